"""What optimize and compare deliver runs in bare SUMO as it is, and a change of period cuts nothing short."""

import math
import shutil
from itertools import accumulate, pairwise
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import g2ptool
from g2ptool import InputError
from g2ptool.formats.sumo.whole_steps import in_whole_steps
from g2ptool.model.plans.plan import Offset
from g2ptool.model.plans.stage_plan import StagePlan
from g2ptool.model.plans.steps import Step
from tests.support import NETWORKS, cli, edit, elements, read_state_log, rows_of, slow, spells, sumo

PERIODS = ["AM=0:00-0:06", "PM=0:06-0:12"]


def time_loss(configuration, *options):
    sumo("-c", configuration, "--statistic-output", "totals.xml", "--duration-log.statistics", *options)
    return float(elements("totals.xml", "vehicleTripStatistics")[0]["timeLoss"])


def with_state_log(configuration):
    (configuration.parent / "log.add.xml").write_text(
        '<additional><timedEvent type="SaveTLSSwitchStates" dest="states.xml"/></additional>'
    )
    edit(configuration, "plan.add.xml", "plan.add.xml,log.add.xml")


@slow
def test_the_new_plan_runs_in_place_of_the_old_schedule_wherever_the_folder_goes(case, tmp_path):
    folder = case("schedule-defeats-plan")
    done = g2ptool.optimize("two.sumocfg", budget=0, seeds=3, out="p")
    assert done.improved and not done.summary["warnings"]
    assert "The new plan replaces all programs of the time-of-day schedule of signal A." in done.summary["finding"]
    with_no_schedule = time_loss("two.sumocfg", "-a", "p/plan.add.xml")
    moved = shutil.move(folder, tmp_path / "moved")
    assert time_loss(moved / "p" / "plan.sumocfg") == with_no_schedule <= 10.8  # the old schedule gives 23.5 s


def test_a_baselines_configuration_gives_the_studys_delay(case):
    folder = case("schedule-defeats-plan")
    edit(folder / "two.sumocfg", "<end", '<summary-output value="sum.xml"/><end')
    edit(folder / "tod.add.xml", "<WAUT", '<inductionLoop id="e" lane="WA_0" pos="9" period="60" file="e.xml"/><WAUT')
    (folder / "late.rou.xml").write_text(
        '<routes><flow id="b" begin="200" end="400" period="9" from="NA" to="AS"/>'
        '<flow id="a" begin="100" end="400" period="7" from="WA" to="BE"/></routes>'
    )
    study = g2ptool.compare("two.sumocfg", ["webster"], demand="late.rou.xml", begin=100, seeds=1, out="o")
    sumo("-c", "o/webster.sumocfg", "--seed", 1, "--tripinfo-output", "trips.xml")
    delays = [float(trip["timeLoss"]) + float(trip["departDelay"]) for trip in elements("trips.xml", "tripinfo")]
    assert len(delays) == 23 + 43
    assert study.summary["controllers"][0]["metrics"]["delay"]["mean"] == pytest.approx(sum(delays) / len(delays))
    assert {path.parent.name for name in ("*sum.xml", "*e.xml") for path in folder.rglob(name)} == {"o"}
    assert sorted(path.name for path in folder.glob("o/*output*")) == ["webster-output-e.xml", "webster-output-sum.xml"]


@slow
def test_a_saved_state_does_not_bring_the_old_programs_back(case):
    folder = case("plain")
    sumo("-c", "two.sumocfg", "--save-state.times", 60, "--save-state.files", "state.xml")
    done = g2ptool.optimize("two.sumocfg", budget=0, seeds=3, out="p", sumo_options=["--load-state=state.xml"])
    assert done.improved and "saved state was made under other signal programs" in done.summary["warnings"][0]
    with_state_log(folder / "p" / "plan.sumocfg")
    sumo("-c", "p/plan.sumocfg")
    assert {row["programID"] for row in elements("p/states.xml", "tlsState") if float(row["time"]) > 60} == {"g2ptool"}


def assert_nothing_is_cut_short(log, *, all_red):
    """Lights 0 and 2 cross. The plans have 3 s of yellow, and 5 s of green at least."""
    side, main = spells(log, 0), spells(log, 2)
    for own, other in ((side, main), (main, side)):
        for (colour, start, end), (following, _, yellow_ends) in pairwise(own[1:]):
            if colour == "G":
                assert end - start >= 5 and following == "y" and yellow_ends - end == 3, start
                assert not [at for shown, at, _ in other if shown == "G" and start <= at < yellow_ends + all_red], start


@slow
def test_a_change_of_period_keeps_every_clearance(case):
    folder = case("period-switch-no-yellow")
    assert not [
        each
        for each in g2ptool.optimize("two.sumocfg", budget=0, seeds=2, periods=PERIODS, out="p").summary["warnings"]
        if "clearance" in each
    ]
    with_state_log(folder / "p" / "plan.sumocfg")
    for seed in range(1, 21):
        sumo("-c", "p/plan.sumocfg", "--seed", seed, "--end", 900)
        log = read_state_log(folder / "p")
        assert_nothing_is_cut_short(log["A"], all_red=2)
        assert_nothing_is_cut_short(log["B"], all_red=0)
        assert len({row["programID"] for row in elements("p/states.xml", "tlsState") if row["id"] == "A"}) == 3

    results = g2ptool.simulate("two.sumocfg", "p", seed=14, end=900, out="s")
    assert_nothing_is_cut_short([(time, state) for time, name, state in results.timeline if name == "A"], all_red=2)
    assert (results.audited, results.safety_violations) == (2, 0)
    assert {run.programs for run in results.programs} == {("g2ptool-1-AM", "g2ptool-2-PM", "g2ptool-existing")}
    printed = cli("simulate", "two.sumocfg", "--controller", "p", "--seed", 14, "--end", 730).stdout
    assert "on g2ptool-1-AM, then g2ptool-2-PM" in printed and "own program" not in printed


def sheet_with_periods(scenario, folder, *, longer_by):
    """The plans that run today from 0:00, with the first green of each signal longer from 0:05 to 0:10."""
    g2ptool.inspect(scenario, out=folder / "own.csv")
    lines = ["period,start,end,signal,phase,green,offset"]
    for row in rows_of(folder / "own.csv"):
        green = float(row["green"]) + longer_by(row)
        lines.append(f"Later,0:05,0:10,{row['signal']},{row['phase']},{green},{row['offset'] and 17}")
    (folder / "timing.csv").write_text("\n".join(lines))
    return folder / "timing.csv"


@pytest.mark.parametrize("first_step", range(6))
def test_an_actuated_plan_may_be_written_from_any_step(case, first_step):
    folder = case("period-switch-no-yellow")
    steps = [f"<phase {' '.join(f'{k}={v!r}' for k, v in each.items())}/>" for each in elements("act.add.xml", "phase")]
    written = "".join(steps[first_step:] + steps[:first_step])
    Path("act.add.xml").write_text(
        f'<additional><tlLogic id="A" type="actuated" programID="x">{written}</tlLogic></additional>'
    )
    sheet = sheet_with_periods("two.sumocfg", folder, longer_by=lambda row: 7)
    results = g2ptool.simulate("two.sumocfg", sheet, end=900, out="s")
    assert_nothing_is_cut_short([(time, state) for time, name, state in results.timeline if name == "A"], all_red=2)
    assert results.programs[0].programs == ("g2ptool-existing", "g2ptool-1-Later", "g2ptool-existing")


def test_a_fixed_plan_meets_its_offset_after_the_change(case):
    sheet = sheet_with_periods("two.sumocfg", case("plain"), longer_by=lambda row: 5)
    timeline = g2ptool.simulate("two.sumocfg", sheet, out="s").timeline
    starts = [time for time, name, state in timeline if (name, state) == ("B", "GGrr") and time > 440]
    assert starts and {time % 70 for time in starts} == {17}


def test_controllers_from_synchro_change_period_with_no_violation(tmp_path):
    town = g2ptool.build(NETWORKS / "mill_road" / "utdf.csv", out=tmp_path / "town", calibrate=False).folder
    sheet = sheet_with_periods(town, tmp_path, longer_by=lambda row: 10 if row["phase"] in "26" else 0)
    results = g2ptool.simulate(town, sheet, end=900, warmup=0)
    assert (results.audited, results.violations) == (3, [])
    assert all(len(run.programs) == 3 for run in results.programs)


def test_a_nema_program_is_never_switched_during_a_run(data, copy, tmp_path):
    folder = copy(data / "sumo" / "chattanooga_nema")
    sheet = sheet_with_periods(folder, tmp_path, longer_by=lambda row: 0)
    with pytest.raises(InputError, match=r"NEMA program .* no clearance.*timing.csv:period=Later"):
        g2ptool.simulate(folder, sheet, begin=0, end=900)
    assert g2ptool.simulate(folder, f"{sheet}:period=Later", begin=0, end=60).audited


def test_a_green_that_sumos_nema_controller_cuts_short_is_laid_at_its_door(data, copy, tmp_path):
    """As it starts up, it gives the phases 2 and 6 a green of 3 s."""
    greens = {1: 7.1, 2: 45.9, 3: 6.1, 4: 7.7, 5: 5.8, 6: 47.2}
    rows = (f"10,{phase},{green},56" for phase, green in greens.items())
    (tmp_path / "timing.csv").write_text("\n".join(["signal,phase,green,offset", *rows]))
    results = g2ptool.simulate(copy(data / "sumo" / "chattanooga_nema"), tmp_path / "timing.csv", end=28830)
    assert results.violation_counts["min-green"] and "At signal 10, SUMO's own NEMA" in " ".join(results.warnings)


@given(
    tenths=st.lists(st.tuples(st.integers(70, 400), st.integers(30, 55), st.integers(0, 25)), min_size=2, max_size=2),
    offset=st.integers(0, 300),
)
def test_whole_seconds_cut_no_clearance_and_keep_the_cycle(tenths, offset):
    times = [each for phase in tenths for each in phase]
    times[0] += -sum(times) % 10
    steps = (Step(state, time / 10) for state, time in zip(["Gr", "yr", "rr", "rG", "ry", "rr"], times, strict=True))
    plan = StagePlan(written_steps=tuple(step for step in steps if step.duration), offset=Offset(offset / 10))
    whole = in_whole_steps(plan, tick=1.0)
    assert whole.cycle == plan.cycle and all(step.duration % 1 == 0 for step in whole)
    starts = accumulate((step.duration for step in 4 * whole.steps), initial=whole.offset.seconds)
    log = list(zip(starts, (step.state for step in 4 * whole.steps), strict=False))
    for light, (green, yellow, all_red) in enumerate([times[:3], times[3:]]):
        start, end = [spell[1:] for spell in spells(log, light) if spell[0] == "G"][1]
        assert green / 10 - 2 < end - start <= green / 10
        assert next(b - a for _, a, b in spells(log, light) if a == end) == math.ceil(yellow / 10)
        follows = next(at for colour, at, _ in spells(log, 1 - light) if colour == "G" and at >= end)
        assert follows - end >= (yellow + all_red) / 10


@slow
def test_a_sheet_does_not_change_period_across_the_networks_own_schedule(case):
    folder = case("schedule-defeats-plan")
    sheet = sheet_with_periods("two.sumocfg", folder, longer_by=lambda row: 5)
    assert g2ptool.simulate("two.sumocfg", sheet, end=400).programs[0].programs[-1] == "g2ptool-1-Later"
    edit(folder / "tod.add.xml", "36000", "250")
    with pytest.raises(InputError, match="schedule of signal A switches to another program"):
        g2ptool.simulate("two.sumocfg", sheet)
    done = g2ptool.optimize("two.sumocfg", budget=0, seeds=3, periods=["a=0-250", "b=250-600"], out="p")
    assert sorted(path.name for path in Path("p").glob("*.sumocfg")) == ["plan-1-a.sumocfg", "plan-2-b.sumocfg"]
    assert done.summary["warnings"][0].startswith("No SUMO file has all the periods")
