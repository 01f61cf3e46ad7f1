"""The one run loop: Backend -> Lanes -> Controller -> Signals -> Backend."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from g2ptool import __version__
from g2ptool.backends.base import Backend, Traffic
from g2ptool.controllers import Controller, Plan
from g2ptool.measures.audit import Audit
from g2ptool.measures.results import Results
from g2ptool.measures.tally import Tally
from g2ptool.model.protocol import Protocol
from g2ptool.scenarios.locate import Scenario
from g2ptool.sensing.detectors import Detectors
from g2ptool.sensing.lanes import lanes_of
from g2ptool.sensing.routes import Routes
from g2ptool.signals.machine import Signals
from g2ptool.signals.transitions import to_ticks

WAITING_RANGE = 200.0  # m from the stop line within which a vehicle is waiting for the light
STANDSTILL = 600.0  # s after which a run with no end gives up on a jam
IDLE = 86400.0  # s after which it gives up on parked vehicles and waiting passengers

Progress = Callable[[float, float | None], None]
"""Called with the simulated seconds done, and their total if the run has an end."""


class Run:
    """Episodes on one scenario: ``reset``, then ``step`` until ``done``, then ``finish``.

    ``truth`` is the traffic as it is, for the results and the audit. ``lanes`` is what a controller gets to see of it.
    """

    def __init__(
        self,
        scenario: Scenario,
        backend: Backend,
        signals: Signals,
        protocol: Protocol,
        warmup: float = 0.0,
        timeline: bool = False,
        detectors: Detectors | None = None,
    ) -> None:
        self._detectors, self._class_weights = detectors, protocol.class_weights
        self.scenario, self.signals, self.protocol = scenario, signals, protocol
        self.network = signals.network
        self.backend, self._warmup, self._keeps_timeline = backend, warmup, timeline
        self.routes = Routes(signals.layout)
        self._last_tick = math.inf if scenario.end is None else to_ticks(scenario.end - scenario.begin, scenario.step)

    def reset(self, seed: int | None) -> None:
        scenario, signals = self.scenario, self.signals
        signals.reset()
        self.routes.clear()
        self._audit = Audit(signals.layout, self.protocol.max_red, scenario.begin, scenario.step)
        self._tally = Tally(scenario.begin, scenario.begin + self._warmup, self.protocol.max_red)
        self._timeline: list[tuple[float, str, str]] = []
        watched = np.flatnonzero(signals.controlled | self._keeps_timeline).tolist()
        self.seed, traffic = self.backend.start(seed, watched, signals.possible_states())
        self._weights = np.zeros(0)
        if self._detectors:
            self._detectors.reset(self.seed)
        self._see(traffic)
        self.done = False

    def step(self, wishes: ArrayLike) -> None:
        """Run one decision interval."""
        scenario, changes = self.scenario, self.signals.advance(wishes)
        shown, traffic = self.backend.advance(changes, int(min(self.signals.now, self._last_tick)))
        self._audit.see_lights(shown)
        if self._keeps_timeline:
            signals = self.network.signals
            self._timeline += [(round(scenario.begin + t * scenario.step, 3), signals[i].id, s) for t, i, s in shown]
        self._see(traffic)
        self.done = self._is_over(traffic)

    def _see(self, traffic: Traffic) -> None:
        if traffic.new_routes:
            self.routes.add(traffic.new_routes)
        self.traffic = traffic
        self.truth = self.lanes = lanes = lanes_of(traffic, self.signals.layout, self.routes, self.protocol)
        if self._class_weights:
            new = [self._class_weights.get(name, 1.0) for name in traffic.vehicle_class[len(self._weights) :]]
            self._weights = np.append(self._weights, new) if new else self._weights
            self.lanes = replace(lanes, weight=self._weights[traffic.vehicle])
        if self._detectors:
            self.lanes = self._detectors.sense(self.lanes, traffic.vehicle, self.signals.green())
        seen = self.lanes if self._detectors else lanes
        self.signals.see(seen.count(seen.distance <= WAITING_RANGE) + seen.pedestrians > 0, blind=bool(self._detectors))
        self._tally.see(traffic, lanes)
        standing = lanes.count(lanes.halted & (lanes.distance <= WAITING_RANGE)) + lanes.pedestrians
        self._audit.see_waiting(traffic.time, standing > 0)

    def _is_over(self, traffic: Traffic) -> bool:
        if self.scenario.end is not None:
            return self.signals.now >= self._last_tick
        still_for = traffic.time - max(self._tally.last_motion, self.scenario.last_departure)
        return traffic.expected == 0 or still_for >= (STANDSTILL if self._tally.stuck else IDLE)

    def finish(self, controller: str = "", parameters: dict[str, Any] | None = None, adaptive: bool = True) -> Results:
        outcome, scenario, tally = self.backend.finish(), self.scenario, self._tally
        return Results(
            scenario=scenario.name,
            backend=scenario.simulator,
            controller=controller,
            parameters=parameters or {},
            protocol=self.protocol,
            seed=self.seed,
            versions={"g2ptool": __version__, **outcome.versions},
            begin=scenario.begin,
            end=self.lanes.time,
            warmup=self._warmup,
            adaptive=adaptive,
            all_trips=outcome.trips,
            vehicle_ids=outcome.vehicle_ids,
            emissions=outcome.emissions,
            queue_series=tally.queue_series,
            halted_seconds=tally.halted_seconds,
            pedestrian_crossings=tally.pedestrian_crossings,
            pedestrian_seconds=tally.pedestrian_seconds,
            collisions=outcome.collisions,
            teleported=sum(trip.teleported for trip in outcome.trips),
            unroutable=outcome.unroutable,
            stuck=tally.stuck,
            signal_count=len(self.network.signals),
            skipped={signal.id: signal.skip_reason for signal in self.network.signals if signal.skip_reason},
            violation_counts=dict(self._audit.counts),
            violations=self._audit.examples,
            longest_red=round(self._audit.longest_red, 3),
            timeline=self._timeline,
            log=outcome.log,
            notes=scenario.notes,
        )

    def play(self, controller: Controller, seed: int | None, progress: Progress | None = None) -> Results:
        """One whole episode."""
        scenario = self.scenario
        self.reset(seed)
        controller.start(self.network, np.random.default_rng(self.seed % 2**32))
        while not self.done:
            self.step(controller.choose(self.lanes, self.signals.status()))
            if progress:
                progress(
                    self.lanes.time - scenario.begin, None if scenario.end is None else scenario.end - scenario.begin
                )
        return self.finish(controller.name, controller.parameters, not isinstance(controller, Plan))
