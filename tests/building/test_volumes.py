"""From counts to targets, flags, flows and vehicles, against sums on paper."""

import math
from collections import Counter

import pytest

from g2ptool.building.calibration import CalibrationRun, geh, rows_of
from g2ptool.building.flows import arcs_of, fitted
from g2ptool.building.from_counts import CountedJunction, wanted_by
from g2ptool.building.places import Fit, MapJunction
from g2ptool.building.routes import RoutedTrip, fitted_trips, people_of, synthetic_trips, write_routes
from g2ptool.building.streets import Kerb
from g2ptool.building.synchro_people import WalkAcross, people_on
from g2ptool.building.synchro_volumes import target_of
from g2ptool.building.targets import Counted, Target, review
from g2ptool.converters.report import Conversion
from g2ptool.formats.counts.streams import JunctionCounts, Stream
from g2ptool.formats.utdf.records import Utdf
from g2ptool.formats.utdf.timing import controllers_of
from tests.building.parts import movement, noted, streets_of, two_signals
from tests.support import elements
from tests.synchro_files import MILL_ROAD, SynchroFile

NAN = math.nan


@pytest.fixture(scope="module")
def streets(tmp_path_factory):
    return two_signals(tmp_path_factory.mktemp("net"), lanes={"WA": 2, "AB": 2, "BE": 2})


@pytest.fixture(scope="module")
def with_sidewalks(tmp_path_factory):
    return two_signals(tmp_path_factory.mktemp("net"), options=["--sidewalks.guess", "--crossings.guess"])


def target(way, *rates, **more):
    """``way`` reads like "WAB"."""
    edges = (way[:2], way[1:]) if way else ()
    return Target(junction=way[1:2], approach="EB", turn="through", way=edges, rates=list(rates) or None, **more)


def test_geh_and_the_calibrations_rows():
    assert (geh(100, 0), geh(0, 0), geh(150, 50)) == pytest.approx((14.142, 0, 10), abs=0.001)
    targets = [target("WAB", 100, 100.28), target("SAN", 50), target("NAS"), target("", 7)]
    rows = rows_of(targets, CalibrationRun({("WA", "AB"): 156.74, ("NA", "AS"): 9}, 0, 0))
    # The first is 4.994, which must not show as 5.
    assert [(row.from_edge, row.to_edge, row.counted, row.simulated, row.geh) for row in rows] == [
        ("WA", "AB", 100.1, 156.7, 4.99),
        ("SA", "AN", 50, 0, 10),
        ("NA", "AS", None, 9, None),
        ("", "", 7, 0, 3.74),
    ]
    assert [(row.simulated, row.geh) for row in rows_of(targets[:1], None)] == [(None, None)]


@pytest.mark.parametrize(
    ("counted", "flag", "is_loaded"),
    [
        (target("WAB", 4800), "", True),
        (target("WAB", 4801), "impossible", False),
        (target("SAN", 2401), "impossible", False),
        (target("SAN"), "missing", False),
        (target("", 1), "no road", False),
        (target("", 0), "", False),
    ],
)
def test_what_cannot_be_right_is_flagged(streets, counted, flag, is_loaded):
    review([counted], streets)
    assert (counted.flag, counted.is_loaded) == (flag, is_loaded)


@pytest.mark.parametrize(
    ("sent", "received", "is_flagged"),
    [(200, 250, False), (200, 251, True), (251, 200, True), (900, 1000, False), (899, 1000, True), (1000, 899, True)],
)
def test_neighbours_balance_within_50_or_a_tenth(streets, sent, received, is_flagged):
    targets = [target("WAB", sent - 20), target("SAB", 20), target("ABQ", 30), target("ABE", received - 30)]
    review(targets, streets)
    assert [each.flag for each in targets] == ["", "", "", "imbalance" if is_flagged else ""]
    assert targets[3].note == (f"{sent} leave A this way, and {received} arrive here." if is_flagged else "")
    assert (targets[0].name, targets[3].name) == ("Main Street & Oak Road", "Main Street")


def test_no_balance_is_drawn_with_a_movement_that_was_not_counted(streets):
    targets = [target("WAB", 100), target("SAB"), target("ABE", 900, name="Its own")]
    review(targets, streets)
    assert (targets[2].flag, targets[2].name) == ("", "Its own")


def test_the_first_flag_stays_with_all_notes():
    counted = target("WAB", 1)
    counted.mark("missing", "One.")
    counted.mark("imbalance", "Two.")
    assert (counted.flag, counted.note) == ("missing", "One. Two.")


def flows(streets, *targets, bins=1):
    arcs = arcs_of(targets, streets)
    by_bin = (zip(arcs, rates, strict=True) for rates in fitted(arcs, bins))
    return [{(arc.origin, *arc.onto): rate for arc, rate in each if rate} for each in by_bin]


def test_counted_traffic_goes_straight_on_to_the_edge(streets):
    way = [(None, "WA"), ("WA", "AB"), ("AB", "BE"), ("BE",)]
    assert flows(streets, target("WAB", 300, 500), bins=2) == [dict.fromkeys(way, 300), dict.fromkeys(way, 500)]


def all_of_the_block(sent, received, **more):
    nobody = (target(way, 0) for way in ("SAB", "NAB", "ABQ", "ABP"))
    return target("WAB", sent, **more), target("ABE", received), *nobody


def test_what_does_not_balance_begins_or_ends_mid_block(streets):
    (more,), (fewer,) = flows(streets, *all_of_the_block(300, 420)), flows(streets, *all_of_the_block(300, 210))
    assert (more[None, "AB"], ("AB",) in more) == (120, False)
    assert (fewer["AB",], (None, "AB") in fewer) == (90, False)


def test_what_a_full_movement_holds_back_is_made_up_beyond_it(streets):
    (found,) = flows(streets, *all_of_the_block(1000, 1000, capacity=600))
    assert (found[None, "WA"], found[None, "AB"]) == (1000, 400)


def test_an_uncounted_lane_at_a_signal_takes_half_its_saturation_flow(streets):
    (found,) = flows(streets, target("BAW", 1500))
    assert found["EB", "BA"] == 950


def test_vehicles_keep_each_bins_volumes_and_shares(streets):
    targets = [target("WAB", 400, 800, shares={"truck": 0.2, "bus": 0.1}), target("WAN", 100, 40)]
    trips = list(fitted_trips(Counted(start=9000, bins=2, targets=targets), streets, account := Conversion("", "")))
    by_bin = Counter((int(trip.depart // 900), trip.route) for trip in trips)
    through, left = ("WA", "AB", "BE"), ("WA", "AN")
    assert [by_bin[each, through] for each in (9, 10, 11)] == [100, 100, 200]  # the warm-up is like the first bin
    assert [by_bin[each, left] for each in (9, 10, 11)] == [25, 25, 10]
    assert len(trips) == 460 and trips == sorted(trips) and not noted(account)
    kinds = Counter(trip.kind for trip in trips if trip.route == through)
    assert (kinds["truck"], kinds["bus"]) == (pytest.approx(80, abs=20), pytest.approx(40, abs=15))
    assert {trip.kind for trip in trips if trip.route == left} == {"car"}


def test_parts_of_vehicles_add_up_over_the_bins(streets):
    counted = Counted(start=900, bins=4, targets=[target("SAN", 3, 3, 3, 3)])
    assert len(list(fitted_trips(counted, streets, Conversion("", "")))) == 4  # 3.75 with the warm-up


@pytest.mark.parametrize(("received", "what", "rate"), [(420, "sources", 120), (210, "sinks", 90)])
def test_mid_block_traffic_is_named(streets, received, what, rate):
    counted = Counted(start=900, bins=1, targets=list(all_of_the_block(300, received)))
    trips = list(fitted_trips(counted, streets, account := Conversion("", "")))
    assert noted(account) == [("added", f"mid-block {what}", 1, f"{rate} an hour on AB")]
    assert sum(trip.is_from_mid_block for trip in trips) == (60 if what == "sources" else 0)


def test_made_up_demand_is_100_for_each_lane_that_enters(streets):
    trips = list(synthetic_trips(streets, None))
    assert len(trips) == 700 and len(list(synthetic_trips(streets, 41.6))) == 42
    assert Counter(int(trip.depart // 36) for trip in trips) == dict.fromkeys(range(100), 7)
    starts = Counter(trip.route[0] for trip in trips)
    assert (starts["WA"], starts["SA"]) == (pytest.approx(200, abs=30), pytest.approx(100, abs=25))
    assert {trip.route[-1] for trip in trips} == {"AW", "AS", "AN", "BE", "BP", "BQ"}


def test_people_cross_both_ways_from_five_metres_before_the_kerb(with_sidewalks):
    crosswalk = next(each for each in with_sidewalks.crosswalks if each.crossed == {"WA", "AW"})
    people = list(people_of(Counted(start=1800, bins=4, targets=[], people={crosswalk: 80}), with_sidewalks))
    assert len(people) == 100 and len({person.get("id") for _, person in people}) == 100
    departures = sorted(time for time, _ in people)
    assert 900 <= departures[0] < 1200 and 5100 < departures[-1] < 5400
    walks = Counter(person[0].get("edges") for _, person in people)
    assert walks == {"AS AW": 50, "AW AS": 50}  # the sidewalks that leave the west leg's two corners
    assert {(float(person.get("departPos")), float(person[0].get("arrivalPos"))) for _, person in people} == {(5, 5)}

    arriving = crosswalk._replace(kerbs=(Kerb("WA", is_at_its_end=True),) * 2)
    (_, person), *_ = people_of(Counted(start=1800, bins=4, targets=[], people={arriving: 80}), with_sidewalks)
    assert float(person.get("departPos")) == with_sidewalks.length("WA") - 5


def test_the_route_file_is_in_order_of_departure(tmp_path):
    trips = [RoutedTrip(20.129, ("a", "b"), "truck"), RoutedTrip(3, ("b",), is_from_mid_block=True)]
    assert write_routes(tmp_path / "rou.xml", trips, people=[]) == 2
    first, second = elements(tmp_path / "rou.xml", "vehicle")
    assert (first["departPos"], first["departSpeed"], first["type"]) == ("random_free", "avg", "built.car")
    assert (float(second["depart"]), second["departSpeed"], "departPos" in second) == (20.12, "max", False)
    types = {each["id"]: each for each in elements(tmp_path / "rou.xml", "vType")}
    spacings = [float(types[name]["length"]) + float(types[name]["minGap"]) for name in ("built.car", "built.truck")]
    assert spacings == pytest.approx([25 * 0.3048, 45 * 0.3048], abs=0.25)  # Synchro's


def counted_at_a(streets, streams, *, seconds=900, bins=2):
    own = {
        Stream(*key): {3600 + n * seconds: count for n, count in enumerate(counts)} for key, counts in streams.items()
    }
    fit = Fit(MapJunction("A", streets), {"EB": "WA", "WB": "BA", "NB": "SA"})
    return CountedJunction(JunctionCounts("Here", seconds=seconds, streams=own), fit, streets, start=3600, bins=bins)


@pytest.mark.parametrize(
    ("seconds", "counts", "rates"),
    [
        (900, [10, 30], [40, 120]),
        (300, [1, 2, 3, 4, 5, 6], [24, 60]),
        (3600, [90], [90, 90]),
        (600, [2, 4, 8], [16, 40]),
    ],
)
def test_bins_of_any_length_become_hourly_rates_by_quarter(streets, seconds, counts, rates):
    junction = counted_at_a(streets, {("EB", "left", "all"): counts}, seconds=seconds)
    first, *_ = junction.targets(Conversion("", ""))
    assert (first.rates, first.way, first.flag) == (rates, ("WA", "AN"), "")


def test_classes_add_up_and_a_gap_takes_the_mean(streets):
    streams = {("EB", "through", "car"): [10, NAN, 20], ("EB", "through", "truck"): [1, 2, 3]}
    streams |= {("EB", "through", "articulated truck"): [3, 3, 3], ("EB", "through", "bus"): [NAN] * 3}
    first, *_ = counted_at_a(streets, streams, bins=3).targets(Conversion("", ""))
    assert (first.rates, first.flag) == ([56, 80, 104], "missing")
    assert first.shares == pytest.approx({"car": 0.75, "truck": 0.25})


def test_movements_that_nobody_counted_are_listed_and_useless_counts_named(streets):
    streams = {("EB", "through", "all"): [5, 5], ("NB", "any", "all"): [9, 9], ("EB", "left", "bicycle"): [1, 0]}
    streams |= {("EB", "right", "bicycle"): [0, 0], ("EB", "u-turn", "all"): [0, 0], ("WB", "u-turn", "all"): [1, 0]}
    targets = counted_at_a(streets, streams).targets(account := Conversion("", ""))
    uncounted = {(each.approach, each.turn): each.way for each in targets if each.rates is None}
    assert len(uncounted) == 11 and uncounted["SB", "left"] == ("NA", "AB") and uncounted["EB", "right"] == ("WA", "AS")
    assert [(each.approach, each.way) for each in targets if each.turn == "u-turn"] == [("WB", ())]
    assert noted(account) == [("dropped", "counts", 1, "Here"), ("dropped", "counts of bicycles", 1)]


def test_people_cross_the_leg_that_they_were_counted_on(streets, with_sidewalks):
    streams = {("NB", "crossing", "pedestrian"): [2, 4], ("NB", "crossing", "child"): [1, 1]}
    streams |= {("NB", "crossing", "bicycle"): [7, 7], ("EB", "crossing", "pedestrian"): [0, 0]}
    found = counted_at_a(with_sidewalks, streams).people(account := Conversion("", ""))
    assert [(each.crossed, hourly) for each, hourly in found] == [({"SA", "AS"}, 16)]
    assert not list(counted_at_a(streets, streams).people(account))
    assert noted(account) == [("dropped", "counts of people", 1, "NB at Here")]


def test_an_approach_is_in_use_from_two_in_a_thousand():
    counts = {"NB": 994, "SB": 1, "EB": 3, "WB": 2}
    streams = {Stream(approach, "through", "all"): {0: count, 900: NAN} for approach, count in counts.items()}
    wanted = wanted_by(JunctionCounts("Here", streams=streams | {Stream("SB", "left", "bicycle"): {0: 50}}))
    assert (wanted.approaches, wanted.used) == (list(counts), ["NB", "EB"])


@pytest.mark.parametrize(
    ("node", "turn", "cells", "share"),
    [
        (2, "through", {"protected": (2,)}, 0.54),  # pretimed: a split of 58 s, less 4
        (1, "through", {"protected": (2,)}, 0.38),
        (3, "left", {"protected": (1,), "permitted": (2,)}, 0.66),
        (3, "left", {"protected": (1,), "permitted": (6, 8)}, 1),
        (1, "right", {"protected": (2,), "may_turn_on_red": True}, 0.38),
        (1, "through", {"permitted": (2,), "may_turn_on_red": True}, 0.38),
        (1, "right", {"permitted": (2,), "may_turn_on_red": True}, None),
        (1, "right", {"protected": (2,), "channel": "yield"}, None),
        (1, "through", {"protected": (-1, 2)}, None),
        (1, "through", {}, None),
    ],
)
def test_a_split_limits_what_two_lanes_can_serve(streets, node, turn, cells, share):
    controller, group = controllers_of(Utdf(MILL_ROAD))[node - 1], movement(turn, **cells)
    found = target_of(group, [group], ("WA", "AB"), streets, controller, junction="A")
    assert found.capacity == (share and pytest.approx(2 * 1900 * share))
    assert found.rates == [100] * 4


def test_a_free_running_signal_sets_no_such_limit(streets, tmp_path):
    controller = controllers_of(Utdf(SynchroFile().set("Timeplans", "Control Type", 1, DATA=1).write(tmp_path / "f")))[
        0
    ]
    group = movement("through", protected=(2,))
    assert target_of(group, [group], ("WA", "AB"), streets, controller, junction="A").capacity is None


def test_a_junction_of_zeros_was_not_counted(streets):
    empty, blank, busy = movement("left", volume=0), movement("right", volume=None), movement("through")

    def rates(group, *others):
        return target_of(group, [group, *others], (), streets, None, junction="A").rates

    assert (rates(empty, blank), rates(empty, busy), rates(blank, busy)) == (None, [0] * 4, None)


def test_a_crosswalk_has_its_share_of_the_calls_or_the_people_that_turns_meet():
    controller = controllers_of(Utdf(MILL_ROAD))[0]._replace(calls=dict.fromkeys(range(1, 9), 0) | {2: 10, 4: 30})
    walks = {"a": WalkAcross(1, 3, (2, 4)), "b": WalkAcross(1, 5, (4,)), "c": WalkAcross(2, 5, (4,))}
    others = [movement("through", people=99), movement("left", destination=4, people=99)]

    def people(*turns):
        groups, controllers = {1: [*turns, *others], 2: []}, {1: controller, 2: controller}
        return people_on(walks, groups_at=groups, controller_at=controllers, account=Conversion("", ""))

    assert people() == {"a": 20, "b": 10, "c": 10}
    assert people(movement("right", people=40)) == {"a": 40, "b": 10, "c": 10}


@pytest.fixture(scope="module")
def long_block(tmp_path_factory):
    """From the signal A to the signal D, the road is cut at B and at C. E beyond is a side road that gives way."""
    nodes = {"W": (-200, 0), "A": (0, 0), "B": (25, 0), "C": (200, 0), "D": (400, 0), "E": (600, 0), "F": (800, 0)}
    nodes |= {"N": (0, 200), "Q": (400, 200), "S": (600, -200)}
    roads = ["WA", "AB", "BC", "CD", "DE", "EF", "AN", "DQ", "SE"]
    return streets_of(tmp_path_factory.mktemp("net"), nodes, roads, signals="AD", lanes={"DE": 2, "EF": 2})


def test_mid_block_traffic_begins_as_early_and_ends_as_soon_as_there_is_room(long_block):
    nobody = target("CDQ", 0)
    (more,) = flows(long_block, target("WAB", 100), target("CDE", 3000), nobody)
    (fewer,) = flows(long_block, target("WAB", 300), target("CDE", 100), nobody)
    assert (more[None, "AB"], more["AB", "BC"], fewer["BC",]) == (2900, 3000, 200)


def test_what_an_uncounted_step_costs_and_can_take(long_block):
    arcs = {(arc.origin, *arc.onto): (arc.cost, arc.most) for arc in arcs_of([], long_block)}
    seconds = long_block.seconds
    assert arcs["AB", "BC"] == (seconds("BC"), None)
    assert (arcs["WA", "AB"], arcs["WA", "AN"]) == ((seconds("AB"), 950), (seconds("AN") + 300, 950))
    assert (arcs["DE", "EF"], arcs["SE", "EF"]) == ((seconds("EF"), 3800), (seconds("EF"), 100))
