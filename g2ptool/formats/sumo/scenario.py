"""A SUMO scenario: its options and its files, all checked before SUMO sees them."""

import math
import secrets
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar

from g2ptool.errors import InputError
from g2ptool.formats.built import model_files_beside, stored_plans_beside
from g2ptool.formats.source import Source
from g2ptool.formats.sumo.census import Census, DemandPeriod, departure_of
from g2ptool.formats.sumo.contents import DEVICE_FILES, REROUTING_DEVICES, Contents
from g2ptool.formats.sumo.net import SumoNet
from g2ptool.formats.sumo.options import (
    Options,
    file_option,
    flag_option,
    is_a_file,
    known_options,
    parse_arguments,
    read_configuration,
    text_option,
)
from g2ptool.formats.sumo.programs import Programs
from g2ptool.formats.xml import Attributes, read_xml, root_of, seconds
from g2ptool.model.network import Network

_OTHER_OUTPUTS = ("pedestrian.jupedsim.wkt", "pedestrian.jupedsim.py", "save-state.prefix", "save-state.files")
_MESOSCOPIC_MODELS = ("mesosim", "meso-ltm")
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
    contents: Contents
    """What the route and additional files hold."""
    folder: Path
    """Where SUMO puts an output that has no path: beside the configuration, or without one in the working folder."""
    notes: tuple[str, ...] = ()
    model_files: tuple[Path, ...] = ()
    """Those beside a built network that hold its engineering model. SUMO does not read them."""
    warmup: float = 0.0
    """Seconds after the begin that count in no average."""

    @property
    def reroutes(self) -> bool:
        """Whether a vehicle may change its route on the way."""
        by_option = any(device in option for option in self.options for device in REROUTING_DEVICES)
        return by_option or self.contents.reroutes or "load-state" in self.options

    @property
    def teleports(self) -> bool:
        """Whether SUMO moves on a vehicle that has stood for long."""
        return seconds(text_option(self.options, "time-to-teleport")) > 0

    def own_seed(self) -> int:
        """A new one at each call, if the scenario asks for that."""
        return (
            secrets.randbelow(2**31) if flag_option(self.options, "random") else int(text_option(self.options, "seed"))
        )

    def period(self, *, scale: float = 1.0) -> DemandPeriod:
        """The departures between its begin and its end. ``scale`` is a factor on top of its own."""
        return DemandPeriod(
            begin=self.begin,
            end=self.end,
            until=math.inf if self.end is None else self.end,
            scale=scale * float(text_option(self.options, "scale")),
        )

    def demand_size(self, *, scale: float) -> float:
        return self.contents.census.size(self.period(scale=scale))


def read_sumo_scenario(
    source: Source, *, arguments: Sequence[str], begin: float | None, end: float | None, walking_speed: float
) -> SumoScenario:
    configuration, net = source.configuration, source.net
    options = _options(configuration, net, source.demand, arguments)
    name = str(configuration or net)
    if len(options.get("net-file", [])) != 1:
        raise InputError(f"{name} is not a SUMO configuration with one <net-file>. Check that the right file is named.")
    if key := next((each for each in _MESOSCOPIC_MODELS if flag_option(options, each)), None):
        raise InputError(
            f"{key} would run {name} on SUMO's mesoscopic model, which has no lanes. Give `-- --{key} false`."
        )
    states = file_option(options, "load-state")
    if states:
        begin = _begin_after(states[0], options, wanted=begin, arguments=arguments)
    begin = seconds(text_option(options, "begin")) if begin is None else begin
    if end is None and seconds(text_option(options, "end")) >= 0:
        end = seconds(text_option(options, "end"))
    step = seconds(text_option(options, "step-length"))
    if step < 0.001:
        raise InputError(f"{name}: step-length must be at least 0.001 s.")

    net_file = file_option(options, "net-file")[0]
    programs = Programs(stored_plans_beside(net_file))
    sumo_net = SumoNet(net_file, programs)
    edges = None if flag_option(options, "ignore-route-errors") else sumo_net.edges
    contents = Contents(
        programs, edges, begin=begin, end=end, streamed=seconds(text_option(options, "route-steps")) > 0
    )
    added = file_option(parse_arguments(arguments), "additional-files")
    for path in file_option(options, "additional-files"):
        contents.read(path, is_additional=True, is_replaced=bool(source.demand) and path not in added)
    for path in file_option(options, "route-files"):
        contents.read(path, is_additional=False)
    others = [*states, *file_option(options, "weight-files")]
    for path in others:
        read_xml(path, programs.on_saved_element if path in states else lambda *_: None)
    if states and source.demand:
        _refuse_other_demand_in(states[0], contents.census)
    network, kerbs, inner_stop_lines = sumo_net.network(
        time=begin,
        all_off=flag_option(options, "tls.all-off"),
        walking_speed=walking_speed,
        has_people=contents.has_people or not contents.demand_files or bool(states),
    )
    inputs = (*([configuration] if configuration else []), net_file, *contents.files, *others)
    folder = configuration.absolute().parent if configuration else Path.cwd()
    return SumoScenario(
        name=name,
        network=network,
        inputs=inputs,
        begin=begin,
        end=end,
        step=step,
        has_demand=bool(contents.demand_files or states),
        last_departure=contents.last_departure,
        options=options,
        outputs=tuple(_outputs(options, contents, folder=folder)),
        inner_lanes=sumo_net.inner_lanes,
        kerbs=kerbs,
        inner_stop_lines=inner_stop_lines,
        programs=programs,
        contents=contents,
        folder=folder,
        notes=tuple(_notes_on(contents, options)),
        model_files=model_files_beside(net_file),
    )


def _begin_after(state: Path, options: Options, *, wanted: float | None, arguments: Sequence[str]) -> float:
    """A saved state brings its own clock, in seconds. Its vehicles would stand still until any other begin met it."""
    begin = seconds(root_of(state)[1].get("time", "0")) - seconds(text_option(options, "load-state.offset"))
    if wanted is None and "begin" in parse_arguments(arguments):
        wanted = seconds(text_option(options, "begin"))
    if wanted is not None and abs(wanted - begin) > 1e-3:
        raise InputError(
            f"The run is to begin at {wanted:.10g} s, but the saved state {state.name} starts it at {begin:.10g} s. "
            "Leave out the begin, or save a state at that time. --warmup leaves the first seconds out of the results."
        )
    return begin


def _refuse_other_demand_in(state: Path, census: Census) -> None:
    """A state holds the flows that were under way, and the vehicles that SUMO had read ahead. Those would depart."""
    saved_at = seconds(root_of(state)[1].get("time", "0"))

    def on_element(tag: str, attributes: Attributes, depth: int) -> None:
        name = attributes.get("id", "")
        origin = name.rpartition(".")[0]
        is_other_flow = tag == "flowState" and "route" in attributes and name not in census.flows
        is_to_come = tag == "vehicle" and depth == 1 and (departure_of(tag, attributes) or 0.0) > saved_at
        is_known = name in census.singles or origin in census.flows or origin in census.singles
        if is_other_flow or (is_to_come and not is_known):
            raise InputError(
                f"The saved state {state.name} would go on sending {name!r}, which is not in the demand that you "
                "named. Save a state with that demand, or leave the state out."
            )

    read_xml(state, on_element)


def _outputs(options: Options, contents: Contents, *, folder: Path) -> Iterator[Path]:
    named = [path for key in options if is_output(key) for path in file_option(options, key)]
    named += [Path(str(options[key])) for key in DEVICE_FILES if key in options]
    for path in (*named, *contents.outputs):
        yield folder / path if is_a_file(str(path)) else path


def _notes_on(contents: Contents, options: Options) -> Iterator[str]:
    if int(text_option(options, "max-num-teleports")) >= 0:
        yield "max-num-teleports was ignored: a run goes on to its end, so that controllers can be compared."
    for path, count in contents.out_of_order.items():
        yield (
            f"{path.name} is not in order of departure, so a sorted copy was used. Bare SUMO would drop "
            f"{count} of its entries; its tool sort_routes.py mends that."
        )
    if contents.new_ids:
        yield (
            f"{len(contents.new_ids)} vehicle(s) or flow(s) have the id of another, so their departure was added to "
            f"it, as in {next(iter(contents.new_ids.values()))!r}. Check that no demand is given twice."
        )


def is_output(option: str) -> bool:
    is_file = known_options()[option].type == "FILE"
    return is_file and (option.endswith(("output", "dump", "log")) or option in _OTHER_OUTPUTS)


def _options(configuration: Path | None, net: Path | None, demand: Sequence[Path], arguments: Sequence[str]) -> Options:
    options = read_configuration(configuration) if configuration else {}
    for key in _NOT_FOR_A_RUN:
        options.pop(key, None)
    if net:
        options["net-file"] = [str(net.absolute())]
    if demand:
        options["route-files"] = [str(path.absolute()) for path in demand]
    extra = parse_arguments(arguments)
    _refuse_idle(extra, has_net=bool(net), has_demand=bool(demand))
    # SUMO would replace the scenario's additional files, and with them its signal programs.
    additional = [*file_option(options, "additional-files"), *file_option(extra, "additional-files")]
    return options | extra | {"additional-files": list({path.resolve(): str(path) for path in additional}.values())}


def _refuse_idle(extra: Options, *, has_net: bool, has_demand: bool) -> None:
    """The options after ``--`` that could have no effect, or would undo one before it."""
    fixes = _NOT_FOR_A_RUN | {key: "The mesoscopic model has no lanes" for key in extra if key.startswith("meso-")}
    fixes.pop("meso-ltm", None)  # which may turn that model off
    if int(text_option(extra, "max-num-teleports")) >= 0:
        fixes["max-num-teleports"] = "A run goes on to its end, so that controllers can be compared"
    if has_net:
        fixes["net-file"] = "--net names the network already"
    if has_demand:
        fixes["route-files"] = "--demand names the demand already"
    if key := next((each for each in extra if each in fixes), None):
        raise InputError(f"After `--`: --{key} cannot be used here. {fixes[key]}.")
