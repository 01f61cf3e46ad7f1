"""The timing checks, against the ITE's and the MUTCD's formulas on paper."""

import pytest

import g2ptool
from tests.support import CASES
from tests.synchro_files import MILL_ROAD, TIMES, SynchroFile


def found(path, rule, *controller, **settings):
    checks = g2ptool.analyze(path, *controller, settings=settings).checks
    return {(row["junction"], row["phase"]): (row["has"], row["needs"]) for row in checks if row["rule"] == rule}


def test_a_yellow_goes_by_speed_and_grade(tmp_path):
    """1 + 73.3 / (2 x 10) = 4.7 s at 50 mph, and 1 + 73.3 / (2 x (10 - 32.2 x 0.04)) = 5.2 s downhill."""
    file = SynchroFile().set("Links", "Speed", 2, EB=50, WB=50).set("Links", "Grade", 2, WB=-4)
    assert found(MILL_ROAD, "yellow") == {}
    assert found(file.write(tmp_path / "utdf.csv"), "yellow") == {("2", 2): (4, 4.7), ("2", 6): (4, 5.2)}


def test_the_agencys_constants_are_settings():
    """1.5 + 51.3 / 20 = 4.1 s at 35 mph."""
    assert found(MILL_ROAD, "yellow", reaction_time=1.5)["1", 2] == (4, 4.1)
    assert found(MILL_ROAD, "all-red", start_delay=1.5) == {}


def test_an_all_red_clears_the_junction():
    """Five lanes of 12 ft and 16 ft to the stop line, with a car of 20 ft, take 2.6 s at 25 mph."""
    assert found(MILL_ROAD, "all-red")["2", 4] == (1.5, 2.6)


def test_people_need_time_to_cross_and_a_split_that_holds_it(tmp_path):
    """Six lanes of 12 ft take 20.6 s at 3.5 ft/s. A lane that leads out is taken as 3.6 m."""
    file = SynchroFile().set("Phases", "DontWalk", 1, D4=30, D8=8).set("Phases", "MinSplit", 1, D3=18)
    path = file.write(tmp_path / "utdf.csv")
    assert found(path, "pedestrian-clearance") == {("1", 8): (13, 20.5)}
    assert found(path, "pedestrian-split") == {("1", 4): (31, 42)}
    assert found(path, "minimum-split") == {("1", 3): (15, 18)}


def test_a_lagging_arrow_traps_the_oncoming_turn(tmp_path):
    file = SynchroFile().without(*TIMES).set("Lanes", "PermPhase1", 1, EBL=2).set("Phases", "BRP", 1, D1=112, D2=111)
    assert found(MILL_ROAD, "yellow-trap") == {}
    assert list(found(file.write(tmp_path / "utdf.csv"), "yellow-trap")) == [("1", 2)]


def test_a_queue_beyond_its_bay(tmp_path):
    (has, needs), *others = found(MILL_ROAD, "storage").values()
    assert (has, others) == (pytest.approx(120 * 0.3048, abs=0.01), []) and needs > has
    assert found(SynchroFile().set("Lanes", "Storage", 1, SBL=150).write(tmp_path / "utdf.csv"), "storage") == {}


def test_a_sheet_with_a_trap_is_checked_and_not_refused():
    assert found(MILL_ROAD, "yellow-trap", CASES / "synchro" / "yellow-trap-timing.csv")
