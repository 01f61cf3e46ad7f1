"""Counting a SUMO scenario's vehicles in its files, with no help from SUMO, and checking SUMO's against them."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from g2ptool.formats.xml import Attributes, number, seconds
from g2ptool.limits import LARGE_FLOW, MOST_FLOW_RATE
from g2ptool.model.demand import HOUR, Account, Gap

ENDLESS_FLOW = 86400.0  # s that SUMO gives a flow with no end, in a run with none
DEFAULT_TYPE = "DEFAULT_VEHTYPE"
CHANCE = 5.0  # standard deviations that a random count may fall short by; chance does more once in three million
EXAMPLES = 3
_POISSON = re.compile(r"exp\((.*)\)")


class DemandPeriod(NamedTuple):
    """The departures that a run or a conversion takes in. Times are seconds on the scenario's clock."""

    begin: float
    end: float | None  # as SUMO is told; a flow with no end of its own has this one
    until: float  # where it really stopped
    scale: float = 1.0
    scaled_by_type: bool = True  # whether each vehicle type's own scale applies too
    step: float = 0.001  # a flow's vehicle is made at the first step from its time on
    random_offset: float = 0.0  # the most by which SUMO puts a departure off


class Single(NamedTuple):
    """A vehicle or a trip."""

    depart: float | None  # None for one that leaves on a trigger; -inf for one that leaves at the begin
    type: str


class SumoFlow(NamedTuple):
    type: str
    begin: float | None
    end: float | None
    number: int | None
    headway: float | None  # s between its vehicles; the mean, if it is random
    is_random: bool
    is_triggered: bool

    def span(self, period: DemandPeriod) -> tuple[float, float, float]:
        """Its first departure, the time that its last comes before, and its headway, as SUMO fills them in."""
        begin = period.begin if self.begin is None else self.begin
        end = period.end if self.end is None else self.end
        if self.number is not None and self.headway is not None:
            return begin, begin + self.number * self.headway, self.headway
        end = begin + ENDLESS_FLOW if end is None else end
        if self.headway is not None:
            return begin, end, self.headway
        return begin, end, _milliseconds(end - begin) // max(self.number or 0, 1) / 1000

    def departures(self, period: DemandPeriod, last: float) -> float:
        """How many it has, before scaling, from the period's begin up to and including the time ``last``."""
        begin, end, headway = self.span(period)
        if self.is_triggered or end < begin:
            return 0
        if self.is_random:
            return max(0.0, min(end, last) - max(begin, period.begin)) / headway
        first, apart = _milliseconds(begin), _milliseconds(headway)
        total = self.number if self.number is not None else math.ceil((_milliseconds(end) - first) / max(apart, 1))
        if not apart:
            return total if period.begin <= begin <= last else 0
        skipped = max(0, math.ceil((_milliseconds(period.begin) - first) / apart))
        made = total if last == math.inf else min(total, (_milliseconds(last) - first) // apart + 1)
        return max(0, made - skipped)


class Expected(NamedTuple):
    """The vehicles to expect of one flow or vehicle, or of several vehicles that are scaled together."""

    names: tuple[str, ...]
    mean: float
    least: float  # fewer cannot be put down to chance or rounding
    exact: bool


def _milliseconds(time: float) -> int:
    """SUMO keeps its times in these."""
    return math.floor(time * 1000 + 0.5)


def departure_of(tag: str, attributes: Attributes) -> float | None:
    """The time that a vehicle, person or flow states for its start; None if it states none, or a word."""
    text = attributes.get("begin" if tag.lower().endswith("flow") else "depart", "now")
    return None if text.isalpha() else seconds(text)


def flow_of(attributes: Attributes) -> SumoFlow:
    """Also of people or containers."""
    headway, is_random = None, False
    if rate := _POISSON.fullmatch(attributes.get("period", "")):
        headway, is_random = 1 / max(number({"period": rate[1]}, "period"), 1e-12), True
    elif "period" in attributes:
        headway = seconds(attributes["period"])
    elif "probability" in attributes:
        headway, is_random = 1 / max(number(attributes, "probability"), 1e-12), True
    elif hourly := next((key for key in attributes if key.endswith(("PerHour", "perHour"))), None):
        headway = HOUR / max(number(attributes, hourly), 1e-9)
    flow = SumoFlow(
        type=attributes.get("type", DEFAULT_TYPE),
        begin=departure_of("flow", attributes),
        end=seconds(attributes["end"]) if "end" in attributes else None,
        number=int(number(attributes, "number")) if "number" in attributes else None,
        headway=headway,
        is_random=is_random,
        is_triggered=attributes.get("begin", "").lower().endswith("triggered"),
    )
    begin, end, headway = flow.span(DemandPeriod(begin=0.0, end=None, until=math.inf))
    size = (end - begin) / max(headway, 1e-9) if flow.number is None else flow.number
    if size > max(LARGE_FLOW, MOST_FLOW_RATE * (end - begin) / HOUR):
        raise ValueError(
            f"it makes {size:,.0f} departures in {end - begin:g} s, beyond the limit of {MOST_FLOW_RATE:,} per hour in "
            "one flow. Check its number, its rate and its end."
        )
    return flow


class Census:
    """The vehicles, trips and flows of all route and additional files."""

    def __init__(self) -> None:
        self.singles: dict[str, Single] = {}
        self.flows: dict[str, SumoFlow] = {}
        self.other_flows: list[SumoFlow] = []
        """Those of people and containers. They count only towards the limit."""
        self.type_scales: dict[str, float] = {}
        self.type_distributions: dict[str, list[str]] = defaultdict(list)
        """The members of each."""

    def add(self, tag: str, attributes: Attributes) -> None:
        if tag in ("vehicle", "trip"):
            depart = -math.inf if attributes.get("depart") == "begin" else departure_of(tag, attributes)
            self.singles[attributes["id"]] = Single(depart, attributes.get("type", DEFAULT_TYPE))
        elif tag == "flow":
            self.flows[attributes["id"]] = flow_of(attributes)
        elif tag.endswith("Flow"):
            self.other_flows.append(flow_of(attributes))

    def size(self, period: DemandPeriod) -> float:
        """How many vehicles, people and containers to expect."""
        others = sum(flow.departures(period, period.until) for flow in self.other_flows) * period.scale
        return others + sum(each.mean for each in self._expected(period))

    def has_random_flow_before(self, time: float) -> bool:
        flows = (*self.flows.values(), *self.other_flows)
        return any(flow.is_random and flow.begin is not None and flow.begin < time for flow in flows)

    def scales_of(self, kind: str, period: DemandPeriod) -> list[float]:
        """The factor on a vehicle type's demand. A distribution has those of its members."""
        members = (self.type_distributions.get(kind) or [kind]) if period.scaled_by_type else [""]
        return sorted({period.scale * self.type_scales.get(member, 1.0) for member in members})

    def reconcile(
        self, made: Iterable[str], period: DemandPeriod, *, cause_of: Callable[[str], str], copy_mark: str = "."
    ) -> Account:
        """Set the ids of the vehicles that were made in the period against the files.

        Args:
            cause_of: Given the id of a vehicle or flow that fell short, says why.
            copy_mark: What SUMO puts between a vehicle's id and the number of its copy, when it scales demand up.
        """
        found = Counter(self._origin(name, copy_mark) for name in made)
        added = found.pop(None, 0)
        due, exact = 0.0, True
        short: dict[str, Counter[str]] = defaultdict(Counter)  # by cause, then by id
        for expected in self._expected(period):
            count = sum(found[name] for name in expected.names)
            due, exact = due + expected.mean, exact and expected.exact
            if count < expected.least:
                name = min(expected.names, key=found.__getitem__)
                short[cause_of(name)][name] += round(expected.mean - count)
        due += sum(found[name] for name, single in self.singles.items() if single.depart is None)
        due += sum(found[name] for name, flow in self.flows.items() if flow.is_triggered)
        gaps = tuple(Gap(ids.total(), cause, tuple(ids)[:EXAMPLES]) for cause, ids in short.items())
        return Account(due=round(due), exact=exact, accounted_for=found.total(), added=added, gaps=gaps)

    def _origin(self, name: str, copy_mark: str) -> str | None:
        """The vehicle or flow in the files that a vehicle came from."""
        if name in self.singles:
            return name
        flow, _, index = name.rpartition(".")
        if flow in self.flows and index.isdigit():
            return flow
        original, _, index = name.rpartition(copy_mark or ".")
        return original if original in self.singles and index.isdigit() else None

    def _expected(self, period: DemandPeriod) -> Iterator[Expected]:
        yield from self._expected_of_singles(period)
        for name, flow in self.flows.items():
            yield self._expected_of_flow(name, flow, period)

    def _expected_of_singles(self, period: DemandPeriod) -> Iterator[Expected]:
        scaled: dict[str, list[tuple[str, bool]]] = defaultdict(list)  # by type: id, and whether surely in the period
        scales_of = {kind: self.scales_of(kind, period) for kind in {single.type for single in self.singles.values()}}
        for name, (depart, kind) in self.singles.items():
            depart = period.begin if depart == -math.inf else depart
            if depart is None or not period.begin <= depart < period.until:
                continue
            is_sure = depart + period.random_offset < period.until
            if scales_of[kind] != [1.0]:
                scaled[kind].append((name, is_sure))
            else:
                yield Expected((name,), mean=1, least=int(is_sure), exact=is_sure)
        for kind, members in scaled.items():
            scales = scales_of[kind]
            sure, fraction = sum(is_sure for _, is_sure in members), min(scales) % 1
            deviation, rounding = math.sqrt(sure * fraction * (1 - fraction)), math.ceil(fraction)
            least = sure * min(scales) - CHANCE * deviation - rounding
            mean = len(members) * sum(scales) / len(scales)
            yield Expected(tuple(name for name, _ in members), mean=mean, least=least, exact=False)

    def _expected_of_flow(self, name: str, flow: SumoFlow, period: DemandPeriod) -> Expected:
        scales = self.scales_of(flow.type, period)
        last_step = period.until - period.step
        mean = flow.departures(period, last_step) * sum(scales) / len(scales)
        least = flow.departures(period, last_step - period.random_offset) * min(scales)
        if scales != [1.0]:
            least -= 2 * max(1.0, *scales)  # scaling changes the headway, and so what falls in the period at each end
        if flow.is_random or len(scales) > 1:
            least -= CHANCE * math.sqrt(mean * max(1.0, *scales))
        return Expected((name,), mean=mean, least=least, exact=least == mean)
