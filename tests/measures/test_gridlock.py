"""Each kind of gridlock, built on purpose, is explained at the right place."""

import json

import networkx as nx
import pytest

import g2ptool
from g2ptool.measures.gridlock import Queue, closed_at
from tests.support import NETWORKS, NO_TELEPORTS, build, elements, needs_cityflow, one_way_cross, program

ARMS = {"W": (-100, 0), "S": (0, -100), "E": (100, 0), "N": (0, 100)}
FAR_SIGNAL = (
    '<node id="far" x="900" y="0" type="traffic_light"/><node id="a" x="800" y="0"/><node id="b" x="999" y="0"/>',
    '<edge id="to" from="a" to="far"/><edge id="fro" from="far" to="b"/>',
)


def edges(*names, more=""):
    return "".join(f'<edge id="{a}{b}" from="{a}" to="{b}" speed="10" {more}/>' for a, b in names)


def run(config):
    return g2ptool.simulate(config, "plan", end=600, sumo_options=NO_TELEPORTS)


@pytest.mark.parametrize(("kind", "signals"), [("traffic_light", ("C",)), ("right_before_left", ())])
def test_four_lorries_that_shut_each_other_in(tmp_path, kind, signals):
    nodes = "".join(f'<node id="{name}" x="{x}" y="{y}"/>' for name, (x, y) in ARMS.items())
    nodes += f'<node id="C" x="0" y="0" type="{kind}" radius="8"/>'
    roads = edges("WC", "CW", "EC", "CE", more='name="High Street"')
    roads += edges("SC", "CS", "NC", "CN", more='name="Oak Lane"')
    heedless = 'jmIgnoreFoeProb="1" jmIgnoreFoeSpeed="99" jmDriveAfterRedTime="999"'
    routes = f'<vType id="lorry" length="18" maxSpeed="8" sigma="0" speedDev="0" {heedless}/>'
    ways = [(f"{a}C", f"C{b}") for a, b in zip("WSEN", "NWSE", strict=True)]
    routes += "".join(f'<trip id="{a}" type="lorry" depart="0" from="{a}" to="{b}"/>' for a, b in ways)
    routes += '<flow id="behind" begin="20" end="50" number="3" from="WC" to="CE"/>'
    no_place_to_wait, all_permitted = ["--default.connection.cont-pos", "0"], program("C", "g" * 12 + ":99")
    nodes, roads = nodes + FAR_SIGNAL[0], roads + FAR_SIGNAL[1]
    (lock,) = run(build(tmp_path, nodes, roads, routes, no_place_to_wait, all_permitted if signals else "")).locks
    assert (lock.kind, lock.signals) == ("signalised junction" if signals else "unsignalised junction", signals)
    assert set(lock.movements) == {f"{a} > {b}" for a, b in ways}
    assert "where the left turn from High Street, the left turn from Oak Lane block each other" in str(lock)
    assert lock.vehicles == 7 and "ignore-junction-blocker" in lock.remedy
    assert lock.began < 30  # they need 12 s to the stop line


def test_a_lock_begins_when_its_first_vehicles_wait_for_each_other_and_not_when_more_run_into_it():
    def standing_since(*times):
        return [Queue(road=0, ahead=[], is_inside=True, first=0, last=0, since=time, stuck=1) for time in times]

    assert closed_at(nx.complete_graph(3, nx.DiGraph), standing_since(100, 190, 104)) == 104
    assert closed_at(nx.cycle_graph(3, nx.DiGraph), standing_since(100, 190, 104)) == 190


@pytest.mark.parametrize("length", [5, 16.5])
def test_a_block_whose_four_streets_fill_each_other(tmp_path, length):
    corners = {"A": (0, 0), "B": (60, 0), "C": (60, 60), "D": (0, 60)}
    feeders = {"w": (-99, 0), "x": (60, -99), "y": (160, 60), "z": (0, 160)}
    nodes = "".join(f'<node id="{name}" x="{x}" y="{y}"/>' for name, (x, y) in (corners | feeders).items())
    ring, entries = ["AB", "BC", "CD", "DA"], ["wA", "xB", "yC", "zD"]
    roads = edges(*ring, more='priority="1"') + edges(*entries, more='priority="2"')
    routes = f'<vType id="DEFAULT_VEHTYPE" length="{length}"/>' + "".join(
        f'<flow id="{entry}" end="200" period="2" from="{entry}" to="{ring[number - 1]}"/>'
        for number, entry in enumerate(entries)
    )
    results = run(build(tmp_path, nodes + FAR_SIGNAL[0], roads + FAR_SIGNAL[1], routes))
    (lock,) = results.locks
    assert (lock.kind, lock.vehicles) == ("spillback ring", results.stuck)
    assert set(lock.movements) == {"AB > BC", "BC > CD", "CD > DA", "DA > AB"}


def test_a_light_with_no_green_is_named_with_the_time_of_the_first_halt(tmp_path):
    routes = '<flow id="f" begin="100" end="150" number="5" from="SC" to="CN"/>'
    config = one_way_cross(tmp_path, routes, plan="rG:30 ry:3")
    options = [*NO_TELEPORTS, "--fcd-output", str(tmp_path / "fcd.xml")]
    results = g2ptool.simulate(config, "plan", end=600, sumo_options=options)
    (lock,) = json.loads(json.dumps(results.to_dict()))["locks"]
    assert [lock[key] for key in ("kind", "signals", "movements", "vehicles")] == [
        "blocked road",
        ["C"],
        ["SC > CN"],
        5,
    ]
    speeds = [float(row["speed"]) for row in elements(tmp_path / "fcd.xml", "vehicle") if row["id"] == "f.0"]
    last_motion = 100 + max(second for second, speed in enumerate(speeds) if speed >= 0.1)
    assert 0 < lock["began"] - last_motion <= 8  # a snapshot later at most
    assert any("'SC > CN' at signal C" in warning for warning in results.warnings)


@needs_cityflow
def test_on_cityflow_a_signal_that_never_changes_is_the_cause(copy):
    folder = copy(NETWORKS / "grid")
    roadnet = json.loads((folder / "roadnet.json").read_text())
    frozen = next(each for each in roadnet["intersections"] if not each["virtual"])
    frozen["trafficLight"]["lightphases"] = [{"time": 30, "availableRoadLinks": []}]
    (folder / "roadnet.json").write_text(json.dumps(roadnet))
    locks = g2ptool.simulate(folder, "plan", end=600).locks
    assert {(lock.kind, lock.signals) for lock in locks} == {("blocked road", (frozen["id"],))}


@pytest.mark.parametrize(("lane", "metres"), [("WC_0", 200), (":C_1_0", 7), ("CE_0", 30)])
def test_a_breakdown_is_not_blamed_on_the_signal(tmp_path, lane, metres):
    stop = f'<stop lane="{lane}" endPos="{metres}" duration="999"/>'
    routes = f'<vehicle id="broken" depart="0"><route edges="WC CE"/>{stop}</vehicle>'
    routes += '<flow id="behind" begin="20" end="50" number="8" from="WC" to="CE"/>'
    routes += '<flow id="across" begin="80" end="90" number="3" from="SC" to="CN"/>'
    results = run(one_way_cross(tmp_path, routes, plan="rG:60 ry:3 Gr:30 yr:3"))
    (lock,) = results.locks
    assert (lock.kind, lock.vehicles) == ("stopped vehicle", results.stuck)
    assert lock.movements == (("CE",) if lane == "CE_0" else ("WC > CE",)) and 20 < lock.began < 50


def test_a_run_that_flows_has_no_lock():
    assert g2ptool.simulate(NETWORKS / "junction", end=400).to_dict()["locks"] == []


def test_a_stream_that_only_crosses_a_standing_queue_is_held_by_what_holds_that(tmp_path):
    """No turn joins the two streets. The queue for a light that stays red reaches back across the other one."""
    places = ARMS | {"N": (0, 40), "T": (0, 140)}
    nodes = "".join(f'<node id="{name}" x="{x}" y="{y}"/>' for name, (x, y) in places.items() if name != "N")
    nodes += '<node id="C" x="0" y="0" keepClear="false"/><node id="N" x="0" y="40" type="traffic_light"/>'
    (tmp_path / "c.xml").write_text(
        '<connections><connection from="WC" to="CE"/><connection from="SC" to="CN"/></connections>'
    )
    routes = '<flow id="queue" end="40" number="10" from="SC" to="NT"/>'
    routes += '<flow id="across" begin="80" end="90" number="3" from="WC" to="CE"/>'
    roads = edges("WC", "CE", "SC", "CN", "NT")
    (lock,) = run(build(tmp_path, nodes, roads, routes, ["-x", "c.xml"], program("N", "r:99"))).locks
    assert (lock.signals, lock.movements, lock.vehicles) == (("N",), ("CN > NT",), 13)
