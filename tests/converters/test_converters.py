"""Conversions, there and back, on our own examples and on generated irregular networks."""

import json
import math
import random
import subprocess
import sys
from collections import Counter

import geopandas
import pytest

import g2ptool
from g2ptool import InputError, sumo_install
from g2ptool.formats.cityflow.flow import vehicles_of
from g2ptool.formats.locate import locate
from g2ptool.formats.scenario import read_scenario
from g2ptool.model.lights import greens
from tests.support import (
    HAS_CITYFLOW,
    NETWORKS,
    ROOT,
    build,
    cli,
    edit,
    elements,
    needs_cityflow,
    one_way_cross,
    sumo,
    sweep,
)


def cityflow_content(folder):
    """What must survive a round trip, whatever the order."""
    scenario = read_scenario(locate(folder))
    net = scenario.roadnet
    signals = {
        name: [(phase.time, {(j.links[n].start, j.links[n].end) for n in phase.green}) for phase in j.phases]
        for name, j in net.intersections.items()
        if j.signalised
    }
    return {
        "roads": {name: (road.start, road.end, road.widths, road.speeds) for name, road in net.roads.items()},
        "lengths": {name: round(net.lane_lengths[name][0]) for name in net.roads},
        "movements": {pair: (link.type, {way[:2] for way in link.lane_links}) for pair, link in net.links.items()},
        "signals": signals,
        "vehicles": Counter((v.time, v.flow.route, v.flow.type) for v in vehicles_of(scenario.flows, 1, math.inf)),
    }


def sumo_content(folder):
    network = read_scenario(locate(folder)).network
    return {
        "roads": {road.id: sum(network.lanes[lane].cars for lane in road.lanes) for road in network.roads},
        "turns": {(network.roads[a].id, network.roads[b].id) for a, b in network.connections},
        "phases": {
            frozenset(
                network.movements[m].id for m in movements if network.movements[m].links[0].light in greens(phase.state)
            )
            for signal, movements in zip(network.signals, network.signal_movements, strict=True)
            for phase in signal.phases
        },
    }


def there_and_back(source, folder, first, second):
    g2ptool.convert(source, to=first, out=folder / "there")
    g2ptool.convert(folder / "there", to=second, out=folder / "back")
    return folder / "there", folder / "back"


def irregular(folder, seed):
    """A random SUMO network with 1 to 3 lanes, signals, U-turns and short edges, and routed trips on it."""
    folder.mkdir()
    options = ["--rand", "--rand.iterations", "14", "--rand.min-distance", "40", "--rand.max-distance", "220"]
    options += ["--random-lanenumber", "-L", "3", "--tls.guess", "--tls.guess.threshold", "60", "--seed", str(seed)]
    sumo_install.run_tool("netgenerate", [*options, "-o", "net.xml", *["--lefthand"] * (seed % 3 == 0)], cwd=folder)
    network, rng = g2ptool.inspect(net=folder / "net.xml").network, random.Random(seed)
    vehicles = ""
    for number in range(40):
        route = list(rng.choice(sorted(network.connections)))
        for _ in range(4):
            route += rng.sample(onward, 1) if (onward := [b for a, b in network.connections if a == route[-1]]) else []
        edges = " ".join(network.roads[road].id for road in route)
        vehicles += f'<vehicle id="v{number}" depart="{100 + 4 * number}"><route edges="{edges}"/></vehicle>'
    (folder / "rou.xml").write_text(f"<routes>{vehicles}</routes>")
    files = '<net-file value="net.xml"/><route-files value="rou.xml"/><begin value="100"/>'
    (folder / "run.sumocfg").write_text(f"<configuration>{files}</configuration>")
    assert network.signals
    return folder


@pytest.mark.parametrize("name", ["grid", "boulevard"])
def test_cityflow_to_sumo_and_back_keeps_everything(tmp_path, name):
    there, back = there_and_back(NETWORKS / name, tmp_path, "sumo", "cityflow")
    assert cityflow_content(back) == cityflow_content(NETWORKS / name)
    done = sumo("-c", there / "scenario.sumocfg", "--end", 600, "--collision.check-junctions", "--no-step-log")
    assert done.stderr == ""  # no unsafe green, missing yellow or collision


@needs_cityflow
def test_a_round_trip_keeps_the_travel_time(tmp_path):
    _, back = there_and_back(NETWORKS / "grid", tmp_path, "sumo", "cityflow")
    before, after = (
        g2ptool.simulate(folder, "fixed-time", protocol="paper", end=900) for folder in (NETWORKS / "grid", back)
    )
    assert after.avg_travel_time == pytest.approx(before.avg_travel_time, rel=0.01)


@sweep(range(1, 7), usually=3)
def test_irregular_networks_survive_both_round_trips(tmp_path, seed):
    original = irregular(tmp_path / "original", seed)
    cityflow, back = there_and_back(original, tmp_path, "cityflow", "sumo")
    assert sumo_content(back) == sumo_content(original)
    routes = {route["id"]: route["edges"] for route in elements(back / "scenario.rou.xml", "route")}
    demand = [(float(v["depart"]) + 100, routes[v["route"]]) for v in elements(back / "scenario.rou.xml", "vehicle")]
    before = zip(elements(original / "rou.xml", "vehicle"), elements(original / "rou.xml", "route"), strict=True)
    assert demand == [(float(vehicle["depart"]), route["edges"]) for vehicle, route in before]
    g2ptool.convert(back, to="cityflow", out=tmp_path / "again")
    first, second = cityflow_content(cityflow), cityflow_content(tmp_path / "again")
    if "lengthened to hold a yellow" in (back / "conversion.json").read_text():
        for content in (first, second):
            content["signals"] = {name: [green for _, green in phases] for name, phases in content["signals"].items()}
    assert second == first
    assert "Unsafe green" not in sumo("-c", back / "scenario.sumocfg", "--end", 1).stderr
    for folder in [back, *[cityflow] * HAS_CITYFLOW]:
        results = g2ptool.simulate(folder, end=900)
        assert (results.vehicles["arrived"], results.collisions, results.safety_violations) == (40, 0, 0)


def test_lanes_are_numbered_from_the_other_side_and_cut_at_the_junction(tmp_path):
    g2ptool.convert(NETWORKS / "grid", to="sumo", out=tmp_path)
    net = tmp_path / "scenario.net.xml"
    turns = {(way["dir"], way["fromLane"]) for way in elements(net, "connection") if way["from"] == "road_0_1_E"}
    assert turns == {("r", "0"), ("s", "1"), ("l", "2")}
    lane = next(lane for lane in elements(net, "lane") if lane["id"] == "road_1_1_E_2")
    assert float(lane["length"]) == 300 - 2 * 14.5
    assert [float(n) for point in lane["shape"].split() for n in point.split(",")] == pytest.approx(
        [314.5, 298.25, 585.5, 298.25]
    )
    assert sum(float(phase["duration"]) for phase in elements(net, "phase")) == 4 * (5 + 8 * 20)


def test_demand_of_every_kind_is_expanded_and_losses_are_counted(tmp_path):
    routes = """
        <vTypeDistribution id="mix"><vType id="a"/><vType id="b" vClass="bus"/></vTypeDistribution>
        <vType id="bike" vClass="bicycle"/>
        <flow id="f" type="mix" from="WC" to="CE" begin="0" end="100" number="20"/>
        <trip id="bike" type="bike" depart="1" from="WC" to="CE"/>
        <trip id="short" depart="2" from="SC" to="SC"/>
        <trip id="lost" depart="3" from="SC" to="CE"/>
        <person id="p" depart="4"><walk edges="WC CE"/></person>"""
    config = one_way_cross(tmp_path, routes, additional='<trip id="extra" depart="7" from="SC" to="CN"/>')
    report = g2ptool.convert(config, to="cityflow", out=tmp_path / "out")
    flows = json.loads((tmp_path / "out" / "flow.json").read_text())
    assert sorted(flow["startTime"] for flow in flows) == sorted([2, 7, *range(0, 100, 5)])
    assert {flow["vehicle"]["length"] for flow in flows} == {5, 12}
    dropped = {entry.examples[0] for entry in report.losses if (entry.fate, entry.what) == ("dropped", "vehicles")}
    assert (dropped, report.count("dropped", "persons"), report.count("kept", "vehicles")) == (
        {"bike", "lost"},
        1,
        22,
    )
    assert json.loads((tmp_path / "out" / "conversion.json").read_text()) == report.to_dict()


def test_a_rare_loop_is_cut_out_of_its_route(tmp_path):
    nodes = "".join(
        f'<node id="{name}" x="{x}" y="{y}"/>'
        for name, x, y in zip("SABCE", (-99, 0, 99, 50, 199), (0, 0, 0, 99, 0), strict=True)
    )
    edges = "".join(f'<edge id="{pair}" from="{pair[0]}" to="{pair[1]}"/>' for pair in ("SA", "AB", "BC", "CA", "BE"))
    routes = '<flow id="f" from="SA" to="BE" end="99" number="60"/>'
    routes += '<vehicle id="v" depart="0"><route edges="SA AB BC CA AB BE"/></vehicle>'
    assert (
        g2ptool.convert(build(tmp_path, nodes, edges, routes), to="cityflow", out=tmp_path / "out").count(
            "changed", "routes"
        )
        == 1
    )
    converted = read_scenario(locate(tmp_path / "out"))
    assert (converted.lane_change, {flow.route for flow in converted.flows}) == (True, {("SA", "AB", "BE")})


def test_sidewalks_are_filtered_out_and_lanes_renumbered(tmp_path):
    report = g2ptool.convert(NETWORKS / "arterial", to="cityflow", out=tmp_path)
    net = read_scenario(locate(tmp_path)).roadnet
    assert len(net.roads["west_mill"].widths) == 2
    assert {way.start for way in net.links["west_mill", "mill_millN"].lane_links} == {0}  # left, from the innermost
    assert {way.start for way in net.links["west_mill", "mill_millS"].lane_links} == {1}
    assert (report.count("dropped", "lanes"), report.count("dropped", "crossings")) == (18, 11)


def test_the_plan_starts_where_it_stood_at_the_begin(tmp_path):
    config = one_way_cross(tmp_path, '<trip id="t" depart="50" from="WC" to="CE"/>', plan="Gr:30 yr:3 rG:20 ry:3")
    g2ptool.convert(config, to="cityflow", out=tmp_path / "out", begin=40)
    phases = read_scenario(locate(tmp_path / "out")).roadnet.intersections["C"].phases
    assert [(phase.time, set(phase.green)) for phase in phases] == [
        (13, {1}),
        (3, set()),
        (30, {0}),
        (3, set()),
        (7, {1}),
    ]


@needs_cityflow
@pytest.mark.parametrize("name", ["arterial", "junction", "old_town"])
def test_sumo_examples_arrive_alike_on_cityflow(name):
    own, other = (
        g2ptool.simulate(NETWORKS / name, "plan", backend=backend, end=900) for backend in ("sumo", "cityflow")
    )
    assert other.vehicles["arrived"] == pytest.approx(own.vehicles["arrived"], rel=0.2)
    assert other.warnings[-1].startswith("The conversion to cityflow changed")


def test_a_roundabout_converts(tmp_path):
    ring = {"a": (20, 0), "b": (0, 20), "c": (-20, 0), "d": (0, -20)}
    nodes = "".join(
        f'<node id="{n}" x="{x}" y="{y}"/><node id="{n.upper()}" x="{9 * x}" y="{9 * y}"/>'
        for n, (x, y) in ring.items()
    )
    pairs = ["ab", "bc", "cd", "da", *(pair for n in ring for pair in (n + n.upper(), n.upper() + n))]
    edges = "".join(f'<edge id="{p}" from="{p[0]}" to="{p[1]}"/>' for p in pairs)
    routes = "".join(
        f'<flow id="{a}" from="{a}" to="{b}" end="200" number="15"/>'
        for a, b in (("Aa", "dD"), ("Bb", "aA"), ("Cc", "cC"))
    )
    config = build(tmp_path, nodes, edges, routes)
    assert g2ptool.convert(config, to="cityflow", out=tmp_path / "out").count("kept", "vehicles") == 45
    if HAS_CITYFLOW:
        assert g2ptool.simulate(tmp_path / "out", "plan").vehicles["arrived"] == 45


def test_strict_fails_on_a_loss_and_writes_nothing(tmp_path):
    done = cli("convert", NETWORKS / "arterial", "--to", "cityflow", "--out", tmp_path / "out", "--strict")
    assert (done.returncode, list(tmp_path.iterdir())) == (2, [])
    assert "dropped 11 crossings" in done.stderr
    done = cli("convert", NETWORKS / "grid", "--to", "sumo", "--out", tmp_path / "out", "--strict")
    assert done.returncode == 0
    assert "yellows" in done.stdout


def test_ids_that_sumo_forbids_are_renamed_and_reported(copy, tmp_path):
    grid = copy(NETWORKS / "grid")
    for path in (grid / "roadnet.json", grid / "flow.json"):
        path.write_text(path.read_text().replace("road_0_1_E", "<b>Grün & 'co'"), encoding="utf-8")
    report = g2ptool.convert(grid, to="sumo", out=tmp_path / "out")
    assert report.losses[0].examples == ["<b>Grün & 'co' -> _b_Grün____co_"]
    assert g2ptool.simulate(tmp_path / "out", end=200).vehicles["arrived"] > 20


def test_a_conversion_never_overwrites_its_input(junction):
    (junction / "junction.rou.xml").rename(junction / "flow.json")
    edit(junction / "junction.sumocfg", "junction.rou.xml", "flow.json")
    with pytest.raises(InputError, match="would be overwritten"):
        g2ptool.convert(junction, to="cityflow", out=junction)
    assert len(list(junction.iterdir())) == 3


@pytest.mark.parametrize("to", ["geojson", "gpkg"])
def test_maps_are_in_true_coordinates(tmp_path, to):
    nodes = '<node id="C" x="11.42" y="48.76" type="traffic_light"/>'
    nodes += '<node id="W" x="11.41" y="48.76"/><node id="E" x="11.43" y="48.76"/>'
    config = build(
        tmp_path,
        nodes,
        '<edge id="a" from="W" to="C" name="=Straße"/><edge id="b" from="C" to="E"/>',
        options=["--proj.utm"],
    )
    g2ptool.convert(config, to=to, out=tmp_path / f"map.{to}")
    read = {
        name: geopandas.read_file(
            tmp_path / f"map.{to}", **{"layer": name} if to == "gpkg" else {"where": f"layer = '{name}'"}
        )
        for name in ("roads", "lanes", "signals")
    }
    point = read["signals"].to_crs(4326).geometry[0]
    assert (point.x, point.y) == pytest.approx((11.42, 48.76), abs=1e-4)
    assert (list(read["roads"]["name"]), len(read["lanes"])) == (["=Straße", ""], 2)


def test_a_map_without_a_projection_says_so(tmp_path):
    assert "no projection" in cli("convert", NETWORKS / "grid", "--to", "gpkg", "--out", tmp_path).stdout
    signals = geopandas.read_file(tmp_path / "network.gpkg", layer="signals")
    assert signals.crs is None
    assert (signals.geometry[0].x, signals.geometry[0].y) == pytest.approx((300, 300))


def test_the_folder_recipe(tmp_path):
    subprocess.run(
        [sys.executable, ROOT / "converters" / "folder.py", NETWORKS, tmp_path], check=True, capture_output=True
    )
    assert len(list(tmp_path.rglob("conversion.json"))) == 5


def test_the_osm_recipe(tmp_path):
    places = {1: (48.76, 11.42), 2: (48.76, 11.415), 3: (48.76, 11.425), 4: (48.757, 11.42), 5: (48.763, 11.42)}
    signal = '<tag k="highway" v="traffic_signals"/>'
    osm = "".join(
        f'<node id="{n}" lat="{lat}" lon="{lon}">{signal * (n == 1)}</node>' for n, (lat, lon) in places.items()
    )
    for way, (a, b) in enumerate([(2, 3), (4, 5)], 10):
        osm += f'<way id="{way}"><nd ref="{a}"/><nd ref="1"/><nd ref="{b}"/><tag k="highway" v="secondary"/></way>'
    (tmp_path / "town.osm").write_text(f'<osm version="0.6">{osm}</osm>')
    subprocess.run(
        [sys.executable, ROOT / "converters" / "osm.py", tmp_path / "town.osm", tmp_path / "town", "600"],
        check=True,
        capture_output=True,
    )
    results = g2ptool.simulate(tmp_path / "town" / "sumo", end=300)
    assert (results.controlled, results.vehicles["scheduled"]) == (1, pytest.approx(50, abs=3))
    assert len(g2ptool.inspect(tmp_path / "town" / "cityflow").network.signals) == 1


def test_a_projection_with_heights_is_mapped(junction, tmp_path):
    with_heights = "+proj=tmerc +lat_0=52 +lon_0=10 +datum=WGS84 +units=m +vunits=m +no_defs"
    edit(junction / "junction.net.xml", 'projParameter="!"', f'projParameter="{with_heights}"')
    g2ptool.convert(junction, to="gpkg", out=tmp_path / "map.gpkg")
    import geopandas

    (signal,) = geopandas.read_file(tmp_path / "map.gpkg", layer="signals").to_crs("EPSG:4326").geometry
    assert (signal.x, signal.y) == pytest.approx((10, 52), abs=0.001)
