"""What cities impose: the order of phases, detectors in place of full knowledge, and priority by class."""

from itertools import pairwise
from statistics import fmean

import pytest

import g2ptool
from g2ptool import InputError
from g2ptool.controllers import G2P
from tests.support import NETWORKS, one_way_cross

PRESSURE = ["max-pressure", "efficient-mp", "advanced-mp", "g2p", "g2p-plus"]


def phases_shown(results, scenario):
    states = [phase.state for phase in g2ptool.inspect(scenario).network.signals[0].phases]
    timeline = [(time, state) for time, _, state in results.timeline]
    return [(states.index(state), end - start) for (start, state), (end, _) in pairwise(timeline) if state in states]


@pytest.mark.parametrize("controller", [*PRESSURE, "random"])
def test_cyclic_order_and_maximum_green_hold(tmp_path, controller):
    settings = {"order": "cyclic", "skip_empty": False, "max_green": 25}
    results = g2ptool.simulate(NETWORKS / "junction", controller, settings=settings, end=600, out=tmp_path)
    shown = phases_shown(results, NETWORKS / "junction")
    assert [phase for phase, _ in shown] == [number % 4 for number in range(len(shown))]
    assert len(shown) > 20 and max(green for _, green in shown[4:]) <= 25
    assert results.safety_violations == 0


def test_empty_phases_are_skipped(junction, tmp_path):
    flows = "".join(
        f'<flow id="{a}" from="{a}" to="{b}" end="600" period="6"/>' for a, b in (("W_C", "C_E"), ("N_C", "C_S"))
    )
    (junction / "junction.rou.xml").write_text(f"<routes>{flows}</routes>")
    results = g2ptool.simulate(junction, settings={"order": "cyclic"}, end=400, out=tmp_path / "out")
    assert {phase for phase, _ in phases_shown(results, junction)} == {0, 2}


class Watching(G2P):
    def choose(self, lanes, signals):
        self.seen = dict(zip((m.id for m in self.network.movements), lanes.approaching(), strict=True))
        return [0] * len(signals.phase) if self.horizon == 1 else super().choose(lanes, signals)


def test_detectors_count_only_within_their_range(tmp_path):
    config = one_way_cross(
        tmp_path, '<flow id="f" from="WC" to="CE" end="50" number="20"/>', plan="Gr:30 yr:3 rG:30 ry:3"
    )
    seen = {}
    for sensing in ("ideal", "detectors"):
        holding = Watching(horizon=1)
        reach = {"detector_range": 50} if sensing == "detectors" else {}
        results = g2ptool.simulate(config, holding, settings={"sensing": sensing, "max_red": None} | reach, end=150)
        seen[results.to_dict()["sensing"]] = holding.seen["WC > CE"]
    assert seen == {"ideal": 20, "detectors": 7}  # 7.5 m a car


def test_detectors_do_not_take_a_dissolving_queue_for_a_stalled_one(tmp_path):
    flows = "".join(f'<flow id="{a}" from="{a}C" to="C{b}" end="600" period="5"/>' for a, b in ("WE", "SN"))
    config = one_way_cross(tmp_path, flows, plan="Gr:30 yr:3 rG:30 ry:3")
    ideal, sensed = (g2ptool.simulate(config, "g2p-plus", settings={"sensing": s}) for s in ("ideal", "detectors"))
    assert sensed.avg_delay < 1.3 * ideal.avg_delay


def test_detectors_learn_turning_shares_and_know_no_routes(junction):
    def routes(last):
        early = "".join(
            f'<flow id="{to}" from="W_C" to="{to}" end="400" number="{n}" departLane="0"/>'
            for to, n in (("C_S", 45), ("C_E", 15))
        )
        kind = '<vType id="DEFAULT_VEHTYPE" lcSpeedGain="0" lcStrategic="-1"/>'
        return f'<routes>{kind}{early}<trip id="late" depart="480" from="W_C" to="{last}" departLane="0"/></routes>'

    seen = []
    for last in ("C_S", "C_E"):
        (junction / "junction.rou.xml").write_text(routes(last))
        watching = Watching()
        g2ptool.simulate(junction, watching, settings={"sensing": "detectors", "detector_range": 300}, end=490)
        seen.append((watching.seen["W_C > C_S"], watching.seen["W_C > C_E"]))
    assert seen[0] == seen[1] == pytest.approx((0.75, 0.25), abs=0.03)


@pytest.mark.parametrize("controller", PRESSURE)
def test_noisy_detectors_are_seeded_and_safe(controller):
    settings = {"sensing": "detectors", "detector_noise": 0.3, "order": "cyclic"}
    first, again = (
        g2ptool.simulate(NETWORKS / "old_town", controller, settings=settings, seed=3, end=400) for _ in range(2)
    )
    assert first.to_dict() == again.to_dict()
    assert (first.safety_violations, first.gridlock) == (0, False)


def test_a_signal_without_detectors_falls_back_to_its_plan():
    blind = g2ptool.simulate(settings={"sensing": "detectors", "detector_failure": 1}, end=300)
    assert all("detectors" in reason for reason in blind.skipped.values())
    assert blind.avg_delay == g2ptool.simulate(controller="plan", end=300).avg_delay
    partly = [
        g2ptool.simulate(settings={"sensing": "detectors", "detector_failure": 0.2}, seed=seed, end=30).controlled
        for seed in range(4)
    ]
    assert len(set(partly)) > 1


@pytest.mark.parametrize("controller", ["g2p", "g2p-plus"])
def test_weights_give_buses_priority(tmp_path, controller):
    routes = '<vType id="bus" vClass="bus"/><flow id="cars" from="WC" to="CE" end="900" period="3"/>'
    routes += '<flow id="buses" type="bus" from="SC" to="CN" end="800" period="70"/>'
    config = one_way_cross(tmp_path, routes, plan="Gr:30 yr:3 rG:30 ry:3")
    runs = (g2ptool.simulate(config, controller, settings={"weights": weights}) for weights in ("", "bus=30"))
    without, weighted = (fmean(trip.time_loss for trip in run.trips if trip.vehicle_class == "bus") for run in runs)
    assert weighted < without / 2


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"weights": "buss=3"}, "Did you mean 'bus'"),
        ({"weights": "bus"}, "reads like bus=10"),
        ({"detector_noise": 0.1}, "--sensing detectors"),
        ({"max_green": 3}, "under min_green"),
    ],
)
def test_wrong_constraints_are_refused(settings, message):
    with pytest.raises(InputError, match=message):
        g2ptool.simulate(settings=settings)
