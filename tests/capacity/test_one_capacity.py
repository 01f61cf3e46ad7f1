"""A study's v/c, webster and the optimiser's model have the capacity of the table."""

from xml.etree import ElementTree

import numpy as np
import pytest

import g2ptool
from g2ptool.controllers.programs import Webster
from g2ptool.formats.locate import locate
from g2ptool.formats.scenario import read_scenario
from g2ptool.optimizer.analytic.junction import queue_of
from g2ptool.optimizer.analytic.profiles import Model
from g2ptool.optimizer.brief import of_the_existing_plan
from g2ptool.optimizer.problem import OptimizeOptions, Problem
from g2ptool.study.design import cases_of
from g2ptool.study.spec import StudySpec
from tests.analysis.test_table import groups_of
from tests.support import rows_of, slow
from tests.synchro_files import SynchroFile
from tests.timing.test_programs import retimed

TURNS = [bound + turn for bound in ("NB", "SB", "EB", "WB") for turn in "LTR"]


def pretimed(folder, **ideal_flows):
    """Mill Road's second signal, whose left turns are permitted. Its side street has one lane each way."""
    file = SynchroFile().set("Lanes", "PHF", 2, **dict.fromkeys(TURNS, 1))
    file.set("Lanes", "IdealFlow", 2, **dict.fromkeys(TURNS, 1900) | ideal_flows)
    folder.mkdir(exist_ok=True)
    return g2ptool.build(file.write(folder / "utdf.csv"), nodes=[2], out=folder / "town", calibrate=False).scenario


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    return pretimed(tmp_path_factory.mktemp("pretimed"), NBT=1400)


@slow
def test_a_study_of_a_pretimed_signal_has_the_tables_capacities(town, tmp_path):
    study = g2ptool.compare(town, ["plan"], seeds=1, jobs=1, out=tmp_path)
    simulated = {
        f"2 {row['direction']} {row['lane_group']}": float(row["volume_to_capacity"]) / float(row["demand"])
        for row in rows_of(study.folder / "movements.csv", level="lane group")
    }
    table = {name: row["volume_to_capacity"] / row["flow"] for name, row in groups_of(g2ptool.analyze(town)).items()}
    assert len(table) == 6 and simulated == pytest.approx(table, rel=0.05)


def test_the_optimisers_model_has_the_tables_capacities(town):
    spec = of_the_existing_plan(StudySpec.model_construct(scenario=str(town)))
    problem = Problem(cases_of(spec, file=None, are_to_be_retimed=True)[0], spec, OptimizeOptions())
    junction = Model(problem.timed_signals, problem.traffic, weights=problem.weights, stop_cost=0).junctions["2"]
    greens = junction.greens([junction.timed.existing], seconds=100)
    arrivals = np.outer(junction.onto_lanes @ junction.flow, np.ones(100))[None]
    queue, served, _ = queue_of(arrivals, junction.capacity(*greens, None))
    by_lane = queue_of(arrivals, junction.capacity(*greens, junction.departures(queue, served)))[2][0]

    table = groups_of(g2ptool.analyze(town))
    modelled = {}
    for place in (each for each in problem.places if each.level == "lane group"):
        uses = junction.onto_lanes[:, np.isin(junction.movements, place.movements)].any(axis=1)
        modelled[f"2 {place.direction} {place.lane_group}"] = by_lane[uses].max()
    assert modelled.keys() == table.keys()
    for name, ratio in modelled.items():
        # The model loses a second more of each green, and leaves a permitted turn fewer gaps.
        most = {"TR": 1.07, "LTR": 1.3, "L": 1.7}[name.split()[-1]]
        assert 1 < ratio / table[name]["volume_to_capacity"] < most, name


def test_webster_gives_more_green_to_a_lane_that_the_file_says_is_slow(tmp_path):
    def greens(scenario, **settings):
        programs = retimed(read_scenario(locate(scenario)), Webster(**settings), min_green=1).programs
        return [float(each.get("duration")) for each in ElementTree.fromstring(programs).iter("phase")]

    narrow = pretimed(tmp_path / "narrow", **dict.fromkeys(["NBL", "NBT", "NBR"], 250))
    usual = greens(pretimed(tmp_path / "usual"))
    side_street = 3  # after the main street's green, yellow and all-red
    assert greens(narrow)[side_street] > 5 * usual[side_street]
    assert greens(narrow, saturation_flow=1900) == usual
