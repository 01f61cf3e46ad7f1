"""A decision takes one step, during which the simulator goes on."""

import time

import numpy as np
import pytest

import g2ptool
from g2ptool.backends.description import RunDescription
from g2ptool.controllers import G2P, Controller, G2PPlus
from g2ptool.errors import InputError
from g2ptool.formats.locate import locate
from g2ptool.measures.observer import Observer
from g2ptool.protocol import FIELD, with_rules
from g2ptool.run.assembly import open_run
from tests.support import (
    CASES,
    NETWORKS,
    build,
    cli,
    elements,
    needs_cityflow,
    one_way_cross,
    program,
    read_state_log,
    state_log_options,
)

PLAN = "Gr:20 yr:3 rG:20 ry:3"
EXACT = '<vType id="exact" sigma="0" speedDev="0" accel="1"/>'
FROM_REST = EXACT + '<trip id="car" type="exact" depart="0" departPos="0" departSpeed="0" from="{}" to="{}"/>'


class Watching(Controller):
    """It keeps what it sees, and asks for the second stage from 12 s on."""

    def start(self, network, rng):
        super().start(network, rng)
        self.seen = {}

    def choose(self, lanes, signals):
        self.seen[lanes.time] = lanes
        return [int(lanes.time >= 12)]


class Staying(Watching):
    def choose(self, lanes, signals):
        super().choose(lanes, signals)
        return [0]


def watched(tmp_path, settings, *, controller=None, roads=("SC", "CN"), **options):
    controller = controller or Watching()
    scenario = one_way_cross(tmp_path, FROM_REST.format(*roads), plan=PLAN)
    g2ptool.simulate(scenario, controller, settings=settings, **{"end": 60} | options)
    return controller.seen


@pytest.mark.parametrize(("settings", "step", "lag"), [({}, 1, 1), ({}, 0.5, 0.5), ({"lag": False}, 1, 0)])
def test_a_controller_sees_sumos_last_step_but_one_carried_forward(tmp_path, settings, step, lag):
    options = ["--fcd-output", str(tmp_path / "fcd.xml"), "--step-length", str(step), "--precision", "4"]
    seen = watched(tmp_path, settings, sumo_options=options)
    then = elements(tmp_path / "fcd.xml", "vehicle")[round((6 - lag) / step) - 1]  # SUMO dates a step by its begin
    assert list(seen) == list(range(0, 60, 3))
    assert seen[6].speed.tolist() == pytest.approx([float(then["speed"])]) and float(then["speed"]) == 6 - lag - step
    assert seen[6].position.tolist() == pytest.approx([float(then["pos"]) + lag * float(then["speed"])])


def test_the_papers_protocol_has_no_lag(tmp_path):
    assert watched(tmp_path, {"interval": 6}, protocol="paper")[6].speed.tolist() == [5]


@needs_cityflow
def test_cityflow_has_the_same_lag(tmp_path):
    late, prompt = (watched(tmp_path, {"lag": lag, "interval": 1}, backend="cityflow") for lag in (True, False))
    assert late[6].speed.tolist() == prompt[5].speed.tolist() != prompt[6].speed.tolist()


def test_the_lights_change_at_the_time_of_the_decision(tmp_path):
    watched(tmp_path, {}, sumo_options=state_log_options(tmp_path))
    assert read_state_log(tmp_path)["C"][:2] == [(0, "Gr"), (12, "yr")]


@pytest.mark.parametrize(("roads", "has_green"), [(("SC", "CN"), True), (("WC", "CE"), False)])
def test_a_vehicle_is_carried_past_its_stop_line_only_at_green(tmp_path, roads, has_green):
    late, prompt = (
        watched(tmp_path, {"lag": lag, "interval": 1}, controller=Staying(), roads=roads) for lag in (True, False)
    )
    approaching = [[time for time in range(2, 60) if seen[time].approaching().any()] for seen in (late, prompt)]
    assert approaching[0] == approaching[1] and (approaching[0][-1] < 40) == has_green
    assert all((late[time].distance >= 0).all() for time in range(60))


@pytest.mark.parametrize("gap", [15, 200])
def test_a_vehicle_that_is_carried_past_a_stop_line_is_seen_as_it_then_really_is(tmp_path, gap):
    """It drives at a steady speed through two signals, so the lag hides nothing."""
    nodes = '<node id="S" x="0" y="-103"/><node id="N" x="0" y="400"/>'
    edges = "".join(f'<edge id="{a}{b}" from="{a}" to="{b}" speed="10"/>' for a, b in ("SA", "AB", "BN"))
    for name, y in (("A", 0), ("B", gap)):
        nodes += f'<node id="{name}" x="0" y="{y}" type="traffic_light"/><node id="W{name}" x="-99" y="{y}"/>'
        nodes += f'<node id="E{name}" x="99" y="{y}"/>'
        edges += f'<edge id="to{name}" from="W{name}" to="{name}"/><edge id="from{name}" from="{name}" to="E{name}"/>'
    trip = EXACT + '<trip id="car" type="exact" depart="0" departPos="0" departSpeed="10" from="SA" to="BN"/>'
    plans = "".join(program(name, "GGrr:20 yyrr:3 rrGG:20 rryy:3") for name in "AB")
    scenario = build(tmp_path, nodes, edges, trip, additional=plans)

    class Holding(Watching):
        def choose(self, lanes, signals):
            super().choose(lanes, signals)
            return [0, 0]

    late, prompt = Holding(), Holding()
    for controller, lag in ((late, True), (prompt, False)):
        g2ptool.simulate(scenario, controller, settings={"lag": lag, "interval": 1}, end=35)
    assert len({int(lanes.movement[0]) for second, lanes in prompt.seen.items() if second}) == 3
    for second in range(2, 35):
        carried, real = late.seen[second], prompt.seen[second]
        assert real.speed.tolist() == [10] and carried.movement.tolist() == real.movement.tolist()
        assert carried.distance.tolist() == pytest.approx(real.distance.tolist(), abs=0.05)


def test_a_vehicle_that_is_carried_past_a_second_stop_line_stays_on_its_leg(copy):
    """A cyclist turns in two stages, and so has a light inside the junction, after the one at its edge."""
    folder = copy(CASES / "second-stage-light")
    cyclist = '<vType id="bike" vClass="bicycle" sigma="0"/><trip id="b" type="bike" depart="0" from="NC" to="CE"/>'
    (folder / "demand.rou.xml").write_text(f"<routes>{cyclist}</routes>")

    class Following(G2P):
        def choose(self, lanes, signals):
            heading_for.extend(lanes.movement.tolist())
            making.extend(lanes.inside.tolist())
            return super().choose(lanes, signals)

    seen = []
    for lag in (True, False):
        heading_for, making = [], []
        g2ptool.simulate(folder, Following(), settings={"lag": lag, "interval": 1}, end=120)
        seen.append((set(heading_for), set(making)))
    assert seen[0] == seen[1] and [len(each - {-1}) for each in seen[0]] == [2, 1]


@pytest.mark.parametrize("lag", ["true", "false"])
def test_the_terminal_names_the_lag(lag):
    printed = cli("simulate", NETWORKS / "junction", "--end", 30, "--set", f"lag={lag}").stdout
    assert ("every vehicle and its route, read one step before each decision" in printed) == (lag == "true")


def lights_and_trips(controller, *, observers=(), connection="libsumo", rules=None):
    source, protocol = locate(NETWORKS / "junction"), with_rules(FIELD, rules or {})
    with open_run(
        RunDescription(source=source, end=240, timeline=True, protocol=protocol, connection=connection)
    ) as run:
        results = run.play(controller, 1, observers=observers)
    assert len(results.timeline) > 10 and not results.safety_violations
    return results.timeline, results.trips


def test_results_do_not_depend_on_how_long_a_decision_takes():
    class Slow(G2P):
        def choose(self, lanes, signals):
            time.sleep(0.02 * np.random.default_rng().random())
            return super().choose(lanes, signals)

    assert lights_and_trips(Slow()) == lights_and_trips(G2P())


@pytest.mark.parametrize("interval", [1, 2, 5, 6])
@pytest.mark.parametrize("period", [1, 4])
def test_an_observer_gets_its_own_times_and_changes_nothing(interval, period):
    """At a period of 1 s every vehicle is read at each look of the extended all-red, and without it only a few."""

    class Clock(Observer):
        def see(self, snapshot):
            times.append(snapshot.traffic.time)

    times, clock, rules = [], Clock(), {"interval": interval}
    clock.period = period
    assert lights_and_trips(G2PPlus(), observers=[clock], rules=rules) == lights_and_trips(G2PPlus(), rules=rules)
    assert times == list(range(0, 241, period))


def test_traci_gives_the_same_run():
    assert lights_and_trips(G2P(), connection="traci") == lights_and_trips(G2P())


def test_a_run_with_no_end_stops_at_a_decision(tmp_path):
    results = g2ptool.simulate(one_way_cross(tmp_path, FROM_REST.format("SC", "CN"), plan=PLAN), Staying())
    assert results.end % 3 == 0 and 0 < results.end - results.trips[0].ended <= 4


@pytest.mark.parametrize("depart", range(9, 15))
def test_an_error_of_sumos_is_reported_in_whichever_step_it_comes(tmp_path, depart):
    routes = FROM_REST.format("SC", "CN") + f'<trip id="lost" depart="{depart}" from="CE" to="WC"/>'
    with pytest.raises(InputError, match=r"SUMO refused.*lost"):
        g2ptool.simulate(one_way_cross(tmp_path, routes, plan=PLAN), "g2p", end=60)
