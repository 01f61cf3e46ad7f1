"""What a study keeps of one run, as plain JSON values."""

import base64
import io
import math
import zlib
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from statistics import fmean
from typing import Any

import numpy as np
from numpy.typing import NDArray

from g2ptool.arrays import Floats, floats
from g2ptool.backends.base import CabinetLog, Trip
from g2ptool.formats.engineering import model_of
from g2ptool.formats.scenario import Scenario
from g2ptool.jobs.store import Record
from g2ptool.measures.heads import Head, Span, cycle_starts, heads_of, light_logs
from g2ptool.measures.observations import Observations
from g2ptool.measures.observer import Observer
from g2ptool.measures.odometer import Trajectories
from g2ptool.measures.passages import LONGEST_PERIOD, Passages, StopLines
from g2ptool.measures.places import Inventory
from g2ptool.measures.results import Results
from g2ptool.measures.survey import Survey
from g2ptool.measures.table import measured
from g2ptool.measures.trips import delay, left_at
from g2ptool.model.lights import GREEN
from g2ptool.model.network import Network
from g2ptool.run.loop import Run

SERIES_STEP = 60.0  # s
SHORTEST_DEMAND = 600.0  # s; a briefer one is a burst, and its traffic lasts as long as the run
TRACED_SPAN = 300.0  # s in the middle of the run, for which trajectories are kept


def packed(**arrays: NDArray[Any]) -> str:
    content = io.BytesIO()
    np.savez_compressed(content, **arrays)  # type: ignore[arg-type]
    return base64.b64encode(content.getvalue()).decode()


def unpacked(text: str) -> dict[str, NDArray[Any]]:
    with np.load(io.BytesIO(base64.b64decode(text))) as arrays:
        return dict(arrays)


def traced_window(scenario: Scenario) -> tuple[float, float]:
    start = scenario.begin + scenario.warmup
    last = scenario.last_departure if scenario.end is None else min(scenario.end, scenario.last_departure + 300)
    first = float(round(max(start, (start + last - TRACED_SPAN) / 2)))
    return first, first + TRACED_SPAN


class Recorder:
    """The observers of one run. If it is ``traced``, single vehicles and greens are kept too, for diagrams and logs."""

    def __init__(self, run: Run, *, traced: bool) -> None:
        scenario, self._network = run.scenario, run.network
        self._start = scenario.begin + scenario.warmup
        self._inventory = Inventory(run.network, model_of(scenario))
        is_steady = scenario.end is None and scenario.last_departure - self._start >= SHORTEST_DEMAND
        self._demand_ends = scenario.last_departure if is_steady else math.inf
        self._survey = Survey(self._inventory, run.signals.layout, run.protocol, measured_from=self._start)
        self._stop_lines = StopLines(run.signals.layout, interval=run.protocol.interval)
        self._window = start, end = traced_window(scenario)
        self._trajectories = Trajectories(run.network, start=start, end=end) if traced else None
        self.observers: list[Observer] = [self._survey, self._stop_lines, *filter(None, [self._trajectories])]

    def record(self, results: Results) -> Record:
        passages, span = self._stop_lines.finish(results), Span(self._start, results.end)
        lights = light_logs(self._network, results.timeline, end=results.end)
        observations = Observations(
            inventory=self._inventory,
            span=Span(span.start, min(span.end, self._demand_ends)),
            survey=self._survey.finish(results),
            lights=lights,
            heads=heads_of(self._network, lights, passages, results.cabinet_logs),
        )
        crossed = Passages._make(column[passages.crossed >= span.start] for column in passages)
        return {
            "results": results.to_dict(),
            "notes": list(results.notes),
            "fuel": results.fuel,
            "co2": results.co2,
            "classes": _delay_by(((trip.vehicle_class, trip) for trip in results.trips), end=results.end),
            "lines": _delay_by(((results.transit_lines.get(t.id, ""), t) for t in results.trips), end=results.end),
            "discharge": observations.survey.discharge,
            "series": _series(results, start=span.start),
            "places": measured(observations),
            "routes": _routes(results),
            "passages": packed(
                vehicle=crossed.vehicle.astype(np.int32),
                movement=crossed.movement.astype(np.int32),
                tenths=np.round(10 * (_with_jam_waits(crossed, results) - span.start)).astype(np.int32),
                metres=np.round(crossed.metres).astype(np.int32),
                stops=crossed.stops.astype(np.float32),
            ),
            "trace": self._trace(observations.heads, results, span),
        }

    def _trace(self, heads: Sequence[Head], results: Results, span: Span) -> dict[str, Any] | None:
        if not self._trajectories:
            return None
        vehicle, time, metres = self._trajectories.finish()
        at_signal = defaultdict(list)
        for head in heads:
            at_signal[head.signal].append(head)
        return {
            "span": span,
            "film": results.film_with_lights,
            "window": [self._window[0], min(self._window[1], span.end)],
            "trajectories": packed(
                vehicle=vehicle.astype(np.int32), time=time, metres=np.round(metres).astype(np.int32)
            ),
            "signals": {
                signal: {
                    "cycles": _times(cycle_starts(own, span)),
                    **_stored_signal(own, results.cabinet_logs.get(signal), self._network),
                }
                for signal, own in at_signal.items()
            },
        }


def _with_jam_waits(passages: Passages, results: Results) -> Floats:
    """When each stop line would have been crossed had no teleport cut a wait short, for a corridor's travel time."""
    jammed = {trip.id: trip for trip in results.all_trips if not math.isnan(trip.jammed_at)}
    trips = [jammed.get(name) for name in results.vehicle_ids]
    since = floats(trip.jammed_at if trip else math.inf for trip in trips)[passages.vehicle]
    wait = floats(trip.jam_wait if trip else 0.0 for trip in trips)[passages.vehicle]
    return passages.crossed + np.where(passages.crossed > since - LONGEST_PERIOD, wait, 0.0)


def _times(times: Floats) -> list[float]:
    """To the tenth of a second, as a cabinet logs them."""
    return np.round(times, 1).tolist()


def _stored_signal(heads: Sequence[Head], cabinet: CabinetLog | None, network: Network) -> dict[str, Any]:
    """The channels of the survey's detectors, two for each head, follow the cabinet's own."""
    first = len(cabinet.plan.channels or ()) + 1 if cabinet else 1
    stored = [
        _stored_head(head, network) | {"channels": [first + 2 * place, first + 2 * place + 1]}
        for place, head in enumerate(heads)
    ]
    if cabinet is None:
        return {"heads": stored, "log": None, "wiring": []}
    time, event, parameter = np.array(cabinet.events, np.int64).reshape(-1, 3).T
    log = packed(time=time, event=event.astype(np.int16), parameter=parameter.astype(np.int16))
    return {"heads": stored, "log": log, "wiring": list(_wiring(cabinet, heads, network))}


def _wiring(cabinet: CabinetLog, heads: Sequence[Head], network: Network) -> Iterator[tuple[int, int, str, list[int]]]:
    """The phase, the number, the function and the movements of each of a cabinet's detectors and overlaps."""
    links = [
        (each, link)
        for head in heads
        if head.lanes
        for each in head.movements
        for link in network.movements[each].links
    ]
    for number, channel in enumerate(cabinet.plan.channels or (), start=1):
        function = "Call and extend" if channel.calls and channel.extends else "Call" if channel.calls else "Extend"
        movements = sorted({each for each, link in links if network.lanes[link.from_lane].id == channel.lane})
        yield from ((phase, number, function, movements) for phase in channel.phases)
    for number, lights in cabinet.overlaps.items():
        movements = sorted({each for each, link in links if link.light in lights})
        parents = (phase.number for phase in cabinet.plan.in_use if phase.state[lights[0]] in GREEN)
        yield from ((phase, number, "Overlap", movements) for phase in parents)


def _stored_head(head: Head, network: Network) -> dict[str, Any]:
    movement = network.movements[head.movements[0]]
    lights = network.signals[movement.signal].lights
    for_the_log = {
        "is_main": head.is_main,
        "phase_greens": list(map(_times, head.phase_greens[:3])),
        "all_red": lights[movement.links[0].light].all_red if lights else 0.0,
    }
    times = {key: _times(getattr(head, key)) for key in ("green", "yellow", "red", "occupied", "free")}
    arrived = _times(np.sort(head.arrived[~np.isnan(head.arrived)]))
    return {
        "phase": head.phase,
        "movements": head.movements,
        "lanes": head.lanes,
        "arrived": arrived,
        **times,
        **for_the_log,
    }


def _delay_by(named: Iterable[tuple[str, Trip]], *, end: float) -> dict[str, dict[str, float]]:
    delays = defaultdict(list)
    for name, trip in named:
        if name:
            delays[name].append(delay(trip, end))
    return {name: {"vehicles": len(own), "delay": fmean(own)} for name, own in sorted(delays.items())}


def _routes(results: Results) -> str:
    """For each vehicle that arrived, a checksum of its trip and one of its route.

    An id alone does not tell a trip, as two files of demand may both number their vehicles.
    """
    trips, routes = [], []
    for trip in results.trips:
        if trip.status == "arrived" and (roads := results.trip_routes.get(trip.id)):
            trips.append(f"{trip.id} at {trip.scheduled:.0f} from {roads[0]} to {roads[-1]}")
            routes.append(" ".join(roads))
    vehicle, route = (np.array([zlib.crc32(text.encode()) for text in each], np.uint32) for each in (trips, routes))
    return packed(vehicle=vehicle, route=route)


def _series(results: Results, *, start: float) -> Record:
    """Minute by minute: the halted vehicles, and those that are due and have not arrived."""
    scheduled = np.sort([trip.scheduled for trip in results.all_trips])
    ended = np.sort([left_at(trip, results.end) for trip in results.all_trips])  # NaN sorts last
    times = np.arange(start, results.end + 1e-6, SERIES_STEP)
    backlog = np.searchsorted(scheduled, times, "right") - np.searchsorted(ended, times, "right")
    return {"start": start, "queue": _binned(results.queue_series, start), "backlog": backlog.tolist()}


def _binned(series: list[tuple[float, int]], start: float) -> list[float]:
    bins = defaultdict(list)
    for time, value in series:
        bins[int((time - start - 1e-6) // SERIES_STEP)].append(value)
    return [round(fmean(values), 2) for values in bins.values()]
