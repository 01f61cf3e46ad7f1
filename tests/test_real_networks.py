"""Real scenarios under the least careful controller, checked by the audit and against SUMO's own state log."""

import shutil

import pytest

import g2ptool
from g2ptool import sumo_install
from g2ptool.scenarios.formats import read_scenario
from g2ptool.scenarios.locate import locate
from tests.support import NO_TELEPORTS, assert_log_is_safe, elements, read_state_log, state_log_options

GAME = sumo_install.home() / "tools" / "game"
PUBLIC = {
    "bangalore_lefthand": 2, "bologna_joined": 13, "braunschweig_fokr": 1, "chattanooga_nema": 6, "cologne1": 1,
    "cologne3": 3, "cologne8": 8, "ingolstadt1": 1, "ingolstadt7": 7, "ingolstadt21": 21, "ingolstadt_waut": 18,
    "tallinn_peak": 1,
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

    return shutil.copytree(
        GAME, tmp_path_factory.mktemp("sumo") / "game", ignore=shutil.ignore_patterns("*.gif", "*.wav")
    )


@pytest.mark.parametrize("name", sorted(path.name for path in GAME.glob("*.sumocfg")))
def test_sumos_game_scenarios_run_safely(game, tmp_path, name):
    run_and_check(game / name, tmp_path)


@pytest.mark.parametrize(("name", "controlled"), PUBLIC.items())
def test_public_scenarios_run_safely(data, copy, tmp_path, name, controlled):
    assert run_and_check(copy(data / "sumo" / name), tmp_path).controlled == controlled


@pytest.mark.parametrize("name", ["bologna_joined", "ingolstadt_waut", "braunschweig_fokr", "chattanooga_nema"])
def test_the_program_read_is_the_one_that_sumo_runs(data, copy, tmp_path, name):
    folder = copy(data / "sumo" / name)
    scenario = read_scenario(locate(folder))
    g2ptool.simulate(folder, "plan", end=scenario.begin + 1, sumo_options=state_log_options(tmp_path))
    running = {row["id"]: row["programID"] for row in elements(tmp_path / "states.xml", "tlsState")}
    assert {signal.id: signal.program for signal in scenario.network.signals} == running


@pytest.mark.parametrize(("name", "most"), [("cologne1", 28), ("cologne8", 22), ("ingolstadt7", 32)])
def test_g2p_copes_with_shared_lanes_and_short_approaches(data, name, most):
    assert g2ptool.simulate(data / "sumo" / name, seed=1, sumo_options=NO_TELEPORTS).avg_delay <= most
