"""What-ifs in a study file give what the same change to the Synchro file gives by hand."""

import re

import pytest

import g2ptool
from g2ptool import InputError
from g2ptool.measures.places import Place
from g2ptool.study.beside_the_table import likely_cause
from tests.analysis.test_table import EVEN, groups_of
from tests.browser import needs_chromium, opened
from tests.support import NETWORKS, ROOT, one_way_cross, rows_of, slow
from tests.synchro_check import cells
from tests.synchro_files import MILL_ROAD, TIMES, SynchroFile

IMPACT = NETWORKS / "mill_road" / "impact.toml"


def study_of(folder, lines, *, scenario=MILL_ROAD):
    text = f'scenario = "{scenario.as_posix()}"\n[[alternative]]\nname = "Existing"\n[[alternative]]\nname = "New"\n'
    (folder / "study.toml").write_text(text + lines)
    return folder / "study.toml"


def delays(groups):
    return {name: row["delay"] for name, row in groups.items() if row["delay"]}


def test_the_manuals_impact_study():
    done, manual = g2ptool.analyze(IMPACT), (ROOT / "docs" / "impact-study.md").read_text(encoding="utf-8")
    assert IMPACT.read_text() in manual
    cases = [groups_of(done, name) for name in ("Existing", "No-build", "Build", "Mitigated")]
    assert [case["4 SB LR"]["volume"] for case in cases[:3]] == pytest.approx([50, 57.5, 257.5])

    table = re.findall(r"^\| (\d [NSEW]B \w+) \|(.*)\|$", manual, re.MULTILINE)
    assert len(table) == 5
    for name, printed in table:
        rows = (case.get(name) for case in cases)
        assert [cell.strip() for cell in printed.split("|")] == [
            f"{row['delay']:.1f} {row['los']}" if row else "" for row in rows
        ]


@pytest.mark.parametrize(
    ("lines", "by_hand"),
    [
        ('trips = { "2 ebl" = 100 }', [("Lanes", "Volume", 2, {"EBL": 140})]),
        (
            'lanes = { "4 SB" = "L, R" }',
            [("Lanes", "Lanes", 4, {"SBR": 1}), ("Lanes", "Shared", 4, {"SBL": 0})],
        ),
        ('left_turns = { "3 WBL" = "Protected" }', [("Lanes", "PermPhase1", 3, {"WBL": ""})]),
        ('left_turns = { "1 EBL" = "protected/permitted" }', [("Lanes", "PermPhase1", 1, {"EBL": 2})]),
    ],
)
def test_a_what_if_is_the_same_as_editing_the_file(tmp_path, lines, by_hand):
    file = SynchroFile()
    for section, record, node, changed in by_hand:
        file.set(section, record, node, **changed)
    done = g2ptool.analyze(study_of(tmp_path, lines))
    expected = delays(groups_of(g2ptool.analyze(file.write(tmp_path / "by-hand.csv"))))
    assert delays(groups_of(done, "New")) == pytest.approx(expected, rel=1e-3)
    assert delays(groups_of(done, "Existing")) != pytest.approx(expected, rel=1e-3)


def test_a_bay_has_the_length_given_and_a_new_signal_passes_the_checks(tmp_path):
    done = g2ptool.analyze(study_of(tmp_path, 'storage = { "1 SBL" = "60 m" }\nsignalize = ["4"]'))
    new = groups_of(done, "New")
    assert new["1 SB L"]["storage"] == pytest.approx(60, abs=0.01)
    assert new["4 SB LR"]["control"] == "signal"
    assert [row for row in done.checks if row["junction"] == "4"] == []


@pytest.mark.parametrize("is_one_ring", [False, True])
def test_a_new_arrow_takes_its_time_from_the_oncoming_traffic(tmp_path, is_one_ring):
    """A split of 15 s, with 5.5 s of clearance, out of a green of 52.5 s."""
    file = SynchroFile().without(*TIMES)
    if is_one_ring:
        file.set("Lanes", "Phase1", 2, WBT=2, NBT=4).set("Lanes", "PermPhase1", 2, WBL=2, NBL=4)
        file.set("Phases", "MaxGreen", 2, D6="", D8="").set("Timeplans", "Reference Phase", 2, DATA=2)
    scenario = file.write(tmp_path / "utdf.csv")
    done = g2ptool.analyze(study_of(tmp_path, 'left_turns = { "2 EBL" = "protected" }', scenario=scenario))
    old, new = groups_of(done, "Existing"), groups_of(done, "New")
    assert new["2 EB TR"]["capacity"] == pytest.approx(old["2 EB TR"]["capacity"], rel=0.01)
    assert new["2 WB TR"]["capacity"] == pytest.approx(old["2 WB TR"]["capacity"] * 37.5 / 52.5, rel=0.01)
    assert new["2 EB L"]["capacity"] == pytest.approx(1900 * (1 - 0.78 * 0.04) * 0.95 * 9.5 / 100, rel=0.001)


def test_what_the_table_leaves_out_is_said(tmp_path):
    path = study_of(tmp_path, 'controller = "g2p"')
    path.write_text("scale = [1.5]\n" + path.read_text())
    summary = g2ptool.analyze(path).summary
    assert "leaves out 3 junction(s) under adaptive control" in summary["finding"][1]
    assert "'scale' is for `compare`" in summary["notes"][0]


def test_growth_on_a_plain_scenario_scales_its_demand_and_other_what_ifs_are_refused(tmp_path):
    scenario = one_way_cross(tmp_path, EVEN, "Gr:27 yr:3 rG:27 ry:3")
    done = g2ptool.analyze(study_of(tmp_path, "growth = 1.25", scenario=scenario))
    assert groups_of(done, "New")["C EB T"]["volume"] == pytest.approx(750, abs=2)
    with pytest.raises(InputError, match="only 'growth' works"):
        g2ptool.compare(study_of(tmp_path, 'signalize = ["C"]', scenario=scenario), out=tmp_path / "out")


@slow
def test_growth_reaches_the_counts_of_an_edited_scenario(tmp_path):
    town = g2ptool.build(MILL_ROAD, out=tmp_path / "town", calibrate=False).folder
    with (town / "scenario.net.xml").open("a") as file:
        file.write("<!-- edited -->")
    done = g2ptool.analyze(study_of(tmp_path, "growth = 1.5", scenario=town))
    assert groups_of(done, "New")["1 WB T"]["volume"] == pytest.approx(630)


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ('trips = { "4 NBL" = 10 }', "no movement '4 NBL'"),
        ('trips = { "4 SBL" = -30 }', "only 20 vehicles"),
        ('lanes = { "4 SB" = "R, L" }', "from left to right"),
        ('lanes = { "4 SB" = "L" }', "no lane for it"),
        ('storage = { "1 SBL" = 150 }', "with its unit"),
        ('storage = { "1 EBL" = "5000 ft" }', "longer than its road, of 900 ft"),
        ('storage = { "2 NBL" = "50 m" }', "its own lane"),
        ('left_turns = { "2 NBL" = "protected" }', "lane of its own"),
        ('left_turns = { "4 EBL" = "protected" }', "at a signal"),
        ('signalize = ["1"]', "no junction with stop"),
        ('based_on = "Exsiting"', "Existing"),
    ],
)
def test_a_what_if_that_cannot_be_is_refused(tmp_path, lines, message):
    with pytest.raises(InputError, match=message):
        g2ptool.analyze(study_of(tmp_path, lines))


@pytest.fixture(scope="module")
def compared(tmp_path_factory):
    return g2ptool.compare(IMPACT, out=tmp_path_factory.mktemp("impact"), seeds=1, end=1800)


@slow
def test_compare_runs_the_what_ifs_and_sets_the_table_beside_them(compared):
    assert cells(compared.folder / "scenarios" / "3-build.csv")["[Lanes]"]["4"]["Volume"]["SBL"] == "113"
    rows = rows_of(compared.folder / "movements.csv", level="junction", signal="4")
    assert [row["control"] for row in rows] == ["stop", "stop", "stop", "signal"]
    assert compared.summary["periods"][0]["alternatives"]["No-build"]["how_it_ran"] == (
        "No-build has all volumes times 1.15."
    )
    assert not any("cause" in sentence for sentence in compared.summary["finding"])

    table = groups_of(g2ptool.analyze(IMPACT), "Mitigated")
    beside = [row for row in compared.summary["periods"][0]["beside_the_table"] if row["controller"] == "Mitigated"]
    assert len(beside) == 25
    for row in beside:
        assert row["hcm_delay"] == pytest.approx(table["{node} {direction} {lane_group}".format(**row)]["delay"])
        assert bool(row["likely_cause"]) == (row["hcm_los"] != row["simulated_los"])
    assert g2ptool.compare(IMPACT, out=compared.folder, seeds=1, end=1800).reused == 4


@slow
@needs_chromium
def test_a_studys_page_is_in_its_files_units_unless_told_otherwise(compared):
    for units, length, storage, speed in ((None, "ft", "180", "mph"), ("si", "m", "55", "km/h")):
        with opened(g2ptool.report(compared.folder, units=units).folder / "report.html") as page:
            page.locator("#junction-1 summary").click()
            page.wait_for_selector("#junction-1 table")
            text = page.locator("main").inner_text()
            row = page.locator("#junction-1 tr.lane-group").nth(1).inner_text()
        assert f"Storage ({length})" in text and f"Speed ({speed})" in text
        assert storage in row.split()


@slow
def test_optimize_retimes_the_alternative_named(tmp_path):
    done = g2ptool.optimize(IMPACT, out=tmp_path, alternative="Mitigated", budget=0, seeds=2, end=1200)
    assert {row["signal"].lstrip("'") for row in rows_of(done.folder / "candidate.csv")} >= {"1", "4"}
    with pytest.raises(InputError, match="It has: Existing, No-build"):
        g2ptool.optimize(IMPACT, out=tmp_path, alternative="mitigation")


CALCULATED = {
    "delay": 30,
    "los": "C",
    "volume_to_capacity": 0.5,
    "flow": 400,
    "capacity": 800,
    "arrivals_on_green": 0.5,
}
SIMULATED = {
    "over_capacity": False,
    "spillback": 0,
    "arrivals_on_green": 0.5,
    "demand": 400,
    "volume_to_capacity": 0.5,
    "turns_on_red": 0,
}


@pytest.mark.parametrize(
    ("simulated", "cause"),
    [
        ({"delay": 32}, "The delays are close"),
        ({"delay": 32, "over_capacity": True}, "kept growing"),
        ({"delay": 50, "spillback": 9}, "outgrew its storage"),
        ({"delay": 15, "spillback": 9}, "No single cause"),
        ({"delay": 50, "arrivals_on_green": 0.2}, "20% arrive on green, and the table expects 50%"),
        ({"delay": 15, "arrivals_on_green": 0.2}, "No single cause"),
        ({"delay": 50, "volume_to_capacity": 0.8}, "about 500 an hour, and the table's 800"),
        ({"delay": 15, "turns_on_red": 320, "volume_to_capacity": 0.1}, "320 of its 400 vehicles an hour turn on red"),
        ({"delay": 50, "turns_on_red": 200}, "about 400 an hour, and the table's 800"),
        ({"delay": 15, "demand": 360, "volume_to_capacity": 0.45}, "The runs average 360"),
    ],
)
def test_a_likely_cause_points_the_way_of_the_difference(simulated, cause):
    place, row = Place("lane group", "1", "1", "", None, [], []), SIMULATED | simulated
    assert cause in likely_cause(CALCULATED, row, beside=[row], place=place)
