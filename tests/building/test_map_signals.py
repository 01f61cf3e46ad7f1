"""Every signal that a map tags ends in a junction, a crossing or a named warning."""

import pytest

import g2ptool
from g2ptool.building.matching import read_matches
from tests.building.test_build import count_sheet, divided_road

CROSSROADS = {1: (0, 0), 2: (-15, 0), 3: (15, 0), 4: (0, -15), 5: (0, 15), 6: (-150, 0)}
CROSSROADS |= {12: (-300, 0), 13: (300, 0), 14: (0, -300), 15: (0, 300)}
STREETS = [("Alder Road", [12, 6, 2, 1, 3, 13], {}), ("Birch Street", [14, 4, 1, 5, 15], {})]
ONE_WAY = {"oneway": "yes"}


def built(folder, metres, ways, tagged):
    signal = '<tag k="highway" v="traffic_signals"/>'
    text = "".join(
        f'<node id="{n}" lat="{48.76 + y / 111200}" lon="{11.42 + x / 73300}">{signal * (n in tagged)}</node>'
        for n, (x, y) in metres.items()
    )
    for number, (name, nodes, more) in enumerate(ways, 1000):
        tags = {"highway": "secondary", "name": name} | more
        text += f'<way id="{number}">' + "".join(f'<nd ref="{n}"/>' for n in nodes)
        text += "".join(f'<tag k="{key}" v="{value}"/>' for key, value in tags.items()) + "</way>"
    (folder / "map.osm").write_text(f'<osm version="0.6">{text}</osm>')
    done = g2ptool.build(folder / "map.osm", out=folder / "town", calibrate=False, vehicles_per_hour=10)
    signals = [each for each in g2ptool.inspect(done.scenario).network.signals if not each.skip_reason]
    dropped = [each for each in done.summary["entries"] if each["what"] == "tagged signals"]
    return len(signals), {example: each["reason"] for each in dropped for example in each["examples"]}, done


@pytest.mark.parametrize("tagged", [[1], [2, 3, 4, 5], [2, 3, 4], [2, 4]])
def test_a_junction_keeps_its_signal_when_an_arm_has_no_tag(tmp_path, tagged):
    assert built(tmp_path, CROSSROADS, STREETS, tagged)[:2] == (1, {})


def test_one_tag_beside_a_junction_is_named_and_one_far_from_it_is_a_crossing(tmp_path):
    signals, dropped, done = built(tmp_path, CROSSROADS, STREETS, [2, 6])
    assert signals == 0 and "crossings between junctions" in dropped["node 6 (Alder Road)"]
    assert any("node 2 (Alder Road / Birch Street)" in each for each in done.summary["warnings"])


def test_a_signal_where_the_map_ends_is_not_called_a_crossing(tmp_path):
    signals, dropped, _ = built(tmp_path, CROSSROADS, STREETS, [1, 13])
    assert signals == 1 and "a wider extract" in dropped["node 13 (Alder Road)"]


def test_a_signal_at_a_service_road_is_named(tmp_path):
    ways = [STREETS[0], ("Depot", [14, 4, 1], {"highway": "service"}), ("Cedar Lane", [6, 16], {})]
    signals, dropped, done = built(tmp_path, CROSSROADS | {16: (-150, 200)}, ways, [1, 4])
    assert signals == 0 and len(dropped) == 2
    assert any("service roads" in each and "node 1 (Alder Road)" in each for each in done.summary["warnings"])


def test_a_crossroads_with_islands_is_one_signal(tmp_path):
    metres = {1: (-4, 4), 2: (5, 4), 3: (5, -3), 4: (-4, -3), 5: (-31, 0), 6: (34, 0), 7: (0, 23), 8: (0, -12)}
    metres |= {11: (-21, -3), 12: (15, 4), 13: (-3, 15), 21: (-250, 0), 22: (250, 0), 23: (0, 250), 24: (0, -250)}
    metres |= {14: (20, -3), 25: (41, 0), 26: (41, -34), 27: (0, -34)}  # a crossing's light, and a lane close by
    ways = [("Alder Road", [21, 5], {}), ("Alder Road", [6, 25, 22], {}), ("Cedar Lane", [27, 26, 25], ONE_WAY)]
    ways += [("Birch Street", [23, 7], {}), ("Birch Street", [8, 27, 24], {})]
    ways += [("Alder Road", nodes, ONE_WAY) for nodes in ([5, 11, 4, 3, 14, 6], [6, 12, 2, 1, 5])]
    ways += [("Birch Street", nodes, ONE_WAY) for nodes in ([7, 13, 1, 4, 8], [8, 3, 2, 7])]
    signals, dropped, done = built(tmp_path, metres, ways, [8, 11, 12, 13, 14])
    network = g2ptool.inspect(done.scenario).network
    assert (signals, dropped) == (1, {})
    assert len({each.from_road for each in network.movements if each.from_road >= 0}) == 4  # and none inside


@pytest.mark.parametrize("counted", ["St John's Road", "St Johns Rd", "St John\N{RIGHT SINGLE QUOTATION MARK}s Road"])
def test_a_name_with_an_apostrophe_matches(tmp_path, counted):
    extract = divided_road(tmp_path / "map.osm")
    extract.write_text(extract.read_text().replace("Main Road", "St John's Road"))
    counts = count_sheet(tmp_path / "c.csv", f"Intersection:,{counted} & Elm Street")
    done = g2ptool.build(extract, counts=counts, out=tmp_path / "town", calibrate=False)
    assert "St John's Road" in {road.name for road in g2ptool.inspect(done.scenario).network.roads}
    assert "&amp;apos;" not in (done.folder / "scenario.net.xml").read_text()


def test_the_header_shows_a_match_tables_separator(tmp_path):
    problem = "; ".join(["O'Connell St; St John's Rd"] * 40)
    rows = (f"Site {number},{number},{problem}\r\n" for number in range(16))
    (tmp_path / "match.csv").write_text("counted,junction,problem\r\n" + "".join(rows))
    assert read_matches(tmp_path / "match.csv")["site 15"].junction == "15"
