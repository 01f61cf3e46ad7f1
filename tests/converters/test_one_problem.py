"""A scenario has the same signals, stages and movements on either simulator."""

import json
from itertools import pairwise

import pytest

import g2ptool
from g2ptool import InputError
from g2ptool.backends.description import RunDescription
from g2ptool.controllers.agents.junctions import Junctions
from g2ptool.formats.locate import locate
from g2ptool.formats.scenario import read_scenario
from g2ptool.protocol import FIELD
from g2ptool.rl.envs import ParallelSignalEnv
from g2ptool.run.assembly import network_for
from g2ptool.signals.machine import Signals
from tests.run.test_real_networks import PUBLIC
from tests.signals.test_tight_gaps import joined_signal
from tests.support import NETWORKS, needs_cityflow, one_way_cross, program, slow, spells


def controlled(source):
    scenario = read_scenario(locate(source))
    return Signals(network_for(RunDescription(source=locate(source)), scenario), FIELD, 1.0).network


def assert_alike(source, folder):
    g2ptool.convert(source, to="cityflow", out=folder, end=read_scenario(locate(source)).begin + 20)
    own, other = controlled(source), controlled(folder)
    assert other.movements == own.movements
    assert [signal._replace(plan=None) for signal in other.signals] == [
        each._replace(plan=None) for each in own.signals
    ]


@pytest.fixture(scope="module")
def mill_road(tmp_path_factory):
    return g2ptool.build(
        NETWORKS / "mill_road" / "utdf.csv", out=tmp_path_factory.mktemp("town"), calibrate=False
    ).folder


@pytest.mark.parametrize("name", ["arterial", "old_town"])
def test_on_our_networks(tmp_path, name):
    assert_alike(NETWORKS / name, tmp_path)


def test_at_cabinets(mill_road, tmp_path):
    assert_alike(mill_road, tmp_path)


@slow
@pytest.mark.parametrize("name", PUBLIC)
def test_on_the_public_networks(data, copy, tmp_path, name):
    assert_alike(copy(data / "sumo" / name), tmp_path / "out")


@slow
@pytest.mark.parametrize(
    "name", ["jinan-1", "hangzhou-1", "la_1x4", "atlanta_1x5", "cologne3-cityflow", "multilane_example"]
)
def test_cityflows_own_networks_give_an_agent_the_same_table_on_sumo(data, monkeypatch, tmp_path, name):
    monkeypatch.setenv("G2PTOOL_DATA", str(data))
    g2ptool.convert(name, to="sumo", out=tmp_path, end=20)
    networks = controlled(name), controlled(tmp_path)
    own, other = (
        ([each.signals[n].id for n in table.signals], (table.rights > 0).tolist())
        for each, table in zip(networks, map(Junctions, networks), strict=True)
    )
    assert other == own


@needs_cityflow
def test_a_joined_signal_is_one_signal_and_shows_the_same_lights(tmp_path):
    config = joined_signal(tmp_path / "net", apart=40)
    (signal,) = g2ptool.inspect(config).network.signals
    own, other = (
        g2ptool.simulate(
            config, "fixed-time:red_extension=none", backend=each, signals=[signal.id], end=400, out=tmp_path / each
        )
        for each in ("sumo", "cityflow")
    )
    assert other.timeline == own.timeline and len(own.timeline) > 20
    assert other.vehicles["arrived"] == pytest.approx(own.vehicles["arrived"], rel=0.15)


@needs_cityflow
@pytest.mark.parametrize("controller", ["plan", "g2p", "g2p-plus"])
def test_a_cabinet_runs_on_cityflow_too(mill_road, tmp_path, controller):
    end = read_scenario(locate(mill_road)).begin + 900
    own, other = (
        g2ptool.simulate(mill_road, controller, backend=each, end=end, out=tmp_path / each)
        for each in ("sumo", "cityflow")
    )
    assert other.safety_violations == 0 and all(each.cabinet for each in other.programs)
    assert other.vehicles["arrived"] == pytest.approx(own.vehicles["arrived"], rel=0.05)
    signal = g2ptool.inspect(mill_road).network.signals[0]
    log = [(time, state) for time, name, state in other.timeline if name == signal.id]
    greens = {end - start for colour, start, end in spells(log, signal.plan.phase(4).state.index("G")) if colour == "G"}
    assert len(greens) > 1  # so its detectors work


@needs_cityflow
def test_a_schedule_switches_at_its_time_of_day(tmp_path):
    later = program("C", "Gr:7 yr:3 rG:7 ry:3", name="later")
    schedule = '<WAUT id="w" startProg="own" refTime="0"><wautSwitch time="1300" to="later"/></WAUT>'
    programs = program("C", "Gr:27 yr:3 rG:27 ry:3") + later + schedule + '<wautJunction wautID="w" junctionID="C"/>'
    config = one_way_cross(tmp_path, '<trip id="t" depart="1000" from="WC" to="CE"/>', additional=programs)
    own, other = (
        g2ptool.simulate(config, "plan", backend=each, begin=1000, end=1500, out=tmp_path / each).timeline
        for each in ("sumo", "cityflow")
    )
    assert [(time + 1000, state) for time, _, state in other] == [(time, state) for time, _, state in own]
    assert {27, 7} <= {after[0] - before[0] for before, after in pairwise(other)}


def flow(way, rate):
    return f'<flow id="{way}" begin="0" end="600" {rate}><route edges="{way[0]}C C{way[1]}"/></flow>'


def test_an_actuated_green_lasts_as_long_as_it_does_in_sumo(tmp_path):
    steps = (
        f'<phase state="{green}" duration="80" minDur="5" maxDur="40"/><phase state="{yellow}" duration="3"/>'
        for green, yellow in (("Gr", "yr"), ("rG", "ry"))
    )
    logic = f'<tlLogic id="C" programID="own" type="actuated">{"".join(steps)}</tlLogic>'
    config = one_way_cross(tmp_path / "net", flow("WE", 'period="1"'), additional=logic)
    report = g2ptool.convert(config, to="cityflow", out=tmp_path / "out")
    (junction,) = (
        each
        for each in json.loads((tmp_path / "out" / "roadnet.json").read_text())["intersections"]
        if each["id"] == "C"
    )
    empty_street, _, full_street, _ = (phase["time"] for phase in junction["trafficLight"]["lightphases"])
    assert empty_street == 5 and 30 <= full_street <= 40
    assert report.count("changed", "entry roads") == 1


@needs_cityflow
def test_each_seed_draws_its_own_random_demand_on_cityflow(tmp_path):
    config = one_way_cross(tmp_path, flow("WE", 'period="exp(0.1)"'), plan="Gr:20 yr:3 rG:20 ry:3")
    first, second, again = (
        [trip.scheduled for trip in g2ptool.simulate(config, "plan", backend="cityflow", seed=seed, end=300).trips]
        for seed in (1, 2, 1)
    )
    assert first == again != second
    delay = g2ptool.validate(config, ["plan"], seeds=2, end=100, jobs=1).to_dict()["baseline"]["delay"]["cityflow"]
    own = [g2ptool.simulate(config, "plan", backend="cityflow", seed=seed, end=100).avg_delay for seed in (1, 2)]
    assert own[0] != own[1] and delay["mean"] == pytest.approx(sum(own) / 2, abs=0.01)


def changed(folder, alter):
    g2ptool.convert(NETWORKS / "arterial", to="cityflow", out=folder, end=20)
    roadnet = json.loads((folder / "roadnet.json").read_text())
    alter(roadnet)
    (folder / "roadnet.json").write_text(json.dumps(roadnet, indent=1))
    return read_scenario(locate(folder))


def test_light_phases_that_the_user_edits_are_the_ones_that_run(tmp_path):
    def retime(roadnet):
        next(each for each in roadnet["intersections"] if each["id"] == "mill")["trafficLight"]["lightphases"][0][
            "time"
        ] = 77

    scenario = changed(tmp_path, retime)
    assert "edited after its conversion" in scenario.notes[-1]
    assert next(signal for signal in scenario.network.signals if signal.id == "mill").plan[0].duration == 77
    with pytest.warns(UserWarning, match="edited after its conversion"):
        ParallelSignalEnv(tmp_path, backend="sumo").close()


def test_an_edited_speed_limit_counts_and_the_signals_stay(tmp_path):
    scenario = changed(tmp_path, lambda roadnet: [lane.update(maxSpeed=5) for lane in roadnet["roads"][0]["lanes"]])
    assert not scenario.notes and min(road.speed for road in scenario.network.roads) == 5


@pytest.mark.parametrize(
    ("alter", "message"),
    [
        (lambda own: own.update(format_version=2), "later release"),
        (lambda own: own.pop("roads"), r"\$.g2ptool is damaged"),
        (lambda own: own["roads"].clear(), r"\$.g2ptool is damaged"),
    ],
)
def test_a_damaged_or_later_record_is_refused(tmp_path, alter, message):
    with pytest.raises(InputError, match=message):
        changed(tmp_path, lambda roadnet: alter(roadnet["g2ptool"]))
