"""``validate``: one study on both simulators."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from g2ptool.backends.description import check_seed
from g2ptool.backends.simulators import SIMULATORS
from g2ptool.commands.simulate import simulate
from g2ptool.commands.study_options import command_line, run_study, study_keys
from g2ptool.controllers import Controller
from g2ptool.controllers.agents import spelled_as_a_path
from g2ptool.controllers.loading import ControllerLike, is_model, resolved, settings_for_each
from g2ptool.errors import InputError
from g2ptool.formats.cityflow.scenario import CityFlowScenario
from g2ptool.formats.locate import PathLike, locate
from g2ptool.formats.scenario import Scenario, read_scenario
from g2ptool.jobs.runner import Runner
from g2ptool.limits import MOST_CASES, within_limit
from g2ptool.measures.results import Results
from g2ptool.outputs import scratch_folder
from g2ptool.protocol import protocol_named
from g2ptool.run.loop import Progress
from g2ptool.study.spec import EVERY_PERIOD, Alternative, OnSimulator, Reference, ValidationSpec

FORMAT_VERSION = 1
USUAL_SEEDS = 5


@dataclass(frozen=True)
class Validation:
    folder: Path | None
    summary: dict[str, Any]
    """What the study's ``summary.json`` holds."""
    _first_runs: dict[str, dict[str, Any]] = field(repr=False)
    _run_again: Callable[[str, str], Results] = field(repr=False)

    @property
    def verdict(self) -> str:
        """``holds``, ``reversed`` or ``too close to tell``."""
        return self.summary["simulators"]["verdict"]

    @property
    def ranking_holds(self) -> bool | None:
        """None if it is too close to tell."""
        return {"holds": True, "reversed": False}.get(self.verdict)

    @property
    def _rows(self) -> dict[str, dict[str, Any]]:
        return {row["controller"]: row for row in self.summary["simulators"]["controllers"]}

    def gap(self, controller: str) -> float | None:
        """SUMO's mean travel time over CityFlow's, less one."""
        gap = self._rows[controller]["travel_time"]["gap"]
        return gap and gap["relative"]

    def ranking(self, backend: str) -> list[str]:
        """Least delay first."""
        return self.summary["simulators"]["ranking"][backend]

    @cached_property
    def results(self) -> dict[str, dict[str, Results]]:
        """By controller, then by backend, on the first seed. A study keeps no trips, so these are run on first use."""
        return {name: {each: self._run_again(name, each) for each in runs} for name, runs in self._first_runs.items()}

    def to_dict(self) -> dict[str, Any]:
        """What ``validate --json`` prints."""
        found = self.summary["simulators"]
        return {
            "format_version": FORMAT_VERSION,
            **{key: found[key] for key in ("verdict", "finding", "ranking", "junctions")},
            "ranking_holds": self.ranking_holds,
            "baseline": self._rows[found["baseline"]],
            "controllers": [
                self._rows[name] | {"gap": self.gap(name)} | runs for name, runs in self._first_runs.items()
            ],
            "warnings": self.summary["warnings"],
        }


def validate(
    scenario: PathLike | None = None,
    controllers: Sequence[ControllerLike] = ("fixed-time", "max-pressure", "g2p"),
    *,
    out: PathLike | None = None,
    net: PathLike | None = None,
    demand: PathLike | Sequence[PathLike] = (),
    protocol: str = "field",
    settings: Mapping[str, object] | None = None,
    seed: int | None = None,
    seeds: int | None = None,
    begin: float | None = None,
    end: float | None = None,
    warmup: float | None = None,
    signals: Sequence[str] | None = None,
    jobs: int | None = None,
    progress: Progress | None = None,
) -> Validation:
    """Compare the controllers with the existing plan on CityFlow and on SUMO, and see whether their ranking holds.

    Args:
        controllers: Trained models get ``g2p`` beside them.
        out: A folder for the study and its report. Runs stored there are reused.
        seed, seeds: The runs have ``seeds`` seeds from ``seed`` on. By default those are 1 to 5, or ``seed`` alone.

    The other arguments are those of ``compare``.
    """
    if not controllers:
        raise InputError("Name at least one controller.")
    within_limit("The number of controllers", len(controllers), MOST_CASES)
    for simulator in SIMULATORS.values():
        simulator.require_installed()
    named = [each if isinstance(each, str | Controller) else spelled_as_a_path(each) for each in controllers]
    if any(is_model(resolved(each)[0]) for each in named) and "g2p" not in named:
        named.append("g2p")
    first_seed = 1 if seed is None else seed
    if seeds is None:
        seeds = USUAL_SEEDS if seed is None else 1
    shared: dict[str, Any] = {"net": net, "demand": demand, "protocol": protocol, "signals": signals}
    shared |= {"begin": begin, "end": end, "warmup": warmup}
    given = study_keys(**shared, settings=settings, seeds=seeds, routes=None, sumo_options=(), jobs=jobs)
    check_seed(first_seed)
    check_seed(first_seed + seeds - 1)

    original = read_scenario(locate(scenario, net, demand), begin=begin, end=end)
    alternatives = _alternatives(named, original)
    spec = ValidationSpec.model_construct(
        scenario=scenario and str(scenario),
        alternative=alternatives,
        period=_simulators(original),
        first_seed=first_seed,
        **given,
    )
    in_words = [each.name if isinstance(each, Controller) else each for each in named]
    command = command_line("validate", scenario, given | {"seed": seed, "out": out, "controller": in_words})
    with scratch_folder() if out is None else nullcontext(Path(out)) as folder:
        study, summary = run_study(spec, folder, Runner(jobs=jobs, progress=progress), file=None, command=command)

    controller_of = {
        name: alternative.controller[EVERY_PERIOD]
        for name, alternative in zip(study.periods[0].controllers, alternatives, strict=True)
        if not isinstance(alternative, Reference)
    }
    shares = settings_for_each(["plan", *controller_of.values()], protocol_named(protocol), settings or {})[1:]
    share_of = dict(zip(controller_of, shares, strict=True))

    def run_again(name: str, backend: str) -> Results:
        return simulate(
            scenario, controller_of[name], backend=backend, settings=share_of[name], seed=first_seed, **shared
        )

    first_runs = {
        name: {
            period.backend: figures.records(name).get(first_seed, {}).get("results")
            for period, figures in zip(_simulators(original), study.periods, strict=True)
        }
        for name in controller_of
    }
    return Validation(None if out is None else Path(out), summary, first_runs, run_again)


def _alternatives(controllers: Sequence[str | Controller], scenario: Scenario) -> list[Alternative]:
    """The plan comes first as the baseline, wherever there is one."""
    in_order = sorted(controllers, key=lambda each: each != "plan")
    alternatives = [Alternative.model_construct(name="", controller={EVERY_PERIOD: each}) for each in in_order]
    if "plan" in controllers or (isinstance(scenario, CityFlowScenario) and scenario.untimed_signals):
        return alternatives
    return [Reference.model_construct(name="", controller={EVERY_PERIOD: "plan"}), *alternatives]


def _simulators(scenario: Scenario) -> list[OnSimulator]:
    """The scenario's own first. Both show its clock."""
    in_order = sorted(SIMULATORS.values(), key=lambda simulator: simulator.name != scenario.simulator)
    return [OnSimulator.model_construct(name=each.title, backend=each.name, clock=scenario.begin) for each in in_order]
