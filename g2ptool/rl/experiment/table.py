"""The table of an experiment, after the paper's: best, mean and spread over the seeds, and its marks."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count
from statistics import fmean, stdev

from g2ptool.measures.statistics import rank_sum

SIGNIFICANCE = 0.05
MARKS = {"worse": "(+)", "comparable": "(≈)", "better": "(-)"}


@dataclass(frozen=True, kw_only=True)
class ModelScore:
    """One model on one scenario. Times are in seconds."""

    agent: str
    seed: int
    scenario: str
    backend: str
    role: str
    """``trained on``, ``chosen on`` or ``test``."""
    episode: int
    """Of the best checkpoint, which the next three describe."""
    travel_time: float
    delay: float
    safety_violations: int
    last_travel_time: float | None
    """That of the last checkpoint, which no choice flatters. Tests do not run it."""
    start_travel_time: float | None = None
    """That of the model that was fine-tuned, as it came."""
    folder: str


@dataclass(frozen=True, kw_only=True)
class AgentScore:
    """One agent on one scenario. ``best``, ``mean`` and ``std`` are of the travel time over its seeds, in seconds."""

    agent: str
    scenario: str
    backend: str
    role: str
    seeds: int
    best: float
    mean: float
    std: float | None
    mark: str
    verdict: str
    """Against the agent with the lowest mean."""
    p_value: float | None
    """Two-sided and exact, times the number of other agents."""
    last_mean: float | None
    start: float | None
    """The travel time of the model that was fine-tuned, as it came."""
    mean_delay: float
    safety_violations: int


def agents_compared(scores: Sequence[ModelScore]) -> Iterator[AgentScore]:
    """``scores`` are those of one scenario."""
    agents = dict.fromkeys(each.agent for each in scores)
    times = {agent: {each.seed: each.travel_time for each in scores if each.agent == agent} for agent in agents}
    leader = min(agents, key=lambda agent: fmean(times[agent].values()))
    for agent, own in times.items():
        models = [each for each in scores if each.agent == agent]
        p_value = None if agent == leader else rank_sum(own, times[leader], len(agents) - 1)
        if p_value is None:
            verdict = "lowest mean" if len(agents) > 1 else ""
        else:
            verdict = _verdict(list(own.values()), list(times[leader].values()), p_value)
        last = [each.last_travel_time for each in models if each.last_travel_time is not None]
        yield AgentScore(
            agent=agent,
            scenario=models[0].scenario,
            backend=models[0].backend,
            role=models[0].role,
            seeds=len(own),
            best=min(own.values()),
            mean=fmean(own.values()),
            std=stdev(own.values()) if len(own) > 1 else None,
            mark=MARKS.get(verdict, ""),
            verdict=verdict,
            p_value=p_value,
            last_mean=fmean(last) if last else None,
            start=models[0].start_travel_time,
            mean_delay=fmean(each.delay for each in models),
            safety_violations=sum(each.safety_violations for each in models),
        )


def _verdict(times: list[float], leaders: list[float], p_value: float) -> str:
    """An agent with one very bad seed can have the higher mean, and still the better ranks."""
    if p_value >= SIGNIFICANCE:
        return "comparable"
    lost = sum(own > other for own in times for other in leaders)
    won = sum(own < other for own in times for other in leaders)
    return "worse" if lost > won else "better"


def fewest_telling_seeds(agents: int) -> int:
    """With fewer, the test finds no difference even if every seed of one agent beats every seed of another."""
    return next(seeds for seeds in count(1) if 2 / math.comb(2 * seeds, seeds) * (agents - 1) < SIGNIFICANCE)
