"""The results of a run: its averages, its warnings and its files."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from functools import cached_property
from math import fsum, isnan
from pathlib import Path
from typing import Any, Literal, NamedTuple

from g2ptool.backends.base import ROUNDING, Outcome, Trip
from g2ptool.errors import named_signals
from g2ptool.measures.audit.checks import Finding
from g2ptool.measures.audit.observer import Violation
from g2ptool.measures.gridlock import Lock
from g2ptool.measures.trips import delay, left_at, simulator_delay, simulator_travel_time, travel_time
from g2ptool.model.film import Film
from g2ptool.outputs import write_csv, write_json
from g2ptool.protocol import NOT_CHOSEN, Protocol

FORMAT_VERSION = 1
LOCKS_IN_WARNINGS = 3


def _mean(values: Iterable[float]) -> float | None:
    listed = list(values)
    return fsum(listed) / len(listed) if listed and not any(map(isnan, listed)) else None


class ProgramRun(NamedTuple):
    """What set one signal's lights."""

    id: str
    source: Literal["control", "generated", "given", "own"]
    programs: tuple[str, ...]  # as the simulator names them, in order; under control, the one that the phases are from
    reason: str | None  # why it kept its own, where the controller would have replaced that
    max_red: float | None = None  # s; the longest wait that the audit allowed there
    cabinet: bool = False  # g2ptool's ring-and-barrier cabinet timed it, and not the simulator


@dataclass(frozen=True, kw_only=True)
class Results(Outcome):
    """Times are in seconds. An average is None where there was nothing to measure."""

    scenario: str
    backend: str
    controller: str
    parameters: dict[str, Any]
    protocol: Protocol
    seed: int
    begin: float
    end: float
    warmup: float
    adaptive: bool
    """False where the controller leaves all signals to signal programs."""
    queue_series: list[tuple[float, int]] = field(repr=False)
    """(time, halted vehicles heading for a signal) at each decision."""
    halted_seconds: float
    pedestrian_crossings: int
    pedestrian_seconds: float
    stuck: int
    signal_count: int
    signal_names: Mapping[str, str] = field(default_factory=dict, repr=False)
    """By id, for each signal whose streets have names."""
    skipped: dict[str, str]
    """The reason for each signal that stayed on its own plan."""
    violation_counts: dict[str, int]
    violations: list[Violation]
    """The first few."""
    longest_red: float
    timeline: list[tuple[float, str, str]] = field(repr=False)
    """(time, signal, state) of every change, if it was recorded."""
    notes: tuple[str, ...]
    """What reading, converting or retiming the scenario had to leave out or assume."""
    programs: Sequence[ProgramRun] = field(repr=False)
    """What ran at each signal."""
    plan_findings: Sequence[Finding] = field(repr=False)
    """What the audit finds doubtful in the network's own plans. It counts in no violation."""
    locks: Sequence[Lock]
    """The causes of a gridlock, the largest first."""

    @cached_property
    def trips(self) -> list[Trip]:
        """Every vehicle scheduled after the warm-up and before the end. A saved state brings earlier ones."""
        measured_from = self.begin + self.warmup if self.warmup else self.begin - ROUNDING
        return [trip for trip in self.all_trips if trip.scheduled >= measured_from]

    @property
    def arrivals(self) -> int:
        """Vehicles that arrived after the warm-up, whenever they were scheduled."""
        arrived = (trip for trip in self.all_trips if trip.status == "arrived")
        return sum(left_at(trip, self.end) >= self.begin + self.warmup for trip in arrived)

    @property
    def teleported(self) -> int:
        return sum(trip.teleported for trip in self.all_trips)

    @cached_property
    def jammed(self) -> int:
        """Of ``trips``, those that were teleported out of a jam, and count as still waiting."""
        return sum(not isnan(trip.jammed_at) for trip in self.trips)

    @property
    def fuel(self) -> float | None:
        """In kg, over ``trips``; None unless SUMO was asked to measure emissions."""
        return self._emitted(0)

    @property
    def co2(self) -> float | None:
        """As ``fuel``."""
        return self._emitted(1)

    def _emitted(self, index: int) -> float | None:
        return fsum(self.emissions.get(trip.id, (0, 0))[index] for trip in self.trips) if self.emissions else None

    @cached_property
    def avg_travel_time(self) -> float | None:
        return _mean(travel_time(trip, self.end) for trip in self.trips)

    @cached_property
    def avg_delay(self) -> float | None:
        return _mean(delay(trip, self.end) for trip in self.trips)

    @property
    def simulator_travel_time(self) -> float | None:
        """As ``avg_travel_time``, but that a teleport ends a wait."""
        return _mean(simulator_travel_time(trip, self.end) for trip in self.trips)

    @cached_property
    def simulator_delay(self) -> float | None:
        """As ``avg_delay``, but that a teleport ends a wait."""
        return _mean(simulator_delay(trip, self.end) for trip in self.trips)

    @cached_property
    def avg_stops(self) -> float | None:
        return _mean(trip.stops for trip in self.trips)

    @cached_property
    def avg_queue(self) -> float | None:
        """Halted vehicles that are heading for a signal: per signal, averaged over time.

        Those that were teleported out of a jam count as still halted.
        """
        exposure = self._measured_time * self.signal_count
        in_jams = fsum(min(trip.jam_wait, self.end - trip.jammed_at) for trip in self.trips if trip.jam_wait)
        return (self.halted_seconds + in_jams) / exposure if exposure > 0 else None

    @cached_property
    def throughput(self) -> float | None:
        """Arrivals per hour."""
        return 3600 * self.arrivals / self._measured_time if self._measured_time > 0 else None

    @property
    def avg_pedestrian_wait(self) -> float | None:
        """Standing time per use of a signalised crossing."""
        return self.pedestrian_seconds / self.pedestrian_crossings if self.pedestrian_crossings else None

    @property
    def safety_violations(self) -> int:
        return sum(self.violation_counts.values())

    @property
    def gridlock(self) -> bool:
        return self.stuck > 0

    @property
    def controlled(self) -> int:
        return self.signal_count - len(self.skipped)

    @property
    def audited(self) -> int:
        """The signals that were under control or on a program of ours."""
        return sum(program.source in ("control", "generated") for program in self.programs)

    @property
    def vehicles(self) -> dict[str, int]:
        statuses = Counter(trip.status for trip in self.trips)
        return {
            "scheduled": len(self.trips),
            "arrived": statuses["arrived"],
            "running": statuses["running"],
            "never_inserted": statuses["never_inserted"],
            "removed": statuses["removed"],
            "teleported": self.teleported,
            "jammed": self.jammed,
            "unroutable": self.unroutable,
            "stuck": self.stuck,
        }

    @property
    def film_with_lights(self) -> Film | None:
        """None if the run was not filmed, or ended before its window."""
        film = self.film
        if not (film and film["frames"]):
            return None
        end, lights = film["begin"] + film["frames"] * film["period"], defaultdict(list)
        for time, signal, state in self.timeline:
            if time <= film["begin"]:
                lights[signal] = [(time, state)]
            elif time < end:
                lights[signal].append((time, state))
        return {**film, "lights": dict(lights)}

    @property
    def _measured_time(self) -> float:
        return self.end - self.begin - self.warmup

    @property
    def warnings(self) -> list[str]:
        """What a reader must know before trusting the averages."""
        return [
            *self._on_missing_vehicles(),
            *self._on_incidents(),
            *map(str, self.locks[:LOCKS_IN_WARNINGS]),
            *self._on_signals_left_alone(),
            *self.simulator_warnings,
            *self.notes,
        ]

    def _on_incidents(self) -> Iterator[str]:
        if self.safety_violations:
            yield f"UNSAFE: the audit found {self.safety_violations} signal safety violation(s)."
        if self.stuck:
            yield (
                f"GRIDLOCK: at the end, {self.stuck} vehicle(s) had stood in a jam or at a red for five minutes "
                "or more."
            )
        if self.collisions:
            yield (
                f"COLLISIONS: the simulator reported {self.collisions}. Its usual way out is a teleport, which can "
                "pass a queue. Check the drivers' tau against the step length, and the right of way."
            )
        if self.jammed:
            yield (
                f"TELEPORTS: {self.jammed} vehicle(s) stood so long that SUMO moved them out of a jam. Each counts "
                "as waiting until the run ends, for an hour at most."
            )
        if removed := sum(trip.status == "removed" and isnan(trip.jammed_at) for trip in self.trips):
            yield (
                f"{removed} vehicle(s) were removed on the way, by a calibrator, a vaporizer or collision.action. "
                "Their delay counts until then."
            )
        outside = [trip for trip in self.trips if trip.status == "never_inserted"]
        if any(self.end - trip.scheduled >= 1 for trip in outside):  # one that was due in the last second had no chance
            ((kind, count),) = Counter(trip.vehicle_class for trip in outside).most_common(1)
            who = "" if kind in ("", "passenger") else f" Of those, {count} are of the class {kind!r}."
            yield f"{len(outside)} vehicle(s) never entered the network; their wait counts as delay.{who}"
        if self.unroutable:
            yield f"{self.unroutable} vehicle(s) had no route, and are in no average."
        if not self.trips:
            yield "No vehicle was scheduled in the measured period."

    def _on_missing_vehicles(self) -> Iterator[str]:
        about = "" if self.demand.exact else "about "
        for gap in self.demand.gaps:
            yield (
                f"MISSING VEHICLES: {about}{gap.vehicles} of the {self.demand.due} in the demand files never "
                f"ran, and are in no average (see {', '.join(map(repr, gap.examples))}). {gap.cause}."
            )

    def _on_signals_left_alone(self) -> Iterator[str]:
        if not self.adaptive:
            return
        signals_with: dict[str, list[str]] = defaultdict(list)
        for name, reason in self.skipped.items():
            if reason != NOT_CHOSEN:
                signals_with[reason].append(name)
        for reason, names in signals_with.items():
            yield f"Left uncontrolled, on the network's own plan: {named_signals(names, self.signal_names)}: {reason}."
        if not self.controlled:
            yield "No signal could be controlled: this is the plan's result."

    def to_dict(self) -> dict[str, Any]:
        """What ``simulate --json`` prints."""
        plain = ("scenario", "backend", "controller", "parameters", "seed", "begin", "end", "warmup")
        metrics = ("avg_travel_time", "avg_delay", "avg_queue", "avg_stops", "throughput", "avg_pedestrian_wait")
        metrics_as_simulated = ("simulator_travel_time", "simulator_delay")
        counts = ("pedestrian_crossings", "vehicles", "collisions", "gridlock", "safety_violations")
        gaps = [gap._asdict() | {"examples": list(gap.examples)} for gap in self.demand.gaps]
        return {
            "format_version": FORMAT_VERSION,
            **{key: getattr(self, key) for key in plain + metrics + metrics_as_simulated + counts},
            "safety": {
                "by_rule": self.violation_counts,
                "examples": [violation._asdict() for violation in self.violations],
                "longest_red": self.longest_red if self.audited else None,
                "audited": self.audited,
                "own_plan": [finding._asdict() | {"lights": list(finding.lights)} for finding in self.plan_findings],
            },
            "signals": {
                "controlled": self.controlled,
                "skipped": [{"id": name, "reason": reason} for name, reason in self.skipped.items()],
            },
            "programs": [program._asdict() | {"programs": list(program.programs)} for program in self.programs],
            "locks": [lock.to_dict() for lock in self.locks],
            "demand": self.demand._asdict() | {"missing": self.demand.missing, "gaps": gaps},
            "protocol": self.protocol.name,
            "sensing": self.protocol.sensing if self.adaptive else None,
            "protocol_settings": {key: value for key, value in asdict(self.protocol).items() if key != "name"},
            "warnings": self.warnings,
            "versions": self.versions,
        }


RESULT_FILES = ("summary.json", "trips.csv", "signals.csv", "simulator.log")


def write_results(results: Results, folder: Path) -> None:
    write_json(folder / "summary.json", results.to_dict())
    facts = [name for name in Trip._fields if name not in ("jammed_at", "jam_wait")]
    measures = (travel_time, delay, simulator_delay)
    write_csv(
        folder / "trips.csv",
        [*facts, *(measure.__name__ for measure in measures), "jam_wait"],
        (
            [*(getattr(trip, name) for name in facts), *(each(trip, results.end) for each in measures), trip.jam_wait]
            for trip in results.trips
        ),
    )
    write_csv(folder / "signals.csv", ["time", "signal", "state"], results.timeline)
    (folder / "simulator.log").write_text(results.log, encoding="utf-8")
