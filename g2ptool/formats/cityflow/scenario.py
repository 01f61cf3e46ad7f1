"""A CityFlow scenario: a configuration with its roadnet and flow, or those two alone."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar

from g2ptool.errors import InputError, first_few
from g2ptool.formats.cityflow.flow import CityFlowFlow, FlowReader, keeps_time, size_of
from g2ptool.formats.cityflow.network import network_of
from g2ptool.formats.cityflow.roadnet import ORIGINAL, Roadnet
from g2ptool.formats.json import Document
from g2ptool.formats.source import Source
from g2ptool.model.geometry import Point
from g2ptool.model.network import Network

EDITED = (
    "were edited after its conversion. So it runs as any roadnet does, and its signals, stages and clearances are no "
    "longer those of the SUMO original."
)
ENDLESS_RUN = 3600.0  # s that a scenario with an endless flow runs for, unless told otherwise


@dataclass(frozen=True)
class CityFlowScenario:
    simulator: ClassVar[str] = "cityflow"

    name: str
    network: Network
    inputs: tuple[Path, ...]
    begin: float
    end: float | None
    step: float
    has_demand: bool
    last_departure: float
    notes: tuple[str, ...]
    roadnet: Roadnet
    flows: list[CityFlowFlow]
    flow_file: Path | None
    """The file, if the engine would read from it just what ``flows`` says."""
    seed: int
    lane_change: bool
    lanes_in_roadnet: Mapping[int, tuple[str, int]]
    """By lane of the network: its road, and its number there. A converted network has other lanes too."""
    junction_lights: Sequence[Mapping[str, Sequence[Sequence[int]]]]
    """By signal, junction and road link: the lights of which any lets it go. One with none may always go."""
    other_shapes: Mapping[str, list[Point]]
    """Of the roads of a converted network that the roadnet lacks."""
    warmup: float = 0.0
    """Seconds after the begin that count in no average."""
    is_one_draw: bool = False
    """Whether it was converted from random flows, of which another seed would give other vehicles."""

    @property
    def untimed_signals(self) -> list[str]:
        """Those that have light phases, but no plan."""
        return [name for name, each in self.roadnet.intersections.items() if each.signalised and not each.is_timed]

    def own_seed(self) -> int:
        return self.seed

    def demand_size(self, *, scale: float) -> float:
        return scale * size_of(self.flows, begin=self.begin, until=math.inf if self.end is None else self.end)


def read_cityflow_scenario(
    source: Source, *, begin: float | None, end: float | None, lane_changes: bool, walking_speed: float
) -> CityFlowScenario:
    configuration, net, demand = source.configuration, source.net, source.demand
    step, seed, lane_change = 1.0, 0, False
    if configuration:
        from g2ptool.formats.cityflow.schema import ConfigurationJson

        document = Document(configuration)
        root = document.root
        if not isinstance(root, dict) or "roadnetFile" not in root:
            raise InputError(
                f"{configuration} is not a CityFlow configuration: it has no roadnetFile. "
                "Name a roadnet with --net, and its flow with --demand."
            )
        document.checked(ConfigurationJson)
        net, demand = net or _named_file(document, "roadnetFile"), demand or (_named_file(document, "flowFile"),)
        step, seed = root.get("interval", step), int(root.get("seed", seed)) % 2**31
        lane_change = root.get("laneChange", False) and lane_changes
        end = root.get("endTime") if end is None else end
    assert net
    roadnet = Roadnet(net)
    reader = FlowReader(roadnet, lane_change)
    for path in demand:
        reader.read(path)
    flows, begin = reader.flows, begin or 0.0
    if end is None and any(flow.end is None for flow in flows):
        end = begin + ENDLESS_RUN
    notes, original = list(_notes(roadnet, flows)), None
    if ORIGINAL in roadnet.document.root:
        from g2ptool.formats.cityflow.original import read_original

        original = read_original(roadnet, begin=begin, walking_speed=walking_speed)
        if original is None:
            notes.append(f"The lanes, links or light phases of {net.name} {EDITED}")
    network, lanes_in_roadnet, junction_lights, other_shapes = original or (*_as_it_stands(roadnet), {})
    return CityFlowScenario(
        name=str(configuration or net),
        network=network,
        inputs=(*([configuration] if configuration else []), net, *demand),
        begin=begin,
        end=end,
        step=step,
        has_demand=bool(flows),
        last_departure=max((flow.end or 0 for flow in flows), default=0),
        notes=tuple(notes),
        roadnet=roadnet,
        flows=flows,
        flow_file=demand[0] if reader.pristine and len(demand) == 1 and keeps_time(step) else None,
        seed=seed,
        lane_change=lane_change,
        lanes_in_roadnet=lanes_in_roadnet,
        junction_lights=junction_lights,
        other_shapes=other_shapes,
    )


def _as_it_stands(roadnet: Roadnet) -> tuple[Network, dict[int, tuple[str, int]], list[dict[str, list[list[int]]]]]:
    """Each junction is a signal, and each road link a light."""
    network = network_of(roadnet)
    lanes = {lane: (road.id, number) for road in network.roads for number, lane in enumerate(road.lanes)}
    junctions = (roadnet.intersections[signal.id] for signal in network.signals)
    return network, lanes, [{each.id: [[link] for link in range(len(each.links))]} for each in junctions]


def _named_file(document: Document, key: str) -> Path:
    """The engine joins ``dir`` and the name as text, from wherever it was started. Try each such place."""
    if key not in document.root:
        raise document.error((key,), "is missing. Add it")
    name = document.root[key].replace("\\", "/")
    joined = document.root.get("dir", "").replace("\\", "/") + name
    folder = document.path.absolute().parent
    # A file beside the configuration comes before one elsewhere, or a copied scenario would run its original's.
    beside = [folder / name] if Path(joined).is_absolute() else [folder / joined, folder / name]
    for place in [*beside, *(parent / joined for parent in folder.parents), Path(joined), folder / Path(name).name]:
        if place.is_file():
            return place
    raise document.error((key,), f"names {joined}, which does not exist. Correct it or dir, or put it beside this file")


def _notes(roadnet: Roadnet, flows: Sequence[CityFlowFlow]) -> tuple[str, ...]:
    problems = Counter(flow.problem for flow in flows if flow.problem)
    notes = [f"{count} flow entries cannot run: {problem}." for problem, count in problems.items()]
    if problems and (ignored := sum(junction.ignored_links for junction in roadnet.intersections.values())):
        notes.append(f"CityFlow ignores the {ignored} road links of virtual junctions; set their virtual to false.")
    if early := sum(flow.end is not None and flow.end < 0 for flow in flows):
        notes.append(f"{early} flow entries end before time 0, where CityFlow starts, and make no vehicle.")
    if roadnet.redrawn:
        notes.append(
            f"The lane links of {first_few(roadnet.redrawn, 3)} reach far out of their junctions. They are drawn from "
            "lane to lane instead. Remove their points to have the engine do the same on its own."
        )
    return tuple(notes)
