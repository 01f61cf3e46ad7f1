"""Seeded plans with rings, split phases, branches, tails and crossings, judged by SUMO's own signal log."""

from dataclasses import replace

import numpy as np
import pytest

import g2ptool
from g2ptool.controllers import Actuated, Webster
from g2ptool.formats.locate import locate
from g2ptool.formats.scenario import read_scenario
from g2ptool.model.occupancy import Occupancy
from g2ptool.protocol import FIELD
from g2ptool.signals.machine import Signals
from g2ptool.timing.baselines import retime
from tests.generated_plans import crossroads, generated_program, install
from tests.snapshots import audit_of
from tests.sumo_logs import bare_log, crossing_priority_greens, foes_by_signal, logs_before_and_after_writing_back
from tests.support import elements, read_state_log, state_log_options, sweep

PATIENT = {"max_red": 240}  # five stages with long clearances cannot promise the usual 120 s


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    return crossroads(tmp_path_factory.mktemp("crossroads"))


@pytest.fixture
def generated(site, copy):
    config, lights = site
    folder = copy(config.parent, "scenario")
    return lambda seed: install(folder / config.name, generated_program(lights, seed))


def test_our_foes_are_sumolibs(site):
    config, _ = site
    conflicts = g2ptool.inspect(config).network.signals[0].conflicts
    assert {(a, b) for a, b in conflicts if a < b} == foes_by_signal(config.parent / "net.xml")["C"]


@sweep(range(9), usually=4)
def test_no_controller_shows_priority_greens_that_the_original_does_not(generated, tmp_path, seed):
    config = generated(seed)
    foes = foes_by_signal(config.parent / "net.xml")
    original = bare_log(read_scenario(locate(config)), tmp_path / "bare", seconds=900)
    written = [(0, phase["state"]) for phase in elements(config.parent / "add.xml", "phase")]
    allowed = crossing_priority_greens({"C": original["C"] + written}, foes)
    for controller in ("random", "g2p-plus", "actuated", "webster"):
        options = state_log_options(tmp_path)
        results = g2ptool.simulate(config, controller, seed=seed, end=400, settings=PATIENT, sumo_options=options)
        log = read_state_log(tmp_path)
        assert crossing_priority_greens(log, foes) <= allowed
        assert results.violation_counts == {}
        assert results.audited == (0 if controller == "actuated" and seed % 3 == 0 else 1)
        if controller != "g2p-plus":  # which opens no crossing that nobody uses
            assert all(any(state[light] in "Gg" for _, state in log["C"]) for light in range(12))


@pytest.mark.parametrize("seed", range(12))
def test_a_plan_written_back_shows_the_same_lights(generated, tmp_path, seed):
    before, after, programs = logs_before_and_after_writing_back(generated(seed), tmp_path, seconds=600)
    assert programs == {"own-again"}
    assert after == before and len(before["C"]) > 12


@pytest.mark.parametrize("seeds", [range(100, 140), range(140, 180)])
def test_every_change_and_every_baseline_passes_the_audit(generated, seeds):
    """With no simulator, so that many more plans can be tried."""
    protocol = replace(FIELD, **PATIENT)
    for seed in seeds:
        scenario = read_scenario(locate(generated(seed)))
        network, step = protocol.applied(scenario.network), (1.0, 0.5, 0.1)[seed // 3 % 3]
        signals = Signals(network, protocol, step)
        assert signals.controlled[0], (seed, signals.network.signals[0].skip_reason)
        audit = audit_of(network, protocol, step)
        for request in np.random.default_rng(seed).integers(len(network.signals[0].phases), size=(300, 1)):
            signals.see_junctions(Occupancy(*np.full((4, len(network.movements)), signals.now % 7 < 3)))
            audit.see_lights(signals.advance(request))
        assert not audit.examples, seed
        for baseline in [Actuated()] * (seed % 3 != 0) + [Webster()] * (seed % 4 == 0):
            assert retime(baseline, scenario, network, protocol).unchanged == {}, seed
