"""The lane interface and each rule, on traffic placed by hand."""

import pytest

import g2ptool
from g2ptool import InputError
from g2ptool.controllers import G2P, AdvancedMP, EfficientMP, FixedTime, MaxPressure
from g2ptool.controllers.loading import BUILT_IN
from g2ptool.model.layout import Layout
from g2ptool.protocol import FIELD, PAPER
from tests.snapshots import by_name, phase_for, showing, snapshot
from tests.support import NETWORKS, ROOT, build

TO_COPY = [str(path) for path in sorted((ROOT / "controllers").glob("*.py")) if path.name != "stable_baselines.py"]

THROUGH, TURN, SIDE = "WV VC CD DE", "WV VC CN", "SC CN"


@pytest.fixture(scope="module")
def layout(tmp_path_factory):
    """W -400 m- V -10 m- C -10 m- D -400 m- E on two lanes, crossed at C by S to N on one. The limit is 10 m/s."""
    places = {"W": (-410, 0), "V": (-10, 0), "D": (10, 0), "E": (410, 0), "S": (0, -400), "N": (0, 400)}
    nodes = '<node id="C" x="0" y="0" type="traffic_light"/>'
    nodes += "".join(f'<node id="{name}" x="{x}" y="{y}"/>' for name, (x, y) in places.items())
    roads = {"WV": (2, 400), "VC": (2, 10), "CD": (2, 10), "DE": (2, 400), "SC": (1, 400), "CN": (1, 400)}
    edges = "".join(
        f'<edge id="{r}" from="{r[0]}" to="{r[1]}" speed="10" numLanes="{n}" length="{m}"/>'
        for r, (n, m) in roads.items()
    )
    config = build(tmp_path_factory.mktemp("net"), nodes, edges, options=["--no-internal-links"])
    return Layout(g2ptool.inspect(config).network)


def decision(layout, controller, vehicles, current="SC > CN", timer=20.0, protocol=FIELD):
    status = showing(layout, [phase_for(layout, current)], timer, protocol)
    (phase,) = controller.choose(snapshot(layout, vehicles, protocol), status)
    return "main" if phase == phase_for(layout, "VC > CD") else "side"


def test_range_continues_upstream_and_follows_each_route(layout):
    vehicles = [(THROUGH, "VC_1", 9, 0), (TURN, "VC_1", 2, 0), (TURN, "WV_0", 261, 8), (THROUGH, "WV_1", 259, 8)]
    lanes = snapshot(layout, vehicles)
    assert lanes.distance.tolist() == [1, 8, 149, 151]
    assert by_name(layout, lanes.approaching(15)) == {"VC > CD": 1, "VC > CN": 2}
    assert by_name(layout, lanes.approaching(15, halted=False)) == {"VC > CN": 1}
    assert by_name(layout, snapshot(layout, vehicles, PAPER).approaching(15)) == {"VC > CD": 1, "VC > CN": 1}


def test_whole_incoming_road_counts_without_a_range(layout):
    lanes = snapshot(layout, [(SIDE, "SC_0", 5, 10), ("SC", "SC_0", 390, 10)])
    assert by_name(layout, lanes.approaching()) == {"SC > CN": 1}  # the second trip ends before the light
    assert by_name(layout, lanes.approaching(15)) == {}


def test_downstream_continues_past_a_short_exit(layout):
    vehicles = [(THROUGH, "CD_0", 5, 0), (THROUGH, "DE_1", 139, 0), (THROUGH, "DE_1", 141, 0), (THROUGH, "DE_0", 9, 5)]
    assert by_name(layout, snapshot(layout, vehicles).downstream(halted=True))["VC > CD"] == 2
    assert by_name(layout, snapshot(layout, vehicles).downstream())["VC > CD"] == 3
    assert by_name(layout, snapshot(layout, vehicles, PAPER).downstream())["VC > CD"] == 1


def queue(route, lane, count, speed=0):
    return [(route, lane, 395 - 7 * place, speed) for place in range(count)]


def test_g2p_adds_lanes_up_where_efficient_mp_averages_them(layout):
    vehicles = queue(THROUGH, "WV_0", 2) + queue(THROUGH, "WV_1", 2) + queue(SIDE, "SC_0", 3)
    assert decision(layout, G2P(), vehicles) == "main"  # 4 against 3
    assert decision(layout, EfficientMP(), vehicles) == "side"  # 4 / 2 against 3


def test_g2p_counts_moving_vehicles_unless_told_not_to(layout):
    vehicles = queue(THROUGH, "WV_0", 3, speed=9) + queue(SIDE, "SC_0", 2)
    assert decision(layout, G2P(), vehicles) == "main"
    assert decision(layout, G2P(halted_only=True), vehicles) == "side"


def test_only_max_pressure_subtracts_moving_vehicles_downstream(layout):
    vehicles = queue(THROUGH, "WV_0", 1) + queue(SIDE, "SC_0", 4) + [(THROUGH, "DE_0", 10 * i, 9) for i in range(1, 12)]
    vehicles += queue(THROUGH, "WV_1", 4)
    assert decision(layout, G2P(), vehicles) == "main"  # 5 against 4
    assert decision(layout, MaxPressure(), vehicles) == "side"  # 2 * (5/2 - 11/2) against 4 - 11/2


def test_advanced_mp_holds_for_rolling_vehicles(layout):
    waiting = queue(THROUGH, "WV_0", 2)
    assert decision(layout, AdvancedMP(), waiting + queue(SIDE, "SC_0", 2, speed=9)) == "side"
    assert decision(layout, AdvancedMP(), waiting + queue(SIDE, "SC_0", 1, speed=9)) == "main"


def test_ties_follow_the_protocol(layout):
    assert {decision(layout, G2P(), [], current) for current in ("SC > CN", "VC > CD")} == {"main", "side"}
    assert len({decision(layout, G2P(), [], current, protocol=PAPER) for current in ("SC > CN", "VC > CD")}) == 1


def test_fixed_time_moves_on_at_its_time(layout):
    assert [decision(layout, FixedTime(), [], timer=timer) for timer in (29, 30)] == ["side", "main"]


@pytest.mark.parametrize("controller", [*BUILT_IN, *TO_COPY])
def test_every_controller_runs_safely(controller):
    results = g2ptool.simulate(NETWORKS / "arterial", controller, end=400)
    assert (results.safety_violations, results.collisions, results.gridlock) == (0, 0, False)
    assert results.vehicles["arrived"] > 100


@pytest.mark.parametrize("name", ["arterial", "junction", "old_town"])
def test_g2p_beats_the_plan_on_the_examples(name):
    plan, g2p = (g2ptool.simulate(NETWORKS / name, controller, end=900) for controller in ("plan", "g2p"))
    assert g2p.avg_delay < 0.8 * plan.avg_delay


def test_settings_reach_a_file_controller_and_the_protocol():
    results = g2ptool.simulate(
        controller=ROOT / "controllers" / "gap_out.py", settings={"gap": "4", "max_red": "90"}, end=20
    )
    assert (results.controller, results.parameters["gap"], results.protocol.max_red) == ("GapOut", 4, 90)


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("x = 1", "exactly one subclass"),
        ("def broken(:", "SyntaxError"),
        (
            "import g2ptool\nclass A(g2ptool.Controller):\n    def choose(self, lanes, signals):\n        return 1 / 0",
            "line 4",
        ),
        (
            "import g2ptool\nclass A(g2ptool.Controller):\n    def choose(self, lanes, signals):\n"
            "        signals.phase[0] = 1",
            "read-only",
        ),
    ],
)
def test_a_faulty_controller_file_is_named(tmp_path, source, message):
    (tmp_path / "mine.py").write_text(source)
    with pytest.raises(InputError, match=f"mine.py.*{message}"):
        g2ptool.simulate(controller=tmp_path / "mine.py", end=20)
