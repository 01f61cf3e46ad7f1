"""Real scenarios under the least careful controller, checked by the audit and against SUMO's own state log."""

import math
from itertools import pairwise

import pytest

import g2ptool
from g2ptool import sumo_install
from g2ptool.formats.locate import locate
from g2ptool.formats.scenario import read_scenario
from tests.sumo_logs import GAME, copy_of_game, logs_before_and_after_writing_back
from tests.support import NO_TELEPORTS, assert_log_is_safe, elements, read_state_log, slow, state_log_options, sumo

PUBLIC = {
    "bangalore_lefthand": 2, "bologna_joined": 13, "braunschweig_fokr": 1, "chattanooga_nema": 6, "cologne1": 1,
    "cologne3": 3, "cologne8": 8, "ingolstadt1": 1, "ingolstadt7": 7, "ingolstadt21": 21, "ingolstadt_waut": 18,
    "tallinn_peak": 1, "bologna_acosta": 7, "monaco": 28,
}  # fmt: skip


def run_and_check(scenario, folder):
    end = read_scenario(locate(scenario)).begin + 240
    results = g2ptool.simulate(scenario, "random", seed=1, end=end, sumo_options=state_log_options(folder))
    log = read_state_log(folder)
    for signal in g2ptool.inspect(scenario).network.signals:
        assert (signal.id in results.skipped) == (signal.skip_reason is not None)
        if signal.skip_reason is None:
            assert len(log[signal.id]) > 3
            assert_log_is_safe(signal, log[signal.id])
    assert results.safety_violations == 0
    return results


@pytest.fixture(scope="module")
def game(tmp_path_factory):
    return copy_of_game(tmp_path_factory.mktemp("sumo"))


@slow
@pytest.mark.parametrize("name", sorted(path.name for path in GAME.glob("*.sumocfg")))
def test_sumos_game_scenarios_run_safely(game, tmp_path, name):
    run_and_check(game / name, tmp_path)


@pytest.mark.parametrize(("name", "controlled"), PUBLIC.items())
@slow
def test_public_scenarios_run_safely(data, copy, tmp_path, name, controlled):
    assert run_and_check(copy(data / "sumo" / name), tmp_path).controlled == controlled


@pytest.mark.parametrize("name", ["bologna_joined", "ingolstadt_waut", "braunschweig_fokr", "chattanooga_nema"])
def test_the_program_read_is_the_one_that_sumo_runs(data, copy, tmp_path, name):
    folder = copy(data / "sumo" / name)
    scenario = read_scenario(locate(folder))
    g2ptool.simulate(folder, "plan", end=scenario.begin + 1, sumo_options=state_log_options(tmp_path))
    running = {row["id"]: row["programID"] for row in elements(tmp_path / "states.xml", "tlsState")}
    assert {signal.id: signal.program for signal in scenario.network.signals} == running


@pytest.mark.parametrize(
    ("name", "most"), [("cologne1", 28), ("cologne3", 22), ("cologne8", 22), ("ingolstadt1", 16), ("ingolstadt7", 32)]
)
@slow
def test_g2p_copes_with_shared_lanes_and_short_approaches(data, name, most):
    assert g2ptool.simulate(data / "sumo" / name, seed=1, sumo_options=NO_TELEPORTS).avg_delay <= most


def assert_written_back_alike(scenario, folder):
    before, after, programs = logs_before_and_after_writing_back(scenario, folder, seconds=900)
    assert after == before
    assert all(name.endswith("-again") or name == "off" for name in programs)


@pytest.mark.parametrize("name", sorted(path.name for path in GAME.glob("*.sumocfg")))
@slow
def test_a_game_scenarios_plans_written_back_show_the_same_lights(game, tmp_path, name):
    assert_written_back_alike(game / name, tmp_path)


@pytest.mark.parametrize("name", PUBLIC)
@slow
def test_a_public_scenarios_plans_written_back_show_the_same_lights(data, copy, tmp_path, name):
    assert_written_back_alike(copy(data / "sumo" / name), tmp_path)


@pytest.mark.parametrize("controller", ["random", "webster"])
def test_chattanoogas_split_phases_run_in_turn(data, tmp_path, controller):
    folder = data / "sumo" / "chattanooga_nema"
    results = g2ptool.simulate(folder, controller, end=28800 + 300, sumo_options=state_log_options(tmp_path))
    log = read_state_log(tmp_path)
    for signal, third, fourth in (("10", 12, 1), ("2", 11, 1)):
        shown = {state[third] + state[fourth] for _, state in log[signal]}
        assert {"Gr", "rG"} <= shown and "GG" not in shown
    assert (results.audited, results.safety_violations) == (6, 0)


def test_bolognas_left_turn_keeps_its_protected_tail(data, copy, tmp_path):
    g2ptool.simulate(
        copy(data / "sumo" / "bologna_acosta"), "random", end=300, sumo_options=state_log_options(tmp_path)
    )
    left_turn = [(time, state[18]) for time, state in read_state_log(tmp_path)["210"]]
    changes = [now for before, now in pairwise(left_turn) if now[1] != before[1]]
    before_yellow = {(letter, end - start) for (start, letter), (end, then) in pairwise(changes) if then == "y"}
    assert before_yellow == {("G", 5)}


@slow
@pytest.mark.parametrize("name", PUBLIC)
def test_the_plans_delay_is_that_of_bare_sumo(data, copy, name):
    folder = copy(data / "sumo" / name)
    own = read_scenario(locate(folder))
    end = min(own.begin + 900, own.end or math.inf)
    results = g2ptool.simulate(folder, "plan", end=end)
    trips = [
        "--tripinfo-output",
        "bare.xml",
        "--tripinfo-output.write-unfinished",
        "--tripinfo-output.write-undeparted",
    ]
    command = [
        "-c",
        str(locate(folder).configuration),
        "--end",
        str(end),
        "--precision",
        "4",
        "--no-warnings=false",
        "--output-prefix",
        "",
        *trips,
    ]
    printed = sumo_install.run_tool("sumo", command, cwd=folder).stderr
    due = [
        trip
        for trip in elements(folder / "bare.xml", "tripinfo")
        if float(trip["depart"]) >= 0 or float(trip["departDelay"]) > 0
    ]
    delays = [float(trip["timeLoss"]) + float(trip["departDelay"]) for trip in due]
    assert results.simulator_delay == pytest.approx(sum(delays) / len(delays), abs=0.01)
    assert (results.avg_delay == results.simulator_delay) == ("waited too long" not in printed)


def test_the_u_turns_of_cologne3_lock_with_no_signal_on_their_way_and_all_signals_off(data, tmp_path):
    there, back = "241660955#13", "-241660955#13"
    routes = [["241660955#11", there, back, "-241660955#12"], ["-241660955#16", back, there]]
    flows = "".join(
        f'<flow id="{route[0]}" end="300" period="10"><route edges="{" ".join(route)}"/></flow>' for route in routes
    )
    (demand := tmp_path / "u-turns.rou.xml").write_text(f"<routes>{flows}</routes>")
    net, trips = data / "sumo" / "cologne3" / "cologne3.net.xml", tmp_path / "trips.xml"
    ways = [each for each in elements(net, "connection") if any(each["from"] in route[:-1] for route in routes)]
    assert ways and not any("tl" in way for way in ways)

    unfinished = ["--tripinfo-output", trips, "--tripinfo-output.write-unfinished"]
    sumo("-n", net, "-r", demand, "--tls.all-off", "--end", 900, *NO_TELEPORTS, *unfinished)
    assert sum(float(trip["waitingTime"]) > 500 for trip in elements(trips, "tripinfo")) >= 2

    (lock,) = g2ptool.simulate(net=net, demand=demand, end=900, sumo_options=NO_TELEPORTS).locks
    assert {f"{there} > {back}", f"{back} > {there}"} <= set(lock.movements) and "No signal holds" in lock.remedy
