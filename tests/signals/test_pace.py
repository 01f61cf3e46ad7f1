"""Each signal's own time between decisions."""

import numpy as np
import pytest

import g2ptool
from g2ptool.controllers.loading import configure
from g2ptool.protocol import FIELD, PAPER
from g2ptool.signals.pace import time_to_decision
from tests.support import ROOT, one_way_cross, spells


@pytest.mark.parametrize(
    ("lost_time", "load", "seconds"), [(6, 0, 14), (6, 0.5, 28), (10, 0.6, 50), (2, 0.99, 8 / 0.15), (10, 0.8, 70)]
)
def test_it_is_websters_cycle_within_bounds(lost_time, load, seconds):
    assert time_to_decision(np.array([lost_time]), np.array([load])) == pytest.approx([seconds])


@pytest.mark.parametrize(
    ("controller", "settings", "pace", "interval"),
    [
        ("g2p", {}, True, 3),
        ("max-pressure", {}, True, 3),
        ("g2p", {"interval": 6}, False, 6),
        ("g2p", {"pace": "false"}, False, 6),
        ("g2p", {"pace": "true", "interval": 2}, True, 2),
        ("g2p-plus", {}, False, 2),
        ("fixed-time", {}, False, 6),
        ("random", {}, False, 6),
    ],
)
def test_who_gets_it(controller, settings, pace, interval):
    _, protocol = configure(controller, FIELD, settings)
    assert (protocol.pace, protocol.interval) == (pace, interval)


def test_a_users_rule_gets_it_and_the_papers_protocol_does_not():
    assert all(configure(path, FIELD, {})[1].pace for path in (ROOT / "controllers").glob("*queue*.py"))
    assert configure("g2p", PAPER, {})[1] == PAPER


class Restless(g2ptool.Controller):
    """Asks for the other stage whenever it may."""

    def choose(self, lanes, signals):
        return 1 - signals.phase


def greens_of(folder, *, per_hour, all_red, controller=None):
    """The mean length of those of the last five minutes, in seconds."""
    flows = "".join(
        f'<flow id="{a}" from="{a}" to="{b}" end="900" vehsPerHour="{per_hour}" departSpeed="max"/>'
        for a, b in (("WC", "CE"), ("SC", "CN"))
    )
    scenario = one_way_cross(folder, flows, f"Gr:30 yr:3 rr:{all_red} rG:30 ry:3 rr:{all_red}")
    results = g2ptool.simulate(scenario, controller or Restless(), end=900, out=folder / "out")
    assert not results.safety_violations
    greens = spells([(time, state) for time, _, state in results.timeline], 0)
    return np.mean([end - start for colour, start, end in greens if colour == "G" and start > 600])


def test_greens_grow_with_the_load_and_the_lost_time(tmp_path):
    light = greens_of(tmp_path / "light", per_hour=100, all_red=1)
    heavy = greens_of(tmp_path / "heavy", per_hour=1200, all_red=1)
    assert light == 5 and heavy > 25
    assert greens_of(tmp_path / "slow", per_hour=1200, all_red=6) > heavy + 5


def test_a_signal_that_waits_says_that_it_is_not_ready(tmp_path):
    class Checking(Restless):
        wanted = None

        def choose(self, lanes, signals):
            assert self.wanted in (None, signals.phase[0])
            self.wanted = 1 - signals.phase[0] if signals.ready[0] else signals.phase[0]
            return super().choose(lanes, signals)

    assert greens_of(tmp_path / "net", per_hour=1200, all_red=1, controller=Checking()) > 25
