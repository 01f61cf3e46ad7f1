"""Whether a training was worth it: its model beside the existing plan and g2p, on the same seeds and each simulator."""

from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from g2ptool.backends.description import RunDescription
from g2ptool.backends.simulators import SIMULATORS
from g2ptool.controllers import Controller, Plan
from g2ptool.controllers.agents.agent import Agent
from g2ptool.controllers.agents.features import FeatureLike
from g2ptool.controllers.loading import configure
from g2ptool.errors import InputError
from g2ptool.formats.cityflow.scenario import CityFlowScenario
from g2ptool.formats.scenario import format_of
from g2ptool.measures.results import Results
from g2ptool.protocol import protocol_named
from g2ptool.run.assembly import open_run
from g2ptool.study.agreement import LEAST_LEAD
from g2ptool.study.summary import compared

MOST_SCENARIOS = 3
RIVALS = {"plan": "the plan", "g2p": "g2p"}
_VERBS = {"lower": "beats", "higher": "loses to"}


class Check(NamedTuple):
    models: Mapping[str, Path]
    """Their folders, by name."""
    state: FeatureLike | None
    rules: Mapping[str, object]
    """The settings of the protocol that the user gave."""
    seeds: Sequence[int]


def worth_of(check: Check, scenarios: Sequence[tuple[str, RunDescription]]) -> dict[str, Any]:
    """As a training's summary holds it. Each scenario has its name, and the run that the models were scored in."""
    rows, finding = [], []
    for name, description in scenarios[:MOST_SCENARIOS]:
        own = description.backend or format_of(description.source)
        for simulator in sorted(SIMULATORS.values(), key=lambda each: each.name != own):
            where = f"On {simulator.title}" + (f", in {name}" if len(scenarios) > 1 else "")
            if not simulator.is_installed():
                finding.append(f"{where}, nothing was run, as it is not installed.")
                continue
            runs, refusals = _runs(check, replace(description, backend=simulator.name))
            found = [{"scenario": name, "backend": simulator.name} | _row(each, runs) for each in runs]
            finding += [f"{where}, {_in_words(row)}." for row in found if row["controller"] in check.models]
            finding += [f"{where}, not everything could run: {refusal}" for refusal in refusals]
            rows += found
    return {"seeds": list(check.seeds), "finding": finding, "runs": rows}


def _runs(check: Check, description: RunDescription) -> tuple[dict[str, dict[int, Results]], list[str]]:
    """By controller and seed; and the reasons why any is missing."""
    g2p, its_protocol = configure("g2p", protocol_named(description.protocol.name), check.rules, refuses_idle=False)
    setups: dict[str, tuple[Controller, RunDescription]] = {
        "plan": (Plan(), replace(description, adaptive=False)),
        "g2p": (g2p, replace(description, protocol=its_protocol)),
        **{name: (Agent(folder, state=check.state), description) for name, folder in check.models.items()},
    }

    def played(controller: Controller, own: RunDescription) -> dict[int, Results] | str:
        try:
            return _on_seeds(controller, own, check.seeds)
        except InputError as error:
            return str(error)

    with ThreadPoolExecutor(len(RIVALS)) as pool:
        outcomes = dict(zip(setups, pool.map(played, *zip(*setups.values(), strict=True)), strict=True))
    refusals = dict.fromkeys(each for each in outcomes.values() if isinstance(each, str))
    return {name: each for name, each in outcomes.items() if not isinstance(each, str)}, list(refusals)


def _on_seeds(controller: Controller, description: RunDescription, seeds: Sequence[int]) -> dict[int, Results]:
    """One run serves all the seeds, unless its conversion drew random flows with the first."""
    first, *others = seeds
    with open_run(replace(description, seed=first)) as run:
        if not (others and isinstance(run.scenario, CityFlowScenario) and run.scenario.is_one_draw):
            return {seed: run.play(controller, seed) for seed in seeds}
        results = {first: run.play(controller, first)}
    return results | _on_seeds(controller, description, others)


def _row(name: str, runs: Mapping[str, Mapping[int, Results]]) -> dict[str, Any]:
    def delays(of: str) -> dict[int, float | None]:
        return {seed: results.avg_delay for seed, results in runs[of].items()}

    rivals = [rival for rival in RIVALS if rival in runs and name not in (rival, "plan")]
    return {
        "controller": name,
        "delay": compared(delays(name), None)["mean"],
        "travel_time": compared({seed: each.avg_travel_time for seed, each in runs[name].items()}, None)["mean"],
        "against": {rival: compared(delays(name), delays(rival))["difference"] for rival in rivals},
        "gridlocked": sum(each.gridlock for each in runs[name].values()),
        "safety_violations": sum(each.safety_violations for each in runs[name].values()),
    }


def _in_words(row: Mapping[str, Any]) -> str:
    def outcomes() -> Iterator[str]:
        for rival, change in row["against"].items():
            if change and change["verdict"] in _VERBS and abs(change["relative"] or 0) >= LEAST_LEAD:
                yield f"{_VERBS[change['verdict']]} {RIVALS[rival]} ({change['relative']:+.0%} in delay)"
            else:
                yield f"does not clearly differ from {RIVALS[rival]}"

    return f"{row['controller']} {' and '.join(outcomes())}"
