"""When the search and its proof stop, and what they tell from short runs."""

import json
from statistics import fmean, stdev

import numpy as np
import pytest

import g2ptool
from g2ptool.jobs.runner import Runner
from g2ptool.jobs.store import Store
from g2ptool.measures.statistics import AT_THE_FIRST_LOOK, AT_THE_LAST_LOOK, FIRST_LOOK_SEEDS, paired
from g2ptool.optimizer.search import Search
from g2ptool.optimizer.trial_runs import TrialRuns
from g2ptool.optimizer.verdict import Verdict
from tests.optimizer.test_optimize import POOR, analytic_plan, arterial, change, flows, problem_of
from tests.support import cli, elements, one_way_cross, program, slow, sumo


def searched(problem, cost_of):
    """The timings that are found, and each batch of trials with whether it was short."""
    batches = []

    def try_out(trials, is_short):
        batches.append((trials, is_short))
        costs = [{signal: cost_of(signal, each) for signal, each in timings.items()} for timings, _ in trials]
        return [{"cost": sum(at.values()), "at": at} for at in costs]

    return Search(problem, try_out, budget=130).best(), batches


@pytest.mark.parametrize(("most_to_gain", "goes_on"), [(0.02, False), (0.5, True)])
def test_the_refinement_ends_with_the_first_generation_that_gains_nothing(tmp_path, most_to_gain, goes_on):
    problem = problem_of(arterial(tmp_path, spacing=900, signals=2), min_cycle=60, max_cycle=60)
    start = analytic_plan(problem)

    def cost_of(signal, timing):
        """Each second more of the first green helps, up to 10 s."""
        return 1000 * (1 - most_to_gain * min(timing.greens[0] - start[signal].greens[0], 10) / 10)

    _, batches = searched(problem, cost_of)
    generations = sum(len(trials) == 10 for trials, _ in batches)
    assert generations > 1 if goes_on else generations == 1
    assert sum(len(trials) for trials, _ in batches) < 100


def test_only_the_three_best_cycles_of_the_short_runs_get_whole_ones(tmp_path):
    problem = problem_of(arterial(tmp_path, spacing=200, signals=2))

    def cycle(timings):
        return problem.timed_signals["A"].cycle(timings["A"])

    _, batches = searched(problem, lambda signal, timing: 1e4 - problem.timed_signals[signal].cycle(timing))
    (heats, heats_are_short), (final, final_is_short) = batches[:2]
    assert heats_are_short and not final_is_short and len(heats) > 3
    longest = sorted(cycle(timings) for timings, _ in heats)[-3:]
    assert sorted(cycle(timings) for timings, _ in final) == sorted(longest * 2)


@pytest.mark.parametrize(("demand_ends", "short_run_ends"), [(3600, 1800), (1200, 900), (600, 600)])
def test_a_short_run_is_half_the_period_and_at_least_a_quarter_of_an_hour(tmp_path, demand_ends, short_run_ends):
    config = one_way_cross(tmp_path, flows(120, 60, end=demand_ends), config=f'<end value="{demand_ends}"/>')
    trials = TrialRuns(problem_of(config), Store(tmp_path / "runs"), Runner(jobs=1))
    (whole,), (short,) = (trials.try_out([({}, 1)], is_short=is_short) for is_short in (False, True))
    assert whole["vehicles"] == 180 * demand_ends / 3600
    assert short["vehicles"] == pytest.approx(180 * short_run_ends / 3600, abs=2)


def test_two_looks_together_miss_the_truth_in_no_more_than_one_proof_in_twenty():
    """Even if each proof stopped just when its first look was wrong. With 95% at both looks, 9% miss."""
    random, proofs, misses = np.random.default_rng(0), 4000, 0
    for differences in random.normal(size=(proofs, 10)).tolist():
        looks = (differences[:FIRST_LOOK_SEEDS], AT_THE_FIRST_LOOK), (differences, AT_THE_LAST_LOOK)
        found = (
            paired(dict(enumerate(own)), dict.fromkeys(range(10), 0.0), plan_ahead=False, confidence=confidence)
            for own, confidence in looks
        )
        misses += any(each.verdict != "unclear" for each in found)
    assert misses / proofs == pytest.approx(0.05, abs=0.007)


@pytest.mark.parametrize(
    ("evidence", "is_settled"),
    [
        ({}, True),
        ({"as_given": change("higher")}, True),
        ({"as_given": change("same")}, True),
        ({"as_given": change("unclear")}, False),
        ({"with_more_demand": change("unclear")}, True),
        ({"with_more_demand": change("unclear"), "gains_with_more_demand": False}, False),
        ({"shuffled": change("unclear")}, False),
        ({"gridlocked": (2, 1)}, False),
        ({"jammed": change("lower") | {"new": 0.25}}, False),
        ({"failed": 1}, False),
    ],
)
def test_what_settles_a_proof_at_its_first_look(evidence, is_settled):
    clear = dict.fromkeys(("as_given", "with_more_demand", "shuffled"), change("lower"))
    clear |= {"jammed": change("same") | {"new": 0.0}, "gridlocked": (0, 0), "failed": 0}
    clear |= {"gains_with_more_demand": True}
    assert Verdict(objective="delay", **clear | evidence).is_settled is is_settled


def delay_in_bare_sumo(config, *options, seed):
    sumo("-c", config, *options, "--seed", seed, "--tripinfo-output", config.parent / "trips.xml")
    trips = elements(config.parent / "trips.xml", "tripinfo")
    return fmean(float(each["timeLoss"]) + float(each["departDelay"]) for each in trips)


@slow
def test_a_clear_gain_is_proved_on_four_seeds_with_the_wider_interval_of_a_first_look(tmp_path):
    config = one_way_cross(tmp_path, flows(600, 200, end=300), plan=POOR)
    done = g2ptool.optimize(config, budget=0, out=tmp_path / "out")
    assert done.improved and done.summary["seeds"] == 4 and len(list(done.folder.glob("proof/runs/*.gz"))) == 16

    new_plan = "-a", f"{tmp_path / 'add.xml'},{done.folder / 'plan.add.xml'}"
    gains = [
        delay_in_bare_sumo(config, *new_plan, seed=seed) - delay_in_bare_sumo(config, seed=seed)
        for seed in (1, 2, 3, 4)
    ]
    half = 7.453 * stdev(gains) / 2  # Student's t for 99.5%, with three degrees of freedom
    expected = pytest.approx((fmean(gains) - half, fmean(gains) + half), abs=0.05)
    difference = done.summary["periods"][0]["proof"]["as_given"]["difference"]
    assert (difference["low"], difference["high"]) == expected

    for report in ("report.html", "proof/report.html"):
        assert "worked out at 99.5%" in (done.folder / report).read_text(encoding="utf-8")

    redrawn = json.loads(cli("report", done.folder / "proof", "--json").stdout)
    new = next(each for each in redrawn["controllers"] if each["controller"] == "New plan" and each["scale"] == 1)
    assert (new["metrics"]["delay"]["difference"]["low"], new["metrics"]["delay"]["difference"]["high"]) == expected


@slow
@pytest.mark.parametrize(("seeds", "is_settled", "used"), [(None, False, 10), (5, True, 5)])
def test_a_proof_takes_all_its_seeds_if_it_is_not_settled_or_they_were_asked_for(
    tmp_path, monkeypatch, seeds, is_settled, used
):
    monkeypatch.setattr(Verdict, "is_settled", is_settled)
    config = one_way_cross(tmp_path, flows(600, 200, end=100), plan=POOR)
    done = g2ptool.optimize(config, budget=0, seeds=seeds, out=tmp_path / "out")
    assert done.summary["seeds"] == used == done.summary["periods"][0]["proof"]["as_given"]["difference"]["seeds"]


@pytest.mark.parametrize(("main_green", "limit"), [(140, 3 + 140 + 3), (200, 120)])
def test_a_coordinated_signal_may_keep_its_own_longest_red_on_a_cycle_of_up_to_180_s(tmp_path, main_green, limit):
    plan = program("C", f"Gr:{main_green} yr:3 rG:14 ry:3")
    assert problem_of(one_way_cross(tmp_path, flows(100, 100), additional=plan)).timed_signals["C"].max_red == limit


@slow
@pytest.mark.parametrize(("budget", "advice"), [(0, "A larger --budget may."), (60, "runs, as it gained nothing.")])
def test_a_larger_budget_is_advised_only_if_the_search_would_use_it(tmp_path, monkeypatch, budget, advice):
    search = Search.best
    monkeypatch.setattr(Search, "best", lambda self: search(self) and {})
    monkeypatch.setattr("g2ptool.optimizer.search.WORTH_GOING_ON", 1.0)
    config = one_way_cross(tmp_path, flows(600, 200, end=100), plan=POOR)
    done = g2ptool.optimize(config, budget=budget, seeds=2, out=tmp_path / "out")
    assert done.summary["finding"][0].endswith(advice)


@slow
def test_the_figure_for_shuffled_departures_names_its_own_seeds(tmp_path):
    config = one_way_cross(tmp_path, flows(600, 200, end=100), plan=POOR)
    finding = g2ptool.optimize(config, budget=0, seeds=5, out=tmp_path / "out").summary["finding"]
    assert "Over 5 paired seeds" in finding[1] and "% on 4 seeds" in finding[3]
