"""A study's figures by lane group, against a Synchro file's own cells and bare SUMO's outputs."""

import json
import math
import re
from collections import defaultdict
from statistics import fmean
from xml.etree import ElementTree

import numpy as np
import pytest

import g2ptool
from g2ptool.measures.table import all_measures
from tests.support import CASES, NETWORKS, ROOT, build, elements, rows_of, sumo
from tests.synchro_check import cells
from tests.synchro_files import SynchroFile

MILL_ROAD = NETWORKS / "mill_road" / "utdf.csv"
FOOT = 0.3048
TURNS = {"left": "L", "straight": "T", "right": "R"}


def studied(scenario, out, **options):
    return g2ptool.compare(scenario, ["plan"], seeds=1, jobs=1, out=out, **options)


def movements_of(study):
    """By node and Synchro's column."""
    rows = rows_of(study.folder / "movements.csv", level="movement")
    return {(row["node"], row["direction"] + TURNS[row["name"].split()[-1]]): row for row in rows}


@pytest.fixture(scope="module")
def mill_road(tmp_path_factory):
    folder = tmp_path_factory.mktemp("mill_road")
    return studied(g2ptool.build(MILL_ROAD, out=folder / "town", calibrate=False).scenario, folder / "study")


def test_the_warm_up_is_left_out_and_the_counts_are_the_files(mill_road):
    assert mill_road.summary["method"]["warmup"] == 900
    lanes = cells(MILL_ROAD)["[Lanes]"]
    for (node, column), row in movements_of(mill_road).items():
        assert float(row["count"]) == pytest.approx(float(lanes[node]["Volume"][column]), rel=0.03, abs=3), row["name"]


@pytest.mark.parametrize(
    ("options", "warmup"),
    [({"end": 960}, 900), ({"end": 960, "warmup": 0}, 0), ({"begin": 840, "end": 960}, 60), ({"end": 60}, 0)],
)
def test_a_run_leaves_out_what_it_has_of_the_warm_up(mill_road, options, warmup):
    assert g2ptool.simulate(mill_road.folder.parent / "town", "plan", **options).warmup == warmup


def test_other_demand_has_no_warm_up(mill_road, tmp_path):
    (tmp_path / "own.rou.xml").write_text('<routes><trip id="a" depart="0" from="3to4" to="4to40"/></routes>')
    town = mill_road.folder.parent / "town"
    assert g2ptool.simulate(town, "plan", demand=[tmp_path / "own.rou.xml"], end=960).warmup == 0


def test_storage_is_each_bays_own_length(mill_road):
    lanes, rows = cells(MILL_ROAD)["[Lanes]"], movements_of(mill_road)
    bays = {(node, column): float(feet) for node in lanes for column, feet in lanes[node]["Storage"].items()}
    assert len(bays) == 9
    for key, feet in bays.items():
        assert float(rows[key]["storage"]) == pytest.approx(feet * FOOT, abs=0.01)
    assert all(float(row["storage"]) > 130 for key, row in rows.items() if key not in bays)


def test_each_lane_group_has_its_own_ratio_of_volume_to_capacity(mill_road):
    ratio = {key: float(row["volume_to_capacity"] or "nan") for key, row in movements_of(mill_road).items()}
    # Node 2 is pretimed, with 52.5 s of green in 100 for Mill Road, where 4% are trucks.
    lane = 1900 * (1 - 0.0078 * 4)
    assert ratio["2", "EBT"] == ratio["2", "EBR"] == pytest.approx((690 + 40 / 0.85) / (2 * 0.952 * lane * 0.525), 0.03)
    # 530 come the other way, whose queue takes 8.4 s. Then there are gaps for 887 an hour, and two turn at the end.
    assert ratio["2", "EBL"] == pytest.approx(40 / (887 * 0.92 * (0.525 - 0.084) + 72), rel=0.05)
    # Node 3's turn is protected for 5 to 15 s, and then has the gaps among 770 an hour.
    assert 0.18 < ratio["3", "WBL"] < 0.3
    groups = rows_of(mill_road.folder / "movements.csv", level="lane group", node="1", direction="WB")
    assert [row["lane_group"] for row in groups] == ["R", "T", "L"]
    (junction,) = rows_of(mill_road.folder / "movements.csv", level="junction", id="2")
    assert float(junction["volume_to_capacity"]) == ratio["2", "EBT"]


def test_turners_that_the_through_queue_keeps_out_do_not_overflow_their_bay(mill_road):
    rows = movements_of(mill_road)
    assert float(rows["2", "EBT"]["queue_50"]) > 50 and float(rows["2", "EBL"]["queue_95"]) < 31


def test_a_stop_sign_gets_rows_beside_signals(mill_road):
    rows = movements_of(mill_road)
    assert rows["4", "SBL"]["control"] == "stop" and rows["4", "SBL"]["simulated_los"] in "CDEF"
    assert rows["4", "EBL"]["simulated_los"] == "A"
    assert (rows["4", "EBT"]["delay"], rows["4", "EBT"]["simulated_los"]) == ("", "")


def test_a_stop_sign_alone_has_the_delay_that_bare_sumo_gives(tmp_path):
    town = g2ptool.build(MILL_ROAD, nodes=[4], out=tmp_path / "town", calibrate=False)
    (row,) = rows_of(studied(town.scenario, tmp_path / "study", warmup=0).folder / "movements.csv", id="41to4")
    sumo("-c", town.scenario, "--seed", 1, "--tripinfo-output", tmp_path / "trips.xml")
    trips = [each for each in elements(tmp_path / "trips.xml", "tripinfo") if each["departLane"] == "41to4_0"]
    delay = fmean(float(each["timeLoss"]) for each in trips)
    assert float(row["delay"]) == pytest.approx(delay, abs=2) and 35 < delay < 50
    assert row["simulated_los"] == "E" and float(row["queue_95"]) > 5  # a signal's would be D


@pytest.mark.parametrize("control", ["roundabout", "all-way stop"])
def test_every_entry_of_a_roundabout_or_an_all_way_stop_gets_a_level_of_service(tmp_path, control):
    arms = {"W": (-1, 0), "S": (0, -1), "E": (1, 0), "N": (0, 1)}
    nodes = "".join(f'<node id="{arm}" x="{200 * x}" y="{200 * y}"/>' for arm, (x, y) in arms.items())
    if control == "roundabout":
        nodes += "".join(f'<node id="{arm.lower()}" x="{20 * x}" y="{20 * y}"/>' for arm, (x, y) in arms.items())
        inner, ring = dict(zip("WSEN", "wsen", strict=True)), ("ws", "se", "en", "nw")
        edges = "".join(f'<edge id="{a}{b}" from="{a}" to="{b}"/>' for a, b in ring)
        edges += f'<roundabout nodes="w s e n" edges="{" ".join(ring)}"/>'
    else:
        nodes, inner, edges = nodes + '<node id="C" x="0" y="0" type="allway_stop"/>', dict.fromkeys(arms, "C"), ""
    for arm, node in inner.items():
        edges += f'<edge id="in{arm}" from="{arm}" to="{node}"/><edge id="out{arm}" from="{node}" to="{arm}"/>'
    flows = "".join(f'<flow id="{a}" from="in{a}" to="out{b}" end="300" number="20"/>' for a, b in ("WE", "SN"))
    study = studied(build(tmp_path, nodes, edges, flows), tmp_path / "study")
    (junction,) = rows_of(study.folder / "movements.csv", level="junction")
    assert (junction["control"], junction["count"]) == (control, "40") and junction["simulated_los"] in "AB"
    counts = {row["id"]: row["count"] for row in rows_of(study.folder / "movements.csv", level="approach")}
    assert counts == {"inW": "20", "inS": "20", "inE": "0", "inN": "0"}


def test_queue_percentiles_are_over_each_cycles_longest_queue(tmp_path):
    config = CASES / "results" / "queue-95" / "run.sumocfg"
    study = studied(config, tmp_path / "study")
    sumo("-c", config, "--seed", 1, "--fcd-output", tmp_path / "cars.xml")
    longest = defaultdict(lambda: np.zeros(71))
    for step in ElementTree.parse(tmp_path / "cars.xml").iter("timestep"):
        for car in (each for each in step if float(each.get("speed")) < 0.1 and float(each.get("pos")) > 10):
            green_ends, stop_line = {"WC_0": (65, 496), "SC_0": (95, 492.8)}[car.get("lane")]
            if 0 <= (cycle := math.floor((float(step.get("time")) - green_ends) / 100)) < 71:
                own = longest[car.get("lane")[:2]]
                own[cycle] = max(own[cycle], stop_line - float(car.get("pos")) + 5)
    for road, by_cycle in longest.items():
        (row,) = rows_of(study.folder / "movements.csv", id=road)
        assert float(row["queue_95"]) == pytest.approx(np.percentile(by_cycle, 95), rel=0.05)
        assert float(row["queue_50"]) == pytest.approx(np.percentile(by_cycle, 50), abs=4)


def test_only_a_lane_group_is_f_for_being_over_capacity(tmp_path):
    study = studied(CASES / "results" / "junction-los" / "run.sumocfg", tmp_path)
    rows = {row["id"]: row for row in rows_of(study.folder / "movements.csv")}
    assert (rows["C"]["simulated_los"], rows["C"]["over_capacity"]) == ("D", "True")
    assert 35 < float(rows["C"]["delay"]) <= 55
    assert rows["SC T"]["simulated_los"] == "F" and float(rows["SC T"]["volume_to_capacity"]) > 1.1


def test_other_traffic_on_the_same_roads_is_no_choice_of_route(tmp_path):
    for name, file in (("now", MILL_ROAD), ("more", CASES / "synchro" / "more-traffic.csv")):
        g2ptool.build(file, nodes=[1], out=tmp_path / name, calibrate=False)
    alternatives = "".join(f'[[alternative]]\nname = "{name}"\nscenario = "{name}"\n' for name in ("now", "more"))
    (tmp_path / "study.toml").write_text(f"seeds = 1\nend = 1200\n{alternatives}")
    summary = g2ptool.compare(tmp_path / "study.toml", out=tmp_path / "study", jobs=1).summary
    assert "another route" not in " ".join(summary["finding"])
    assert not summary["controllers"][1]["routes_differ"]


def test_a_files_own_saturation_flows_are_used_and_what_is_not_is_listed(tmp_path):
    file = tmp_path / "utdf.csv"  # with no turns on red, which would come off the demand
    text = (CASES / "synchro" / "saturation-flow.csv").read_text()
    file.write_text(re.sub(r"(?m)^Allow RTOR,1,.*$", "Allow RTOR,1" + ",0" * 12, text))
    town = g2ptool.build(file, nodes=[1], out=tmp_path / "town", calibrate=False)
    dropped = " ".join(each["what"] for each in town.summary["entries"] if each["fate"] == "dropped")
    assert all(f" {record} " in dropped for record in ("IdealFlow", "SatFlow"))
    assert not any(record in dropped for record in ("DualEntry", "TimeToReduce", "MinGap"))  # the cabinet has those
    rows = movements_of(studied(town.scenario, tmp_path / "study"))

    def saturation_flow(*columns):
        own = [rows["1", column] for column in columns]
        return (
            sum(float(row["demand"]) for row in own)
            / float(own[0]["volume_to_capacity"])
            / float(own[0]["green_share"])
        )

    assert saturation_flow("NBT", "NBR") == pytest.approx(1200, rel=0.01)
    assert saturation_flow("EBL") == pytest.approx(1400 * 0.95 * (1 - 0.0078 * 4), rel=0.01)


def test_no_storage_lanes_beside_a_storage_is_a_full_length_lane(tmp_path):
    file = CASES / "synchro" / "full-length-turn-lane.csv"
    town = g2ptool.build(file, nodes=[1], out=tmp_path, calibrate=False)
    edges = ElementTree.parse(town.folder / "scenario.net.xml").iter("edge")
    (upstream,) = (edge for edge in edges if edge.get("from") == "2")
    assert sum(lane.get("allow") != "pedestrian" for lane in upstream) == 3
    (junction,) = json.loads((town.folder / "scenario.model.json").read_text())["junctions"]
    (westbound,) = (each for each in junction["approaches"] if each["bound"] == "WB")
    bays = {each["turn"]: each["storage_m"] for group in westbound["lane_groups"] for each in group["movements"]}
    assert bays == {"left": pytest.approx(180 * FOOT), "through": None, "right": None}


def test_the_manual_gives_every_measure_as_the_table_defines_it():
    manual = (ROOT / "docs" / "measures.md").read_text(encoding="utf-8")
    for name, measure in all_measures().items():
        assert f"| `{name}` | {measure.unit} | {measure.definition} |" in manual


def test_turns_on_red_are_taken_off_the_demand_and_a_stated_flow_is_not_overruled(tmp_path):
    """Church Street is pretimed, with 52 s of green in 100 for Mill Road."""
    file = SynchroFile().set("Lanes", "SatFlow", 2, EBT="*1200").set("Lanes", "Allow RTOR", 2, NBR=1)
    file.set("Lanes", "Lanes", 2, NBR=1).set("Lanes", "Shared", 2, NBT=1).set("Lanes", "Volume", 2, NBR=300)
    town = g2ptool.build(file.write(tmp_path / "utdf.csv"), out=tmp_path / "town", nodes=[2], calibrate=False)
    rows = rows_of(studied(town.scenario, tmp_path / "study").folder / "movements.csv", level="lane group")
    ratio = {row["direction"] + row["lane_group"]: float(row["volume_to_capacity"]) for row in rows}
    assert ratio["EBTR"] == pytest.approx(730 / (1200 * 0.52), rel=0.03)
    assert 0.05 < ratio["NBR"] < 0.9 * 300 / (1900 * 0.85 * 0.37)  # which is what all 300 would need
    on_red = {row["direction"] + row["lane_group"]: float(row["turns_on_red"]) for row in rows}
    assert on_red["EBTR"] == 0 and ratio["NBR"] == pytest.approx((300 - on_red["NBR"]) / (1900 * 0.85 * 0.37), rel=0.06)


def test_traffic_with_priority_that_is_held_up_keeps_its_demand(tmp_path):
    file = SynchroFile().set("Lanes", "Lanes", 4, EBT=1, WBT=1).set("Lanes", "Volume", 4, EBL=500, EBT=400, WBT=1400)
    town = g2ptool.build(file.write(tmp_path / "utdf.csv"), out=tmp_path / "town", nodes=[4], calibrate=False)
    (row,) = rows_of(studied(town.scenario, tmp_path / "study", end=1800).folder / "movements.csv", id="3to4 > 4to40")
    assert float(row["volume"]) < 300 and float(row["demand"]) == pytest.approx(400, rel=0.08)


def test_a_bay_that_is_longer_than_its_road_spills_back_when_the_road_is_full(tmp_path):
    file = SynchroFile().set("Lanes", "Storage", 1, NBL=2000).set("Lanes", "Volume", 1, NBL=700)
    town = g2ptool.build(file.write(tmp_path / "utdf.csv"), out=tmp_path / "town", nodes=[1], calibrate=False)
    (row,) = rows_of(studied(town.scenario, tmp_path / "study", end=1200).folder / "movements.csv", id="12to1 L")
    assert float(row["storage"]) == pytest.approx(609.6) and float(row["spillback"]) > 200
