"""The one run loop: Backend -> Lanes -> Controller -> Signals -> Backend -> observers."""

import math
from collections import deque
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from g2ptool import __version__
from g2ptool.backends.base import Backend, Callback, Change, Traffic
from g2ptool.backends.description import RunDescription
from g2ptool.backends.simulators import SIMULATORS, Feature
from g2ptool.controllers import Controller
from g2ptool.formats.scenario import Scenario
from g2ptool.measures.audit.observer import Audit
from g2ptool.measures.observer import Observer, Snapshot
from g2ptool.measures.results import Results
from g2ptool.measures.tally import Tally
from g2ptool.measures.timeline import Timeline
from g2ptool.measures.trips import with_jam_waits
from g2ptool.model.clock import to_ticks
from g2ptool.model.retiming import Retiming
from g2ptool.run.audit_setup import AuditSetup
from g2ptool.sensing.detectors import Detectors
from g2ptool.sensing.junctions import approaching_of, occupancy_of
from g2ptool.sensing.lanes import WAITING_RANGE, carried_forward, lanes_of
from g2ptool.sensing.loops import Loops
from g2ptool.sensing.routes import Routes
from g2ptool.signals.machine import Signals

STANDSTILL = 600.0  # s after which a run with no end gives up on a jam
IDLE = 86400.0  # s after which it gives up on parked vehicles and waiting passengers

Progress = Callable[[float, float | None], None]
"""Called with the simulated seconds done, and their total if the run has an end."""


class Run:
    """Episodes on one scenario: ``reset``, then ``step`` until ``done``, then ``finish``.

    ``lanes`` is what a controller gets to see. Observers see the traffic as it is, which ``true_lanes`` holds.
    """

    def __init__(
        self,
        description: RunDescription,
        scenario: Scenario,
        backend: Backend,
        signals: Signals,
        *,
        detectors: Detectors | Loops | None,
        retiming: Retiming,
        in_cabinets: Collection[str] = (),
    ) -> None:
        self.description, self.scenario, self.backend, self.signals = description, scenario, backend, signals
        self.protocol, self.network = description.protocol, signals.network
        self._detectors, self._class_weights = detectors, self.protocol.class_weights
        self._audit_setup = AuditSetup(description, scenario, signals, retiming, in_cabinets)
        self._routes = Routes(signals.layout)
        self._last_tick = math.inf if scenario.end is None else to_ticks(scenario.end - scenario.begin, scenario.step)

    def reset(self, seed: int | None, observers: Sequence[Observer] = ()) -> None:
        """Begin an episode. ``observers`` follow it beside those that the results need."""
        scenario, signals, max_red = self.scenario, self.signals, self._audit_setup.max_reds
        signals.reset()
        self._routes.clear()
        self._audit = Audit(self._audit_setup.limits, max_red=max_red, begin=scenario.begin, step=scenario.step)
        longest_limit = self.protocol.max_red_for(max(filter(None, max_red.values()), default=0.0))
        measured_from = scenario.begin + self.scenario.warmup
        self._tally = Tally(begin=scenario.begin, measured_from=measured_from, max_red=longest_limit)
        self._timeline = Timeline(self.network, begin=scenario.begin, step=scenario.step)
        self._observers, self._unreported = [self._audit, *observers], deque[Callback]()
        if self.description.timeline:
            self._observers.append(self._timeline)
        self._next_look = {observer: 0 for observer in self._observers if observer.period}  # as a tick

        watched = sorted({signal for observer in self._observers for signal in observer.watched})
        self.seed, traffic = self.backend.start(seed, watched, signals.possible_states())
        self._inherited_lights = self.backend.inherited_lights()
        signals.take_over(self._inherited_lights)
        self._tick = self._settled = 0  # of the latest reading, and up to which the backend has the lights
        self._weights, self.done = np.zeros(0), False
        self._excused = frozenset[int]()
        if self._detectors:
            self._detectors.reset(self.seed)
        self._sense(self._observe(traffic, at_decision=True))

    def step(self, requests: ArrayLike) -> None:
        """Run one decision interval, with a look on the way wherever the extended all-red needs one."""
        signals = self.signals
        changes = signals.advance(requests)
        next_decision = int(min(signals.now, self._last_tick))
        if signals.central.out_of_hand != self._excused:
            self._excused = signals.central.out_of_hand
            self._unreported.append(partial(self._audit.excuse, self._excused))
        while (look := signals.next_look(after=self._settled)) < next_decision:
            snapshot = self._run_to(look, changes, inside_of=signals.looked_at(look))
            changes = signals.look_again(look, occupancy_of(snapshot.lanes, lag=self._lag))
        snapshot = self._run_to(next_decision, changes)
        signals.see_cabinets(snapshot.traffic.cabinets)
        self.done = self._is_over(snapshot.traffic)
        if self.done and self._tick < self._settled:
            snapshot = self._pause(self._settled, [], settled=self._settled, at_decision=True)
        self._sense(snapshot)
        if self.done:
            self._report()
            for observer in set(self._next_look) - set(self._have_looked):
                observer.see(snapshot)

    def _run_to(self, due: int, changes: Sequence[Change], *, inside_of: Sequence[int] | None = None) -> Snapshot:
        """Show the changes before the tick ``due``, and return the reading for the decision or the look there.

        A look needs only what is ``inside_of`` some signals. Observers get their own readings on the way.
        """
        lag = self.signals.lag
        read_at = due if due == self._last_tick else due - lag
        while (observed_at := min(self._next_look.values(), default=math.inf)) < read_at:
            self._pause(int(observed_at), changes, settled=int(observed_at) + lag, at_decision=False)
        only_inside = None if observed_at == read_at else inside_of
        return self._pause(read_at, changes, settled=due, at_decision=inside_of is None, inside_of=only_inside)

    def _pause(
        self,
        tick: int,
        changes: Sequence[Change],
        *,
        settled: int,
        at_decision: bool,
        inside_of: Sequence[int] | None = None,
    ) -> Snapshot:
        """Read the traffic at ``tick``. The simulator may step on meanwhile, as the lights are ``settled`` so far."""
        to_show = [each for each in changes if self._settled <= each[0] < settled]
        orders = self.signals.orders(begin=self.scenario.begin, at=self._settled)
        shown, traffic = self.backend.advance(
            to_show, tick, meanwhile=self._report, orders=orders, inside_of=inside_of, settled=settled
        )
        self._tick, self._settled = tick, settled
        self._unreported.extend(partial(observer.see_lights, shown) for observer in self._observers)
        return self._observe(traffic, at_decision=at_decision)

    def _observe(self, traffic: Traffic, *, at_decision: bool) -> Snapshot:
        """Keep the traffic for the observers whose turn it is. The tally sees it now, as it can end the run."""
        if isinstance(self._detectors, Loops):
            self._detectors.see(traffic.loop_events)
        if traffic.new_routes:
            self._routes.add(traffic.new_routes)
        snapshot = Snapshot(traffic, lanes_of(traffic, self.signals.layout, self._routes, self.protocol), self._routes)
        if at_decision:
            self._tally.see(snapshot)
        self._have_looked = [
            observer
            for observer in self._observers
            if (self._next_look[observer] <= self._tick if observer.period else at_decision)
        ]
        for observer in self._have_looked:
            self._unreported.append(partial(observer.see, snapshot))
            if observer.period:
                wait = observer.wait_after(traffic.time)
                self._next_look[observer] = self._tick + max(1, to_ticks(wait, self.scenario.step))
        return snapshot

    def _report(self) -> None:
        """Bring the observers up to date. No decision waits for them, so this is done while the simulator steps."""
        while self._unreported:
            self._unreported.popleft()()

    @property
    def _lag(self) -> float:
        """Seconds from the latest reading to the decision or the look that it is for."""
        return (self._settled - self._tick) * self.scenario.step

    def _sense(self, snapshot: Snapshot) -> None:
        """Make the controller's view of the traffic, and tell Signals who is there."""
        traffic, truth = snapshot.traffic, snapshot.lanes
        self.lanes = self.true_lanes = truth
        self.is_empty = traffic.expected == 0
        if self._class_weights:
            new = [self._class_weights.get(name, 1.0) for name in traffic.vehicle_class[len(self._weights) :]]
            if new:
                self._weights = np.append(self._weights, new)
            self.lanes = replace(truth, weight=self._weights[traffic.vehicle])
        if isinstance(self._detectors, Loops):
            buttons = np.flatnonzero(traffic.pedestrians).tolist()
            self.lanes = self._detectors.sense(traffic.time, rights=self.signals.rights(), buttons=buttons)
        elif self._detectors:
            self.lanes = self._detectors.sense(self.lanes, traffic.vehicle, self.signals.green())
        seen = self.lanes if self._detectors else truth
        if self._lag and not self._detectors:  # those give only counts, which cannot be carried forward
            self.lanes = carried_forward(self.lanes, self._lag, green=self.signals.green())
        waiting = seen.count(seen.distance <= WAITING_RANGE) + seen.pedestrians
        self.signals.see(waiting > 0, blind=bool(self._detectors))
        if self.signals.central.by_phase:
            standing = seen.count(seen.halted & (seen.distance <= WAITING_RANGE)) + seen.pedestrians > 0
            self.signals.see_standing(standing | self._detectors.unsure if self._detectors else standing)
        if self.signals.has_own_pace:
            self.signals.see_approaching(approaching_of(seen))
        if self.protocol.watches_junctions:
            self.signals.see_junctions(occupancy_of(truth if self.protocol.sees_junctions else seen, lag=self._lag))

    def _is_over(self, traffic: Traffic) -> bool:
        if self.scenario.end is not None:
            return self.signals.now >= self._last_tick
        still_for = traffic.time - max(self._tally.last_motion, self.scenario.last_departure)
        return traffic.expected == 0 or still_for >= (STANDSTILL if self._tally.stuck else IDLE)

    def finish(
        self, controller: str = "", parameters: dict[str, Any] | None = None, *, notes: Sequence[str] = ()
    ) -> Results:
        self._report()
        outcome, scenario, tally = self.backend.finish(), self.scenario, self._tally
        outcome = replace(
            outcome,
            all_trips=with_jam_waits(outcome.all_trips, end=None if scenario.end is None else self.lanes.time),
            versions={"g2ptool": __version__, **outcome.versions},
        )
        cut_short = {each.signal for each in self._audit.examples if each.rule in ("min-green", "yellow")}
        on_signals = self._audit_setup.notes(inherits_lights=bool(self._inherited_lights), cut_short=cut_short)
        has_sumo_options = Feature.SUMO_OPTIONS not in SIMULATORS[scenario.simulator].lacks
        return Results(
            **vars(outcome),
            scenario=scenario.name,
            backend=scenario.simulator,
            controller=controller,
            parameters=parameters or {},
            protocol=self.protocol,
            seed=self.seed,
            begin=scenario.begin,
            end=self.lanes.time,
            warmup=self.scenario.warmup,
            adaptive=self.description.adaptive,
            queue_series=tally.queue_series,
            halted_seconds=tally.halted_seconds,
            pedestrian_crossings=tally.pedestrian_crossings,
            pedestrian_seconds=tally.pedestrian_seconds,
            stuck=tally.stuck,
            locks=[lock._replace(has_sumo_options=has_sumo_options) for lock in tally.locks(self.network)],
            signal_count=len(self.network.signals),
            signal_names=self.network.signal_names,
            skipped={signal.id: signal.skip_reason for signal in self.network.signals if signal.skip_reason},
            violation_counts=dict(self._audit.counts),
            violations=self._audit.examples,
            longest_red=round(self._audit.longest_red, 3),
            timeline=self._timeline.rows,
            notes=(*on_signals, *scenario.notes, *notes),
            programs=self._audit_setup.programs(outcome.program_names),
            plan_findings=self._audit_setup.findings,
        )

    def play(
        self,
        controller: Controller,
        seed: int | None,
        *,
        progress: Progress | None = None,
        observers: Sequence[Observer] = (),
    ) -> Results:
        """One whole episode."""
        begin, end = self.scenario.begin, self.scenario.end
        self.signals.control_by_phase(controller._times_phases)
        self.reset(seed, observers)
        controller.start(self.network, np.random.default_rng(self.seed % 2**32))
        while not self.done:
            if views := self.signals.ring_views():
                self.signals.follow_phases(controller._time_phases(self.lanes, views))
            self.step(controller.choose(self.lanes, self.signals.status()))
            if progress:
                progress(self.lanes.time - begin, None if end is None else end - begin)
        return self.finish(controller.name, controller.parameters, notes=controller._notes_under(self.protocol))
