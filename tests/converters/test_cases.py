"""Small scenarios that a conversion once got wrong, and built ones for each cause of lost arrivals."""

import json

import geopandas
import pytest

import g2ptool
from g2ptool import InputError
from g2ptool.converters.cityflow_priority import types_by_right_of_way
from g2ptool.formats.locate import locate
from g2ptool.formats.scenario import read_scenario
from tests.support import CASES, HAS_CITYFLOW, NO_TELEPORTS, build, edit, needs_cityflow, one_way_cross, program

FOLDER = CASES / "conversion"
BOTH = pytest.mark.parametrize("backend", ["sumo", pytest.param("cityflow", marks=needs_cityflow)])


def reasons(report, fate, what):
    return " ".join(entry.reason for entry in report.entries if (entry.fate, entry.what) == (fate, what))


def test_a_lane_with_its_own_light_gets_its_own_road_link(tmp_path):
    g2ptool.convert(FOLDER / "lane-with-own-light", to="cityflow", out=tmp_path)
    roadnet = json.loads((tmp_path / "roadnet.json").read_text())
    (junction,) = [each for each in roadnet["intersections"] if each["id"] == "C"]
    lanes = [
        (link["startRoad"], *(way["startLaneIndex"] for way in link["laneLinks"])) for link in junction["roadLinks"]
    ]
    assert lanes == [("main", 1), ("main", 0), ("side", 0)]
    greens = [phase["availableRoadLinks"] for phase in junction["trafficLight"]["lightphases"] if phase["time"] == 30]
    assert greens == [[0, 1], [0, 2]]
    assert [signal.skip_reason for signal in g2ptool.inspect(tmp_path).network.signals] == [None]


@BOTH
def test_lane_links_that_reach_far_out_of_the_junction_are_redrawn(backend):
    results = g2ptool.simulate(FOLDER / "long-lane-links", "g2p", backend=backend)
    with_no_paths = g2ptool.simulate(FOLDER / "untimed-phases", "g2p", backend=backend)
    assert results.vehicles["arrived"] == 288 and results.avg_delay == pytest.approx(with_no_paths.avg_delay, rel=0.05)
    assert any("reach" in warning and "far out of the" in warning for warning in results.warnings)


def test_such_links_give_no_long_all_red_and_fail_a_strict_conversion(tmp_path):
    (signal,) = g2ptool.inspect(FOLDER / "long-lane-links").network.signals
    assert max(light.all_red for light in signal.lights) < 4  # 20 m and a car, at 11 m/s
    with pytest.raises(InputError, match="changed 12 movements: their lane links"):
        g2ptool.convert(FOLDER / "long-lane-links", to="sumo", out=tmp_path / "out", strict=True)


@BOTH
def test_phases_with_no_times_run_under_control_alone(backend):
    results = g2ptool.simulate(FOLDER / "untimed-phases", "g2p", backend=backend)
    assert (results.controlled, results.vehicles["arrived"], results.safety_violations) == (1, 288, 0)
    with pytest.raises(InputError, match="no plan for signal C: every light phase lasts 0 s"):
        g2ptool.simulate(FOLDER / "untimed-phases", "plan", backend=backend)


def speeds(name):
    return {"net": FOLDER / "speeds" / "net.xml", "demand": FOLDER / "speeds" / f"{name}.rou.xml"}


@pytest.mark.parametrize(("name", "top_speed"), [("desired", 4), ("factor", 0.3 * 16.67)])
def test_a_slow_driver_stays_slow(tmp_path, name, top_speed):
    g2ptool.convert(**speeds(name), to="cityflow", out=tmp_path)
    (flow,) = json.loads((tmp_path / "flow.json").read_text())
    assert flow["vehicle"]["maxSpeed"] == pytest.approx(top_speed, abs=0.01)


@needs_cityflow
@pytest.mark.parametrize("name", ["desired", "factor", "arrivaledge"])
def test_each_trip_is_as_long_as_in_sumo(name):
    own, other = (g2ptool.simulate(**speeds(name), controller="plan", backend=each) for each in ("sumo", "cityflow"))
    assert [trip.distance for trip in other.trips] == pytest.approx([trip.distance for trip in own.trips], abs=8)
    assert other.avg_travel_time == pytest.approx(own.avg_travel_time, abs=5)


def test_a_departure_at_speed_is_listed_as_changed(tmp_path):
    assert g2ptool.convert(**speeds("plain"), to="cityflow", out=tmp_path / "a").count("changed", "trip ends") == 1
    at_rest = ["--default.departspeed", "0"]
    report = g2ptool.convert(**speeds("plain"), to="cityflow", out=tmp_path / "b", sumo_options=at_rest)
    assert report.count("changed", "trip ends") == 0


@pytest.mark.parametrize(("name", "boundary"), [("simple", ""), ("word", ""), ("word", "11,52.5,15,52.6")])
def test_a_map_has_the_longitude_and_latitude_that_sumo_gives(copy, name, boundary):
    import traci

    net = copy(FOLDER / "projections") / f"{name}.net.xml"
    if boundary:
        edit(net, "-300.00,-300.00,300.00,300.00", boundary)
    g2ptool.convert(net=net, to="geojson", out=net.with_name("map.geojson"))
    lane = geopandas.read_file(net.with_name("map.geojson"), where="layer = 'lanes'").iloc[0]
    traci.start([g2ptool.sumo_install.binary("sumo"), "-n", str(net), "--no-step-log"])
    try:
        in_sumo = traci.simulation.convertGeo(*traci.lane.getShape(lane["id"])[0])
    finally:
        traci.close()
    assert lane.geometry.coords[0] == pytest.approx(in_sumo, abs=1e-6)


def test_vehicles_of_a_reserved_lane_are_kept_and_the_report_says_where_they_drive(tmp_path):
    nodes = "".join(f'<node id="{name}" x="{x}" y="0"/>' for name, x in zip("ABCD", range(0, 400, 100), strict=True))
    lanes = '<lane index="0" allow="motorcycle"/><lane index="1" disallow="motorcycle"/>'
    edges = f'<edge id="AB" from="A" to="B" numLanes="2">{lanes}</edge>'
    edges += f'<edge id="BC" from="B" to="C" numLanes="2">{lanes}</edge>'
    edges += '<edge id="CD" from="C" to="D" allow="motorcycle"/>'
    routes = '<vType id="m" vClass="motorcycle"/><trip id="car" depart="0" from="AB" to="BC" departLane="best"/>'
    routes += '<trip id="bike" type="m" depart="1" from="AB" to="CD"/>'
    (tmp_path / "c.xml").write_text(
        '<connections><connection from="BC" to="CD" fromLane="0" toLane="0"/></connections>'
    )
    config = build(tmp_path, nodes, edges, routes, ["-x", "c.xml"])
    report = g2ptool.convert(config, to="cityflow", out=tmp_path / "out")
    (entry,) = [each for each in report.losses if each.what == "vehicles"]
    assert (entry.fate, entry.examples) == ("changed", ["bike"]) and "lanes that bar theirs" in entry.reason
    assert [flow.route[-1] for flow in read_scenario(locate(tmp_path / "out")).flows] == ["BC", "CD"]


@pytest.mark.parametrize(
    ("turns", "gives_way_to", "types"),
    [
        ("straight straight", [[], [0]], "straight left"),
        ("left straight", [[], [0]], "left right"),  # a main road that bends
        ("right straight", [[], [0]], "left right"),
        ("straight left straight", [[], [0], [0, 1]], "straight left right"),
        ("straight straight", [[1], [0]], None),
    ],
)
def test_who_gives_way_ranks_lower(turns, gives_way_to, types):
    def named(words):
        return words and [("go_" if word == "straight" else "turn_") + word for word in words.split()]

    assert types_by_right_of_way(named(turns), gives_way_to) == named(types)


def test_a_side_road_gives_way_to_the_main_road(tmp_path):
    nodes = '<node id="C" x="0" y="0"/><node id="W" x="-300" y="0"/><node id="E" x="300" y="0"/>'
    nodes += '<node id="S" x="0" y="-300"/><node id="N" x="0" y="300"/>'
    priorities = {"WC": 9, "CE": 9, "SC": 1, "CN": 1}
    edges = "".join(f'<edge id="{a}{b}" from="{a}" to="{b}" priority="{n}"/>' for (a, b), n in priorities.items())
    routes = '<flow id="main" from="WC" to="CE" end="600" probability="0.25"/>'
    routes += '<flow id="side" from="SC" to="CN" end="600" probability="0.12"/>'
    g2ptool.convert(build(tmp_path, nodes, edges, routes), to="cityflow", out=tmp_path / "out")
    scenario = read_scenario(locate(tmp_path / "out"))
    assert (scenario.roadnet.links["WC", "CE"].type, scenario.roadnet.links["SC", "CN"].type) == (
        "go_straight",
        "turn_right",
    )
    assert {way.turn for way in scenario.network.connections.values()} == {"straight", "left", "right"}


def test_a_turn_that_only_a_teleport_would_free_may_go(tmp_path):
    config = one_way_cross(tmp_path, '<trip id="t" depart="0" from="SC" to="CN"/>', plan="rG:30 ry:3 rr:9")
    report = g2ptool.convert(config, to="cityflow", out=tmp_path / "a")
    assert "never get green" in reasons(report, "changed", "movements")
    report = g2ptool.convert(config, to="cityflow", out=tmp_path / "b", sumo_options=NO_TELEPORTS)
    assert not reasons(report, "changed", "movements")
    if HAS_CITYFLOW:
        freed, stuck = (g2ptool.simulate(tmp_path / name, "plan", end=600) for name in "ab")
        assert (freed.vehicles["arrived"], stuck.vehicles["arrived"]) == (1, 0)
        assert "--backend sumo" in stuck.locks[0].remedy and "`-- --" not in stuck.locks[0].remedy


def test_trips_keep_the_way_round_a_queue_that_they_take_in_sumo(tmp_path):
    places = {"S": (-200, 0), "A": (0, 0), "B": (200, 0), "D": (200, 150), "C": (400, 0), "T": (600, 0)}
    kinds = {"B": 'type="traffic_light"'}
    nodes = "".join(f'<node id="{n}" x="{x}" y="{y}" {kinds.get(n, "")}/>' for n, (x, y) in places.items())
    edges = "".join(f'<edge id="{a}{b}" from="{a}" to="{b}"/>' for a, b in ("SA", "AB", "BC", "AD", "DC", "CT"))
    flow = '<flow id="f" from="SA" to="CT" end="600" period="4"/>'
    config = build(tmp_path, nodes, edges, flow, additional=program("B", "G:5 y:3 r:80"))
    shares = []
    for options in ([], ["--device.rerouting.adaptation-interval", "0"]):
        g2ptool.convert(config, to="cityflow", out=tmp_path / "out", sumo_options=options)
        shares.append(sum("AD" in flow.route for flow in read_scenario(locate(tmp_path / "out")).flows) / 150)
    assert shares[0] > 0.5 and shares[1] == 0


@needs_cityflow
def test_a_short_approach_of_two_lanes_lets_both_discharge(tmp_path):
    nodes = "".join(f'<node id="{n}" x="{x}" y="0"/>' for n, x in (("W", -400), ("A", -25), ("E", 300)))
    nodes += '<node id="C" x="0" y="0" type="traffic_light"/>'
    lanes = {"WA": 1, "AC": 2, "CE": 2}
    edges = "".join(f'<edge id="{a}{b}" from="{a}" to="{b}" numLanes="{n}"/>' for (a, b), n in lanes.items())
    flow = '<flow id="f" from="WA" to="CE" end="900" period="2"/>'
    config = build(tmp_path, nodes, edges, flow, additional=program("C", "GG:6 yy:3 rr:31"))
    own, other = (g2ptool.simulate(config, "plan", backend=each, end=900) for each in ("sumo", "cityflow"))
    assert other.vehicles["arrived"] == pytest.approx(own.vehicles["arrived"], rel=0.3)


def test_paths_go_on_beyond_a_junction_before_a_short_road(tmp_path):
    from tests.signals.test_tight_gaps import joined_signal

    g2ptool.convert(joined_signal(tmp_path, apart=40), to="cityflow", out=tmp_path / "out")
    links = read_scenario(locate(tmp_path / "out")).roadnet.links
    assert {end for (_, end), link in links.items() if link.lane_links[0].room} == {"AB", "BA"}
    assert links["WA", "AB"].lane_links[0].room == pytest.approx(25, abs=0.01)
