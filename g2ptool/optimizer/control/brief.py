"""From what a user asks of ``optimize --controller`` to the studies that the search and the proof run."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from g2ptool.controllers.loading import resolved, settings_in_force
from g2ptool.errors import InputError
from g2ptool.optimizer.problem import MORE_DEMAND
from g2ptool.optimizer.verdict import EXISTING
from g2ptool.protocol import FOR_PROTOCOL
from g2ptool.run.assembly import network_for
from g2ptool.settings import field_names
from g2ptool.study.design import Case, cases_of
from g2ptool.study.spec import EVERY_PERIOD, StudySpec


@dataclass(frozen=True, kw_only=True)
class ControlBrief:
    existing: StudySpec
    """Of the existing plan alone."""
    controller: str
    """A built-in name, or a path."""
    given: dict[str, Any]
    """The user's own settings, which stay as they are."""
    cases: list[Case]
    """By period, under the controller as it was given."""
    candidates: list[str]
    """The ids of the signals that it can control."""

    @property
    def name(self) -> str:
        return self.cases[0].controller.name

    @property
    def tuned_name(self) -> str:
        return f"Tuned {self.name}"

    def of_the_proof(self, candidate: Path) -> StudySpec:
        existing = self.existing.alternative[0]
        tuned = existing.model_copy(update={"name": self.tuned_name, "controller": {EVERY_PERIOD: str(candidate)}})
        return self.existing.model_copy(update={"alternative": [existing, tuned], "scale": [1.0, MORE_DEMAND]})


def brief_of(existing: StudySpec, controller: str, *, file: Path | None) -> ControlBrief:
    """``existing`` still has the user's settings and signals."""
    name, stored, own = resolved(controller)
    given = settings_in_force(stored, existing.settings, own)
    as_given = existing.alternative[0].model_copy(update={"name": "", "controller": {EVERY_PERIOD: str(name)}})
    cases = cases_of(existing.model_copy(update={"alternative": [as_given], "settings": given}), file=file)
    run, scenario = cases[0].job.run, cases[0].loaded.scenario
    if not run.adaptive:
        raise InputError(
            f"--controller tunes an adaptive controller, such as g2p or g2p-plus, and {name} is none. "
            "Leave it out to get a new timing plan."
        )
    if scenario.simulator != "sumo":
        raise InputError(f"optimize works on SUMO. Convert {scenario.name} first, with `g2ptool convert`.")
    candidates = [signal.id for signal in network_for(run, scenario).signals if not signal.skip_reason]
    if not candidates:
        raise InputError(f"No signal of {scenario.name} can be controlled. `g2ptool inspect` says why.")
    first = existing.alternative[0].model_copy(update={"name": EXISTING, "signals": None})
    return ControlBrief(
        existing=existing.model_copy(update={"alternative": [first], "settings": {}, "signals": None}),
        controller=str(name),
        given=_as_typed(given, parameters=field_names(cases[0].controller)),
        cases=cases,
        candidates=candidates,
    )


def _as_typed(settings: Mapping[str, Any], *, parameters: list[str]) -> dict[str, Any]:
    """A named flag's prefix stays only where a parameter of the controller has that name."""

    def plain(key: str) -> str:
        bare = key.removeprefix(FOR_PROTOCOL)
        return key if bare in parameters else bare

    flags_last = sorted(settings, key=lambda key: key.startswith(FOR_PROTOCOL))
    return {plain(key): settings[key] for key in flags_last}
