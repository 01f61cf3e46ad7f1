"""The programs of actuated and webster, against values worked out on paper."""

from itertools import pairwise

import pytest

import g2ptool
from g2ptool.model.demand import Demand, Journey
from tests.support import (
    NETWORKS,
    build,
    elements,
    one_way_cross,
    program,
    read_state_log,
    rows_of,
    spells,
    state_log_options,
)

BOTH_BUSY = "".join(f'<flow id="{a}" from="{a}C" to="C{b}" end="600" period="2.5"/>' for a, b in ("WE", "SN"))


def test_actuated_extends_every_approach_and_gaps_out(tmp_path):
    for busy, to, light in (("WC", "CE", 1), ("SC", "CN", 0)):
        routes = f'<flow id="f" from="{busy}" to="{to}" end="400" period="2.2"/>'
        config = one_way_cross(tmp_path / busy, routes, plan="gr:20 yr:3 rg:20 ry:3")  # SUMO's own loops ignore `g`
        timeline = g2ptool.simulate(config, "actuated", end=400, out=tmp_path / "out").timeline
        greens = [
            (state[light] == "g", end - start) for (start, _, state), (end, _, _) in pairwise(timeline) if "g" in state
        ]
        assert max(time for own, time in greens if own) > 30
        assert {time for own, time in greens if not own} == {5}


def test_webster_on_paper(tmp_path):
    routes = "".join(
        f'<flow id="{a}" from="{a}" to="{b}" end="3600" vehsPerHour="{n}"/>'
        for a, b, n in (("SC", "CN", 475), ("WC", "CE", 950))
    )
    config = one_way_cross(tmp_path, routes, plan="Gr:30 yr:3 rr:2 rG:30 ry:3 rr:2")
    g2ptool.compare(config, ["plan", "webster"], seeds=1, end=1800, out=tmp_path / "out")
    # Y = 0.25 + 0.5 and L = 10, so the cycle is (1.5 * 10 + 5) / 0.25 = 80 s, with 70 s of green split 1 to 2.
    times = [float(phase["duration"]) for phase in elements(tmp_path / "out" / "webster.add.xml", "phase")]
    assert times == pytest.approx([23.3, 3, 2, 46.7, 3, 2], abs=1.8)
    plan, webster = (float(row["delay"]) for row in rows_of(tmp_path / "out" / "runs.csv"))
    assert webster < plan / 2


def test_webster_offsets_let_a_platoon_run_through(tmp_path):
    """One way from W over A and B, which are 200 m apart at 10 m/s. So B's green should start about 20 s after A's."""
    places = {"W": (-300, 0), "E": (500, 0), "P": (0, -200), "Q": (0, 200), "S": (200, -200), "N": (200, 200)}
    nodes = '<node id="A" x="0" y="0" type="traffic_light"/><node id="B" x="200" y="0" type="traffic_light"/>'
    nodes += "".join(f'<node id="{name}" x="{x}" y="{y}"/>' for name, (x, y) in places.items())
    ways = [("WA", "AB"), ("AB", "BE"), ("PA", "AQ"), ("SB", "BN")]
    roads = dict.fromkeys(road for way in ways for road in way)
    edges = "".join(f'<edge id="{road}" from="{road[0]}" to="{road[1]}" speed="10"/>' for road in roads)
    links = "".join(f'<connection from="{a}" to="{b}"/>' for a, b in ways)
    (tmp_path / "c.xml").write_text(f"<connections>{links}</connections>")
    flows = [("WA", "BE", 600), ("PA", "AQ", 550), ("SB", "BN", 550)]
    routes = "".join(f'<flow id="{a}" from="{a}" to="{b}" end="900" vehsPerHour="{n}"/>' for a, b, n in flows)
    plans = "".join(program(signal, "Gr:30 yr:3 rr:2 rG:30 ry:3 rr:2") for signal in "AB")
    config = build(tmp_path, nodes, edges, routes, ["-x", "c.xml"], plans)
    g2ptool.simulate(config, "webster", end=400, sumo_options=state_log_options(tmp_path))
    log = read_state_log(tmp_path)
    at_a, at_b = ([start for colour, start, _ in spells(log[signal], 1) if colour == "G"] for signal in "AB")
    cycle = at_a[2] - at_a[1]
    assert cycle == at_b[2] - at_b[1] > 50
    assert (at_b[2] - at_a[1]) % cycle == pytest.approx(20, abs=6)


@pytest.mark.parametrize("controller", ["actuated", "webster"])
def test_a_baseline_keeps_to_the_longest_wait_and_the_minimum_green(tmp_path, controller):
    config = one_way_cross(tmp_path, BOTH_BUSY, plan="Gr:30 yr:3 rG:30 ry:3")
    settings = {"max_red": 40, "min_green": 12}
    results = g2ptool.simulate(config, controller, end=600, settings=settings, sumo_options=state_log_options(tmp_path))
    greens = [(start, end) for colour, start, end in spells(read_state_log(tmp_path)["C"], 0) if colour == "G"]
    assert 36 <= max(start - end for (_, end), (start, _) in pairwise(greens)) <= 40
    assert min(end - start for start, end in greens[1:]) >= 12
    assert (results.audited, results.safety_violations) == (1, 0)


def test_a_clearance_is_never_cut_to_fit_the_simulations_step(tmp_path):
    config = one_way_cross(tmp_path, BOTH_BUSY, plan="Gr:30 yr:3.6 rG:30 ry:3.6")
    g2ptool.simulate(config, "webster", end=400, sumo_options=state_log_options(tmp_path))
    assert {end - start for colour, start, end in spells(read_state_log(tmp_path)["C"], 0) if colour == "y"} == {4}


def test_a_plan_that_writes_its_cycle_out_many_times_is_retimed_as_one(tmp_path):
    config = one_way_cross(tmp_path, BOTH_BUSY, plan="Gr:30 yr:3 rG:30 ry:3 " * 5)
    g2ptool.compare(config, ["webster"], seeds=1, end=60, out=tmp_path / "out")
    assert [phase["state"] for phase in elements(tmp_path / "out" / "webster.add.xml", "phase")] == [
        "Gr",
        "yr",
        "rG",
        "ry",
    ]


@pytest.mark.parametrize("controller", ["actuated", "webster"])
def test_an_exported_program_can_be_loaded_and_retimed_again(tmp_path, controller):
    g2ptool.compare(NETWORKS / "junction", [controller], seeds=1, end=60, out=tmp_path)
    loaded = {"end": 60, "sumo_options": ["-a", str(tmp_path / f"{controller}.add.xml")]}
    runs = (g2ptool.simulate(NETWORKS / "junction", each, **loaded) for each in ("plan", controller))
    assert [run.programs[0].programs for run in runs] == [(f"g2ptool-{controller}",), (f"g2ptool-{controller}-2",)]


def test_a_result_says_which_program_ran_when_they_change_by_time_of_day(tmp_path):
    additional = program("C", "Gr:30 yr:4 rG:30 ry:4", "day") + program("C", "Gr:9 yr:3 rG:9 ry:3", "night")
    additional += '<WAUT id="w" startProg="day" refTime="0"><wautSwitch time="100" to="night"/></WAUT>'
    config = one_way_cross(tmp_path, BOTH_BUSY, additional=additional + '<wautJunction wautID="w" junctionID="C"/>')
    plan, webster, g2p = (g2ptool.simulate(config, controller, end=200) for controller in ("plan", "webster", "g2p"))
    assert [run.programs[0][1:3] for run in (plan, webster, g2p)] == [
        ("own", ("day", "night")),
        ("generated", ("g2ptool-webster",)),
        ("control", ("day",)),
    ]


def test_volumes_are_those_of_the_busiest_hour():
    night = [Journey(time, (0, 1)) for time in range(0, 20_000, 100)]
    peak = [Journey(time, (0, 1)) for time in range(20_000, 24_000, 4)]
    assert Demand(night + peak).busiest_hour().volumes()[0, 1] == pytest.approx(900, abs=2)


def test_webster_does_not_starve_the_turns_where_walks_take_much_of_the_cycle(tmp_path):
    """Oak Street's lefts have 70 to 90 vehicles an hour, or three in a cycle. A green of 5 s passes two."""
    town = g2ptool.build(NETWORKS / "mill_road" / "utdf.csv", out=tmp_path / "town", nodes=[1], calibrate=False)
    timeline = g2ptool.simulate(town.scenario, "webster", end=300, out=tmp_path / "out").timeline
    lefts = [end - start for (start, _, state), (end, _, _) in pairwise(timeline[1:]) if state.count("G") == 2]
    assert sorted(lefts)[-4] >= 7
