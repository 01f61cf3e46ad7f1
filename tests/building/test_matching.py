"""Finding a counted junction and its legs on a network."""

import math

import pytest

from g2ptool import InputError
from g2ptool.building.matching import Given, Match, Matcher, Wanted, read_matches, write_matches
from g2ptool.building.places import Fit, MapJunction, by_angle, places_in
from g2ptool.building.street_names import street_name, streets_in
from tests.building.parts import both_ways, streets_of, two_signals
from tests.support import rows_of

ALL_WAYS = ["NB", "SB", "EB", "WB"]
UTM = "+proj=utm +zone=32 +ellps=WGS84 +datum=WGS84 +units=m +no_defs"


@pytest.fixture(scope="module")
def streets(tmp_path_factory):
    return two_signals(tmp_path_factory.mktemp("net"))


def matches(streets, *wanted, given=()):
    table = {row[0].casefold(): Given(*row, "row 2") for row in given}
    return Matcher(streets, list(places_in(streets, joined=True)), table).matches(wanted)


def counted(name, approaches=ALL_WAYS, **more):
    return Wanted(name, approaches, approaches, **more)


def star(folder, *bearings):
    """A signal C with a two-way leg at each of these bearings, to the nodes a, b and so on."""
    ends = [(200 * math.sin(math.radians(each)), 200 * math.cos(math.radians(each))) for each in bearings]
    nodes = dict(zip("abcdef", ends, strict=False))
    return streets_of(folder, nodes | {"C": (0, 0)}, both_ways(*(f"{end}C" for end in nodes)), signals="C")


@pytest.mark.parametrize(
    ("one", "other", "is_in"),
    [
        ("N. 1st Ave", "North 1st Avenue", True),
        ("1st St", "1st Avenue", False),
        ("N 1st Ave", "S 1st Ave", False),
        ("1st", "South 1st Avenue", True),
        ("Oak Rd", "Old Oak Road", True),
        ("Old Oak Road", "Oak Rd", False),
        ("North St", "north street", True),
        ("Street", "Street", False),
        ("Court Oak", "Oak Road", True),
        ("I-19 off ramp", "I 19", True),
    ],
)
def test_spellings_of_one_street(one, other, is_in):
    assert street_name(one).is_in(street_name(other)) == is_in


def test_a_title_is_cut_into_its_streets():
    assert [each.words for each in streets_in("Main St AND Oak Rd/Elm @ Ash")] == [{"main"}, {"oak"}, {"elm"}, {"ash"}]


def test_headings_turns_and_roads(streets):
    assert [streets.heading(edge, at_end=True) % 360 for edge in ("SA", "WA", "NA", "BA")] == [0, 90, 180, 270]
    assert [streets.turn("WA", onto) for onto in ("AN", "AB", "AS")] == [-90, 0, 90]
    assert streets.seconds("AB") == pytest.approx(38.6, abs=0.1)
    assert list(streets.along("WA")) == list(streets.along("BE", backwards=True))[::-1] == ["WA", "AB", "BE"]
    assert list(streets.along("WA", reach=streets.length("WA") + 1)) == ["WA", "AB"]
    assert list(streets.along("WA", reach=streets.length("WA"))) == ["WA"]
    assert [way[-1] for way in streets.quickest_ways("WA")] == ["AN", "AS", "AB", "BP", "BQ", "BE"]
    assert len(list(streets.quickest_ways("WA", through=lambda _: False))) == 3
    assert [way[-1] for way in streets.quickest_ways("WA", through="AB".__eq__)][3:] == ["BP", "BQ", "BE"]


def test_a_road_ends_at_a_t_junction_but_not_at_a_bend(tmp_path):
    nodes = {"W": (-100, 0), "A": (0, 0), "B": (0, 100), "L": (-100, 100), "R": (100, 100)}
    streets = streets_of(tmp_path, nodes, [*both_ways("WA", "AB", "BL"), "BR"])
    assert list(streets.along("WA")) == ["WA", "AB"]
    assert (streets.is_one_way("BR"), streets.is_one_way("BL")) == (True, False)
    assert [place.id for place in places_in(streets, joined=True)] == ["B"]


def test_angles_pair_in_their_circular_order():
    assert by_angle({"a": 0, "b": 90}, {"x": 50, "y": 140}, within=60) == {"a": "x", "b": "y"}
    assert by_angle({"a": 350}, {"x": 50, "y": 280}, within=60) == {"a": "x"}
    assert by_angle({"a": 349}, {"x": 50}, within=60) == by_angle({}, {"x": 0}, within=60) == {}
    assert by_angle({"a": 0, "b": 50}, {"x": 5}, within=60) == {"a": "x"}
    assert by_angle({"a": 0, "b": 50}, {"x": 5}, within=60, needed=["b"]) == {"b": "x"}


@pytest.mark.parametrize(
    ("metres", "middle", "places"), [(25, ["AB", "BA"], 1), (40, ["AB", "BA"], 2), (50, ["AB"], 1), (70, ["AB"], 2)]
)
def test_close_nodes_of_one_signal_are_one_junction(tmp_path, metres, middle, places):
    nodes = {"W": (-200, 0), "A": (0, 0), "B": (metres, 0), "E": (300, 0), "N": (0, 200), "S": (metres, -200)}
    options = ["--tls.join", "--tls.join-dist", "100"]
    streets = streets_of(tmp_path, nodes, [*both_ways("WA", "BE", "NA", "SB"), *middle], signals="AB", options=options)
    found = list(places_in(streets, joined=True))
    assert len(found) == places and len(list(places_in(streets, joined=False))) == 2
    if places == 1:
        assert (found[0].id, found[0].at, found[0].inner) == ("A B", (metres / 2, 0), set(middle))
        assert found[0].ways["NA"]["BS"] == ("NA", "AB", "BS")


def test_turns_follow_the_labels_of_a_skewed_junction(tmp_path):
    streets = star(tmp_path, 35, 125, 215, 305)
    (match,) = matches(streets, counted("C"))
    assert (match.problem, match.entries) == ("", {"SB": "aC", "WB": "bC", "NB": "cC", "EB": "dC"})
    turns = ["left", "through", "right", "u-turn"]
    assert match.fit.exits_for("NB", turns, needed=turns) == dict(zip(turns, ["Cd", "Ca", "Cb", "Cc"], strict=True))
    assert match.fit.ways_for("EB", ["right", "u-turn"], needed=[]) == {"right": ("dC", "Cc")}


def test_an_exit_with_no_entry_is_turned_as_the_others_are(tmp_path):
    # All is turned 30 degrees. The one-way exit at 160 is then nearer a right turn from the north than the way on.
    nodes = {"a": (100, 173), "b": (68, -188), "d": (-173, 100), "C": (0, 0)}
    streets = streets_of(tmp_path, nodes, [*both_ways("aC", "dC"), "Cb"], signals="C")
    fit = Fit(MapJunction("C", streets), {"SB": "aC", "EB": "dC"})
    assert fit.exits_for("SB", ["left", "through"], needed=[]) == {"left": "Cb"}


@pytest.mark.parametrize(
    ("bearings", "problem"),
    [((42, 132, 222, 312), "Its roads lie between the compass points"), ((0, 90, 270), "No road enters NB")],
)
def test_legs_in_doubt_are_left_to_the_user(tmp_path, bearings, problem):
    streets = star(tmp_path, *bearings)
    assert matches(streets, counted("C"))[0].problem.startswith(problem)
    (match,) = matches(streets, counted("C"), given=[("c", "C", {"WB": "aC"})])
    assert (match.problem, match.by, match.entries["WB"]) == ("", "table", "aC")
    assert list(match.entries.values()).count("aC") == 1


def test_streets_go_before_ids_and_ids_must_all_fit(streets):
    def found(*wanted):
        return [(each.by, each.place and each.place.id) for each in matches(streets, *wanted)]

    assert found(counted("Main St & Elm Rd"), counted("Oak/Main")) == [("street names", "B"), ("street names", "A")]
    assert found(counted("x", streets={"NB": "Elm", "EB": "Main"})) == [("street names", "B")]
    assert found(counted("x", id="B"), counted("A")) == [("id", "B"), ("id", "A")]
    assert found(counted("Main & Elm", id="B")) == [("id", "B")]
    assert found(counted("Main & Elm", id="A")) == [("street names", "B")]
    assert found(counted("A"), counted("Z")) == [("", None), ("", None)]


@pytest.mark.parametrize(
    ("wanted", "problem"),
    [
        ([counted("Oak Road")], "No junction has its coordinates, streets or id"),
        ([counted("Main, Oak and Elm")], "Its streets meet at several junctions"),
        ([counted("Main & Oak"), counted("Oak & Main")], "Another row has junction A too"),
        ([counted("A", streets={"NB": "Main St", "EB": "Oak Rd"})], "NB is Main St, but by the compass it is another"),
    ],
)
def test_a_doubt_is_named(streets, wanted, problem):
    assert matches(streets, *wanted)[0].problem.startswith(problem)


def test_the_choices_are_listed_from_west_to_east(streets):
    listed = matches(streets, counted("Nowhere"))[0].problem.partition("From west to east: ")[2]
    assert listed == "A (Main Street & Oak Road), B (Main Street & Elm Road)."


@pytest.mark.parametrize(
    ("name", "x", "found"),
    [
        ("x", -59, "A"),
        ("x", -61, "No junction is within 60 m"),
        ("x", 26, "A"),
        ("x", 28, "Several junctions are near"),
        ("x", 54, "B"),
        ("Main & Elm", 25, "B"),
        ("Main & Elm", 15, "Its streets meet over 60 m from"),
    ],
)
def test_coordinates_need_one_junction_that_is_clearly_the_nearest(tmp_path, name, x, found):
    nodes = {"W": (-300, 0), "A": (0, 0), "B": (80, 0), "E": (400, 0), "S": (0, -200), "P": (80, -200)}
    roads = both_ways("WA:Main", "AB:Main", "BE:Main", "SA:Oak", "PB:Elm")
    streets = streets_of(tmp_path, nodes, roads, signals="AB")
    streets.net.setLocation("-500000,-5000000", "0,0,1,1", "0,0,1,1", UTM)
    longitude, latitude = streets.net.convertXY2LonLat(x, 0)
    (match,) = matches(streets, counted(name, ["EB", "WB"], coordinates=(latitude, longitude)))
    assert (match.problem or match.place.id).startswith(found)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (("Here", "A Z", {}), "row 2: the network has no junction 'Z'"),
        (("Here", "A", {"NB": "PB"}), "NB needs an edge of its own that enters junction A, and not 'PB'"),
        (("Here", "A", {"NB": "SA", "SB": "SA"}), "NB needs an edge of its own"),
        (("Heree", "A", {}), "nothing is called 'Heree'"),
    ],
)
def test_a_bad_row_of_the_table_is_refused(streets, row, message):
    with pytest.raises(InputError, match=message):
        matches(streets, counted("Here"), given=[row])


def test_the_table_comes_back_as_it_was_written(streets, tmp_path):
    given = [("Gate", "NONE", {}), ("Both", "", {}), ("Of another day", "B", {})]
    found = matches(streets, counted("Main & Oak"), counted("Gate"), counted("Both"), given=given)
    write_matches(tmp_path / "match.csv", [*found, Match("Skew", "id", found[0].place, {"NEB": "SA"})])
    first = rows_of(tmp_path / "match.csv")[0]
    assert (first["streets"], first["matched_by"], "SWB" in first) == ("Main Street & Oak Road", "street names", False)
    assert {name: row[1:3] for name, row in read_matches(tmp_path / "match.csv").items()} == {
        "main & oak": ("A", {"NB": "SA", "EB": "WA", "SB": "NA", "WB": "BA"}),
        "gate": ("none", {}),
        "both": ("", {}),
        "skew": ("A", {"NEB": "SA"}),
    }


@pytest.mark.parametrize(
    ("text", "message"),
    [("counted,junction\na,1\na,1\nA,2", "row 4: A has a different row"), ("counted,node\na,1", "no match table")],
)
def test_a_table_that_cannot_be_read_is_refused(tmp_path, text, message):
    (tmp_path / "match.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        read_matches(tmp_path / "match.csv")


@pytest.mark.parametrize(("metres", "way"), [(60, ("SP", "PQ", "QE")), (140, ("PC", "CQ"))])
def test_a_right_turn_takes_a_slip_road_of_under_150_metres(tmp_path, metres, way):
    nodes = {
        "S": (0, -400),
        "P": (0, -metres),
        "C": (0, 0),
        "Q": (metres, 0),
        "E": (400, 0),
        "N": (0, 200),
        "W": (-200, 0),
    }
    streets = streets_of(tmp_path, nodes, [*both_ways("SP", "PC", "CQ", "QE", "NC", "WC"), "PQ"], signals="C")
    fit = Fit(MapJunction("C", streets), {"NB": "PC", "SB": "NC", "EB": "WC", "WB": "QC"})
    assert fit.ways_for("NB", ["through", "right"], needed=[]) == {"through": ("PC", "CN"), "right": way}
    assert {place.id for place in places_in(streets, joined=True)} == {"C", "P", "Q"}


def test_an_entry_that_only_turns_beside_a_full_one_is_no_approach(tmp_path):
    nodes = {"S": (-40, -200), "T": (10, -200), "C": (0, 0), "N": (0, 200), "E": (200, 0)}
    (tmp_path / "c.xml").write_text('<connections><connection from="TC" to="CE"/></connections>')
    streets = streets_of(tmp_path, nodes, ["SC", "TC", "CN", "CE"], signals="C", options=["-x", "c.xml"])
    assert MapJunction("C", streets).entries_for(["NB"], needed=["NB"]) == {"NB": "SC"}


def test_a_signals_id_names_its_junction_unless_it_runs_several(tmp_path):
    nodes = {"W": (-200, 0), "A": (0, 0), "B": (70, 0), "E": (300, 0), "N": (0, 200), "S": (50, -200)}
    for metres, place in ((25, "A B"), (70, None)):
        options = ["--tls.join", "--tls.join-dist", "100"]
        streets = streets_of(
            tmp_path, nodes | {"B": (metres, 0)}, both_ways("WA", "AB", "BE", "NA", "SB"), signals="AB", options=options
        )
        (match,) = matches(streets, counted(streets.net.getTrafficLights()[0].getID(), ["EB", "WB"]))
        assert (match.place and match.place.id) == place
