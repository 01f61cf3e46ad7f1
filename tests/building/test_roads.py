"""Mill Road's links as edges, lanes and netconvert's input, against the file's cells. Nothing is simulated."""

import pytest

from g2ptool.building.synchro_net import LegCrossing, SynchroPlainFiles, WiredSignal, edges_at
from g2ptool.building.synchro_roads import Roads
from g2ptool.converters.report import Conversion
from g2ptool.formats.utdf.layout import layout_of
from g2ptool.formats.utdf.records import Utdf
from tests.building.parts import noted
from tests.synchro_files import SynchroFile

FOOT = 0.3048
LANE = 12 * FOOT


@pytest.fixture
def roads_of(tmp_path):
    def read(file=None, *, account=None, is_left_hand=False):
        layout = layout_of(Utdf((file or SynchroFile()).write(tmp_path / "utdf.csv")))
        return Roads(layout, account or Conversion("", ""), is_left_hand=is_left_hand)

    return read


def lanes_between(roads, edge, onto):
    return [(each.lane, each.onto_lane) for each in roads.connections if (each.edge.id, each.onto.id) == (edge, onto)]


def test_a_junction_reaches_as_far_as_the_street_across_and_its_corner(roads_of):
    roads = roads_of()
    assert [roads.bearing(1, leg) % 360 for leg in (11, 2, 12, 10)] == [0, 90, 180, 270]
    assert (roads.reach(1, 10), roads.reach(1, 12), roads.reach(10, 1)) == pytest.approx(
        (8 + 2 * LANE, 8 + 4 * LANE, 0)
    )
    assert {edge.id for edge in edges_at(roads, 1, 2)} == {"2to1", "1to2.1"} and len(edges_at(roads, 1)) == 8


def test_a_bay_begins_a_taper_before_its_storage(roads_of):
    first, bay = roads_of().roads[10, 1].edges
    assert (first.id, first.start_node, first.end_node, first.lanes) == ("10to1.1", "10", "10to1.1", [1, 2])
    assert (bay.id, bay.end_node, bay.lanes, bay.end) == ("10to1", "1", [0, 1, 2], pytest.approx(900 * FOOT))
    assert bay.end - bay.start == pytest.approx(8 + 2 * LANE + 180 * FOOT + 10)


@pytest.mark.parametrize(("feet", "lanes"), [(115, [[1, 2], [0, 1, 2, 3]]), (114, [[1, 2], [0, 1, 2], [0, 1, 2, 3]])])
def test_bays_that_begin_within_20_metres_begin_together(roads_of, feet, lanes):
    roads = roads_of(SynchroFile().set("Lanes", "Storage", 1, WBR=feet))
    assert [edge.lanes for edge in roads.roads[2, 1].edges] == lanes


@pytest.mark.parametrize(
    ("feet", "edges", "is_named"), [(750, 2, False), (752, 1, False), (882, 1, False), (883, 1, True)]
)
def test_a_bay_that_fills_its_link_begins_with_it(roads_of, feet, edges, is_named):
    # The stop line lies 259.0 m along the link.
    roads = roads_of(SynchroFile().set("Lanes", "Storage", 1, EBL=feet), account=(account := Conversion("", "")))
    assert len(roads.roads[10, 1].edges) == edges
    assert noted(account) == ([("changed", "turn bays", 1, "10 to 1")] if is_named else [])


def test_a_bay_runs_back_to_receive_a_double_turn(roads_of):
    roads = roads_of(SynchroFile().set("Lanes", "Lanes", 2, EBT=3), account=(account := Conversion("", "")))
    assert lanes_between(roads, "1to2", "2to3") == [(1, 0), (2, 1), (3, 1)] and not noted(account)
    roads = roads_of(SynchroFile().set("Lanes", "Lanes", 1, EBT=3), account=account)
    assert (len(roads.roads[1, 2].edges), noted(account)) == (1, [("changed", "turn bays", 1, "1 to 2")])


def test_turns_take_the_nearest_lane_and_fan_out_on_a_short_road(roads_of):
    roads = roads_of()
    assert lanes_between(roads, "10to1.1", "10to1") == [(0, 0), (0, 1), (1, 2)]
    assert lanes_between(roads, "10to1", "1to2.1") == [(1, 0), (2, 1)]
    assert (lanes_between(roads, "11to1", "1to2.1"), lanes_between(roads, "12to1", "1to2.1")) == ([(0, 0)], [(1, 1)])
    file = SynchroFile()
    next(row for row in file.section("Nodes")[1] if row[0] == "10")[2] = "-490"
    assert lanes_between(roads_of(file), "12to1", "1to10") == [(0, 0), (0, 1)]


def test_a_bend_joins_its_links_with_no_u_turn(roads_of):
    file = SynchroFile().set_kind(4, 2)
    file.rows = [row for row in file.rows if row[1:2] != ["4"] or row in file.section("Links")[1]]
    roads = roads_of(file)
    assert (lanes_between(roads, "3to4", "4to40"), lanes_between(roads, "3to4", "4to3.1")) == ([(0, 0), (1, 1)], [])


def plain(roads, **signals):
    files = SynchroPlainFiles(roads, signals, {})
    edges = {edge.id: files._edge(road, edge) for road in roads.roads.values() for edge in road.edges}
    return {node.get("id"): node.attrib for node in files._nodes()}, edges, list(files._connections())


@pytest.mark.parametrize(
    ("signs", "kind", "priorities"),
    [
        ((1, 0), "priority_stop", "02"),
        ((2, 0), "priority", "12"),
        ((1, 1), "allway_stop", "00"),
        ((0, 0), "priority", "22"),
    ],
)
def test_signs_become_a_junctions_type_and_its_roads_priorities(roads_of, signs, kind, priorities):
    side, main = dict.fromkeys(("SBL", "SBR"), signs[0]), dict.fromkeys(("EBL", "EBT", "WBT", "WBR"), signs[1])
    nodes, edges, _ = plain(roads_of(SynchroFile().set("Lanes", "SignControl", 4, **side, **main)))
    assert (nodes["4"]["type"], edges["41to4"].get("priority") + edges["3to4"].get("priority")) == (kind, priorities)
    assert ("rightOfWay" in nodes["4"]) == (signs[0] != signs[1])
    assert (nodes["1"]["type"], nodes["10"]["type"]) == ("traffic_light", "dead_end")
    assert (float(nodes["4"]["radius"]), "radius" in nodes["10"]) == (8, False)


@pytest.mark.parametrize(("is_left_hand", "side"), [(False, -1), (True, 1)])
def test_the_two_directions_leave_room_for_the_bays_between_them(roads_of, is_left_hand, side):
    _, edges, _ = plain(roads_of(SynchroFile().mirrored() if is_left_hand else None, is_left_hand=is_left_hand))
    north_of_the_line = [
        float(edges[name].get("shape").split()[0].split(",")[1]) for name in ("10to1.1", "10to1", "1to10")
    ]
    assert north_of_the_line == pytest.approx([side * LANE / 2, -side * LANE / 2, -side * 3.6 / 2], abs=0.01)


@pytest.mark.parametrize(("feet", "is_kept"), [(629, False), (631, True), (500, True)])
def test_a_stated_length_counts_if_it_is_5_per_cent_off_the_drawn_one(roads_of, feet, is_kept):
    _, edges, _ = plain(
        roads_of(SynchroFile().set("Links", "Distance", 2, NB=feet).set("Links", "Distance", 1, EB=1000))
    )
    length = edges["22to2"].get("length")
    assert (length and float(length)) == (pytest.approx(feet * FOOT - 8 - 4 * LANE, abs=0.01) if is_kept else None)
    before_the_bay = 1000 * FOOT - (8 + 2 * LANE + 180 * FOOT + 10)
    assert (float(edges["10to1.1"].get("length")), edges["10to1"].get("length")) == (
        pytest.approx(before_the_bay, abs=0.01),
        None,
    )


def test_only_a_permitted_left_turn_against_traffic_waits_inside(roads_of):
    *_, connections = plain(roads_of())
    waiting = {(each.get("from"), each.get("to")) for each in connections if each.get("to") and not each.get("contPos")}
    at_church_street = {("1to2", "2to21"), ("3to2", "2to22"), ("22to2", "2to1.1"), ("21to2", "2to3")}
    assert waiting == {*at_church_street, ("4to3", "3to32"), ("3to4", "4to41")}
    assert {each.get("from") for each in connections if not each.get("to")} == {
        *("1to10", "1to11", "1to12", "2to21", "2to22", "3to32", "4to40", "4to41")
    }


def test_a_crossing_brings_sidewalks_and_a_free_turn_gives_way(roads_of):
    roads = roads_of(SynchroFile().set("Lanes", "Right Channeled", 1, WBR=1))
    lights = [each for each in roads.connections if each.group and each.group.node == 1]
    nodes, edges, connections = plain(roads, s=WiredSignal((1,), [*lights, LegCrossing(1, 12)], None))
    assert (nodes["1"]["tl"], edges["10to1"].get("numLanes"), edges["10to1.1"].get("numLanes")) == ("s", "4", "2")
    assert [lane.get("index") for lane in edges["10to1"]] == ["0"]
    (crossing,) = (each for each in connections if each.tag == "crossing")
    assert (crossing.get("edges"), int(crossing.get("linkIndex"))) == ("12to1 1to12", len(lights))
    assert {(each.get("prohibitor"), each.get("prohibited")) for each in connections if each.tag == "prohibition"} == {
        ("12to1->1to11", "2to1->1to11"),
        ("10to1->1to11", "2to1->1to11"),
    }
