"""Control through a cabinet, with no simulator: Signals sends its commands, and the audit watches the lights."""

from dataclasses import replace

import numpy as np
import pytest

from g2ptool import InputError
from g2ptool.protocol import FIELD
from g2ptool.signals.machine import Signals
from tests.signals.street import FILES, Street
from tests.support import sweep


@pytest.mark.parametrize("name", FILES)
def test_each_change_takes_as_long_as_controllers_are_told(network_of, name):
    street, rng = Street(network_of(name), interval=1.0, max_red=None), np.random.default_rng(1)
    signals, checked = street.signals, set()
    while len(checked) < 0.8 * len(signals.rings[0].changes) and signals.now < 9000:
        status = signals.status()
        origin, target = status.phase[0], rng.integers(status.phase_count[0])
        if not status.ready[0] or origin == target:
            street.step(status.phase)
            continue
        shown, obeyed = [], []
        for _ in range(round(status.commitment[0, target]) + 1):
            street.step(
                [target if not shown else signals.status().phase[0], 0, 0]
                if len(shown) < status.commitment[0, target]
                else [target, 0, 0]
            )
            shown.append(street.states[0])
            obeyed.append(street.rack.reports([0], signals.now - 1)[0].has_obeyed)
        wanted = street.network.signals[0].phases[target].state
        assert shown[round(status.change_time[0, target])] == wanted, (origin, target)
        assert obeyed[-1], (origin, target)
        checked.add((origin, target))
    assert len(checked) > 60 and not street.audit.counts


@pytest.mark.parametrize("name", FILES)
@sweep(range(12), usually=3)
def test_whatever_is_asked_the_audit_finds_nothing_and_nobody_waits_too_long(network_of, name, seed):
    rng = np.random.default_rng(seed)
    settings = {
        "order": ("cyclic", "free")[seed % 3 == 2],
        "skip_empty": seed % 4 != 3,
        "interval": (2.0, 6.0)[seed % 2],
    }
    street = Street(network_of(name), max_red=1.0, **settings)  # which each signal raises to the least that it needs
    stubborn = rng.random(3) < 0.5
    for decision in range(700):
        if decision % 60 == 0:
            chance, favourite = rng.choice([0.005, 0.05, 0.5]), rng.integers(street.signals.layout.phase_count)
        street.present |= rng.random(len(street.present)) < chance
        street.step(np.where(stubborn, favourite, rng.integers(street.signals.layout.phase_count)))
    assert street.audit.examples == []
    assert street.audit.longest_red > 0.5 * max(street.signals.max_reds)


def test_in_cyclic_order_the_limit_is_within_one_cycle_of_the_rings(network_of):
    street = Street(network_of("mill road"), order="cyclic", interval=2.0, max_red=100.0, max_red_binds=True)
    assert street.signals.controlled.all()


@pytest.mark.parametrize(
    ("waiting", "shown"),
    [
        ([], [[2, 6], [1, 5]]),
        (["NBL at 1", "SBT at 1", "NBT at 1", "SBL at 1"], [[2, 6], [3, 7], [4, 8], [1, 5]]),
        (["NBL at 1"], [[2, 6], [3, 8], [1, 5]]),
    ],
)
def test_in_cyclic_order_the_rings_go_on_together_and_pass_no_call(network_of, waiting, shown):
    street = Street(network_of("mill road"), order="cyclic", interval=2.0)
    street.ask_for(street.stage(2, 6), seconds=30)
    street.arrive(*waiting)
    assert [street.showing(), *street.ask_for(street.stage(1, 5), seconds=70)] == shown


def test_without_skipping_every_phase_has_its_turn_once(network_of):
    street = Street(network_of("mill road"), order="cyclic", skip_empty=False, interval=2.0)
    assert street.ask_for(street.stage(4, 8), seconds=80) == [[1, 5], [2, 6], [3, 7], [4, 8]]


def test_one_ring_changes_without_waiting_for_the_others_walk_or_minimum(network_of):
    street = Street(network_of("mill road"), interval=1.0)
    street.ask_for(street.stage(1, 6, walks=[6]), seconds=30)
    status, following = street.signals.status(), street.stage(2, 6, walks=[2, 6])
    assert (status.change_time[0, following], status.commitment[0, following]) == (5, 15)
    street.ask_for(street.stage(2, 6), seconds=40)
    assert street.signals.status().commitment[0, street.stage(1, 6)] == 6 + 5  # 6 needs no new 10 s


def test_a_released_signal_runs_its_pattern_and_can_be_taken_back(network_of):
    street = Street(network_of("mill road"), interval=2.0)
    street.ask_for(street.stage(4, 8), seconds=30)
    assert street.ask_for(-1, seconds=60) == [[2, 6]]  # which alone are recalled
    status = street.signals.status()
    assert (status.phase[0], status.ready[0], status.has_cabinet[0]) == (street.stage(2, 6), True, True)
    assert street.ask_for(street.stage(3, 7), seconds=6) == [[3, 7]] and not street.signals.status().ready[0]
    street.ask_for(street.stage(3, 7), seconds=6)
    assert street.signals.status().ready[0] and not street.audit.counts


def test_only_a_cabinet_can_be_released(network_of):
    protocol = replace(FIELD, clearance=6.0)
    with pytest.raises(InputError, match="chose phase -1"):
        Signals(protocol.applied(network_of("mill road")), protocol, 1.0).advance([-1, 0, 0])


@pytest.mark.parametrize("someone_walks", [False, True])
def test_a_stage_that_the_limit_on_waits_forces_shows_a_walk_only_if_someone_waits_for_it(network_of, someone_walks):
    street, walks = Street(network_of("mill road"), interval=2.0), set()
    street.ask_for(street.stage(2, 6), seconds=30)
    street.arrive("SBT at 1")
    for index in street.network.signal_movements[0] if someone_walks else ():
        lights = {link.light for link in street.network.movements[index].links}
        street.present[index] |= not lights.isdisjoint(street.signals.rings[0].plan.phase(4).pedestrians.lights)
    while street.present.any():
        street.step([street.stage(2, 6), 0, 0])
        walks |= street.rack.reports([0], street.signals.now)[0].walks
    assert (4 in walks, bool(walks)) == (someone_walks, someone_walks) and not street.audit.counts
