"""Signals under arbitrary requests, and the audit under states that are wrong on purpose."""

from collections import defaultdict
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from g2ptool import InputError
from g2ptool.formats.locate import locate
from g2ptool.formats.scenario import read_scenario
from g2ptool.model.occupancy import Occupancy
from g2ptool.model.plans.transitions import transition
from g2ptool.protocol import FIELD
from g2ptool.signals.machine import Signals
from tests.snapshots import audit_of, network_of
from tests.support import NETWORKS, assert_log_is_safe


@st.composite
def generated_networks(draw):
    count = draw(st.integers(2, 7))
    states = draw(st.lists(st.text("Ggrr", min_size=count, max_size=count), min_size=2, max_size=5))
    plan = []
    for state, following in zip(states, states[1:] + states[:1], strict=True):
        plan.append((state, draw(st.integers(2, 40))))
        for colour, time in (("y", draw(st.sampled_from([0, 3, 3.6, 5]))), ("r", draw(st.sampled_from([0, 1.5, 3])))):
            between = "".join(colour if a != "r" and b == "r" else a for a, b in zip(state, following, strict=True))
            plan += [(between, time)] if time else []
    never_both = [(a, b) for a in range(count) for b in range(a) if not any(s[a] == s[b] == "G" for s in states)]
    return network_of(plan, never_both, {0: "left", 1: "left"})


@cache
def example(name):
    return read_scenario(locate(NETWORKS / name)).network


@given(
    network=st.one_of(
        generated_networks(), generated_networks(), st.sampled_from(["arterial", "junction", "old_town"]).map(example)
    ),
    step=st.sampled_from([1.0, 0.5, 0.1]),
    interval=st.sampled_from([1, 2, 5, 7]),
    max_red=st.sampled_from([70, 90, 120]),
    stubbornness=st.sampled_from([0.0, 0.8, 1.0]),
    order=st.sampled_from(["free", "cyclic"]),
    seed=st.integers(0, 1000),
)
def test_no_requests_make_signals_unsafe(network, step, interval, max_red, stubbornness, order, seed):
    protocol = replace(FIELD, interval=interval, max_red=max_red, max_red_binds=True, order=order)
    signals = Signals(protocol.applied(network), protocol, step)
    layout, rng = signals.layout, np.random.default_rng(seed)
    audit = audit_of(signals.network, protocol, step)
    log, possible = defaultdict(list), signals.possible_states()
    waiting_since = np.full(len(network.movements), np.inf)
    requests = np.zeros(len(network.signals), int)

    def any_occupancy():
        return Occupancy(*(rng.random((4, len(waiting_since))) < [[0.6], [0.95], [0.01], [0.7]]))

    while (now := signals.now * step) < 500:
        waiting_since = np.where(rng.random(len(waiting_since)) < 0.1, np.minimum(waiting_since, now), waiting_since)
        requests = np.where(
            rng.random(len(requests)) < stubbornness, requests, rng.integers(np.maximum(layout.phase_count, 1))
        )
        audit.see_waiting(now, waiting_since <= now)
        signals.see(waiting_since <= now)
        signals.see_junctions(any_occupancy())
        look, changes = signals.now, signals.advance(requests)
        while (look := signals.next_look(after=look)) < signals.now:
            shown = [change for change in changes if change[0] < look]
            changes = shown + [change for change in signals.look_again(look, any_occupancy()) if change[0] >= look]
        audit.see_lights(changes)
        for tick, signal, state in changes:
            assert state in possible[signal]
            log[signal].append((tick * step, state))
        for index, movement in enumerate(network.movements):
            light = movement.links[0].light
            served = any(phase.state[light] in "Gg" for phase in network.signals[movement.signal].phases)
            if not log[movement.signal] or not served or log[movement.signal][-1][1][light] in "Gg":
                waiting_since[index] = np.inf
        assert (signals.now * step - waiting_since <= max_red + 1e-6).all()
    assert not audit.examples
    for index in np.flatnonzero(signals.controlled):
        assert_log_is_safe(signals.network.signals[index], log[index])


CROSS = network_of([("Gr", 30), ("yr", 3), ("rr", 2), ("rG", 30), ("ry", 4), ("rr", 1)], [(0, 1)])


def test_a_limit_that_cannot_be_promised_leaves_the_signal_on_its_plan():
    protocol = replace(FIELD, max_red=15, max_red_binds=True)
    assert "raise --max-red" in Signals(protocol.applied(CROSS), protocol, 1.0).network.signals[0].skip_reason


def change(signal, origin, target):
    return transition(signal.change_rules, signal.phases[origin].state, signal.phases[target].state, step=1.0).states


def test_protected_turn_gets_a_yellow_before_it_must_give_way():
    plan = [("Gg", 30), ("yg", 3), ("rG", 10), ("ry", 3), ("rr", 1)]
    signal = network_of(plan, [(0, 1)], {1: "left"}).signals[0]
    assert change(signal, 1, 0) == ((0, "ry"), (3, "rr"), (4, "Gg"))
    assert change(signal, 0, 1) == ((0, "yg"), (3, "rG"))


def test_a_waiting_turn_never_sees_yellow_while_oncoming_traffic_runs():
    # Lights: oncoming through, the turn across it, and a turn from the oncoming side.
    plan = [("Ggr", 30), ("yyr", 3), ("rrr", 1), ("GrG", 20), ("yry", 3), ("rrr", 1)]
    signal = network_of(plan, [(0, 1)], {1: "left"}).signals[0]
    assert change(signal, 0, 1) == ((0, "yyr"), (3, "rrr"), (4, "GrG"))


@pytest.mark.parametrize("requests", [[2], [-1], [0.5], [float("nan")], [0, 1], None, "0", [[0], [1, 1]]])
def test_impossible_requests_are_refused(requests):
    with pytest.raises(InputError, match="controller"):
        Signals(FIELD.applied(CROSS), FIELD, 1.0).advance(requests)
