"""Signal programs of the kinds that break tools like ours, each with its right result."""

import json
import random
from itertools import pairwise

import pytest

import g2ptool
from tests.generated_plans import crossroads, install, ring_program
from tests.sumo_logs import crossing_priority_greens, foes_by_signal
from tests.support import (
    CASES,
    NETWORKS,
    ROOT,
    cli,
    edit,
    elements,
    one_way_cross,
    program,
    read_state_log,
    spells,
    state_log_options,
    sumo,
)


def logged(scenario, controller, folder, **options):
    """The results, and SUMO's own log of the signal C."""
    results = g2ptool.simulate(scenario, controller, sumo_options=state_log_options(folder), **options)
    return results, read_state_log(folder)["C"]


def ever_green(log):
    return {light for _, state in log for light, letter in enumerate(state) if letter in "Gg"}


def yellows(log, light):
    return {end - start for colour, start, end in spells(log, light) if colour == "y"}


@pytest.fixture(scope="module")
def split_phased(tmp_path_factory):
    config, lights = crossroads(tmp_path_factory.mktemp("split"))
    return install(config, ring_program(lights, random.Random(1), side_street="split")), lights


@pytest.mark.parametrize("controller", ["random", "g2p", "g2p-plus", "webster"])
def test_split_phases_run_in_turn_and_both_are_served(split_phased, tmp_path, controller):
    config, lights = split_phased
    results, log = logged(config, controller, tmp_path, end=400, settings={"max_red": 150})
    north, south = lights["N", "straight"], lights["S", "straight"]
    assert {(state[north], state[south]) for _, state in log} >= {("G", "r"), ("r", "G")}
    assert not [state for _, state in log if "r" not in (state[north], state[south])]
    assert not crossing_priority_greens({"C": log}, foes_by_signal(config.parent / "net.xml"))
    assert (results.audited, results.safety_violations) == (1, 0)


def test_actuated_says_that_it_changes_nothing_on_nema(split_phased, tmp_path):
    config, _ = split_phased
    done = cli("simulate", config, "--controller", "actuated", "--end", 60, "--json")
    assert "actuated changed nothing" in done.stderr
    assert json.loads(done.stdout)["programs"] == [
        {
            "id": "C",
            "source": "own",
            "programs": ["own"],
            "reason": "its NEMA program has its own actuation",
            "max_red": None,
            "cabinet": False,
        }
    ]
    study = g2ptool.compare(config, ["plan", "actuated"], seeds=1, end=60, out=tmp_path)
    assert "actuated changed no signal" in study.summary["finding"][-1]
    assert "actuated changed nothing" in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("controller", "settings"),
    [("g2p", {}), ("g2p-plus", {}), ("g2p-plus", {"sensing": "detectors"}), ("actuated", {}), ("webster", {})],
)
def test_a_light_inside_the_junction_is_served(tmp_path, controller, settings):
    results, log = logged(CASES / "second-stage-light", controller, tmp_path, end=600, settings=settings)
    assert 9 in ever_green(log)
    assert results.avg_delay < 16.5  # the plan's
    assert (results.safety_violations, results.vehicles["stuck"]) == (0, 0)


@pytest.mark.parametrize("settings", [{}, {"sensing": "detectors"}])
def test_a_cyclist_inside_the_junction_calls_that_light(copy, settings):
    folder = copy(CASES / "second-stage-light")
    cyclist = '<vType id="bike" vClass="bicycle"/><trip id="b" type="bike" depart="0" from="NC" to="CE"/>'
    (folder / "demand.rou.xml").write_text(f"<routes>{cyclist}</routes>")
    results = g2ptool.simulate(folder, "g2p", settings=settings | {"max_red": None}, end=200)
    assert results.vehicles["arrived"] == 1 and results.avg_delay < 25


@pytest.mark.parametrize("controller", ["actuated", "webster", "g2p"])
def test_every_branch_of_next_is_kept(tmp_path, controller):
    results, log = logged(CASES / "next-second-choice", controller, tmp_path, end=600)
    assert ever_green(log) == set(range(12))
    assert results.avg_delay < 1.25 * 17.5  # the plan's
    assert (results.audited, results.safety_violations) == (1, 0)


def test_every_branch_of_next_reaches_cityflow(tmp_path):
    g2ptool.convert(CASES / "next-second-choice", to="cityflow", out=tmp_path, end=60)
    junction = next(j for j in json.loads((tmp_path / "roadnet.json").read_text())["intersections"] if j["id"] == "C")
    phases = junction["trafficLight"]["lightphases"]
    arms = [{junction["roadLinks"][link]["startRoad"] for link in phase["availableRoadLinks"]} for phase in phases]
    assert arms == [{"EC", "WC"}, set(), {"SC"}, set(), {"NC"}, set()]
    assert [phase["time"] for phase in phases] == [6, 3, 6, 3, 6, 3]  # so little traffic extends no green in SUMO


@pytest.mark.parametrize(("kind", "phases"), [("static", 2), ("delay_based", 3)])
def test_next_is_read_as_sumo_runs_it(copy, tmp_path, kind, phases):
    folder = copy(CASES / "next-second-choice")
    edit(folder / "extra.add.xml", '"actuated"', f'"{kind}"')
    found = g2ptool.inspect(folder)
    shown = {state for _, state in logged(folder, "plan", tmp_path, end=300)[1] if "G" in state}
    assert {phase.state for phase in found.network.signals[0].phases} == shown and len(shown) == phases
    assert any("only the first entry of `next`" in problem for problem in found.problems(0)) == (kind == "static")


def test_a_protected_turn_that_never_stops_is_a_phase(tmp_path):
    (signal,) = g2ptool.inspect(CASES / "protected-left-skipped").to_dict()["signals"]
    assert signal["controlled"]
    assert [phase["state"] for phase in signal["phases"]] == ["GGGGGg", "rrrGGG"]
    results, log = logged(CASES / "protected-left-skipped", "g2p-plus", tmp_path, end=600)
    after_protection = [
        (b, end - start) for (_, a), (start, b), (end, _) in zip(log, log[1:], log[2:], strict=False) if a == "rrrGGG"
    ]
    assert set(after_protection) == {("rrrGGg", 3)}  # as in the plan, before oncoming traffic starts
    assert results.safety_violations == 0


def test_webster_inserts_missing_clearances_and_counts_them_as_lost_time(tmp_path):
    results, log = logged(CASES / "no-yellow", "webster", tmp_path, end=600)
    assert yellows(log, 0) == yellows(log, 4) == {4}  # 1 s + 13.9 m/s / (2 * 3 m/s²)
    starts = [start for colour, start, _ in spells(log, 0) if colour == "G"]
    # 6 s are lost at each change, and Y is about 2 * 700 / 3400, so the cycle is near (1.5 * 12 + 5) / 0.59.
    assert starts[2] - starts[1] == pytest.approx(39, abs=3)
    assert (results.collisions, results.safety_violations) == (0, 0)


@pytest.mark.parametrize("controller", ["g2p-plus", "actuated", "webster"])
def test_placeholder_yellows_are_named_and_replaced(tmp_path, controller):
    results, log = logged(CASES / "placeholder-yellow", controller, tmp_path, end=600)
    assert yellows(log, 0) == yellows(log, 3) == {4}
    assert any("5000 s yellow of signal C" in warning for warning in results.warnings)
    assert (results.audited, results.safety_violations) == (1, 0)
    assert results.vehicles["arrived"] > 0.8 * results.vehicles["scheduled"]


@pytest.mark.parametrize("controller", ["actuated", "webster"])
def test_a_baseline_runs_after_a_saved_state(tmp_path, controller):
    results, _ = logged(CASES / "saved-state", controller, tmp_path)
    assert {row["programID"] for row in elements(tmp_path / "states.xml", "tlsState")} == {f"g2ptool-{controller}"}
    assert results.programs[0][1:3] == ("generated", (f"g2ptool-{controller}",))
    assert min(trip.scheduled for trip in results.all_trips) < 300 <= min(trip.scheduled for trip in results.trips)
    assert results.safety_violations == 0


@pytest.mark.parametrize(
    ("saved_at", "expected"),
    [
        (40, [(40, "rG")]),
        (67, [(67, "ry"), (70, "rr"), (72, "Gr")]),
        (69, [(69, "rr"), (74, "Gr")]),
    ],
)
def test_control_goes_on_from_the_lights_of_a_saved_state(tmp_path, saved_at, expected):
    flow = '<flow id="f" from="WC" to="CE" end="200" period="4"/>'
    config, state = one_way_cross(tmp_path, flow, plan="Gr:30 yr:3 rr:2 rG:30 ry:3 rr:2"), tmp_path / "state.xml"
    sumo("-c", config, "--end", saved_at + 1, "--save-state.times", saved_at, "--save-state.files", state)
    options = ["--load-state", str(state), *state_log_options(tmp_path)]
    results = g2ptool.simulate(config, "g2p", end=saved_at + 20, sumo_options=options)
    assert read_state_log(tmp_path)["C"][: len(expected)] == expected
    assert results.safety_violations == 0


def scheduled_cross(folder, night):
    flows = "".join(f'<flow id="{a}" from="{a}C" to="C{b}" end="400" period="9"/>' for a, b in ("WE", "SN"))
    waut = '<WAUT id="w" startProg="night" period="1000">'
    waut += '<wautSwitch time="0" to="night"/><wautSwitch time="200" to="day"/>'
    programs = program("C", night, "night") + program("C", "Gr:30 yr:3 rG:30 ry:3", "day")
    return one_way_cross(folder, flows, additional=f'{programs}{waut}</WAUT><wautJunction wautID="w" junctionID="C"/>')


def test_a_schedule_that_control_overrides_is_warned_of(tmp_path):
    config = scheduled_cross(tmp_path, night="Gr:20 yr:3 rG:9 ry:3")
    assert g2ptool.simulate(config, end=199).notes == ()
    assert "switches programs during the run" in g2ptool.simulate(config, end=210).notes[0]
    assert "Schedule: night from 0, day from 200, every 1000" in cli("inspect", config).stdout


def test_a_signal_is_left_alone_if_only_a_later_program_serves_a_light(tmp_path):
    config, lights = crossroads(tmp_path)
    count, arms = len(elements(config.parent / "net.xml", "phase")[0]["state"]), {}
    for (arm, turn), light in lights.items():
        if turn == "straight":
            arms[arm] = "r" * light + "G" + "r" * (count - light - 1)

    def serving(names):
        return " ".join(f"{arms[arm]}:20 {arms[arm].replace('G', 'y')}:3" for arm in names)

    waut = '<WAUT id="w" startProg="night"><wautSwitch time="100" to="day"/></WAUT>'
    waut += '<wautJunction wautID="w" junctionID="C"/>'
    install(config, program("C", serving("NE"), "night") + program("C", serving("NEW"), "day") + waut)
    assert g2ptool.simulate(config, end=90).controlled == 1
    assert f"'day', which serves light {lights['W', 'straight']}" in g2ptool.simulate(config, end=120).skipped["C"]


def test_webster_times_a_random_flow_that_starts_before_the_begin(tmp_path):
    flows = '<flow id="over" from="SC" to="CN" begin="0" end="50" probability="0.1"/>'
    flows += '<flow id="f" from="WC" to="CE" begin="0" end="900" probability="0.2"/>'
    config = one_way_cross(tmp_path, flows, plan="Gr:30 yr:3 rG:30 ry:3")
    assert g2ptool.simulate(config, "webster", begin=300, end=400).audited == 1
    g2ptool.convert(config, to="cityflow", out=tmp_path / "out", begin=300)
    assert len(json.loads((tmp_path / "out" / "flow.json").read_text())) == pytest.approx(120, abs=30)


def test_the_plan_is_the_one_that_a_saved_state_brings_back(copy):
    folder = copy(CASES / "saved-state")
    other = '<tlLogic id="C" programID="later" type="static"><phase duration="9" state="GGGGGGGGGGGGGGGG"/></tlLogic>'
    (folder / "later.xml").write_text(f"<additional>{other}</additional>")
    options = {"sumo_options": ["-a", str(folder / "later.xml")]}
    assert g2ptool.inspect(folder, **options).network.signals[0].program == "0"
    assert g2ptool.simulate(folder, "plan", end=310, **options).programs[0].programs == ("0",)


@pytest.mark.parametrize("earlier", ["", '<trip id="stray" depart="0" from="W_C" to="C_E"/>'])
def test_webster_takes_its_rates_from_when_the_demand_is(copy, tmp_path, earlier):
    folder = copy(CASES / "late-demand")
    edit(folder / "demand.rou.xml", "<routes>", f"<routes>{earlier}")
    results, log = logged(folder, "webster:saturation_flow=1786", tmp_path)  # 1,700 in each of two lanes
    starts = [start for colour, start, _ in spells(log, 0) if colour == "G"]
    assert {later - start for start, later in pairwise(starts[1:])} == {82}
    assert results.avg_delay == pytest.approx(24.5, abs=1)


def test_a_clearance_below_the_plans_is_warned_of_and_counted():
    short, ample = (g2ptool.simulate(NETWORKS / "old_town", settings={"clearance": s}, end=300) for s in (0, 8))
    assert short.violation_counts["yellow"] > 0 and short.violation_counts["clearance"] > 0
    assert any("clearance of 0 s is below the plan's" in warning for warning in short.warnings)
    assert (ample.safety_violations, ample.notes) == (0, ())


def test_a_named_flag_reaches_the_protocol_past_a_controllers_field(tmp_path):
    flows = "".join(f'<flow id="{a}" from="{a}C" to="C{b}" end="400" period="{s}"/>' for a, b, s in ("WE2", "SN9"))
    config = one_way_cross(tmp_path, flows, plan="Gr:30 yr:3 rG:30 ry:3")
    arguments = [config, "--controller", ROOT / "controllers" / "gap_out.py", "--end", 400, "--json"]
    flagged = json.loads(cli("simulate", *arguments, "--max-green", 20, "--", *state_log_options(tmp_path)).stdout)
    assert flagged["protocol_settings"]["max_green"] == flagged["parameters"]["max_green"] == 20
    greens = [end - start for colour, start, end in spells(read_state_log(tmp_path)["C"], 1) if colour == "G"]
    assert 14 < max(greens) <= 20
    own = json.loads(cli("simulate", *arguments, "--set", "max_green=20").stdout)
    assert (own["protocol_settings"]["max_green"], own["parameters"]["max_green"]) == (None, 20)


def test_a_named_flag_reaches_a_studys_runs(tmp_path):
    done = cli(
        "compare",
        "--controller",
        ROOT / "controllers" / "gap_out.py",
        "--max-green",
        20,
        "--seeds",
        1,
        "--end",
        200,
        "--out",
        tmp_path,
        "--json",
    )
    alone = g2ptool.simulate(
        None, ROOT / "controllers" / "gap_out.py", settings={"protocol.max_green": 20}, seed=1, end=200
    )
    summary = json.loads(done.stdout)
    assert summary["method"]["protocol"]["max_green"] == 20
    assert summary["controllers"][0]["metrics"]["delay"]["mean"] == pytest.approx(alone.avg_delay)
