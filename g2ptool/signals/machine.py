"""Signals alone turns requests into lights, so that no controller can produce an unsafe state."""

import math
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from functools import cached_property, lru_cache
from itertools import permutations

import numpy as np
from numpy.typing import ArrayLike

from g2ptool.arrays import Bools, Floats, Ints, bools, frozen, ints
from g2ptool.backends.base import NO_ORDERS, CabinetReport, Change, Orders
from g2ptool.errors import InputError
from g2ptool.model.clock import to_ticks
from g2ptool.model.layout import Layout
from g2ptool.model.lights import Right
from g2ptool.model.network import Network, Phase
from g2ptool.model.occupancy import Approaching, Occupancy
from g2ptool.model.plans.transitions import ChangeRules, Transition, by_way_of_red, transition
from g2ptool.protocol import Protocol, left_alone
from g2ptool.signals.central import Central
from g2ptool.signals.interlocks import Interlocks
from g2ptool.signals.longest_wait import LongestWait, worst_round
from g2ptool.signals.pace import Pace
from g2ptool.signals.phase_control import PhaseControl, PhaseRequest, RingView
from g2ptool.signals.phase_order import PhaseOrder
from g2ptool.signals.phase_waits import PhaseWaits
from g2ptool.signals.red_extension import FORESIGHT, RedExtension
from g2ptool.signals.ring_order import NoRingOrder, RingOrder
from g2ptool.signals.ring_stages import RingStages, has_a_cabinet
from g2ptool.signals.status import SignalStatus
from g2ptool.signals.stuck_turns import StuckTurns
from g2ptool.signals.tight_gaps import with_tight_gaps_cleared
from g2ptool.signals.timetable import Timetable

RELEASE = -1  # the request that leaves a cabinet to its own pattern

_transition = lru_cache(maxsize=1024)(transition)


@lru_cache(maxsize=256)  # the junctions of a grid share a few plans
def _transitions(
    rules: ChangeRules, phases: tuple[Phase, ...], step: float, extension: int
) -> dict[tuple[int, int], Transition]:
    """By the numbers of the two phases."""
    return {
        (origin, target): transition(rules, phases[origin].state, phases[target].state, step=step, extension=extension)
        for origin, target in permutations(range(len(phases)), 2)
    }


def _ring_orders(
    network: Network, rings: Mapping[int, RingStages], protocol: Protocol, interval: int
) -> dict[int, RingOrder]:
    orders = {}
    for index, own in rings.items() if protocol.order == "cyclic" else ():
        with suppress(NoRingOrder):  # it then keeps the order of its stages
            orders[index] = RingOrder(network.signals[index], own, interval=interval, skips=protocol.skip_empty)
    return orders


def _waits_too_long(waits: Collection[float], protocol: Protocol) -> str:
    """One reason for all the signals with these waits in seconds, so that a city gets one warning and not dozens."""
    shortest, longest = min(waits), max(waits)
    seconds = f"{longest:g}" if shortest == longest else f"{shortest:g} to {longest:g}"
    return (
        f"minimum greens and clearances can make someone wait {seconds} s, over the limit of {protocol.max_red:g} s; "
        f"raise --max-red to {longest:g} to control {'it' if len(waits) == 1 else 'them all'}"
    )


class Signals:
    """The state machine of all signals. Its clock starts at tick 0 and moves one decision interval at a time."""

    def __init__(self, network: Network, protocol: Protocol, step: float) -> None:
        self.protocol, self.step = protocol, step
        self.interval = max(1, to_ticks(protocol.interval, step))
        if protocol.interlock and protocol.clearance is None:
            network = with_tight_gaps_cleared(network)
        self._tables: list[dict[tuple[int, int], Transition]] = [{} for _ in network.signals]
        rings = {}
        for index, signal in enumerate(network.signals):
            if signal.skip_reason:
                continue
            if has_a_cabinet(signal, protocol):
                rings[index] = RingStages(signal, protocol, step=step, interval=self.interval)
                self._tables[index] = rings[index].changes
            else:
                self._tables[index] = _transitions(signal.change_rules, signal.phases, step, 0)
        rounds = [
            worst_round(signal, table, step, self.interval, cyclic=protocol.order == "cyclic")
            for signal, table in zip(network.signals, self._tables, strict=True)
        ]
        orders = _ring_orders(network, rings, protocol, self.interval)
        for index, order in orders.items():
            rounds[index] = rounds[index]._replace(wait=order.longest_wait)
        self.lag = int(protocol.lag and any(self._tables))
        """Ticks from a reading of the traffic until the decision that rests on it."""
        # Someone can come just after a reading, and so wait for that much longer than is known.
        rounds = [each._replace(wait=each.wait + self.lag) if each.slots else each for each in rounds]
        self.max_reds = [protocol.max_red_for(each.wait * step) for each in rounds]
        """By signal: the longest wait at red, in seconds; None for no limit."""
        limit = None
        if protocol.max_red is not None:
            limit = ints(math.floor((seconds or 0) / step + 1e-6) for seconds in self.max_reds)
            if too_long := {index: each.wait * step for index, each in enumerate(rounds) if each.wait > limit[index]}:
                network = left_alone(network, dict.fromkeys(too_long, _waits_too_long(too_long.values(), protocol)))
        self.network = network
        self.layout = Layout(self.network)
        self.controlled = frozen(bools(signal.skip_reason is None for signal in network.signals))
        self.rings = {index: own for index, own in rings.items() if self.controlled[index]}
        """The signals that are controlled through a cabinet."""
        self.has_cabinet = frozen(bools(index in self.rings for index in range(len(network.signals))))
        self.central = Central(self.rings, step=step)
        self._order = PhaseOrder(self.layout, protocol, {n: own for n, own in orders.items() if self.controlled[n]})
        self._min_green = [[to_ticks(phase.min_green, step) for phase in signal.phases] for signal in network.signals]
        self._longest_wait, self._stuck_turns = None, None
        if limit is not None:
            self._longest_wait = LongestWait(self.layout, self._order, rounds, limit - self.lag, self.interval)
        if limit is not None and protocol.stuck_turns:
            lead = ints(each.change + max(each.slots, default=0) for each in rounds)
            self._stuck_turns = StuckTurns(self.layout, limit - self.lag - lead)
        self._most_extension = to_ticks(protocol.red_extension or 0, step) if protocol.sees_junctions else 0
        self._red_extension = RedExtension(
            self.network, self._extended, self._longest_wait, most=self._most_extension, step=step
        )
        self.interlocks = Interlocks(self.layout, protocol.interlock)
        self._gives_way = protocol.give_way and bool(self.interlocks.pairs)
        self.has_own_pace = protocol.pace and bool(self.controlled.any())
        self._pace = Pace(self.layout, interval=self.interval * step) if self.has_own_pace else None
        self._allowed_now: Bools | None = None
        self._by_stage = self.controlled
        self.reset()

    @property
    def now(self) -> int:
        return self._timetable.now

    @property
    def _phase(self) -> Ints:
        return self._timetable.phase

    def control_by_phase(self, is_wanted: bool) -> None:
        """Before a run: whether cabinets are to get requests phase by phase, where all rules can be kept that way."""
        self.central.by_phase, interval = {}, self.interval * self.step
        interlocked = {signal for pair in self.interlocks.pairs for signal in pair}
        for index, rings in self.rings.items() if is_wanted and interval <= FORESIGHT else ():
            site = self.network, index, rings, self.protocol
            waits = PhaseWaits(*site, limit=self.max_reds[index], interval=interval, lag=self.lag * self.step)
            if waits.is_feasible and index not in interlocked:
                self.central.by_phase[index] = PhaseControl(*site, waits)
        self._by_stage = self.controlled & ~np.isin(np.arange(len(self.controlled)), list(self.central.by_phase))

    def reset(self) -> None:
        """Put every signal on its first phase."""
        nobody = np.zeros(len(self.network.movements), bool)
        self.see(nobody)
        self.see_standing(nobody)
        self.see_junctions(Occupancy(in_the_way=nobody, waiting=nobody, flowing=nobody, moving=nobody))
        self._red_extension.reset()
        self.take_over({})
        if self._longest_wait:
            self._longest_wait.reset()
        if self._stuck_turns:
            self._stuck_turns.reset()
        if self._pace:
            self._pace.reset()

    def take_over(self, showing: Mapping[int, str]) -> None:
        """Go to tick 0, and on from the states that these signals show already."""
        self._timetable = Timetable(self._min_green, interval=self.interval, in_cabinets=self.rings)
        self.central.reset()
        for index in np.flatnonzero(self._by_stage).tolist():
            signal = self.network.signals[index]
            states = [phase.state for phase in signal.phases]
            state = showing.get(index, states[0])
            if index in self.rings and index in showing:
                self.central.take_over(index, 0, self._timetable)
            elif state in states:
                self._timetable.start_on(index, states.index(state), Transition(((0, state),)))
            else:
                self._timetable.start_on(index, 0, by_way_of_red(signal.change_rules, state, states[0], step=self.step))

    def _extended(self, index: int, origin: int, target: int, extension: int) -> Transition:
        signal = self.network.signals[index]
        old, new = signal.phases[origin].state, signal.phases[target].state
        if index not in self.rings:
            return _transition(signal.change_rules, old, new, step=self.step, extension=extension)
        usual = self._tables[index][origin, target]
        return usual._replace(states=((usual.duration + extension, new),))

    def _of_each_change(self, ticks: Callable[[Transition], int]) -> Floats:
        """(signals, from phase, to phase), in seconds."""
        count, width = self.layout.phase_exists.shape
        times = np.zeros((count, width, width))
        for own, table in zip(times, self._tables, strict=True):
            for pair, change in table.items():
                own[pair] = ticks(change) * self.step
        return times

    @cached_property
    def change_times(self) -> Floats:
        return self._of_each_change(lambda change: change.duration)

    @cached_property
    def _run_on_times(self) -> Floats:
        """The part of each change for which vehicles keep their green."""
        return self._of_each_change(lambda change: change.run_on)

    @cached_property
    def run_ons(self) -> Floats:
        """(signals, phases): the least seconds that a phase's vehicles keep their green once it is to end."""
        times = np.zeros(self.layout.phase_exists.shape)
        for own, table, count in zip(times, self._tables, self.layout.phase_count.tolist(), strict=True):
            if table:
                for origin in range(count):
                    own[origin] = min(table[origin, target].run_on for target in range(count) if target != origin)
        return times * self.step

    @cached_property
    def min_greens(self) -> Floats:
        """(signals, phases), in seconds."""
        times = np.zeros(self.layout.phase_exists.shape)
        for own, ticks in zip(times, self._min_green, strict=True):
            own[: len(ticks)] = ticks
        return times * self.step

    @cached_property
    def _min_greens_by_origin(self) -> Floats:
        """(signals, from phase, to phase), in seconds. A ring that keeps its phase needs no new minimum."""
        times = np.repeat(self.min_greens[:, None, :], self.min_greens.shape[1], axis=1)
        for index, rings in self.rings.items():
            for pair, change in rings.changes.items():
                times[index, *pair] = (change.min_green or 0) * self.step
        return times

    def min_greens_after(self, phase: Ints) -> Floats:
        """(signals, phases), in seconds."""
        return self._min_greens_by_origin[np.arange(len(phase)), phase] if self.rings else self.min_greens

    def times_to_green(self, phase: Ints) -> Floats:
        """(signals, phases), in seconds. In cyclic order, that is by way of the phases that may not be skipped."""
        if not self._order.cyclic:
            return self.change_times[np.arange(len(phase)), phase]
        self._see_needs()
        return self._order.times_round(phase, self._present, self.change_times, self.min_greens, step=self.step)

    def green(self) -> Bools:
        """The movements that may go now."""
        return self.rights() > Right.NONE

    def rights(self) -> Ints:
        """Each movement's ``Right`` now."""
        change_is_over = (self._timetable.green_at <= self.now)[self.layout.movement_signal]
        rights = np.where(change_is_over, self.layout.right_of_way(self._phase), Right.NONE)
        for control in self.central.by_phase.values():
            rights[list(control.movements)] = control.rights()
        return rights

    def possible_states(self) -> list[set[str]]:
        """Every state that each signal can come to show; none for a signal on its own plan."""
        states: list[set[str]] = []
        for index, (signal, controlled) in enumerate(zip(self.network.signals, self.controlled, strict=True)):
            if index in self.rings:  # only SUMO has rings, and it need not be told the states on the way
                states.append({phase.state for phase in signal.phases})
                continue
            extensions = {0, self._most_extension} if controlled else set()
            tables = (_transitions(signal.change_rules, signal.phases, self.step, each) for each in extensions)
            states.append({state for table in tables for change in table.values() for _, state in change.states})
        return states

    def status(self) -> SignalStatus:
        timer = np.round((self.now - self._timetable.chosen_at) * self.step, 6)
        return SignalStatus(self, self._phase.copy(), timer, self._deciding(), self._allowed())

    def ring_views(self) -> dict[int, RingView]:
        """Once before each decision, of the cabinets that are controlled phase by phase and have reported."""
        views = {
            index: control.view(self.now * self.step, standing=self._standing, occupancy=self._occupancy)
            for index, control in self.central.by_phase.items()
        }
        return {index: view for index, view in views.items() if view}

    def follow_phases(self, requests: Mapping[int, PhaseRequest]) -> None:
        """For the cabinets in ``ring_views``, before ``advance``."""
        for index, request in requests.items():
            self.central.by_phase[index].follow(request, now=self.now * self.step, occupancy=self._occupancy)

    def _ready(self) -> Bools:
        return self._by_stage & (self._timetable.ready_at <= self.now)

    def _deciding(self) -> Bools:
        """The signals that take the controller's request now. Our own rules may change any that is ``_ready``."""
        if not self._pace:
            return self._ready()
        # While a crossing clears, vehicles keep their green. That is no lost time, and it adds to this green in turn.
        timetable, rows = self._timetable, np.arange(len(self._phase))
        change_time = np.multiply(timetable.green_at - timetable.chosen_at - timetable.extension, self.step)
        ran_on = self._run_on_times[rows, timetable.phase_before, self._phase]
        will_run_on = self._run_on_times[rows, self._phase].max(axis=1)
        green_so_far = (self.now - timetable.green_at) * self.step
        holds = self._pace.holds(
            clearance=np.maximum(change_time - ran_on, 0), green_if_ended=green_so_far + will_run_on
        )
        holds[list(self.central.released)] = False
        return self._ready() & ~holds

    def _allowed(self) -> Bools:
        """(signals, phases): those that no interlock bars. It is worked out once for each decision."""
        if self._allowed_now is None:
            due = self._longest_wait.soon_due(self.now) if self._gives_way and self._longest_wait else None
            self._allowed_now = self.interlocks.allowed(
                self._timetable,
                present=self._present,
                waiting=self._occupancy.waiting if self._gives_way else None,
                due=due,
            )
        return self._allowed_now

    def see(self, present: Bools, blind: bool = False) -> None:
        """Take note of the movements that someone is seen to approach. If ``blind``, anyone may be waiting unseen."""
        self._present, self._may_be_waiting = present, present | blind
        self._allowed_now = None

    def see_standing(self, standing: Bools) -> None:
        """Take note of the movements for which someone stands waiting, or may do so unseen."""
        self._standing = standing

    def see_junctions(self, occupancy: Occupancy) -> None:
        self._occupancy, self._allowed_now = occupancy, None

    def see_approaching(self, traffic: Approaching) -> None:
        """Once before each decision, if the signals have their own pace."""
        assert self._pace
        self._pace.see(traffic, self._phase)

    def see_cabinets(self, reports: Mapping[int, CabinetReport]) -> None:
        self.central.see(reports, self._timetable)

    def orders(self, *, begin: float, at: int) -> Orders:
        """After ``advance`` or ``look_again`` on that tick: what the cabinets must be told. ``begin`` is in seconds."""
        return self.central.orders(self._timetable, begin=begin, at=at) if self.rings else NO_ORDERS

    def _see_needs(self) -> None:
        if self._order.rings:
            self._order.see(self._phase, self._present, self._allowed())

    def advance(self, requests: ArrayLike) -> list[Change]:
        """Follow the phase requests as far as is safe, and return the changes of the next interval in order of time.

        Each rule can overrule those before it, so the longest wait has the last word.
        """
        if self.central.by_phase and not self._by_stage.any():
            return self._timetable.run_interval()
        ready, deciding, called = self._ready(), self._deciding(), self._called()
        self._see_needs()
        request = self._checked(requests)
        if self.rings:
            is_released = (deciding | (self.now == 0)) & (request == RELEASE)
            for signal in np.flatnonzero(is_released).tolist():
                self.central.release(signal)
            ready &= ~is_released
        request = asked_for = np.where(ready & deciding, request, self._phase)
        request = self._end_long_greens(request, ready, called)
        if self._stuck_turns:
            request = self._stuck_turns.overrule(self.now, self._phase, request, ready, self._occupancy)
        request = self._order.towards(self._phase, request, called)
        request = self._keep_from_locking(request, ready)
        if self._longest_wait:
            waiting = self.layout.lights_of(self._may_be_waiting)
            request = self._longest_wait.overrule(self.now, self._phase, request, ready, waiting, called)
        if self.rings and not self._order.cyclic:
            request = self._without_idle_walks(request, (request != asked_for) & (request != self._phase))
        for signal in [each for each in self.central.released if ready[each]]:
            self.central.take_over(signal, int(request[signal]), self._timetable)
        self._begin_changes(request)
        if self._most_extension:
            next_decision = self.now + self.interval
            self._red_extension.apply(self._timetable, self._occupancy, now=self.now, next_decision=next_decision)
        self._allowed_now = None
        return self._timetable.run_interval()

    def next_look(self, *, after: int) -> int:
        """After ``advance``: the first tick at which ``look_again`` is due, or else that of the next decision."""
        if not self._most_extension:
            return self.now
        return self._red_extension.next_look(self._timetable, after=after, before=self.now)

    def looked_at(self, tick: int) -> list[int]:
        """The signals inside whose junctions ``look_again`` needs to see."""
        return np.flatnonzero(
            self._red_extension.about_to_begin(self._timetable, now=tick, next_decision=self.now)
        ).tolist()

    def look_again(self, tick: int, occupancy: Occupancy) -> list[Change]:
        """Between two decisions, hold back greens whose path is blocked. Returns the interval's changes anew."""
        self._red_extension.apply(self._timetable, occupancy, now=tick, next_decision=self.now)
        return self._timetable.under_way()

    def _called(self) -> Bools:
        """(signals, phases): those that someone needs. Only cyclic order and a maximum green ask."""
        if not (self._order.cyclic or self.protocol.max_green):
            return self.layout.phase_exists
        called = self._order.called(self._phase, self._present)
        if self._order.cyclic:  # waiting for a barred phase would keep the turns that bar it from ever leaving
            called &= self._allowed()
        return called

    def _end_long_greens(self, request: Ints, ready: Bools, called: Bools) -> Ints:
        """Where one more interval would take a green over its maximum, ask for the next phase that is called."""
        if not self.protocol.max_green:
            return request
        green_by_next_decision = (self.now + self.interval - self._timetable.green_at) * self.step
        holds_too_long = ready & (request == self._phase) & (green_by_next_decision > self.protocol.max_green)
        return np.where(holds_too_long, self._order.first_after(self._phase, called), request)

    def _keep_from_locking(self, request: Ints, ready: Bools) -> Ints:
        """Put another phase in place of one that an interlock bars. In cyclic order, that is the current one."""
        allowed = self.interlocks.overrule(self._phase, self._allowed(), request, ready)
        return np.where(allowed == request, request, self._phase) if self._order.cyclic else allowed

    def _without_idle_walks(self, request: Ints, is_our_choice: Bools) -> Ints:
        """A stage that a rule of ours puts in shows no walk that nobody waits for. Its clearance can take 30 s."""
        request, first = request.copy(), self.layout.first_light
        for signal in np.flatnonzero(is_our_choice & self.has_cabinet).tolist():
            lights = self.layout.lights_of(self._may_be_waiting)[first[signal] : first[signal + 1]]
            waiting = np.flatnonzero(lights).tolist()
            request[signal] = self.rings[signal].without_idle_walks(int(request[signal]), waiting=waiting)
        return request

    def _begin_changes(self, target: Ints) -> None:
        """Schedule every state on the way to each signal's target phase."""
        for signal in np.flatnonzero(target != self._phase).tolist():
            origin, phase = int(self._phase[signal]), int(target[signal])
            self._timetable.begin(signal, phase, self._tables[signal][origin, phase])

    def _checked(self, requests: ArrayLike) -> Ints:
        try:
            request = np.asarray(requests)
        except ValueError:
            request = np.asarray(None)
        if request.shape != self._phase.shape or request.dtype.kind not in "iuf":
            raise InputError(
                f"The controller must return one phase number for each of the {len(self._phase)} signals, "
                f"but it returned {requests!r:.80}."
            )
        request = np.where(self.controlled, request, 0)
        is_a_phase = (request >= 0) & (request < self.layout.phase_count) & (request == np.floor(request))
        wrong = self.controlled & ~is_a_phase & ~(self.has_cabinet & (request == RELEASE))
        if wrong.any():
            index = int(wrong.argmax())
            signal = self.network.signals[index]
            raise InputError(
                f"The controller chose phase {request[index]} for signal {signal.id!r}, "
                f"which has phases 0 to {len(signal.phases) - 1}."
            )
        return request.astype(np.int64)
