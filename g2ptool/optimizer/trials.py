"""Trying timings in SUMO. A trial runs only the cabinets beside it, and reads SUMO's own outputs."""

import hashlib
import json
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any, Self
from xml.etree import ElementTree

from g2ptool.backends.sumo.backend import sumo_version
from g2ptool.backends.sumo.bare_run import Beside, run_through
from g2ptool.backends.sumo.log import jams_in
from g2ptool.formats.sumo.stand_ins import without_programs
from g2ptool.formats.xml_out import element, write_xml
from g2ptool.jobs.bundle import Bundle
from g2ptool.jobs.job import Children, Job
from g2ptool.jobs.software import software
from g2ptool.jobs.store import Record
from g2ptool.measures.trips import jam_wait
from g2ptool.optimizer.problem import CORRIDOR_WEIGHT, Problem
from g2ptool.outputs.disk import check_room

FORMAT_VERSION = 2
LOCK_COST = 3600.0  # s for each vehicle that SUMO had to move out of a jam
TIME_TO_EMPTY = 1800.0  # s after the last departure, where a scenario has no end
SHORTEST_RUN = 900.0  # s after the warm-up
OWN_OPTIONS = ("device.tripinfo.", "tripinfo", "human-readable-time", "precision", "verbose", "duration-log")
"""The prefixes of the options that a scenario may not set, as a trial reads the outputs that they shape."""


@dataclass(frozen=True, kw_only=True)
class Scoring:
    """How a run's cost is counted, in weighted seconds. Times are on the scenario's clock."""

    start: float
    end: float
    has_own_end: bool
    stop_cost: float
    type_weights: Mapping[str, float]
    """By vehicle type; 1 for any other."""
    road_weights: Mapping[str, float]
    """What is added for each second lost on a road."""
    signal_of: Mapping[str, str]
    """By road, and by junction after a colon: the signal that what is lost there is put down to."""

    def shortened(self, *, last_departure: float) -> Self:
        """For a run that only has to tell the losers: the first half of the traffic."""
        end = self.start + max((min(self.end, last_departure) - self.start) / 2, SHORTEST_RUN)
        return replace(self, end=float(round(end)), has_own_end=True) if end < self.end - 1 else self


def scoring_of(problem: Problem) -> Scoring:
    scenario, traffic = problem.scenario, problem.traffic
    roads, signals = scenario.network.roads, scenario.network.signals
    signal_of = {roads[road].id: signals[signal].id for road, signal in traffic.signal_of_road.items()}
    signal_of |= {f":{roads[road].junction}": signals[signal].id for road, signal in traffic.signal_of_road.items()}
    type_weights, road_weights = {}, {}
    if problem.objective == "person-delay":  # in cars' worth of people
        car = problem.occupancy["passenger"] or 1.0
        type_weights = {name: problem.occupancy.get(own, 1.0) / car for name, own in traffic.classes.items()}
    if problem.objective == "progression":
        legs = (traffic.roads_between.get((a.movement, b.movement), ()) for a, b in problem.corridor_legs())
        road_weights = {roads[road].id: CORRIDOR_WEIGHT - 1 for leg in legs for road in leg}
    return Scoring(
        start=scenario.begin + problem.scenario.warmup,
        end=scenario.last_departure + TIME_TO_EMPTY if scenario.end is None else scenario.end,
        has_own_end=scenario.end is not None,
        stop_cost=problem.stop_cost,
        type_weights=type_weights,
        road_weights=road_weights,
        signal_of=signal_of,
    )


@dataclass(frozen=True, kw_only=True)
class Trial(Job):
    """Its record has the ``cost`` in all, the part of it ``at`` each signal, the ``vehicles``, and those ``stuck``.

    Its ``reported_cost`` counts a teleport as a result does, and not as ``LOCK_COST``.
    """

    programs: bytes = field(repr=False)
    seed: int
    scoring: Scoring = field(repr=False)
    shuffle: float = 0.0
    """The most seconds by which each departure is put off, at random."""
    beside: Beside | None = field(default=None, repr=False)
    model: str = ""
    """A checksum of the plans that the cabinets run where ``programs`` has none."""

    def described(self, bundle: Bundle) -> dict[str, Any]:
        versions = {"format": FORMAT_VERSION, "sumo": sumo_version()}
        if self.beside:
            versions |= software()
        files = {"programs": hashlib.sha256(self.programs).hexdigest(), "files": bundle.digest}
        return asdict(replace(self, beside=None)) | versions | files

    def run_in_child(self, bundle: Bundle, scratch: Path, children: Children) -> Record:
        bundle.unpack(scratch)
        options = self._options(json.loads(bundle.files[bundle.configuration]), scratch)
        try:
            printed = run_through(options, scratch, beside=self.beside, while_running=children.including)
        finally:
            check_room(scratch, scratch.iterdir())
        return self._record(scratch, jams=jams_in(printed))

    def _options(self, own: dict[str, Any], scratch: Path) -> dict[str, Any]:
        (scratch / "programs.xml").write_bytes(
            without_programs(self.programs, self.beside.signal_ids if self.beside else ())
        )
        by_road = {"id": "g2ptool-trial", "file": "roads.xml", "begin": self.scoring.start, "withInternal": "true"}
        write_xml(scratch / "measure.xml", "additional", [element("edgeData", by_road | {"excludeEmpty": "true"})])
        if self.shuffle:
            own = own | {"random-depart-offset": f"{self.shuffle:g}"}
        return own | {
            "additional-files": [*own["additional-files"], "programs.xml", "measure.xml"],
            "end": f"{self.scoring.end:.3f}",
            "seed": str(self.seed),
            "random": "false",
            "max-num-teleports": "-1",
            "tripinfo-output": "trips.xml",
            "tripinfo-output.write-unfinished": "true",
            "tripinfo-output.write-undeparted": "true",
            "xml-validation": "never",  # the proof's runs check the files
            "xml-validation.routes": "never",
            "no-step-log": "true",
            "no-warnings": "false",  # they tell of teleports
            "aggregate-warnings": "-1",
            "language": "C",
        }

    def _record(self, scratch: Path, *, jams: Mapping[str, float]) -> Record:
        scoring = self.scoring
        cost = jam_waits = 0.0  # weighted seconds
        vehicles = stuck = 0
        at: dict[str | None, float] = defaultdict(float)
        for trip in (each.attrib for each in ElementTree.parse(scratch / "trips.xml").iter("tripinfo")):
            departed, waited = float(trip["depart"]), float(trip["departDelay"])
            scheduled = (departed if departed >= 0 else scoring.end) - waited
            if scheduled >= scoring.start - 1e-6:
                weight = scoring.type_weights.get(trip["vType"].partition("@")[0], 1.0)
                cost += weight * (float(trip["timeLoss"]) + waited + scoring.stop_cost * int(trip["waitingCount"]))
                vehicles += 1
                at[scoring.signal_of.get(trip["departLane"].rpartition("_")[0])] += waited
                if trip["id"] in jams:
                    jam_waits += weight * jam_wait(jams[trip["id"]], scoring.end if scoring.has_own_end else None)
        for road in (each.attrib for each in ElementTree.parse(scratch / "roads.xml").iter("edge")):
            name, lost, teleported = road["id"], float(road.get("timeLoss", 0)), int(road.get("teleported", 0))
            extra = lost * scoring.road_weights.get(name, 0.0) + LOCK_COST * teleported
            cost, stuck = cost + extra, stuck + teleported
            # SUMO calls the ways across a junction :junction_number.
            at[scoring.signal_of.get(name.rpartition("_")[0] if name.startswith(":") else name)] += lost + extra
        at.pop(None, None)
        reported_cost = cost - LOCK_COST * stuck + jam_waits
        return {"cost": cost, "reported_cost": reported_cost, "at": dict(at), "vehicles": vehicles, "stuck": stuck}
