"""Roads, lanes and signals as map layers."""

import math
import warnings
from collections import defaultdict
from collections.abc import Mapping
from functools import singledispatch
from pathlib import Path
from statistics import fmean
from typing import Any, NamedTuple

from g2ptool.converters.report import Conversion
from g2ptool.converters.sumolib_net import read_net
from g2ptool.errors import InputError
from g2ptool.formats.cityflow.scenario import CityFlowScenario
from g2ptool.formats.scenario import Scenario
from g2ptool.formats.sumo.scenario import SumoScenario
from g2ptool.model.geometry import Point

METRES_PER_DEGREE_EAST, METRES_PER_DEGREE_NORTH = 111320.0, 111136.0  # at the equator, in SUMO's simple projection
SIMPLE_PROJECTION = f"+proj=sinu +R={math.degrees(METRES_PER_DEGREE_EAST):.6f} +units=m +no_defs"


class Drawing(NamedTuple):
    """Shapes in the order of the Network's lanes and roads, in metres on ``projection``."""

    lanes: list[list[Point]]
    roads: list[list[Point]]
    signals: dict[int, Point]
    projection: str | None


@singledispatch
def _shapes(scenario: Scenario) -> Drawing:
    """A drawing that still lacks its signals."""
    raise NotImplementedError


@_shapes.register
def _(scenario: SumoScenario) -> Drawing:
    network, net = scenario.network, read_net(scenario)
    projection = _projection_of(net._location)
    east, north = net.getLocationOffset()[:2] if projection else (0.0, 0.0)
    stretch = METRES_PER_DEGREE_EAST / METRES_PER_DEGREE_NORTH if projection == SIMPLE_PROJECTION else 1.0

    def placed(shape: list[Point]) -> list[Point]:
        return [(x - east, (y - north) * stretch) for x, y in shape]

    lanes = [placed(net.getLane(lane.id).getShape()) for lane in network.lanes]
    return Drawing(lanes, [placed(net.getEdge(road.id).getShape()) for road in network.roads], {}, projection)


def _projection_of(location: Mapping[str, str]) -> str | None:
    """As PROJ knows it. SUMO has words of its own for some, and cannot undo its two German ones itself."""
    given = location.get("projParameter", "!")
    if given == "UTM":
        west, _, east, _ = map(float, location["origBoundary"].split(","))
        zone = int(((west + east) / 2 + 180) // 6) + 1
        return f"+proj=utm +zone={zone} +ellps=WGS84 +datum=WGS84 +units=m +no_defs" if 1 <= zone <= 60 else None
    return {"-": SIMPLE_PROJECTION, "!": None, ".": None, "DHDN": None, "DHDN_UTM": None}.get(given, given)


@_shapes.register
def _(scenario: CityFlowScenario) -> Drawing:
    network, roadnet = scenario.network, scenario.roadnet
    roads = [scenario.other_shapes.get(road.id) or roadnet.roads[road.id].points for road in network.roads]
    lanes = [roads[lane.road] for lane in network.lanes]
    for lane, (road, number) in scenario.lanes_in_roadnet.items():
        lanes[lane] = roadnet.lane_shapes[road][number]
    if network.left_hand:  # the conversion mirrored it
        lanes, roads = ([[(x, -y) for x, y in shape] for shape in shapes] for shapes in (lanes, roads))
    return Drawing(lanes, roads, {}, None)


def drawing_of(scenario: Scenario) -> Drawing:
    network, drawing = scenario.network, _shapes(scenario)
    lanes = drawing.lanes
    ends: dict[int, list[Point]] = defaultdict(list)
    for movement in network.movements:
        if movement.from_road >= 0:
            for link in movement.links:
                ends[movement.signal] += lanes[link.from_lane][-1], lanes[link.to_lane][0]
    signals = {signal: (fmean(x for x, _ in at), fmean(y for _, y in at)) for signal, at in sorted(ends.items())}
    return drawing._replace(signals=signals)


def require_geopandas() -> Any:
    try:
        import geopandas
    except ImportError:
        raise InputError("Map files need geopandas. Install g2ptool with its extra: pip install '.[geo]'") from None
    return geopandas


def write_layers(layers: dict[str, list[dict[str, Any]]], projection: str | None, path: Path, to: str) -> None:
    """Each row has a ``geometry``. GeoJSON has no layers, so there a ``layer`` property tells the rows apart."""
    geopandas = require_geopandas()
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    try:
        flat = CRS(projection).to_2d() if projection else None  # GDAL cannot write one that has heights
    except CRSError:
        raise InputError(f"The network's projParameter {projection!r} is no projection. Correct it.") from None
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", message=".*(crs|conformant file extension|filename extension).*")
        if to == "gpkg":
            for name, rows in layers.items():
                if rows:
                    geopandas.GeoDataFrame(rows, crs=flat).to_file(path, layer=name, driver="GPKG")
        else:
            rows = [{"layer": name, **row} for name, own in layers.items() for row in own]
            frame = geopandas.GeoDataFrame(rows, crs=flat)
            (frame.to_crs("EPSG:4326") if projection else frame).to_file(path, driver="GeoJSON")


def to_map(scenario: Scenario, path: Path, to: str) -> Conversion:
    require_geopandas()
    import shapely

    network, drawing = scenario.network, drawing_of(scenario)
    roads = [
        {
            "id": road.id,
            "name": road.name,
            "lanes": len(road.lanes),
            "length": road.length,
            "speed": road.speed,
            "geometry": shapely.LineString(shape),
        }
        for road, shape in zip(network.roads, drawing.roads, strict=True)
    ]
    lanes = [
        {
            "id": lane.id,
            "road": network.roads[lane.road].id,
            "length": lane.length,
            "speed": lane.speed,
            "cars": lane.cars,
            "geometry": shapely.LineString(shape),
        }
        for lane, shape in zip(network.lanes, drawing.lanes, strict=True)
    ]
    signals = [
        {
            "id": signal.id,
            "program": signal.program,
            "phases": len(signal.phases),
            "skip_reason": signal.skip_reason,
            "geometry": shapely.Point(drawing.signals[index]),
        }
        for index, signal in enumerate(network.signals)
        if index in drawing.signals
    ]
    layers = {"roads": roads, "lanes": lanes, "signals": signals}
    write_layers(layers, drawing.projection, path, to)
    report = Conversion(scenario.name, to)
    for name, rows in layers.items():
        report.note("kept", name, count=len(rows))
    unplaced = len(network.signals) - len(signals)
    report.note("dropped", "signals", "they control no road, and so have no place", count=unplaced)
    if drawing.projection is None:
        reason = "the network has no projection, so they are its own metres and not a place on Earth"
        report.note("kept", "set of coordinates", reason)
    return report
