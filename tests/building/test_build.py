"""Scenarios from maps and counts."""

import gzip
import re
import shlex
from collections import Counter
from itertools import pairwise

import pytest
import sumolib

import g2ptool
from g2ptool import InputError
from tests.support import NETWORKS, ROOT, cli, edit, elements, rows_of, slow

MILL_ROAD = NETWORKS / "mill_road"
BAVARIA, KENT = (48.76, 11.42), (51.27, 0.52)
VOLUMES = {"NBL": 5, "NBT": 30, "NBR": 10, "SBL": 15, "SBT": 25, "SBR": 0}
VOLUMES |= {"EBL": 8, "EBT": 60, "EBR": 12, "WBL": 4, "WBT": 50, "WBR": 20}


def divided_road(path, at=BAVARIA, *, keeps_left=False):
    """Elm Street crosses both carriageways of Main Road, which lie 14 m apart."""
    metres = {1: (0, 7), 2: (0, -7), 3: (-300, 7), 4: (300, 7), 5: (-300, -7), 6: (300, -7), 7: (0, 300), 8: (0, -300)}
    signal = '<tag k="highway" v="traffic_signals"/>'
    text = "".join(
        f'<node id="{n}" lat="{at[0] + y / 111200}" lon="{at[1] + x / 72000}">{signal * (n < 3)}</node>'
        for n, (x, y) in metres.items()
    )
    for way, nodes in enumerate([(4, 1, 3), (5, 2, 6), (7, 1, 2, 8)], 10):
        tags = {"highway": "secondary", "name": "Elm Street"}
        tags |= {"name": "Main Road", "oneway": "yes", "lanes": "2"} if len(nodes) == 3 else {}
        text += f'<way id="{way}">' + "".join(f'<nd ref="{n}"/>' for n in nodes[:: -1 if keeps_left else 1])
        text += "".join(f'<tag k="{key}" v="{value}"/>' for key, value in tags.items()) + "</way>"
    content = f'<osm version="0.6">{text}</osm>'.encode()
    path.write_bytes(gzip.compress(content) if path.suffix == ".gz" else content)
    return path


def count_sheet(path, title, *, factors=(1, 1, 1, 1)):
    rows = [title, ",".join(["Time", *VOLUMES, "NB Peds"])]
    for place, factor in enumerate(factors):
        time = f"{7 + place // 4}:{15 * (place % 4):02}"
        rows.append(",".join([time, *(str(count * factor) for count in VOLUMES.values()), "5"]))
    path.write_text("\n".join(rows))
    return path


def turns_in(done, begin, end):
    """The vehicles that set off then, by the compass and SUMO's own names for the turns."""
    net, found = sumolib.net.readNet(str(done.folder / "scenario.net.xml")), Counter()
    routes = done.folder / "scenario.rou.xml"
    for vehicle, route in zip(elements(routes, "vehicle"), elements(routes, "route"), strict=True):
        for edge, onto in pairwise(map(net.getEdge, route["edges"].split())):
            if begin <= float(vehicle["depart"]) < end and edge.getTLS():
                (x, y), (to_x, to_y) = edge.getShape()[0], edge.getShape()[-1]
                bound = "WE"[to_x > x] if abs(to_x - x) > abs(to_y - y) else "SN"[to_y > y]
                found[f"{bound}B{edge.getOutgoing()[onto][0].getDirection().upper().replace('S', 'T')}"] += 1
    return found


@pytest.mark.parametrize(("name", "at", "keeps_left"), [("map.osm", BAVARIA, False), ("map.osm.gz", KENT, True)])
def test_a_map_gives_one_junction_and_says_what_is_guessed(tmp_path, name, at, keeps_left):
    done = g2ptool.build(divided_road(tmp_path / name, at, keeps_left=keeps_left), out=tmp_path / "town")
    net = done.folder / "scenario.net.xml"
    assert ("lefthand" in elements(net, "net")[0]) == keeps_left
    assert [each["type"] for each in elements(net, "junction")].count("traffic_light") == 1
    assert [each.get("function") for each in elements(net, "edge")].count("crossing") >= 4
    assert {each.get("name") for each in elements(net, "edge")} == {None, "Main Road", "Elm Street"}
    assert re.search("timings are guesses.*demand is synthetic", " ".join(done.summary["warnings"]))
    with pytest.raises(InputError, match="g2ptool build"):
        g2ptool.inspect(tmp_path / name)


@pytest.mark.parametrize(
    ("title", "by"),
    [("Latitude and Longitude,48.76005,11.42003", "coordinates"), ("Intersection:,ELM ST @ MAIN RD", "street names")],
)
def test_counts_become_the_demand_of_their_own_turns_and_bins(tmp_path, title, by):
    counts = count_sheet(tmp_path / "counts.csv", title, factors=(1, 1, 2, 1, 2, 1))
    done = g2ptool.build(divided_road(tmp_path / "map.osm"), counts=counts, out=tmp_path / "town", calibrate=False)
    assert rows_of(done.folder / "match.csv")[0]["matched_by"] == by
    assert done.summary["periods"] == ["07:15 to 08:15"]
    for place, factor in enumerate((1, 2, 1, 2)):
        turns = turns_in(done, begin := 7 * 3600 + 900 * (place + 1), begin + 900)
        assert [turns[each] for each in VOLUMES] == pytest.approx([n * factor for n in VOLUMES.values()], abs=1)
    assert len(elements(done.folder / "scenario.rou.xml", "person")) == 25


def test_a_doubtful_match_is_left_to_the_user(tmp_path):
    extract, out = divided_road(tmp_path / "map.osm"), tmp_path / "town"
    counts = count_sheet(tmp_path / "counts.csv", "Intersection:,Site 17", factors=(1, 2))
    options = {"counts": counts, "period": "7:15-7:30", "out": out}
    with pytest.raises(InputError, match=r"Complete the table(?s:.*)Site 17: No junction has") as refusal:
        g2ptool.build(extract, **options)
    assert not (out / "scenario.sumocfg").exists()
    edit(out / "match.csv", "Site 17,", "Site 17," + re.search(r"east: (\S+) ", str(refusal.value))[1])
    table = (out / "match.csv").read_bytes()
    done = g2ptool.build(extract, match=out / "match.csv", **options)
    assert (out / "match.csv").read_bytes() == table
    [row] = rows_of(out / "calibration.csv", approach="EB", turn="through")
    assert (float(row["counted"]), float(row["simulated"])) == (480, pytest.approx(480, rel=0.25))
    assert done.summary["calibration"].endswith("meets the usual standard of 85%.")


@pytest.mark.parametrize(
    ("title", "problem"),
    [
        ("Intersection:,Elm Ave & Main Rd", "No junction has"),
        (",Main Road,,,Main Road,,,Elm St,,,Elm St", "SB is Main Road, but by the compass it is another street"),
    ],
)
def test_streets_that_contradict_the_map_are_no_match(tmp_path, title, problem):
    with pytest.raises(InputError, match=problem):
        g2ptool.build(
            divided_road(tmp_path / "map.osm"), counts=count_sheet(tmp_path / "c.csv", title), out=tmp_path / "t"
        )


def test_a_turn_takes_its_slip_road(tmp_path):
    extract = divided_road(tmp_path / "map.osm")
    ends = "".join(
        f'<node id="{n}" lat="{BAVARIA[0] + y / 111200}" lon="{BAVARIA[1] + x / 72000}"/>'
        for n, x, y in ((20, -60, -7), (21, 0, -65))
    )
    slip = (
        '<way id="30"><nd ref="20"/><nd ref="21"/><tag k="highway" v="secondary_link"/><tag k="oneway" v="yes"/></way>'
    )
    edit(extract, '<way id="10">', f'{ends}{slip}<way id="10">')
    edit(extract, '<nd ref="5"/>', '<nd ref="5"/><nd ref="20"/>')
    edit(extract, '<nd ref="8"/>', '<nd ref="21"/><nd ref="8"/>')
    counts = count_sheet(tmp_path / "counts.csv", "Latitude and Longitude,48.76005,11.42003")
    done = g2ptool.build(extract, counts=counts, out=tmp_path / "town", calibrate=False)
    routes = elements(done.folder / "scenario.rou.xml", "route")
    assert sum("30" in each["edges"].split() for each in routes) == pytest.approx(5 * VOLUMES["EBR"], abs=1)


def test_a_timing_sheet_replaces_the_guesses(tmp_path):
    extract, sheet = divided_road(tmp_path / "map.osm"), tmp_path / "timing.csv"
    [signal] = g2ptool.inspect(g2ptool.build(extract, out=tmp_path / "town").scenario).network.signals
    sheet.write_text(f"signal,phase,green,yellow,offset\n{signal.id},1,20,3,17\n{signal.id},2,25,3.5,\n")
    done = g2ptool.build(extract, timing=sheet, out=tmp_path / "town")
    [program] = elements(done.folder / "timing.add.xml", "tlLogic")
    steps = elements(done.folder / "timing.add.xml", "phase")
    assert (program["offset"], steps[0]["duration"]) == ("17", "20")
    assert [step["duration"] for step in steps if "y" in step["state"]][:2] == ["3", "4"]  # SUMO would cut 3.5 to 3
    assert not any("timings are guesses" in each for each in done.summary["warnings"])


def test_neighbours_that_do_not_balance_both_get_their_counts(tmp_path):
    rows = [f"{node},7:{minute:02},{count},20" for node, count in ((1, 100), (2, 40)) for minute in (0, 15, 30, 45)]
    (tmp_path / "counts.csv").write_text("\n".join(["INTID,Time,EBT,NBT", *rows]))
    done = g2ptool.build(MILL_ROAD / "utdf.csv", counts=tmp_path / "counts.csv", out=tmp_path / "town", calibrate=False)
    routes = [each["edges"].split() for each in elements(done.folder / "scenario.rou.xml", "route")]
    steps = Counter(step for route in routes for step in pairwise(route))
    assert (steps["10to1", "1to2.1"], steps["1to2", "2to3"]) == (5 * 100, 5 * 40)
    assert steps["32to3", "3to2.1"] == pytest.approx(1.25 * 140, abs=1)  # not counted, so it has Synchro's volume


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"day": "2026-10-15"}, "no vehicles counted throughout one hour on 2026-10-15"),
        ({"period": "7:00-7:20"}, "whole quarters"),
        ({"nodes": [99]}, "no node 99"),
        ({"vehicles_per_hour": 100}, "is for a map with no --counts"),
    ],
)
def test_an_option_that_does_not_fit_is_refused(tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        g2ptool.build(MILL_ROAD / "utdf.csv", counts=MILL_ROAD / "counts.csv", out=tmp_path / "town", **options)


@slow
def test_the_readmes_three_commands(tmp_path):
    """On five minutes and two seeds, with the signal that takes longest to time left as it is."""
    block = re.search(r"```sh\n(g2ptool build .*?)```", (ROOT / "README.md").read_text(encoding="utf-8"), re.DOTALL)[1]
    short = ["--begin", "26100", "--end", "26400", "--seeds", "2", "--jobs", "1"]
    for command, more in zip(block.splitlines(), ([], [*short, "--budget", "0", "--pin", "1"], short), strict=True):
        words = [ROOT / word if word.startswith("networks/") else word for word in shlex.split(command)[1:]]
        done = cli(*words, *more, cwd=tmp_path)
        assert done.returncode == 0, done.stderr
    assert {row["signal"] for row in rows_of(tmp_path / "plan" / "timing.csv")} == {"1", "2", "3"}
    assert {row["safety_violations"] for row in rows_of(tmp_path / "study" / "runs.csv")} <= {"0", ""}
    for folder in ("plan", "study"):
        assert "36 of 36 counted movements" in (tmp_path / folder / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("name", ["taiwan-taipei", "uk-kingsway", "usa-tempe"])
def test_a_public_extract_builds_and_runs(data, tmp_path, name):
    done = g2ptool.build(data / "osm" / name / f"{name}.osm", out=tmp_path / "town")
    assert ("lefthand" in elements(done.folder / "scenario.net.xml", "net")[0]) == name.startswith("uk")
    results = g2ptool.simulate(done.scenario, controller="g2p-plus", end=200)
    assert results.controlled and results.vehicles["arrived"] and results.safety_violations == 0
