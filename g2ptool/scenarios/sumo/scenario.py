"""A SUMO scenario: its options and its files, all checked before SUMO sees them."""

from collections import Counter
from collections.abc import Container, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar

from g2ptool.errors import InputError
from g2ptool.model.description import Source
from g2ptool.model.network import Network
from g2ptool.scenarios.sumo.net import SumoNet
from g2ptool.scenarios.sumo.options import (
    Options,
    file_option,
    flag_option,
    known_options,
    parse_arguments,
    read_configuration,
    text_option,
)
from g2ptool.scenarios.sumo.programs import Programs
from g2ptool.scenarios.xml import Attributes, read_xml, root_of, seconds

ENDLESS_FLOW = 86400.0  # s that SUMO gives a flow with no end

_TRAVELLERS = {"vehicle", "trip", "flow", "person", "personFlow", "container", "containerFlow"}
WRITERS = {
    *("e1Detector", "inductionLoop", "instantInductionLoop", "e2Detector", "laneAreaDetector", "e3Detector"),
    *("entryExitDetector", "edgeData", "laneData", "routeProbe", "vTypeProbe", "timedEvent"),
}
_EXTRAS = WRITERS | {
    "busStop",
    "trainStop",
    "parkingArea",
    "chargingStation",
    "rerouter",
    "variableSpeedSign",
    "calibrator",
}
_WITH_A_FILE = ("rerouter", "variableSpeedSign", "calibrator")
_NOT_FOR_A_RUN = {
    "configuration-file": "Name the configuration as the scenario",
    "remote-port": "g2ptool makes the connection itself; use --traci",
    "num-clients": "g2ptool makes the connection itself; use --traci",
    "save-configuration": "Run sumo itself for that",
    "save-template": "Run sumo itself for that",
    "save-schema": "Run sumo itself for that",
    "help": "Run sumo itself for that",
    "version": "Run sumo itself for that",
}


@dataclass(frozen=True)
class SumoScenario:
    simulator: ClassVar[str] = "sumo"

    name: str
    network: Network
    inputs: tuple[Path, ...]
    begin: float
    end: float | None
    step: float
    has_demand: bool
    last_departure: float
    options: Options
    outputs: tuple[Path, ...]
    """The files that SUMO will write."""
    inner_lanes: dict[str, float]
    kerbs: dict[tuple[str, str], int]
    inner_stop_lines: dict[str, int]
    programs: Programs
    read_files: tuple[Path, ...]
    """The route and additional files, and those that they refer to."""
    demand_files: frozenset[Path]
    """The route and additional files that hold vehicles or people."""
    writing_files: frozenset[Path]
    """The additional files that ask for outputs."""
    extras: dict[str, int]
    """How many detectors, stops, rerouters and the like there are, by tag."""
    notes: tuple[str, ...] = ()


def read_sumo_scenario(
    source: Source, *, arguments: Sequence[str], begin: float | None, end: float | None
) -> SumoScenario:
    configuration, net = source.configuration, source.net
    options = _options(configuration, net, source.demand, arguments)
    name = str(configuration or net)
    if len(options.get("net-file", [])) != 1:
        raise InputError(f"{name} is not a SUMO configuration with one <net-file>. Check that the right file is named.")
    if flag_option(options, "mesosim"):
        raise InputError(f"{name} asks for SUMO's mesoscopic model, which has no lanes. Add `-- --mesosim false`.")
    states = file_option(options, "load-state")
    if begin is None and states:
        begin = seconds(root_of(states[0])[1].get("time", "0")) - seconds(text_option(options, "load-state.offset"))
    begin = seconds(text_option(options, "begin")) if begin is None else begin
    if end is None and seconds(text_option(options, "end")) >= 0:
        end = seconds(text_option(options, "end"))
    step = seconds(text_option(options, "step-length"))
    if step < 0.001:
        raise InputError(f"{name}: step-length must be at least 0.001 s.")

    programs = Programs()
    net_file = file_option(options, "net-file")[0]
    sumo_net = SumoNet(net_file, programs)
    scan = _Scan(programs, None if flag_option(options, "ignore-route-errors") else sumo_net.edges)
    for path in file_option(options, "additional-files"):
        scan.read(path, with_programs=True)
    for path in file_option(options, "route-files"):
        scan.read(path, with_programs=False)
    others = [*states, *file_option(options, "weight-files")]
    for path in others:
        read_xml(path, programs.on_saved_element if path in states else lambda *_: None)
    network, kerbs, inner_stop_lines = sumo_net.network(time=begin, all_off=flag_option(options, "tls.all-off"))
    inputs = (*([configuration] if configuration else []), net_file, *scan.files, *others)
    outputs = (*(path for key in options if is_output(key) for path in file_option(options, key)), *scan.outputs)
    return SumoScenario(
        name=name,
        network=network,
        inputs=inputs,
        begin=begin,
        end=end,
        step=step,
        has_demand=bool(scan.demand_files or states),
        last_departure=scan.last_departure,
        options=options,
        outputs=outputs,
        inner_lanes=sumo_net.inner_lanes,
        kerbs=kerbs,
        inner_stop_lines=inner_stop_lines,
        programs=programs,
        read_files=tuple(scan.files),
        demand_files=frozenset(scan.demand_files),
        writing_files=frozenset(scan.writing_files),
        extras=dict(scan.extras),
    )


def is_output(option: str) -> bool:
    return known_options()[option].type == "FILE" and option.endswith(("output", "dump", "log"))


def _options(configuration: Path | None, net: Path | None, demand: Sequence[Path], arguments: Sequence[str]) -> Options:
    options = read_configuration(configuration) if configuration else {}
    for key in _NOT_FOR_A_RUN:
        options.pop(key, None)
    if net:
        options["net-file"] = [str(net.absolute())]
    if demand:
        options["route-files"] = [str(path.absolute()) for path in demand]
    extra = parse_arguments(arguments)
    for key, fix in _NOT_FOR_A_RUN.items():
        if key in extra:
            raise InputError(f"After `--`: --{key} cannot be used here. {fix}.")
    # SUMO would replace the scenario's additional files, and with them its signal programs.
    additional = [*file_option(options, "additional-files"), *file_option(extra, "additional-files")]
    return options | extra | {"additional-files": list({path.resolve(): str(path) for path in additional}.values())}


class _Scan:
    """Reads route and additional files for signal programs, outputs and demand that names unknown edges."""

    def __init__(self, programs: Programs, edges: Container[str] | None) -> None:
        self._programs, self._edges = programs, edges
        self.files: list[Path] = []
        self.outputs: list[Path] = []
        self.demand_files: set[Path] = set()
        self.writing_files: set[Path] = set()
        self.extras: Counter[str] = Counter()
        self.last_departure = 0.0

    def read(self, path: Path, with_programs: bool, within: tuple[Path, ...] = ()) -> None:
        def on_element(tag: str, attributes: Attributes, depth: int) -> None:
            if depth <= 1 and tag not in Programs.TAGS:
                self._programs.close()
            if depth == 0 and (tag == "net" or tag.lower().endswith("configuration")):
                raise ValueError("this is not a demand or additional file. Check that the right file is named.")
            if tag in _EXTRAS:
                self.extras[tag] += 1
            if tag in _TRAVELLERS:
                self.demand_files.add(path)
                self._on_traveller(tag, attributes)
            elif tag == "route":
                self._check_edges(attributes, "edges")
            elif tag == "include" or (tag in _WITH_A_FILE and "file" in attributes):
                included = path.parent / attributes["href" if tag == "include" else "file"]
                if included.resolve() in (*within, path.resolve()):
                    raise ValueError("the file includes itself. Remove the loop.")
                self.read(included, with_programs, (*within, path.resolve()))
            elif tag in WRITERS and (output := attributes.get("file", attributes.get("dest"))):
                self.writing_files.add(path)
                self.outputs.append(path.parent / output)
            elif with_programs and tag in Programs.TAGS:
                self._programs.on_element(tag, attributes, depth, path)

        self.files.append(path)
        read_xml(path, on_element)

    def _on_traveller(self, tag: str, attributes: Attributes) -> None:
        self._check_edges(attributes, "from", "to", "via")
        time = attributes.get("end", attributes.get("depart", attributes.get("begin", "0")))
        if not time.isalpha():  # "triggered" and the like
            endless = tag.lower().endswith("flow") and "end" not in attributes
            self.last_departure = max(self.last_departure, seconds(time) + (ENDLESS_FLOW if endless else 0))

    def _check_edges(self, attributes: Attributes, *keys: str) -> None:
        for key in keys:
            if self._edges is None or key not in attributes or attributes[key] in self._edges:
                continue
            for edge in attributes[key].split():
                if edge not in self._edges:
                    raise ValueError(f"the network has no edge {edge!r}. Correct it, or use the matching network.")
