"""What a SUMO scenario's route and additional files hold: demand, signal programs, outputs and other files."""

import math
from collections import Counter
from collections.abc import Container
from pathlib import Path

from g2ptool.formats.sumo.census import ENDLESS_FLOW, Census, departure_of
from g2ptool.formats.sumo.options import path_in
from g2ptool.formats.sumo.programs import Programs
from g2ptool.formats.xml import Attributes, number, read_xml, seconds

VEHICLES = {"vehicle", "trip", "flow"}
TRAVELLERS = {*VEHICLES, "person", "personFlow", "container", "containerFlow"}
DEVICE_FILES = ("device.ssm.file", "device.toc.file")  # options and parameters; SUMO takes them for text, not paths
TRIP_DEVICE_SWITCHES = ("has.tripinfo.device", "device.tripinfo.probability")
REROUTING_DEVICES = ("rerouting", "taxi", "stationfinder", "fcd-replay")

_WRITERS = {
    *("e1Detector", "inductionLoop", "instantInductionLoop", "e2Detector", "laneAreaDetector", "e3Detector"),
    *("entryExitDetector", "edgeData", "laneData", "routeProbe", "vTypeProbe", "timedEvent"),
}
_WITH_A_FILE = {"rerouter", "variableSpeedSign", "calibrator"}
_EXTRAS = _WRITERS | _WITH_A_FILE | {"busStop", "trainStop", "parkingArea", "chargingStation", "vaporizer"}


def output_attribute(tag: str, attributes: Attributes) -> str | None:
    """Which attribute of an element names a file that SUMO writes."""
    if tag == "param":
        key = "value" if attributes.get("key") in ("file", *DEVICE_FILES) else None  # `file` is a signal's, for loops
    else:
        key = {"timedEvent": "dest", "calibrator": "output"}.get(tag, "file" if tag in _WRITERS else None)
    return key if key and attributes.get(key) else None


def input_attribute(tag: str, attributes: Attributes) -> str | None:
    """Which attribute of an element names another file that SUMO reads."""
    key = {"include": "href"}.get(tag, "file" if tag in _WITH_A_FILE else "edgesFile")
    return key if attributes.get(key) else None


def input_path(named_in: Path, tag: str, name: str, *, depth: int) -> Path:
    """SUMO looks for what a rerouter or sign includes from its working folder, which may be above the file's."""
    folders = named_in.parents if tag == "include" and depth > 1 else [named_in.parent]
    places = [path_in(folder, name) for folder in folders]
    return next(filter(Path.exists, places), places[0])


def starts_too_late(tag: str, attributes: Attributes, *, end: float | None) -> bool:
    """A flow with no end of its own takes the run's, and SUMO fails if that is before the flow's begin."""
    if end is None or "end" in attributes or not tag.lower().endswith("flow"):
        return False
    return (departure_of(tag, attributes) or 0.0) > end


def route_part(attributes: Attributes) -> tuple[int | None, int | None]:
    """Which roads of its route a vehicle enters on and leaves from. None is a random one, or the last."""
    first, last = attributes.get("departEdge", "0"), attributes.get("arrivalEdge", "")
    return int(first) if first.isdecimal() else None, int(last) if last.isdecimal() else None


class Contents:
    """Each set of files holds those that the options name, for what is in them or in a file that they include."""

    def __init__(
        self, programs: Programs, edges: Container[str] | None, *, begin: float, end: float | None, streamed: bool
    ) -> None:
        """Demand must name only these ``edges``, unless that is None.

        ``streamed`` is whether SUMO reads route files as the run goes on, for which they must be in order.
        """
        self._streamed = streamed
        self._programs, self._edges, self._begin, self._end = programs, edges, begin, end
        self.census = Census()
        self.files: list[Path] = []
        """All that were read."""
        self.outputs: list[Path] = []
        self.demand_files: set[Path] = set()
        self.replaced_files: set[Path] = set()
        """Those whose traffic other demand replaces, with the included files that hold any of it."""
        self.writing_files: set[Path] = set()
        self.switching_files: set[Path] = set()
        """Those that switch a signal's program by time of day."""
        self.untracked_files: set[Path] = set()
        """Those that take the device off a vehicle which records its trip."""
        self.nesting_files: set[Path] = set()
        """Those that include a file inside an element, which SUMO finds only from the right working folder."""
        self.out_of_order: Counter[Path] = Counter()
        """By route file: the entries that SUMO would skip, as they come after a later one."""
        self.new_ids: dict[tuple[str, float | None], str] = {}
        """By id and start, for vehicles and flows that reuse an id. SUMO allows that once the earlier one has gone."""
        self.files_to_mend: set[Path] = set()
        """Those with such an id, or with a flow that starts too late."""
        self._first_starts: dict[str, float | None] = {}
        self.route_parts: dict[str, tuple[int | None, int | None]] = {}
        """By id, for the vehicles and flows that drive only a part of their route: as ``route_part`` gives it."""
        self.jumping: set[str] = set()
        """The vehicles, flows and routes that jump from a stop to another road."""
        self.makers: set[str] = set()
        """In words, what makes vehicles during the run that are in no file."""
        self.extras: Counter[str] = Counter()
        """How many detectors, stops, rerouters and the like there are, by tag."""
        self.has_trips = False
        """Whether SUMO has to find the route of some vehicle."""
        self.reroutes = False
        """Whether a vehicle may change its route on the way."""
        self.has_people = False
        self.last_departure = 0.0

    def read(self, path: Path, *, is_additional: bool, is_replaced: bool = False) -> None:
        """The traffic of a file that ``is_replaced`` is left out. All else in it counts."""
        self._is_replaced = is_replaced
        self._named, self._is_additional, self._latest = path, is_additional, -math.inf
        self._read(path, around=[], within=())

    def _read(self, path: Path, around: list[tuple[str, Attributes]], within: tuple[Path, ...]) -> None:
        """``around`` are the elements that enclose the file's own, and ``within`` the files that include it."""
        parents, base = list(around), len(around)

        def on_element(tag: str, attributes: Attributes, depth: int) -> None:
            del parents[base + depth :]
            if depth <= 1 and tag not in Programs.TAGS:
                self._programs.close()
            if depth == 0 and (tag == "net" or tag.lower().endswith("configuration")):
                raise ValueError("this is not a demand or additional file. Check that the right file is named.")
            enclosing = [name for name, _ in [*parents, (tag, attributes)]] if self._is_replaced else []
            if TRAVELLERS.intersection(enclosing) and "calibrator" not in enclosing:
                self.replaced_files |= {self._named, path}
            elif tag in TRAVELLERS:
                self._on_traveller(tag, attributes, parents)
            elif tag == "route":
                self._check_edges(attributes, "edges")
            else:
                self._on_other(tag, attributes, parents, path)
                if self._is_additional and tag in Programs.TAGS:
                    self._programs.on_element(tag, attributes, depth, path)
                if key := input_attribute(tag, attributes):
                    named = input_path(path, tag, attributes[key], depth=depth)
                    self._follow(key, named, around=[*parents, (tag, attributes)], within=(*within, path.resolve()))
            parents.append((tag, attributes))

        self.files.append(path)
        read_xml(path, on_element)

    def _follow(self, key: str, path: Path, around: list[tuple[str, Attributes]], within: tuple[Path, ...]) -> None:
        if key == "edgesFile":  # a list of edges, not XML
            if not path.is_file():
                raise ValueError(f"{path} does not exist. Check the path.")
            self.files.append(path)
        elif path.resolve() in within:
            raise ValueError("the file includes itself. Remove the loop.")
        else:
            self._read(path, around, within)

    def _on_other(self, tag: str, attributes: Attributes, parents: list[tuple[str, Attributes]], path: Path) -> None:
        parent, of_parent = parents[-1] if parents else ("", {})
        if tag in _EXTRAS:
            self.extras[tag] += 1
        if key := output_attribute(tag, attributes):
            self.writing_files.add(self._named)
            is_of_a_device = attributes.get("key") in DEVICE_FILES
            self.outputs.append(Path(attributes[key]) if is_of_a_device else path_in(path.parent, attributes[key]))
        if tag == "rerouter":
            self.reroutes = True
        elif tag == "include" and len(parents) > 1:
            self.nesting_files.add(self._named)
        elif tag == "stop" and "jump" in attributes:
            self.jumping.update(each["id"] for _, each in parents if "id" in each)
        elif tag == "personTrip" and ("car" in attributes.get("modes", "").split() or "vTypes" in attributes):
            self.makers.add("people who take their own vehicle")
        elif tag == "wautJunction":
            self.switching_files.add(self._named)
        elif tag == "param":
            self.reroutes |= any(device in attributes.get("key", "") for device in REROUTING_DEVICES)
            if attributes.get("key") in TRIP_DEVICE_SWITCHES:
                self.untracked_files.add(self._named)
        elif tag == "vTypeDistribution":
            self.census.type_distributions[attributes["id"]] += attributes.get("vTypes", "").split()
        elif tag == "vType" and "id" in attributes:
            inherited = self.census.type_scales.get(attributes.get("refId", ""), 1.0)
            self.census.type_scales[attributes["id"]] = number(attributes, "scale", inherited)
            if parent == "vTypeDistribution":
                self.census.type_distributions[of_parent["id"]].append(attributes["id"])

    def _on_traveller(self, tag: str, attributes: Attributes, parents: list[tuple[str, Attributes]]) -> None:
        self.demand_files.add(self._named)
        self.has_people |= tag.startswith(("person", "container"))
        self._check_edges(attributes, "from", "to", "via")
        is_flow, is_a_target = tag.lower().endswith("flow"), False
        for parent, of_parent in parents[1:]:
            is_a_target |= parent == "calibrator"  # what the traffic is to be brought to, not vehicles to add
            if parent == "interval" and is_flow:
                attributes = {key: of_parent[key] for key in ("begin", "end") if key in of_parent} | attributes
        start = departure_of(tag, attributes)
        if is_flow:
            end = seconds(attributes["end"]) if "end" in attributes else (start or self._begin) + ENDLESS_FLOW
            self.last_departure = max(self.last_departure, end)
        elif start is not None:
            self.last_departure = max(self.last_departure, start)
        if is_a_target:
            self.makers.add("calibrators")
        else:
            attributes = self._with_own_id(attributes, start) if tag in VEHICLES else attributes
            self.census.add(tag, attributes)
        self.has_trips |= tag in ("trip", "flow") and any(key.startswith("from") for key in attributes)
        part = route_part(attributes)
        if part != (0, None):
            self.route_parts[attributes.get("id", "")] = part
        if starts_too_late(tag, attributes, end=self._end):
            self.files_to_mend.add(self._named)
        if self._streamed and not self._is_additional:  # those are loaded whole, in any order
            self._check_order(self._begin if start is None and is_flow else start, attributes)

    def _with_own_id(self, attributes: Attributes, start: float | None) -> Attributes:
        """One with the same start too is given twice, which is left for SUMO to refuse."""
        name = attributes["id"]
        if self._first_starts.setdefault(name, start) == start or start is None or self._is_additional:
            return attributes
        self.files_to_mend.add(self._named)
        return attributes | {"id": self.new_ids.setdefault((name, start), f"{name}#{start:.10g}")}

    def _check_order(self, start: float | None, attributes: Attributes) -> None:
        if start is not None and start < self._latest:
            self.out_of_order[self._named] += 1
        elif start is not None and "line" not in attributes:  # public transport may come early
            self._latest = start

    def _check_edges(self, attributes: Attributes, *keys: str) -> None:
        for key in keys:
            if self._edges is None or key not in attributes or attributes[key] in self._edges:
                continue
            for edge in attributes[key].split():
                if edge not in self._edges:
                    raise ValueError(f"the network has no edge {edge!r}. Correct it, or use the matching network.")
