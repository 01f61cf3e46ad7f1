"""Phases and clearances, against plans whose answers are worked out on paper."""

import math
from itertools import pairwise
from xml.etree import ElementTree

import pytest

import g2ptool
from g2ptool.model.plans.clearances import step_timings
from g2ptool.model.plans.paths import Path, SignalPaths
from g2ptool.model.plans.phases import RingPhase
from g2ptool.model.plans.ring_plan import RingPlan
from g2ptool.model.plans.steps import Step
from tests.generated_plans import crossroads, generated_program, install, state_of, through
from tests.sumo_logs import logs_before_and_after_writing_back
from tests.support import NETWORKS, build, one_way_cross, program, read_state_log, state_log_options


def signal_of(config, **options):
    return g2ptool.inspect(config, **options).network.signals[0]


def timings(signal):
    return [(light.yellow, light.all_red) for light in signal.lights]


@pytest.mark.parametrize(
    ("plan", "expected"),
    [
        ("Gr:30 yr:3 rG:30 ry:4", [(3, 0), (4, 0)]),
        ("Gr:30 yr:3 rr:2 rG:30 ry:4 rr:1", [(3, 2), (4, 1)]),
        ("yr:3 rr:2 rG:30 ry:4 rr:1 Gr:30", [(3, 2), (4, 1)]),  # starts inside a change
        ("Gr:30 Yr:2 Yr:2 rG:30 rY:3", [(4, 0), (3, 0)]),
        ("Gr:30 yr:3 rr:1 ru:1 rG:30 ry:3 ur:2", [(3, 2), (3, 2)]),
        ("Gr:30 YY:2 rG:30 YY:2", [(2, 0), (2, 0)]),  # a yellow before green is red-yellow
        ("Gr:30 yr:3 rG:30 ry:3 Gr:20 yr:5 rr:2 rG:10 ry:3", [(5, 2), (3, 0)]),  # the longest counts
        ("Gs:30 ys:3 sG:30 sy:3", [(3, 0), (3, 0)]),
    ],
)
def test_each_light_keeps_its_own_clearance(tmp_path, plan, expected):
    signal = signal_of(one_way_cross(tmp_path, plan=plan))
    assert timings(signal) == expected
    assert {phase.state.replace("s", "r") for phase in signal.phases} == {"Gr", "rG"}


def test_missing_yellow_is_computed_from_the_speed(tmp_path):
    found = g2ptool.inspect(one_way_cross(tmp_path, plan="Gr:30 rG:30", speed=20))
    # 1 s + 20 / (2 * 3) = 4.3 s of yellow; under 20 m of junction and car take under 1 s.
    assert timings(found.network.signals[0]) == [(5, 1), (5, 1)]
    assert "computed from speed" in found.problems(0)[0]


def test_states_longer_than_the_links(tmp_path):
    found = g2ptool.inspect(one_way_cross(tmp_path, plan="GrG:30 yrG:3 rGr:30 ryr:3"))
    assert [phase.state for phase in found.network.signals[0].phases] == ["Grr", "rGr"]
    assert "no link is under light 2" in found.problems(0)[0]


def test_next_decides_what_follows_and_what_is_never_shown(tmp_path):
    steps = [("Gr", 30, 3), ("rG", 30, 4), ("GG", 30, 0), ("yr", 4, 1), ("ry", 6, 0)]
    phases = "".join(f'<phase state="{state}" duration="{time}" next="{to}"/>' for state, time, to in steps)
    signal = signal_of(
        one_way_cross(tmp_path, additional=f'<tlLogic id="C" programID="x" type="static">{phases}</tlLogic>')
    )
    assert [phase.state for phase in signal.phases] == ["Gr", "rG"]
    assert timings(signal) == [(4, 0), (6, 0)]


def test_declared_minimum_green_is_kept(tmp_path):
    phases = (
        '<phase state="Gr" duration="30" minDur="18" maxDur="50"/><phase state="yr" duration="3"/>'
        '<phase state="rG" duration="30"/><phase state="ry" duration="3"/>'
    )
    config = one_way_cross(tmp_path, additional=f'<tlLogic id="C" programID="x" type="actuated">{phases}</tlLogic>')
    assert [phase.min_green for phase in signal_of(config, settings={"min_green": 6}).phases] == [18, 6]


def test_nema_rings_are_paired_within_each_barrier(tmp_path):
    # Lights go N, E, S, W, each with right, three throughs and left. Odd phases are the protected lefts.
    greens = {
        1: [9],
        2: [15, 16, 17, 18],
        3: [14],
        4: [0, 1, 2, 3],
        5: [19],
        6: [5, 6, 7, 8],
        7: [4],
        8: [10, 11, 12, 13],
    }
    phases = "".join(
        f'<phase name="{name}" state="{"".join("rG"[i in lights] for i in range(20))}" duration="99" minDur="8" '
        f'maxDur="20" vehext="2" yellow="{3 + name % 2}" red="2"/>'
        for name, lights in greens.items()
    )
    rings = {"ring1": "1,2,3,4", "ring2": "5,6,7,8", "barrierPhases": "4,8", "barrier2Phases": "2,6"}
    rings_xml = "".join(f'<param key="{key}" value="{value}"/>' for key, value in rings.items())
    arms = {"N": (0, 200), "E": (200, 0), "S": (0, -200), "W": (-200, 0)}
    nodes = '<node id="C" x="0" y="0" type="traffic_light"/>'
    nodes += "".join(f'<node id="{name}" x="{x}" y="{y}"/>' for name, (x, y) in arms.items())
    edges = "".join(
        f'<edge id="{a}{b}" from="{a}" to="{b}" numLanes="3"/>' for n in arms for a, b in (n + "C", "C" + n)
    )
    routes = (
        '<flow id="a" from="NC" to="CE" end="200" period="9"/><flow id="b" from="WC" to="CE" end="200" period="5"/>'
    )
    config = build(
        tmp_path,
        nodes,
        edges,
        routes,
        additional=f'<tlLogic id="C" programID="n" type="NEMA">{rings_xml}{phases}</tlLogic>',
    )
    signal = signal_of(config)
    pairs = [(1, 5), (1, 6), (2, 5), (2, 6), (3, 7), (3, 8), (4, 7), (4, 8)]
    assert [{i for i, c in enumerate(p.state) if c == "G"} for p in signal.phases] == [
        {*greens[a], *greens[b]} for a, b in pairs
    ]
    assert (timings(signal)[9], signal.phases[0].min_green) == ((4, 2), 8)
    assert not [
        (a, b) for phase in signal.phases for a, b in signal.conflicts if phase.state[a] == phase.state[b] == "G"
    ]
    results = g2ptool.simulate(config, "random", end=300, settings={"max_red": 150})
    assert (results.controlled, results.safety_violations, results.collisions) == (1, 0, 0)


def test_the_program_that_runs_at_the_begin_is_used(tmp_path):
    additional = (
        program("C", "Gr:30 yr:4 rG:30 ry:4", "day")
        + program("C", "Gr:30 yr:6 rG:30 ry:6", "night")
        + '<WAUT id="w" startProg="off" refTime="0">'
        '<wautSwitch time="100" to="day"/><wautSwitch time="200" to="night"/>'
        '</WAUT><wautJunction wautID="w" junctionID="C"/>'
    )
    config = one_way_cross(tmp_path, '<flow id="f" from="WC" to="CE" end="400" period="9"/>', additional=additional)
    assert "switched off" in signal_of(config).skip_reason
    assert [signal_of(config, begin=time).program for time in (100, 199, 250)] == ["day", "day", "night"]
    results = g2ptool.simulate(config, "fixed-time", begin=150, end=400, out=tmp_path / "out")
    assert results.safety_violations == 0
    assert [time for time, _, state in results.timeline if "y" in state] == list(
        range(180, 400, 30)
    )  # across the switch


def test_crossings_keep_their_clearance_and_walk_time():
    network = g2ptool.inspect(NETWORKS / "arterial", settings={"min_green": 5}).network
    for signal in network.signals:
        # netconvert ends the walk 5 s before the 3 s yellow and the 2 s all-red.
        assert {(light.yellow, light.all_red) for light in signal.lights if light.kind == "crossing"} == {(0, 10)}
        assert {phase.min_green for phase in signal.phases} == {7}


def test_a_pause_between_two_walks_is_no_pedestrian_clearance():
    # Lights: traffic over the crossing, traffic beside it, and the crossing. People get a phase of their own too.
    plan = [("Grr", 30), ("yrr", 3), ("rGG", 20), ("rGr", 9), ("ryr", 3), ("rrG", 8), ("rrr", 6)]
    paths = (Path("vehicle", 14, 15), Path("vehicle", 14, 15), Path("crossing", 1.07, 6))
    site = SignalPaths(paths, conflicts=frozenset({(0, 1), (1, 0), (0, 2), (2, 0)}))
    assert step_timings([Step(*step) for step in plan], [0, 2, 5], site).lights[2].all_red == 6


@pytest.mark.parametrize(
    ("two_way", "options", "reason"),
    [(False, [], "ramp meter"), (True, ["--sidewalks.guess", "--crossings.guess"], "pedestrian crossing")],
)
def test_signals_with_nothing_to_choose_stay_on_their_plan(tmp_path, two_way, options, reason):
    nodes = '<node id="A" x="0" y="0"/><node id="M" x="200" y="0" type="traffic_light"/><node id="B" x="400" y="0"/>'
    edges = "".join(
        f'<edge id="{a}{b}" from="{a}" to="{b}"/>' for a, b in ["AM", "MB", "BM", "MA"][: 4 if two_way else 2]
    )
    config = build(tmp_path, nodes, edges, '<trip id="t" depart="0" from="AM" to="MB"/>', options)
    results = g2ptool.simulate(config)
    assert reason in results.skipped["M"]
    assert "No signal could be controlled" in results.warnings[-1]


def test_joined_signal_keeps_its_inner_clearance(tmp_path):
    nodes = '<node id="W" x="-200" y="0"/><node id="E" x="240" y="0"/>' + "".join(
        f'<node id="{n}" x="{x}" y="0" type="traffic_light" tl="J"/>'
        f'<node id="{n}s" x="{x}" y="-200"/><node id="{n}n" x="{x}" y="200"/>'
        for n, x in (("A", 0), ("B", 40))
    )
    pairs = [("W", "A"), ("A", "B"), ("B", "E"), ("As", "A"), ("A", "An"), ("Bs", "B"), ("B", "Bn")]
    edges = "".join(f'<edge id="{a}{b}" from="{a}" to="{b}"/>' for a, b in pairs)
    ways = [("WA", "AB"), ("AB", "BE"), ("AsA", "AAn"), ("BsB", "BBn")]
    (tmp_path / "c.xml").write_text(
        "<connections>" + "".join(f'<connection from="{a}" to="{b}"/>' for a, b in ways) + "</connections>"
    )
    plan = program("J", "rGrG:30 ryrG:3 rrrG:2 rrry:3 GrGr:30 yryr:3")  # lights: AsA, WA, BsB, AB
    config = build(tmp_path, nodes, edges, '<trip id="t" depart="0" from="WA" to="BE"/>', ["-x", "c.xml"], plan)
    assert signal_of(config).inner_lags == ((1, 3, 5),)
    timeline = g2ptool.simulate(config, "fixed-time", end=50, out=tmp_path / "out").timeline
    assert [(time, state) for time, _, state in timeline] == [
        (0, "rGrG"),
        (30, "ryrG"),
        (33, "rrrG"),
        (35, "rrry"),
        (38, "GrGr"),
    ]


def test_neighbours_are_the_next_signals_along_the_road():
    network = g2ptool.inspect(NETWORKS / "arterial").network
    names = [signal.id for signal in network.signals]
    assert {names[i]: [names[j] for j in near] for i, near in enumerate(network.neighbours)} == {
        "mill": ["school"],
        "school": ["mill", "station"],
        "station": ["school"],
    }


def test_a_plan_has_groups_stages_changes_and_a_cycle():
    plan = signal_of(NETWORKS / "junction").plan
    assert (plan.kind, plan.cycle, plan.offset.seconds) == ("fixed", 90, 0)
    assert [
        (stage.green, sum(step.duration for step in change.steps))
        for stage, change in zip(plan.stages, plan.changes, strict=True)
    ] == [(26, 4), (10, 5), (26, 4), (10, 5)]
    assert {group.lights: (group.yellow, group.all_red) for group in plan.groups} == {
        (0, 1, 2, 8, 9, 10): (4, 0),
        (3, 11): (4, 1),
        (4, 5, 6, 12, 13, 14): (4, 0),
        (7, 15): (4, 1),
    }


@pytest.mark.parametrize(("settings", "speed"), [({}, 1.07), ({"walking_speed": 0.8}, 0.8)])
def test_a_missing_pedestrian_clearance_follows_the_walking_speed(copy, settings, speed):
    net = copy(NETWORKS / "arterial") / "arterial.net.xml"
    tree = ElementTree.parse(net)
    for logic in tree.iter("tlLogic"):
        logic[:] = [step for step in logic if float(step.get("duration", 0)) > 5]  # the greens alone
    tree.write(net)
    network = g2ptool.inspect(net=net, settings=settings).network
    crossing = next(movement for movement in network.movements if movement.turn == "crossing")
    light = network.signals[crossing.signal].lights[crossing.links[0].light]
    assert light.all_red == math.ceil(crossing.length / speed)


def test_a_crossings_group_has_a_walk_and_a_pedestrian_clearance():
    groups = [group for group in signal_of(NETWORKS / "arterial").plan.groups if group.kind == "crossing"]
    assert {(group.walk, group.pedestrian_clearance, group.yellow) for group in groups} == {(7, 10, 0)}


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    return crossroads(tmp_path_factory.mktemp("crossroads"))


@pytest.mark.parametrize("letter", ["G", "g"])
def test_control_keeps_the_tail_that_the_plan_gives_turners(site, copy, tmp_path, letter):
    config, lights = site
    main, side = (through(a, "g", True) | through(b, "g", True) for a, b in ("EW", "NS"))
    cars = {key: green for key, green in main.items() if key[1] != "walk"}
    lefts = [("E", "left"), ("W", "left")]
    planned = [
        (main, 30),
        (cars, 5),
        (dict.fromkeys(cars, "y") | dict.fromkeys(lefts, "g"), 3),
        (dict.fromkeys(lefts, letter), 3),
        (dict.fromkeys(lefts, "y"), 3),
        ({}, 2),
        (side, 20),
        ({key: "y" for key in side if key[1] != "walk"}, 3),
        ({}, 9),
    ]
    states = [(state_of(lights, letters), time) for letters, time in planned]
    plan = program("C", " ".join(f"{state}:{time}" for state, time in states))
    config = install(copy(config.parent) / config.name, plan)
    results = g2ptool.simulate(config, "fixed-time", end=60, sumo_options=state_log_options(tmp_path))
    shown = [(state, end - start) for (start, state), (end, _) in pairwise(read_state_log(tmp_path)["C"])]
    assert (shown[:6], results.safety_violations) == (states[:6], 0)


def test_lefts_that_cross_are_paired_only_where_the_rings_times_overlap():
    def names(first_ring, second_ring):
        phases = tuple(
            RingPhase(n, "".join("rG"[n == other] for other in (1, 2, 5, 6, 4)), 5, 15, 3, 2) for n in (1, 2, 5, 6, 4)
        )
        order, paths = ((first_ring, second_ring), ((4,), (4,))), SignalPaths(conflicts=frozenset({(0, 2), (2, 0)}))
        return [step.name for step in RingPlan(phases=phases, order=order, main_phases=(2, 6), paths=paths)]

    assert names((1, 2), (6, 5)) == ["1+6", "2+6", "2+5", "4"]  # one leads and one lags, to keep them apart
    assert names((1, 2), (5, 6)) == ["1+5", "1+6", "2+5", "2+6", "4"]


def test_an_actuated_programs_own_logic_is_written_back(tmp_path):
    logic = (
        '<tlLogic id="C" programID="own" type="actuated" offset="begin"><param key="max-gap" value="2"/>'
        '<function id="twice" nArgs="1"><assignment id="$0" check="1" value="$1 * 2"/></function>'
        '<condition id="enough" value="g:0 > twice:8"/>'
        '<phase state="Gr" duration="30" minDur="5" maxDur="50"/><phase state="yr" duration="3" earlyTarget="enough"/>'
        '<phase state="rG" duration="30" minDur="5" maxDur="50"/><phase state="ry" duration="3"/></tlLogic>'
    )
    config = one_way_cross(tmp_path, '<flow id="f" from="WC" to="CE" end="400" period="4"/>', additional=logic)
    before, after, programs = logs_before_and_after_writing_back(config, tmp_path, seconds=400)
    assert (after, programs) == (before, {"own-again"})
    assert before["C"][1] == (17, "yr")


def test_a_schedule_is_written_back(tmp_path):
    additional = program("C", "Gr:30 yr:4 rG:30 ry:4", "day") + program("C", "Gr:9 yr:3 rG:9 ry:3", "night")
    additional += (
        '<WAUT id="w" startProg="day" refTime="50"><wautSwitch time="100" to="night"/><wautSwitch time="300" to="off"/>'
        '</WAUT><wautJunction wautID="w" junctionID="C"/>'
    )
    config = one_way_cross(tmp_path, '<trip id="t" depart="0" from="WC" to="CE"/>', additional=additional)
    before, after, programs = logs_before_and_after_writing_back(config, tmp_path, seconds=400)
    assert (after, programs) == (before, {"day-again", "night-again", "off"})


@pytest.mark.parametrize(
    ("old", "new", "reason"),
    [
        ('type="NEMA"', 'type="swarm"', "of the type 'swarm'"),
        ('key="ring1" value="', 'key="ring1" value="0,', "a ring of over 4 places"),
        ('type="NEMA"', 'type="off"', "switched off"),
    ],
)
def test_a_program_that_is_not_understood_is_left_alone_with_the_reason(site, copy, old, new, reason):
    config, lights = site
    config = install(copy(config.parent) / config.name, generated_program(lights, 0).replace(old, new))
    assert reason in signal_of(config).skip_reason
