"""Choosing the signals to control, and then the settings. Rivals always meet the same seeds, and each race new ones.

Nothing here depends on the clock, so a search that starts again finds its runs stored and comes to the same result.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import count, islice
from statistics import fmean
from typing import Any

from g2ptool.controllers import Controller, G2PPlus
from g2ptool.controllers.loading import configure
from g2ptool.errors import InputError
from g2ptool.optimizer.control.brief import ControlBrief
from g2ptool.optimizer.control.trials import ControlTrials, Score, Setup
from g2ptool.optimizer.search import FIRST_SEED
from g2ptool.protocol import FIELD, FOR_PROTOCOL, Protocol
from g2ptool.signals.ring_stages import has_a_cabinet

SEEDS = 2  # of a race; the winner of one for a setting must then win another
FOR_THE_SIGNALS = 0.5  # of the budget
MOST_RIVALS = 4  # for each place among the signals
CLEAR_GAIN = 0.015  # of the cost, for a setting to change
STEP = 1.5  # the factor by which a number changes
LONGEST_MIN_GREEN = 30.0  # s
# Those with the most effect come first. What a pedestrian is worth is the user's choice, as vehicles would gain by it.
OF_G2P_PLUS = ("patience", "backlog", "inner", "yielding", "full")
OF_ITS_RULE_FOR_STAGES = ("keep", "horizon", "start_up", "gap")


class ControlSearch:
    def __init__(self, brief: ControlBrief, trials: ControlTrials, *, budget: int, bus_weight: float | None) -> None:
        """With a ``bus_weight``, it also tries giving buses and trams priority."""
        self._brief, self._trials, self._budget, self._bus_weight = brief, trials, budget, bus_weight
        self._seeds = count(FIRST_SEED)

    def signals_in_order(self, *, most: int) -> tuple[list[str], int]:
        """All candidates, from the most useful on; and how many of them, up to ``most``, give the least cost.

        The first order is by what each signal gains at its own stop lines when all are controlled. But control at one
        signal changes what comes to the next. So the first few that are left then race for each place.
        """
        candidates = self._brief.candidates
        before, after = self._trials.delay_by_signal([Setup(()), Setup(tuple(candidates))], self._new_seeds())
        left = sorted(candidates, key=lambda signal: after[signal] - before[signal])
        races = max(int(FOR_THE_SIGNALS * self._budget) - self._trials.runs, 0) // SEEDS
        places = min(most, len(left))
        rivals_per_place = min(races // places - 1, MOST_RIVALS)
        if rivals_per_place < 2:
            return left, max(sum(after[signal] < before[signal] for signal in left[:places]), 1)

        chosen: list[str] = []
        gains = [0.0]  # in all, by the number of signals
        for _ in range(places):
            rivals = [Setup((*chosen, signal)) for signal in left[:rivals_per_place]]
            so_far, *costs = map(_cost, self._trials.scores([Setup(tuple(chosen)), *rivals], self._new_seeds()))
            left[: len(costs)] = [signal for _, signal in sorted(zip(costs, left, strict=False))]
            chosen.append(left.pop(0))
            gains.append(gains[-1] + so_far - min(costs))
        return chosen + left, max(range(1, places + 1), key=gains.__getitem__)

    def settings_for(self, signals: tuple[str, ...]) -> dict[str, Any]:
        """One setting after another moves for as long as that gains, and then all get another turn."""
        settings: dict[str, Any] = {}
        keys = [key for key in self._tunable() if not {key, FOR_PROTOCOL + key} & self._brief.given.keys()]
        without_gain = 0
        while without_gain < len(keys):
            values = [
                each for each in self._values_near(keys[0], settings) if self._is_valid(settings | {keys[0]: each})
            ]
            if self._trials.runs + (len(values) + 3) * SEEDS > self._budget:
                break
            if better := self._winner(Setup(signals, settings), [{keys[0]: value} for value in values]):
                settings, without_gain = settings | better, 0
            else:
                keys, without_gain = [*keys[1:], keys[0]], without_gain + 1
        return settings

    def _winner(self, best: Setup, changes: Sequence[dict[str, Any]]) -> dict[str, Any] | None:
        """The change that gains most, if it gains clearly on new seeds too."""
        for _ in ("race", "confirmation"):
            if not changes:
                return None
            rivals = [best._replace(settings={**best.settings, **change}) for change in changes]
            as_it_is, *changed = self._trials.scores([best, *rivals], self._new_seeds())
            scores, change = min(zip(changed, changes, strict=True), key=lambda pair: _cost(pair[0]))
            gains = _cost(scores) < (1 - CLEAR_GAIN) * _cost(as_it_is) and _locks(scores) <= _locks(as_it_is)
            changes = [change] if gains else []
        return changes[0] if changes else None

    def _tunable(self) -> Iterator[str]:
        controller, protocol = self._configured({})
        signals = self._brief.cases[0].loaded.scenario.network.signals
        in_cabinets = [has_a_cabinet(each, protocol) for each in signals if each.id in self._brief.candidates]
        if self._bus_weight and self._is_valid({"weights": "bus=1"}):
            yield "weights"
        yield "min_green"
        if type(controller) is not G2PPlus:
            yield from (key for key, value in controller.parameters.items() if type(value) is float and value > 0)
            return
        if any(in_cabinets):
            yield "rings"
        if not all(in_cabinets) or controller.rings == "stages":
            yield from OF_ITS_RULE_FOR_STAGES
        yield from OF_G2P_PLUS

    def _values_near(self, key: str, settings: Mapping[str, Any]) -> list[Any]:
        """A minimum green only grows, as the usual one is there for safety."""
        controller, protocol = self._configured(settings)
        if key == "weights":
            return [] if key in settings else [f"bus={self._bus_weight:g},tram={self._bus_weight:g}"]
        if key == "rings":
            return [] if key in settings else ["cycle", "platoons"]
        if key == "min_green" and key not in controller.parameters:
            longer = (float(round(protocol.min_green * factor)) for factor in (STEP, STEP**2))
            return [seconds for seconds in longer if seconds <= LONGEST_MIN_GREEN]
        return [float(f"{controller.parameters[key] * factor:.2g}") for factor in (STEP, 1 / STEP)]

    def _configured(self, settings: Mapping[str, Any]) -> tuple[Controller, Protocol]:
        return configure(self._brief.controller, FIELD, {**self._brief.given, **settings})

    def _is_valid(self, settings: Mapping[str, Any]) -> bool:
        try:
            self._configured(settings)
        except InputError:
            return False
        return True

    def _new_seeds(self) -> list[int]:
        return list(islice(self._seeds, SEEDS))


def _cost(scores: Sequence[Score]) -> float:
    return fmean(score.cost for score in scores)


def _locks(scores: Sequence[Score]) -> int:
    return sum(score.locks for score in scores)
