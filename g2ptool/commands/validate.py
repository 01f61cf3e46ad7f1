"""``validate``: the same controllers on both simulators."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any

from g2ptool.backends.simulators import SIMULATORS
from g2ptool.commands.simulate import simulate
from g2ptool.controllers.loading import ControllerLike, is_model, resolved, settings_for_each
from g2ptool.errors import InputError
from g2ptool.formats.locate import PathLike
from g2ptool.measures.results import Results
from g2ptool.protocol import protocol_named
from g2ptool.run.loop import Progress

FORMAT_VERSION = 1
BACKENDS = tuple(SIMULATORS)


@dataclass(frozen=True)
class Validation:
    results: dict[str, dict[str, Results]]
    """By controller, then by backend."""

    def travel_time(self, controller: str, backend: str) -> float:
        return self.results[controller][backend].avg_travel_time or 0.0

    def gap(self, controller: str) -> float | None:
        """SUMO's travel time over CityFlow's, less one."""
        reference = self.travel_time(controller, "cityflow")
        return self.travel_time(controller, "sumo") / reference - 1 if reference else None

    def ranking(self, backend: str) -> list[str]:
        """Shortest travel time first."""
        return sorted(self.results, key=lambda controller: self.travel_time(controller, backend))

    @property
    def swaps(self) -> list[tuple[str, str]]:
        """The pairs whose first is better on CityFlow and worse on SUMO."""
        return [
            (a, b)
            for a, b in combinations(self.ranking("cityflow"), 2)
            if self.travel_time(a, "cityflow") < self.travel_time(b, "cityflow")
            and self.travel_time(a, "sumo") > self.travel_time(b, "sumo")
        ]

    @property
    def ranking_holds(self) -> bool:
        return not self.swaps

    def to_dict(self) -> dict[str, Any]:
        """What ``validate --json`` prints."""
        return {
            "format_version": FORMAT_VERSION,
            "controllers": [
                {"controller": name, "gap": self.gap(name), **{backend: run.to_dict() for backend, run in runs.items()}}
                for name, runs in self.results.items()
            ],
            "ranking": {backend: self.ranking(backend) for backend in BACKENDS},
            "ranking_holds": self.ranking_holds,
        }


def validate(
    scenario: PathLike | None = None,
    controllers: Sequence[ControllerLike] = ("fixed-time", "max-pressure", "g2p"),
    *,
    net: PathLike | None = None,
    demand: PathLike | Sequence[PathLike] = (),
    protocol: str = "field",
    settings: Mapping[str, object] | None = None,
    seed: int | None = None,
    begin: float | None = None,
    end: float | None = None,
    warmup: float | None = None,
    progress: Progress | None = None,
) -> Validation:
    """Run each controller on CityFlow and on SUMO. The arguments are those of ``simulate``.

    Trained models get ``g2p`` beside them. A setting goes to every controller that has it. ``progress`` counts runs.
    """
    if not controllers:
        raise InputError("Name at least one controller.")
    for simulator in SIMULATORS.values():
        simulator.require_installed()
    if any(is_model(resolved(each)[0]) for each in controllers) and "g2p" not in controllers:
        controllers = [*controllers, "g2p"]
    own_settings = settings_for_each(controllers, protocol_named(protocol), settings or {})
    results: dict[str, dict[str, Results]] = {}
    for number, (controller, own) in enumerate(zip(controllers, own_settings, strict=True)):
        runs = {}
        for backend in BACKENDS:
            runs[backend] = simulate(
                scenario,
                controller,
                net=net,
                demand=demand,
                backend=backend,
                protocol=protocol,
                settings=own,
                seed=seed,
                begin=begin,
                end=end,
                warmup=warmup,
            )
            if progress:
                progress(2 * number + len(runs), 2 * len(controllers))
        name = runs["sumo"].controller
        results[name if name not in results else f"{name} ({number + 1})"] = runs
    return Validation(results)
