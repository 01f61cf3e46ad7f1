"""What one period's search may change, and what it aims at."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Literal

import networkx as nx
import numpy as np

from g2ptool.arrays import Floats
from g2ptool.errors import InputError, suggest
from g2ptool.formats.engineering import timing_rules_in
from g2ptool.formats.scenario import format_of
from g2ptool.formats.sumo.scenario import SumoScenario
from g2ptool.measures.audit.checks import FAILED_THE_AUDIT
from g2ptool.model.clock import round_up
from g2ptool.model.plans.timing import Timing
from g2ptool.optimizer.bands import BandRoute, StopLine
from g2ptool.optimizer.traffic import traffic_of
from g2ptool.protocol import NOT_CHOSEN
from g2ptool.study.corridors import Corridor, along, directions_of, heaviest_corridors
from g2ptool.study.design import Case
from g2ptool.study.spec import StudySpec
from g2ptool.study.summary import USUAL_OCCUPANCY
from g2ptool.timing.limits import LONGEST_EXISTING_CYCLE, TimingLimits
from g2ptool.timing.timed_signal import TimedSignal, timed_signals_of

Objective = Literal["delay", "stops", "person-delay", "progression"]

SHORTEST_CYCLE, LONGEST_CYCLE = 30.0, 120.0  # s, unless the user bounds the cycle
COORDINATION_TIME = 60.0  # s of travel; with the next, what makes two signals share a cycle
COORDINATION_FLOW = 100 / 3600  # car units per second, both ways together
MORE_DEMAND = 1.1  # at which a new plan must not be worse either
STOP_COST = 60.0  # s of delay that a stop is worth, where stops are the objective
CORRIDOR_WEIGHT = 5.0  # of through traffic's delay, where progression is the objective
CYCLE_STEP = 5  # s
PINNED, NO_TRAFFIC = "it is pinned", "no vehicle passes it"
LOCKED = "the Synchro file locks its timing"


@dataclass(frozen=True, kw_only=True)
class OptimizeOptions:
    """A user's own, for all periods. Signals go by id."""

    objective: Objective = "delay"
    min_cycle: float | None = None
    max_cycle: float | None = None
    pins: Sequence[str] = ()
    """Each is a signal, or SIGNAL:PHASE."""
    groups: Sequence[Sequence[str]] = ()
    cycle_step: int = CYCLE_STEP
    masters: Sequence[str] = ()
    keeps_sequence: bool = False
    unlocks: bool = False


class Problem:
    """Signals go by id. ``kept`` says why each that is not retimed keeps its plan."""

    def __init__(self, case: Case, spec: StudySpec, options: OptimizeOptions) -> None:
        scenario = case.loaded.scenario
        if not isinstance(scenario, SumoScenario) or format_of(case.job.run.source) != scenario.simulator:
            raise InputError(f"{scenario.name} is not a SUMO scenario. `g2ptool convert --to sumo` makes one of it.")
        self.period = case.period
        self.places = [
            place._replace(name=spec.junctions.get(place.id, place.name)) if place.level == "junction" else place
            for place in case.loaded.site.places
        ]
        self.scenario, self.site, self.run = scenario, case.loaded.site, case.job.run
        self._options, self.objective = options, options.objective
        self.unit = round_up(1.0, to=scenario.step)
        limits = TimingLimits(self.run.protocol, scenario.step)
        self.cycle_step = round_up(options.cycle_step, to=self.unit)
        self.timed_signals, self.kept = timed_signals_of(
            scenario.network, limits, begin=scenario.begin, rules=timing_rules_in(scenario)
        )
        self._add_the_users_rules()
        self._pin()
        self.occupancy = USUAL_OCCUPANCY | spec.occupancy
        self.traffic = traffic_of(scenario, self.site, self.occupancy)
        for signal, timed in self.timed_signals.items():
            if signal not in self.kept and (reason := self._why_kept(timed)):
                self.kept[signal] = reason
        if not self.free and LOCKED not in self.kept.values():
            reasons = "; ".join(dict.fromkeys(self.kept.values())) or "the network has none"
            when = f" in {self.period}" if self.period else ""
            raise InputError(f"No signal of {scenario.name} can be retimed{when}: {reasons}.")
        self.corridors = self._corridors([Corridor(each.name, each.signals) for each in spec.corridor])
        """By name, the ways along each."""
        if self.objective == "progression" and not self.corridors:
            raise InputError(
                "--objective progression needs a corridor, and no traffic goes from one signal to the next along "
                "any. Check the corridor's signals and their order, or choose another objective."
            )
        self.groups = self._groups()
        """The signals that share each cycle. Each group has one at least that may change."""
        if not (options.min_cycle or options.max_cycle or options.pins or options.groups):  # or the user must choose
            for group in self.groups:
                self._keep_what_no_cycle_suits(group)
            self.groups = [group for group in self.groups if not set(group) <= set(self.kept)]

    def _known(self, signal: str, option: str) -> str:
        ids = [each.id for each in self.scenario.network.signals]
        if signal not in ids:
            raise InputError(
                f"{option}: the network has no signal {signal!r}.{suggest(signal, ids)} `g2ptool inspect` lists them."
            )
        return signal

    def _add_the_users_rules(self) -> None:
        masters = [self._known(signal, "--master") for signal in self._options.masters]
        for signal, timed in self.timed_signals.items():
            if signal in masters:
                timed.rules = replace(timed.rules, is_master=True)
            if self._options.keeps_sequence:
                timed.rules = replace(timed.rules, fixed_in_sequence=tuple(timed.numbers))

    def _pin(self) -> None:
        for pin in self._options.pins:
            signal, _, number = pin.rpartition(":")
            if pin in self.timed_signals or pin in self.kept or not signal:
                self.kept.setdefault(self._known(pin, "--pin"), PINNED)
            elif timed := self.timed_signals.get(self._known(signal, "--pin")):
                numbers = list(map(str, timed.numbers))
                if number.strip() not in numbers:
                    raise InputError(f"--pin {pin}: the phases of signal {signal} are {', '.join(numbers)}.")
                timed.pinned = {*timed.pinned, numbers.index(number.strip())}

    def _why_kept(self, timed: TimedSignal) -> str | None:
        if self.run.signals is not None and timed.id not in self.run.signals:
            return NOT_CHOSEN
        if not self.traffic.flow[list(self.scenario.network.signal_movements[timed.index])].any():
            return NO_TRAFFIC
        if timed.rules.is_locked and not self._options.unlocks:
            return LOCKED
        shortest = timed.shortest_cycle(timed.existing.order)
        if not (at_minimum := timed.fitted(timed.existing, cycle=shortest)):
            if timed.pinned or timed.idle:
                return "its pinned phases leave its rings no way to meet at the barriers"
            return "other splits would make a yellow trap"
        if faults := timed.faults(at_minimum):
            return f"{FAILED_THE_AUDIT} its plan, so mend that first: {'; '.join(faults)}"
        if not timed.keeps_max_red(at_minimum):
            return f"even its shortest greens make someone wait {timed.longest_red(at_minimum):g} s; raise --max-red"
        if timed.plan.is_coordinated and shortest > (self._options.max_cycle or math.inf):
            raise InputError(
                f"The minimum greens, splits and clearances of signal {timed.id} take {shortest:g} s. "
                "Raise --max-cycle to that, or --pin the signal."
            )
        return None

    @property
    def free(self) -> list[str]:
        return [signal for signal in self.timed_signals if signal not in self.kept]

    @property
    def anchored(self) -> set[str]:
        """The signals whose offsets stay."""
        return {*self.kept, *(signal for signal, timed in self.timed_signals.items() if timed.rules.is_master)}

    def cycles(self, signals: Sequence[str]) -> list[float]:
        """Those that a group may run in which these signals change, in seconds and from the shortest on.

        They are multiples of the cycle step. Only where the user's bounds hold none are they whole seconds.
        """
        timed_signals, options = [self.timed_signals[signal] for signal in signals], self._options
        needed = max(each.shortest_cycle(each.existing.order) for each in timed_signals)
        existing = [each.cycle(each.existing) for each in timed_signals]
        longest = options.max_cycle or max([LONGEST_CYCLE, *(c for c in existing if c <= LONGEST_EXISTING_CYCLE)])
        shortest = round_up(max(needed, options.min_cycle or min(SHORTEST_CYCLE, longest)), to=self.unit)
        first = round_up(shortest, to=self.cycle_step)
        step = self.unit if options.max_cycle and first > options.max_cycle else self.cycle_step
        first = round_up(shortest, to=step)
        return [round(first + number * step, 3) for number in range(max(int((longest - first + 1e-6) // step), 0) + 1)]

    def has_a_half(self, cycle: float) -> bool:
        """Whether a signal can run it twice in whole seconds."""
        return abs(math.remainder(cycle / 2, self.unit)) < 1e-6

    def allows(self, cycle: float, signals: Sequence[str]) -> bool:
        """Whether the cycle lies within the bounds for these signals, be it in steps or not."""
        needed = max(
            self.timed_signals[each].shortest_cycle(self.timed_signals[each].existing.order) for each in signals
        )
        return needed <= cycle <= (self._options.max_cycle or max(LONGEST_EXISTING_CYCLE, self.cycles(signals)[-1]))

    def fitted(self, signal: str, wanted: Timing, cycle: float) -> Timing | None:
        """None where no such timing keeps to the minimum greens, the pins, the cycle's bounds and the longest wait."""
        timed = self.timed_signals[signal]
        if cycle < (self._options.min_cycle or min(SHORTEST_CYCLE, self._options.max_cycle or math.inf)):
            return None
        timing = timed.fitted(wanted, cycle=cycle)
        return timing if timing and timed.keeps_max_red(timing) else None

    def _corridors(self, named: list[Corridor]) -> dict[str, list[BandRoute]]:
        crossings, site = self.traffic.crossings, self.site
        found: dict[str, list[BandRoute]] = {}
        for corridor in named or heaviest_corridors(crossings, site):
            for direction in directions_of(corridor, crossings, site):
                on_it = along(direction.places, crossings, site)
                legs = [on_it.legs(*pair) for pair in pairwise(direction.places)]
                seconds, metres = (
                    np.cumsum([0, *(np.median(column[leg + 1] - column[leg]) for leg in legs)]).tolist()
                    for column in (on_it.time, on_it.metres)
                )
                places = [site.places[each] for each in direction.places]
                lines = [
                    StopLine(p.signal, p.movements[0], *at) for p, *at in zip(places, seconds, metres, strict=True)
                ]
                flow = float(self.traffic.vehicles[[line.movement for line in lines]].mean())
                found.setdefault(corridor.name, []).append(BandRoute(direction.name, lines, flow))
        return found

    @cached_property
    def exchange(self) -> "nx.Graph[str]":
        """The signals, joined where enough traffic goes from one to the other soon enough to stay in platoons."""
        network, flows = self.scenario.network, defaultdict[tuple[str, ...], float](float)
        for movements, feed in self.traffic.feeds.items():
            if feed.seconds <= COORDINATION_TIME:
                signals = (network.signals[network.movements[each].signal].id for each in movements)
                flows[tuple(sorted(signals))] += feed.flow
        graph = nx.Graph()
        graph.add_nodes_from(signal.id for signal in network.signals)
        graph.add_edges_from(pair for pair, flow in flows.items() if flow >= COORDINATION_FLOW and pair[0] != pair[1])
        return graph

    def _groups(self) -> list[list[str]]:
        named = [[self._known(signal, "--group") for signal in group] for group in self._options.groups]
        times_named = Counter(signal for group in named for signal in group)
        if repeated := [signal for signal, times in times_named.items() if times > 1]:
            raise InputError(
                f"--group names signal {repeated[0]} twice. A signal runs one cycle; keep it in one group."
            )
        busy = [signal for signal in self.timed_signals if self.kept.get(signal) != NO_TRAFFIC]
        coordinated = [signal for signal in busy if self.timed_signals[signal].plan.is_coordinated]
        for signal in (each for group in named if len(group) > 1 for each in group):
            if signal in busy and signal not in coordinated:
                raise InputError(f"--group: signal {signal} is actuated and runs free, so it has no cycle to share.")

        zones = defaultdict(list)
        for signal in coordinated:
            if (zone := self.timed_signals[signal].rules.zone) and signal not in times_named:
                zones[zone.casefold()].append(signal)
        named += zones.values()
        placed = {signal for group in named for signal in group}

        graph = nx.Graph(self.exchange)
        if self.objective == "progression":
            graph.add_edges_from((a.signal, b.signal) for a, b in self.corridor_legs())
        by_traffic = nx.connected_components(graph.subgraph(each for each in coordinated if each not in placed))
        alone = ([each] for each in busy if each not in coordinated and each not in placed)
        groups = [[signal for signal in busy if signal in group] for group in (*named, *by_traffic, *alone)]
        return sorted(group for group in groups if any(signal not in self.kept for signal in group))

    def _keep_what_no_cycle_suits(self, group: Sequence[str]) -> None:
        """The signals that need the longest cycles keep their plans, until the rest have a cycle in common."""

        def shortest(signal: str) -> float:
            return self.timed_signals[signal].shortest_cycle(self.timed_signals[signal].existing.order)

        def can_run(signal: str, cycle: float) -> bool:
            lengths = (cycle, cycle / 2) if self.has_a_half(cycle) else (cycle,)
            return any(self.fitted(signal, self.timed_signals[signal].existing, each) for each in lengths)

        while free := [signal for signal in group if signal not in self.kept]:
            staying = (self.timed_signals[signal] for signal in group if signal in self.kept)
            cycles = [*self.cycles(free), *(each.cycle(each.existing) for each in staying)]
            if any(all(can_run(signal, cycle) for signal in free) for cycle in cycles):
                return
            self.kept[max(free, key=shortest)] = (
                f"it needs a cycle of {cycles[0]:g} s, on which someone at it or a neighbour would wait too long; "
                "raise --max-red to retime it"
            )

    def corridor_legs(self) -> Iterator[tuple[StopLine, StopLine]]:
        return (leg for ways in self.corridors.values() for way in ways for leg in pairwise(way.stop_lines))

    @property
    def stop_cost(self) -> float:
        return STOP_COST if self.objective == "stops" else 0.0

    @property
    def weights(self) -> Floats:
        """By movement: what the objective counts for a second of one car unit's delay."""
        traffic = self.traffic
        counted = traffic.people if self.objective == "person-delay" else traffic.vehicles
        weights = counted / np.maximum(traffic.flow, 1e-12)
        if self.objective == "progression":
            weights[[after.movement for _, after in self.corridor_legs()]] *= CORRIDOR_WEIGHT
        return weights
