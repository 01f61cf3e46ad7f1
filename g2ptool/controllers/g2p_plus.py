"""g2p-plus: serve the phase that moves the most vehicles per second, counting the time that a switch loses."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from g2ptool.arrays import Bools, Floats, Ints
from g2ptool.controllers.base import Controller, require_positive
from g2ptool.controllers.congestion import BLOCKED_FLOW, Congestion
from g2ptool.controllers.discharge import NEVER, Queues, StopLineArrivals
from g2ptool.controllers.rings.rule import RingRule
from g2ptool.errors import InputError, named_signals
from g2ptool.limits import LONGEST_CYCLE, within_limit
from g2ptool.model.layout import Layout
from g2ptool.model.lights import Right
from g2ptool.model.network import Network
from g2ptool.protocol import Protocol
from g2ptool.sensing.lanes import Lanes
from g2ptool.signals.phase_control import PhaseRequest, RingView
from g2ptool.signals.status import SignalStatus

USUAL_CHANGE = 5.0  # s; a longer one stretches the horizon
CREEPING = 2.0  # m/s
CYCLE_FAILURE_QUEUE = 10  # vehicles per lane still queuing when a green ends make it a cycle failure
LATEST_CYCLE_WEIGHT = 0.4  # in the running share of cycle failures
SNEAKERS = 1  # so many waiting turners leave the junction during a yellow
MOST_PEDESTRIANS = 2  # the most people that count at a kerb, as all of them cross at once
ROUNDING = 1e-3  # s
FOR_STAGES_ONLY = ("horizon", "start_up", "keep", "look_through", "clear_turns", "gap", "stretch")


@dataclass
class G2PPlus(Controller):
    """For each phase and each span of time ahead, count the vehicles that could cross, and divide by the span."""

    label = "g2p-plus"
    field_interval = 2.0

    horizon: float = 27.0
    """The longest span, in seconds."""
    saturation_flow: float = 2200.0
    """Vehicles per lane and hour of green."""
    start_up: float = 0.9
    """Seconds that a queue loses in getting going."""
    yielding: float = 0.8
    """The share of that flow for a turn that must give way to oncoming traffic, while there is none."""
    keep: float = 1.2
    """What a vehicle that has green now is worth, as stopping it costs more than the wait."""
    patience: float = 180.0
    """Seconds at red after which a vehicle is worth double."""
    full: float = 0.3
    """The share of an exit lane's storage that may stand in a queue before it holds traffic back."""
    blocking: bool = True
    """Leave out vehicles behind one that has red, and discount a green that is not moving."""
    look_through: float = 60.0
    """A vehicle with green counts at the next signal too, if that stop line follows within so many metres."""
    clear_turns: bool = False
    """Give turners who wait inside the junction their own phase before cross traffic. For use with no red extension."""
    pedestrian: float = 1.6
    """What a person who waits for the walk is worth, in vehicles."""
    backlog: float = 1.3
    """What a vehicle is worth on top if every green of its movement leaves a long queue."""
    gap: float = 1.7
    """Seconds between oncoming vehicles that a turn needs."""
    stretch: float = 0.7
    """Seconds that the horizon grows by, for each second over 5 that a change of the signal can lose."""
    inner: float = 2.5
    """What a vehicle is worth if its queue is about to block the signal before, as any is on a short road."""
    rings: Literal["auto", "free", "cycle", "platoons", "stages"] = "auto"
    """At a ring-and-barrier cabinet: where to keep the plan's cycle, or else to request whole stages."""

    def __post_init__(self) -> None:
        positive = ("horizon", "saturation_flow", "yielding", "keep", "patience", "pedestrian", "inner")
        require_positive(**{key: getattr(self, key) for key in positive})
        within_limit("horizon", self.horizon, LONGEST_CYCLE, " s")
        for key in ("start_up", "look_through", "backlog", "gap", "stretch"):
            if not getattr(self, key) >= 0:
                raise InputError(f"{key} must be 0 or more, not {getattr(self, key):g}.")
        for key in ("full", "yielding"):
            if not 0 <= getattr(self, key) <= 1:
                raise InputError(f"{key} must be between 0 and 1, not {getattr(self, key):g}.")

    def start(self, network: Network, rng: np.random.Generator) -> None:
        super().start(network, rng)
        self._layout = layout = Layout(network)
        self._ring_rule: RingRule | None = None
        self._is_all_by_phase = False
        rights = layout.movement_rights
        self._queues, self._congestion = Queues(layout), Congestion(layout)
        self._is_red = rights == Right.NONE
        # A turn that some phase protects is still waiting for that while it is only permitted.
        self._full_right = np.where(
            layout.crosses_oncoming, rights.max(axis=1, initial=Right.PERMITTED), Right.PERMITTED
        )
        self._capacity = layout.lanes_in * self.saturation_flow / 3600  # vehicles per second
        # More green for traffic that enters a group of signals would only move its queue to where it blocks others.
        enters = ~np.isin(layout.from_road, layout.to_road) & np.isin(layout.to_road, layout.from_road)
        self._backlog = np.where(enters, 0.0, self.backlog)
        self._waited = np.zeros(len(rights))
        self._failure_share = np.zeros(len(rights))
        self._had_its_turn = self._had_queue = np.zeros(len(rights), bool)

    @property
    def _times_phases(self) -> bool:
        """A subclass with a choice of its own makes it at every signal."""
        return self.rings != "stages" and type(self).choose is G2PPlus.choose

    def _time_phases(self, lanes: Lanes, cabinets: Mapping[int, RingView]) -> dict[int, PhaseRequest]:
        if self._ring_rule is None:
            assert self.rings != "stages"
            self._ring_rule = RingRule(self._layout, cabinets, self, self.rings)
            self._is_all_by_phase = len(cabinets) == sum(not each.skip_reason for each in self.network.signals)
        return self._ring_rule.requests(lanes, cabinets)

    def choose(self, lanes: Lanes, signals: SignalStatus) -> Ints:
        if self._is_all_by_phase:
            return signals.phase
        signal_of = self._layout.movement_signal
        right_of_way = self._layout.right_of_way(signals.phase)
        green, has_its_turn = right_of_way > Right.NONE, right_of_way >= self._full_right

        # Spans begin when a switch would end the green, which can be well after the decision if a crossing must clear.
        horizon = self._horizons(signals)
        sight = np.append((signals.run_on + horizon)[signal_of], 1)  # s; the last is for vehicles of no movement
        near = np.flatnonzero(lanes.distance < lanes.speed_limit * sight[lanes.movement])
        self._remember(lanes, near, has_its_turn, signals.interval)
        if not signals.ready.any():
            return signals.phase

        # When each vehicle would cross under each phase, and what that is worth.
        arrivals = self._queues.coming(
            lanes, near, wanted=signals.ready[signal_of], green=green, look_through=self.look_through
        )
        flow = np.bincount(arrivals.movement, lanes.share[arrivals.vehicle], len(green)) / sight[:-1]
        times = self._crossing_times(lanes, signals, arrivals, flow_share=self._flow_shares(lanes, right_of_way, flow))
        worth = self._worth(lanes, has_its_turn)
        worth_under_control = np.where(self._layout.free, 0.0, worth)
        values = (lanes.share * lanes.weight)[arrivals.vehicle] * worth_under_control[arrivals.movement]

        # A phase scores its best rate, over the spans that last until its minimum green is over.
        spans = signals.interval * np.arange(1, horizon.max() // signals.interval + 1)
        served = self._served(signals, signal_of[arrivals.movement], times, values, spans)
        if lanes.pedestrians.any():
            waiting = np.where(green, 0.0, np.minimum(lanes.pedestrians, MOST_PEDESTRIANS))
            served += signals.per_phase(self.pedestrian * waiting * worth)
        spans = spans[:, None, None]
        counts = (spans >= signals.commitment - signals.run_on[:, None]) & (spans <= horizon[:, None])
        request = signals.best(np.where(counts & signals.allowed, served / spans, -np.inf).max(axis=0), keep=True)
        return self._clearing_turns(request, lanes, right_of_way, signals) if self.clear_turns else request

    def _notes_under(self, protocol: Protocol) -> Sequence[str]:
        if not self._ring_rule:
            no_effect = f"rings={self.rings} has no effect, as no signal is controlled phase by phase."
            return [no_effect] if self.rings in ("cycle", "platoons") else []
        notes = []
        if changed := [key for key in FOR_STAGES_ONLY if getattr(self, key) != getattr(G2PPlus, key)]:
            notes.append(
                f"At ring-and-barrier signals, g2p-plus makes no use of {', '.join(changed)}. "
                "With --set rings=stages it does."
            )
        signals, cycles = self.network.signals, self._ring_rule.cycles_kept()
        names = self.network.signal_names
        if cycles and self.rings == "auto":
            notes.append(
                "The main street has no working loop, in one direction or both, at "
                f"{named_signals([signals[index].id for index in cycles], names)}, "
                "so g2p-plus keeps a common cycle there."
            )
        if cut := [index for index, length in cycles.items() if length < signals[index].plan.cycle]:
            notes.append(
                f"The limit on waits cuts the plan's cycle to {cycles[cut[0]]:g} s at "
                f"{named_signals([signals[index].id for index in cut], names)}. Raise --max-red to keep it."
            )
        return notes

    def _horizons(self, signals: SignalStatus) -> Floats:
        """Per signal: its longest span, in seconds."""
        lost_time = signals.change_time.max(axis=1) - signals.run_on
        stretched = np.minimum(self.horizon + self.stretch * np.maximum(lost_time - USUAL_CHANGE, 0), LONGEST_CYCLE)
        return np.maximum(stretched, signals.commitment.max(axis=1) - signals.run_on + signals.interval)

    def _remember(self, lanes: Lanes, near: Ints, has_its_turn: Bools, interval: float) -> None:
        """Per movement: how long it has waited, and the share of its recent greens that left a long queue."""
        movement, share = lanes.movement[near], lanes.share[near]
        someone_waits = np.bincount(movement, share * lanes.halted[near], len(has_its_turn)) + lanes.pedestrians > 0
        self._waited = np.where(someone_waits & ~has_its_turn, self._waited + interval, 0.0)
        change = LATEST_CYCLE_WEIGHT * (self._had_queue - self._failure_share)
        self._failure_share += np.where(self._had_its_turn & ~has_its_turn, change, 0.0)
        is_queuing = (2 * lanes.speed < lanes.speed_limit)[near]
        queue = np.bincount(movement, share * is_queuing, len(has_its_turn))
        self._had_its_turn, self._had_queue = has_its_turn, queue >= CYCLE_FAILURE_QUEUE * np.maximum(lanes.lanes_in, 1)

    def _worth(self, lanes: Lanes, has_its_turn: Bools) -> Floats:
        """Per movement: what it is worth to let one of its vehicles cross."""
        worth = np.where(has_its_turn, self.keep, 1 + self._waited / self.patience)
        worth *= 1 + self._backlog * self._failure_share
        worth *= self._congestion.spillback_worth(lanes, inner=self.inner, full=self.full)
        return worth * self._congestion.room_beyond(lanes, full=self.full)

    def _flow_shares(self, lanes: Lanes, right_of_way: Ints, flow: Floats) -> Floats:
        """(movements, phases): the share of the saturation flow at green. ``flow`` is in vehicles per second."""
        shape, (turn_in_phase, oncoming) = self._layout.gives_way.shape, self._layout.oncoming
        against = np.bincount(turn_in_phase, np.minimum(flow, self._capacity)[oncoming], self._layout.gives_way.size)
        # With random (Poisson) arrivals at q vehicles a second, a headway is longer than t with the chance exp(-q t).
        chance_of_gap = np.exp(-self.gap * against.reshape(shape))
        flow_share = np.where(self._layout.gives_way, np.maximum(self.yielding * chance_of_gap, BLOCKED_FLOW), 1.0)
        if self.blocking:
            no_better = self._layout.movement_rights <= right_of_way[:, None]
            flow_share[self._congestion.stalled(lanes, right_of_way > Right.NONE)[:, None] & no_better] = BLOCKED_FLOW
        return flow_share

    def _crossing_times(
        self, lanes: Lanes, signals: SignalStatus, arrivals: StopLineArrivals, *, flow_share: Floats
    ) -> Floats:
        """(arrivals, phases): seconds from the begin of the spans. NEVER where the phase does not let it go."""
        movement, share = arrivals.movement, lanes.share[arrivals.vehicle, None]

        # Who cannot go: those with red, and those who stand behind one.
        held = self._is_red[movement]
        # Detectors only guess a vehicle's movement, so a lane is blocked from where one with red is likely.
        blocks = held & (arrivals.running_total(share * held) >= 0.5) & self.blocking
        headway = np.where(held, 0.0, share * (3600 / self.saturation_flow) / flow_share[movement])
        headway[blocks] = NEVER
        held |= arrivals.behind(blocks & lanes.halted[arrivals.vehicle, None], lane_count=len(self._layout.lane_road))

        # The others go once they have arrived and their queue is under way.
        arrival = (arrivals.distance / self._layout.speed_limit[movement])[:, None]
        green_in = signals.green_in[movement]
        under_way = np.where(green_in > 0, green_in + self.start_up, green_in)

        # Those who cross before a switch could end their green count for no phase.
        run_on = signals.run_on[self._layout.movement_signal[movement], None]
        if run_on.any():
            current = np.arange(len(movement))[:, None], signals.phase[self._layout.movement_signal[movement], None]
            earliest = np.where(held[current], 0.0, np.maximum(arrival, headway[current]))
            is_gone = ~held[current] & (arrivals.crossing_times(earliest=earliest, headway=headway[current]) <= run_on)
            held, headway, under_way = held | is_gone, np.where(is_gone, 0.0, headway), np.maximum(under_way, run_on)

        earliest = np.where(held, 0.0, np.maximum(arrival, under_way + headway))
        return np.where(held, NEVER, arrivals.crossing_times(earliest=earliest, headway=headway) - run_on)

    @staticmethod
    def _served(signals: SignalStatus, signal: Ints, times: Floats, values: Floats, spans: Floats) -> Floats:
        """(spans, signals, phases): the value of the arrivals that cross within each span."""
        count, width = signals.allowed.shape
        first_span = np.searchsorted(spans, times - ROUNDING)
        cells = (first_span * count + signal[:, None]) * width + np.arange(width)
        crossing = np.bincount(cells.ravel(), values.repeat(width), (len(spans) + 1) * count * width)
        return crossing.reshape(-1, count, width)[:-1].cumsum(axis=0, dtype=float)

    def _clearing_turns(self, request: Ints, lanes: Lanes, right_of_way: Ints, signals: SignalStatus) -> Ints:
        """In place of a request that would leave turners inside the junction at red, the phase that protects them."""
        inside = np.bincount(lanes.inside + 1, lanes.speed < CREEPING, len(right_of_way) + 1)[1:]
        stranded = np.where((right_of_way == Right.PERMITTED) & (inside > SNEAKERS), inside, 0.0)
        if not stranded.any():
            return request
        served, protected = signals.per_phase(stranded), signals.per_phase(stranded, yielding=0)
        shut_in = served[np.arange(len(request)), request] < signals.current(served)
        return np.where(shut_in & (protected.max(axis=1) > 0), signals.best(protected), request)
