"""Timing sheets: written, edited, saved by a spreadsheet and read again. SUMO's own signal log is the judge."""

import csv
import math
import random
from dataclasses import replace
from itertools import islice, pairwise

import pytest

import g2ptool
from g2ptool import InputError
from g2ptool.formats.locate import locate
from g2ptool.formats.scenario import read_scenario
from g2ptool.formats.sumo.plan_writer import plan_elements
from g2ptool.formats.xml_out import write_xml
from g2ptool.model.plans.stage_plan import StagePlan
from g2ptool.model.plans.timing import Timing
from g2ptool.optimizer import bands
from g2ptool.protocol import FIELD
from g2ptool.timing.limits import TimingLimits
from g2ptool.timing.timed_signal import timed_signals_of
from tests.generated_plans import crossroads, generated_program, install
from tests.sumo_logs import crossing_priority_greens, foes_by_signal
from tests.support import (
    NETWORKS,
    build,
    cli,
    edit,
    one_way_cross,
    read_state_log,
    rows_of,
    spells,
    state_log_options,
    sumo,
    sweep,
)

FLOW = '<flow id="a" from="WC" to="CE" end="900" period="9"/>'
PLAN = "rr:2 Gr:30 yr:3 rr:1 rG:20 ry:4"


@pytest.fixture(scope="module")
def cross(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cross")
    config = one_way_cross(folder, FLOW, plan=PLAN, signal="-007")
    g2ptool.inspect(config, out=folder / "sheet")
    return config, rows_of(folder / "sheet" / "timing.csv")


def saved(path, rows, *changes, **dialect):
    """The rows, with one table of changes for each."""
    with path.open("w", newline="") as file:
        writer = csv.DictWriter(file, rows[0], **dialect)
        writer.writeheader()
        writer.writerows(row | change for row, change in zip(rows, changes or [{}] * len(rows), strict=True))
    return path


def lights_under(config, controller, folder, **options):
    g2ptool.simulate(config, controller, sumo_options=state_log_options(folder), **{"end": 300} | options)
    return next(iter(read_state_log(folder).values()))


def lengths(log, light):
    return {(colour, end - start) for colour, start, end in spells(log, light)[1:]}


def test_the_current_plan_on_paper(cross, tmp_path):
    config, rows = cross
    columns = ("signal", "cycle", "offset", "phase", "min_green", "green", "yellow", "all_red", "split")
    assert [[row[each] for each in columns] for row in rows] == [
        ["'-007", "60", "2", "1", "5", "30", "3", "1", "34"],
        ["'-007", "60", "2", "2", "5", "20", "4", "2", "26"],
    ]
    assert lights_under(config, config.parent / "sheet", tmp_path) == lights_under(config, "plan", tmp_path)


EDITS = (
    {"cycle": "50.0", "offset": "17", "green": "12", "yellow": "4", "all_red": "3", "split": ""},
    {"cycle": "", "offset": "", "green": "", "split": "31"},
)


def test_an_edited_sheet_shows_its_own_times(cross, tmp_path):
    config, rows = cross
    log = lights_under(config, saved(tmp_path / "mine.csv", rows, *EDITS), tmp_path)
    assert lengths(log, 0) == {("G", 12), ("y", 4), ("r", 34)} and lengths(log, 1) == {("G", 25), ("y", 4), ("r", 21)}
    assert {start % 50 for colour, start, _ in spells(log, 0)[1:] if colour == "G"} == {17}


def test_a_sheet_as_a_spreadsheet_saves_it(cross, tmp_path):
    config, rows = cross
    clean = lights_under(config, saved(tmp_path / "clean.csv", rows, *EDITS), tmp_path)
    path = saved(tmp_path / "Saved.CSV", rows[::-1], *EDITS[::-1], delimiter=";")
    header, *lines = path.read_text().replace("'-007", "-7").replace("50.0", "50,0").splitlines()
    text = ["High Street;;", "", header.title().replace("All_Red", "All-red (s)"), lines[0], ";;;", lines[1]]
    path.write_text("\r\n".join(text), encoding="utf-16")
    assert lights_under(config, path, tmp_path) == clean


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"yellow": "3.5"}, "row 3: yellow is 3.5 s, but may not be shorter than the plan's 4 s"),
        ({"all_red": "0"}, "row 3: all_red is 0 s"),
        ({"min_green": "2"}, "row 3: min_green is 2 s"),
        ({"green": "4", "split": ""}, "row 3: the green of 4 s is under the minimum green of 5 s"),
        ({"green": "25"}, "row 3: split is 26 s, but green, yellow, all_red and other add up to 31 s"),
        ({"green": "25", "split": "31"}, "row 2: cycle is 60 s, but the splits of signal -007 add up to 65 s"),
        ({"green": "", "split": ""}, "row 3: it has neither"),
        ({"offset": "9"}, "row 3: offset is 9 s here, but 2 s in row 2"),
        ({"green": "soon"}, "row 3: green must be a number"),
        ({"walk": "4"}, "row 3: walk is 0 s by the network's plan"),
        ({"phase": "1"}, "row 3: row 2 has this phase"),
        ({"phase": "3"}, "row 3: signal -007 has no phase '3'"),
        ({"signal": "D"}, "row 3: the network has no signal 'D'"),
        ({"position": "1"}, "same position"),
        ({"period": "AM"}, "row 2: it names no period"),
        ({"format_version": "3"}, "later release"),
    ],
)
def test_an_error_names_the_row_and_the_rule(cross, tmp_path, change, message):
    config, rows = cross
    with pytest.raises(InputError, match=message):
        g2ptool.compare(config, [saved(tmp_path / "wrong.csv", rows, {}, change)], out=tmp_path / "out")


def test_a_wait_over_the_limit_and_a_misspelt_column_are_refused(cross, tmp_path):
    config, rows = cross
    path = saved(tmp_path / "long.csv", rows, {"cycle": ""}, {"cycle": "", "green": "130", "split": ""})
    done = cli("simulate", config, "--controller", path)
    assert done.returncode == 2 and "would keep a light red for 140 s" in done.stderr
    edit(path, ",offset,", ",ofset,")
    with pytest.raises(InputError, match="Did you mean 'offset'"):
        g2ptool.simulate(config, path)


def test_periods_run_in_their_hours_and_change_safely(cross, tmp_path):
    config, rows = cross
    early, late = (
        {"period": "Early", "start": "0:05", "end": "12:10 AM"},
        {"period": "Late", "start": "00:10", "end": "1:00"},
    )
    changes = [*(early | each for each in EDITS), late | {"offset": "41"}, late | {"offset": "41"}]
    path = saved(tmp_path / "day.csv", 2 * rows, *changes)
    log = lights_under(config, path, tmp_path, end=900)
    starts = [start for colour, start, _ in spells(log, 0) if colour == "G"]
    assert {each % 60 for each in starts if each < 300} == {2} and {each % 60 for each in starts if each > 730} == {41}
    assert {each % 50 for each in starts if 430 < each < 600} == {17}
    for light in (0, 1):
        colours = "".join(colour for colour, *_ in spells(log, light))
        assert "Gr" not in colours and min(time for colour, time in lengths(log, light) if colour == "G") >= 12
    assert lengths(lights_under(config, f"{path}:period=early", tmp_path), 0) == {("G", 12), ("y", 4), ("r", 34)}
    with pytest.raises(InputError, match="meets none of their hours"):
        g2ptool.simulate(config, path, end=200)


def test_a_run_that_begins_with_a_period_has_its_offset(tmp_path):
    config = one_way_cross(tmp_path, FLOW, plan="Gr:27 yr:3 rG:27 ry:3")
    rows = [f"{period},C,{phase},27,51" for period in ("A,0:00,0:05", "B,0:10,0:20") for phase in (1, 2)]
    (tmp_path / "day.csv").write_text("\n".join(["period,start,end,signal,phase,green,offset", *rows]))
    log = lights_under(config, tmp_path / "day.csv", tmp_path, end=700)
    assert [start for colour, start, _ in spells(log, 0) if colour == "G"][1:4] == [51, 111, 171]


def test_a_sheet_that_changes_one_signal_of_several_is_a_real_alternative(tmp_path):
    g2ptool.inspect(NETWORKS / "arterial", out=tmp_path)
    rows = rows_of(tmp_path / "timing.csv")
    first = [row | {"offset": "33"} for row in rows if row["signal"] == rows[0]["signal"]]
    controllers = ["plan", saved(tmp_path / "one.csv", first)]
    study = g2ptool.compare(NETWORKS / "arterial", controllers, seeds=1, end=120, jobs=1, out=tmp_path / "study")
    assert "does not change it" not in " ".join(study.summary["finding"])


def test_the_end_of_an_actuated_green_moves_with_its_split_also_past_an_added_all_red(tmp_path):
    steps = (
        '<param key="coordinated" value="true"/><param key="cycleTime" value="60"/>'
        '<phase state="rG" duration="30" minDur="5" maxDur="120" earliestEnd="30" latestEnd="30"/>'
        '<phase state="ry" duration="3"/><phase state="Gr" duration="24"/>'
        '<phase state="yr" duration="3"/>'
    )
    config = one_way_cross(
        tmp_path, FLOW, additional=f'<tlLogic id="C" programID="a" type="actuated">{steps}</tlLogic>'
    )
    (tmp_path / "timing.csv").write_text("signal,phase,green,all_red\nC,1,20,2\nC,2,22,0\n")
    log = lights_under(config, tmp_path / "timing.csv", tmp_path)
    assert {end % 50 for colour, _, end in spells(log, 1) if colour == "G"} == {20}


def test_a_walk_keeps_the_time_to_cross(tmp_path):
    """Four lanes and 5 s until the yellow: a walk of 7 s would not get anybody across."""
    places = {"W": (-200, 0), "E": (200, 0), "S": (0, -200), "N": (0, 200)}
    nodes = "".join(f'<node id="{name}" x="{x}" y="{y}"/>' for name, (x, y) in places.items())
    edges = "".join(
        f'<edge id="{a}{b}" from="{a}" to="{b}" numLanes="2" speed="13" sidewalkWidth="2"/>'
        for name in places
        for a, b in ((name, "C"), ("C", name))
    )
    config = build(
        tmp_path, nodes + '<node id="C" x="0" y="0" type="traffic_light"/>', edges, FLOW, ["--crossings.guess"]
    )
    g2ptool.inspect(config, out=tmp_path / "sheet")
    row = rows_of(tmp_path / "sheet" / "timing.csv")[0]
    assert float(row["min_green"]) + float(row["pedestrian_clearance"]) == 7 + math.ceil(4 * 3.2 / 1.07)


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    return crossroads(tmp_path_factory.mktemp("crossroads"))


@pytest.fixture
def generated(site, copy):
    config, lights = site
    config = copy(config.parent, "scenario") / config.name

    def timed(seed, *replacements):
        program = generated_program(lights, seed)
        for old, new in replacements:
            program = program.replace(old, new)
        scenario = read_scenario(locate(install(config, program)))
        return config, timed_signals_of(scenario.network, TimingLimits(replace(FIELD, max_red=None), 1.0), begin=0)[0][
            "C"
        ]

    return timed


def bare_lights(config, plan=None, *, end=400):
    folder = config.parent
    write_xml(folder / "new.xml", "additional", plan_elements("C", replace(plan, name="new")) if plan else ())
    files = [folder / "add.xml", folder / "new.xml", state_log_options(folder)[1]]
    sumo("-c", config, "-a", ",".join(map(str, files)), "--end", end)
    return read_state_log(folder)["C"]


@sweep(range(12), usually=6)
def test_any_plan_made_again_from_its_sheet_shows_the_same_lights(generated, tmp_path, seed):
    config, timed = generated(seed)
    assert bare_lights(config, timed.plan.retimed(timed.existing)) == bare_lights(config)
    g2ptool.inspect(config, out=tmp_path / "own.csv")
    assert [each.source for each in g2ptool.simulate(config, tmp_path / "own.csv", end=5).programs] == ["own"]


def test_any_fitted_timing_fills_its_cycle_keeps_its_pins_and_passes_the_audit(generated):
    tried = 0
    for seed in range(100, 160):
        _, timed = generated(seed)
        if timed.faults(timed.existing):
            continue
        rng = random.Random(seed)
        timed.pinned = {0} if seed % 2 and isinstance(timed.plan, StagePlan) else ()
        for order in timed.orders:
            cycle = timed.shortest_cycle(order) // 1 + rng.randrange(1, 60)
            wanted = Timing(order, tuple(rng.uniform(-5, 40) for _ in timed.numbers), rng.uniform(-99, 99))
            timing = timed.fitted(wanted, cycle=cycle)
            assert all(each == pytest.approx(side[0]) for side in timed.plan.ring_lengths(timing) for each in side)
            assert timed.cycle(timing) == cycle and timed.faults(timing) == [], seed
            assert all(green >= least for green, least in zip(timing.greens, timed.min_greens, strict=True))
            assert all(timing.greens[each] == timed.existing.greens[each] for each in timed.pinned)
            assert timed.plan.retimed(timing).kind == timed.plan.kind
            tried += 1
    assert tried > 45


def test_a_turn_that_leads_in_place_of_lagging_is_safe_in_sumos_log(generated):
    candidates = (generated(seed) for seed in range(200, 400) if seed % 3)
    for config, timed in islice((each for each in candidates if len(each[1].orders) > 1), 4):
        foes, original = foes_by_signal(config.parent / "net.xml"), bare_lights(config, end=200)
        log = bare_lights(config, timed.plan.retimed(timed.existing._replace(order=timed.orders[-1])), end=300)
        assert log != original[: len(log)]
        assert crossing_priority_greens({"C": log}, foes) <= crossing_priority_greens({"C": original}, foes)
        movements = [each for each in timed.network.movements if each.turn != "crossing"]
        for light in (each.links[0].light for each in movements):
            assert "Gr" not in "".join(colour for colour, *_ in spells(log, light))
        lefts, straights = ({m.links[0].light for m in movements if m.turn == turn} for turn in ("left", "straight"))
        for (_, before), (_, now) in pairwise(log):
            trapped = [(left, other) for left in lefts for other in straights if before[left] + now[left] == "gy"]
            assert not [pair for pair in trapped if tuple(sorted(pair)) in foes["C"] and now[pair[1]] == "G"]


ALWAYS_CALLED = [
    ('"coordinate-mode" value="false"', '"coordinate-mode" value="true"'),
    *((f'"maxRecall" value="{each}"', '"maxRecall" value="1,2,3,4,5,6,7,8"') for each in ("", "4")),
]


@pytest.mark.parametrize("seed", range(0, 24, 3))
def test_sumo_shows_a_ring_plans_greens_when_we_expect_them(generated, seed):
    config, timed = generated(seed, *ALWAYS_CALLED)
    wanted = Timing(timed.orders[-1], tuple(10.0 + 3 * each for each in range(len(timed.numbers))), 23)
    timing = timed.fitted(wanted, cycle=100)
    log = bare_lights(config, timed.plan.retimed(timing), end=520)
    for index, movement in enumerate(timed.network.movements):
        if movement.turn == "straight":
            shown = {
                start % 100
                for colour, start, _ in spells(log, movement.links[0].light)
                if colour == "G" and start > 250
            }
            ((start, _),) = bands.times_showing(timed, timing, index)
            (late,) = ((each - 23 - start) % 100 for each in shown)
            assert late <= 2  # SUMO's rings wait for each other where their clearances differ
