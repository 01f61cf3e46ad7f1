"""The CityFlow reader and backend."""

import codecs
import gzip
import json
import shutil
import subprocess
import sys
from dataclasses import replace

import pytest

import g2ptool
from g2ptool import InputError, SimulatorError
from g2ptool.backends.description import RunDescription
from g2ptool.controllers import G2P, Plan
from g2ptool.formats.locate import locate
from g2ptool.formats.scenario import read_scenario
from g2ptool.protocol import FIELD, PAPER
from g2ptool.run.assembly import open_run
from tests.support import NETWORKS, ROOT, assert_log_is_safe, needs_cityflow, on_linux

BARE = """
import cityflow, os, sys
engine = cityflow.Engine(sys.argv[1], 1)
for _ in range(int(sys.argv[2])):
    engine.next_step()
print(engine.get_average_travel_time(), engine.get_vehicle_count(), len(engine.get_vehicles(True)), flush=True)
os._exit(0)
"""


@pytest.fixture
def grid(copy):
    folder = copy(NETWORKS / "grid")
    change(folder / "config.json", lambda config: config.update(dir=f"{folder}/"))
    return folder


def change(path, alter):
    content = json.loads(path.read_text())
    alter(content)
    path.write_text(json.dumps(content))


def bare_engine(folder, steps):
    answer = subprocess.check_output([sys.executable, "-c", BARE, folder / "config.json", str(steps)], text=True)
    return [float(word) for word in answer.split()]


def test_the_adapter_against_a_recording_of_the_engine(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "tests" / "recorded")
    results = g2ptool.simulate(NETWORKS / "grid", protocol="paper", end=150)
    recording = json.loads((ROOT / "tests" / "recorded" / "grid.json").read_text())
    assert results.avg_travel_time == pytest.approx(recording["average_travel_time"])
    arrivals = {name: last for name, (_, last) in recording["present"].items() if last < 150}
    assert {trip.id: trip.ended for trip in results.trips if trip.status == "arrived"} == arrivals
    assert len(arrivals) > 20


@needs_cityflow
@pytest.mark.parametrize(
    "alter",
    [
        pytest.param(lambda flows: None, id="as-is"),
        pytest.param(lambda flows: [flow.update(interval=2.5, endTime=-1) for flow in flows], id="endless-and-jammed"),
        pytest.param(
            lambda flows: [flow.update(startTime=-30, endTime=400 * (n % 2) - 9) for n, flow in enumerate(flows)],
            id="negative",
        ),
        pytest.param(
            lambda flows: [
                flow.update(route=[flow["route"][0], flow["route"][-1]]) for flow in flows if len(flow["route"]) < 4
            ],
            id="anchors",
        ),
    ],
)
def test_plan_gives_the_engines_own_figures(grid, alter):
    change(grid / "flow.json", alter)
    results = g2ptool.simulate(grid, "plan", end=500)
    travel_time, running, present = bare_engine(grid, 500)
    assert results.avg_travel_time == pytest.approx(travel_time)
    assert (results.vehicles["running"], results.vehicles["never_inserted"]) == (running, present - running)


@needs_cityflow
@pytest.mark.parametrize(
    ("flow", "controller", "published"),
    [
        ("jinan/flow-1", "g2p", 353.10),
        ("jinan/flow-2", "max-pressure", 328.96),
        ("hangzhou/flow-1", "advanced-mp", 317.79),
        ("hangzhou/flow-1", "fixed-time", 575.56),
    ],
)
def test_the_papers_figures(data, flow, controller, published):
    demand = data / "cityflow" / f"{flow}.json"
    results = g2ptool.simulate(
        net=demand.with_name("roadnet.json"), demand=demand, controller=controller, protocol="paper"
    )
    assert results.avg_travel_time == pytest.approx(published, abs=0.01)


@pytest.mark.parametrize("backend", [pytest.param("cityflow", marks=needs_cityflow), "sumo"])
def test_paper_protocol_timing_is_settable(tmp_path, backend):
    settings = {"phases": 4, "clearance": 4, "interval": 15}
    results = g2ptool.simulate(
        NETWORKS / "grid", "fixed-time", backend=backend, protocol="paper", settings=settings, end=130, out=tmp_path
    )
    shown = [(time, state) for time, signal, state in results.timeline if signal == "junction_1_1"]
    assert [time for time, _ in shown] == [0, *(start + delay for start in (30, 60, 90, 120) for delay in (0, 3, 4))]
    assert shown[-1][1] == shown[0][1]


@needs_cityflow
@pytest.mark.parametrize("name", ["grid", "boulevard"])
def test_field_protocol_adds_clearances_and_g2p_beats_fixed_time(tmp_path, name):
    fixed, g2p = (g2ptool.simulate(NETWORKS / name, c, end=600, out=tmp_path) for c in ("fixed-time", "g2p"))
    assert g2p.avg_delay < 0.85 * fixed.avg_delay
    for signal in g2ptool.inspect(NETWORKS / name).network.signals:
        assert_log_is_safe(signal, [(time, state) for time, name, state in g2p.timeline if name == signal.id])


@needs_cityflow
def test_episodes_on_one_engine_repeat_exactly():
    with open_run(RunDescription(source=locate(NETWORKS / "boulevard"), protocol=PAPER, end=200)) as run:
        times = [run.play(G2P(), seed).avg_travel_time for seed in (0, 1, 2) * 5]
    assert times == times[:3] * 5
    assert len(set(times)) > 1


@needs_cityflow
def test_a_late_begin_and_an_open_end():
    results = g2ptool.simulate(NETWORKS / "grid", begin=1700)
    assert min(trip.scheduled for trip in results.trips) >= 1700
    assert results.vehicles["arrived"] == results.vehicles["scheduled"] > 50
    assert 1800 < results.end < 2300


@needs_cityflow
def test_replay_has_a_line_for_each_step(tmp_path):
    g2ptool.simulate(NETWORKS / "grid", end=40, out=tmp_path, replay=True)
    assert len((tmp_path / "replay.txt").read_text().splitlines()) == 40
    assert len(json.loads((tmp_path / "replay_roadnet.json").read_text())["static"]["edges"]) == 24


@needs_cityflow
def test_routes_that_the_engine_cannot_drive_are_counted(grid):
    def spoil(flows):
        flows[0].update(route=flows[0]["route"][:1], startTime=0, endTime=0)
        flows[1].update(route=flows[1]["route"][::-1], startTime=0, endTime=0)

    change(grid / "flow.json", spoil)
    results = g2ptool.simulate(grid, end=60)
    assert results.unroutable == 2
    assert any("one road" in warning for warning in results.warnings)


@pytest.mark.parametrize(
    ("engine", "error", "message"),
    [
        ("def Engine(*_): __import__('os').abort()", SimulatorError, r"CityFlow crashed \(signal SIGABRT\)"),
        ("def Engine(*_): print('load config failed!', flush=True)", InputError, "could not load"),
    ],
)
def test_a_failing_engine_is_reported(tmp_path, monkeypatch, engine, error, message):
    (tmp_path / "cityflow.py").write_text(engine)
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(error, match=message):
        g2ptool.simulate(NETWORKS / "grid")


def test_without_the_module_sumo_stands_in_and_the_result_says_so(monkeypatch):
    monkeypatch.setitem(sys.modules, "cityflow", None)
    results = g2ptool.simulate(NETWORKS / "grid", protocol="paper", end=60)
    assert results.backend == "sumo" and results.vehicles["scheduled"] > 0
    assert any("ran on SUMO" in warning and "CityFlow#188" in warning for warning in results.to_dict()["warnings"])
    with pytest.raises(InputError, match=r"CityFlow is not installed.*install\.html.*CityFlow#188.*--backend sumo"):
        g2ptool.simulate(NETWORKS / "grid", backend="cityflow")
    assert not any("not installed" in note for note in g2ptool.simulate(NETWORKS / "grid", backend="sumo", end=9).notes)


def quoted(value):
    if isinstance(value, dict):
        return {key: quoted(item) for key, item in value.items()}
    return [quoted(item) for item in value] if isinstance(value, list) else str(value)


SAVED = {
    "quoted": lambda text: json.dumps(quoted(json.loads(text))).encode(),
    "bom-crlf": lambda text: codecs.BOM_UTF8 + text.replace("\n", "\r\n").encode(),
    "latin-1": lambda text: text.replace("junction_", "Straße_").encode("latin-1"),
    "utf-16": lambda text: text.encode("utf-16"),
    "gzip": lambda text: gzip.compress(text.encode()),
}


@pytest.mark.parametrize("backend", [pytest.param("cityflow", marks=needs_cityflow), "sumo"])
@pytest.mark.parametrize("save", SAVED)
def test_other_ways_of_saving_give_the_same_result(grid, backend, save):
    before = g2ptool.simulate(grid, backend=backend, end=100).avg_travel_time
    for path in grid.iterdir():
        path.write_bytes(SAVED[save](path.read_text()))
    assert g2ptool.simulate(grid / "config.json", backend=backend, end=100).avg_travel_time == before


@pytest.mark.parametrize("folder", ["", "./", "grid/", "somewhere/else/", "C:\\data\\"])
def test_dir_may_be_relative_to_elsewhere(grid, folder):
    change(grid / "config.json", lambda config: config.update(dir=folder))
    assert read_scenario(locate(grid)).inputs[1].samefile(grid / "roadnet.json")


def junction(roadnet):
    return roadnet["intersections"][3]


@pytest.mark.parametrize(
    ("name", "alter", "message"),
    [
        ("flow.json", lambda f: f[2]["route"].append("moon"), r"flow.json: \$\[2\].route\[\d\] names the road 'moon'"),
        ("flow.json", lambda f: f[1].update(startTime="soon"), r"\$\[1\].startTime must be a number"),
        ("flow.json", lambda f: f[1].update(interval=0), r"\$\[1\] needs an interval above 0"),
        ("flow.json", lambda f: f[1]["vehicle"].pop("minGap"), r"\$\[1\].vehicle.minGap is missing"),
        ("flow.json", lambda f: f[1]["vehicle"].update(maxSpeed=float("nan")), r"maxSpeed must be a number"),
        ("flow.json", lambda f: f.append(7), r"\$\[32\] must be an object"),
        ("flow.json", lambda f: f.append(json.loads("[" * 70 + "]" * 70)), "nested more than 64"),
        ("roadnet.json", lambda r: r["roads"][4].update(endIntersection="x"), r"\$.roads\[4\].endIntersection names"),
        ("roadnet.json", lambda r: r["roads"][4].update(id=r["roads"][0]["id"]), r"\$.roads\[4\].id repeats"),
        ("roadnet.json", lambda r: r["roads"][0]["points"].pop(), r"\$.roads\[0\].points needs two"),
        (
            "roadnet.json",
            lambda r: junction(r)["roadLinks"][0]["laneLinks"][1].update(endLaneIndex=3),
            r"laneLinks\[1\].endLaneIndex must be a whole number from 0 to 2",
        ),
        ("roadnet.json", lambda r: junction(r)["roadLinks"][0].update(type="u"), r"roadLinks\[0\].type must be one of"),
        (
            "roadnet.json",
            lambda r: junction(r)["trafficLight"]["lightphases"][1]["availableRoadLinks"].append(12),
            r"lightphases\[1\].availableRoadLinks\[6\]",
        ),
        ("roadnet.json", lambda r: junction(r)["trafficLight"]["lightphases"].clear(), "needs a phase"),
        (
            "config.json",
            lambda c: c.update(flowFile="absent.json"),
            r"\$.flowFile names .*absent.json, which does not exist",
        ),
        ("config.json", lambda c: c.update(flowFile="roadnet.json"), "not a CityFlow flow file"),
        ("config.json", lambda c: c.update(roadnetFile="flow.json"), "not a CityFlow roadnet"),
    ],
)
def test_wrong_content_is_named_by_its_path(grid, name, alter, message):
    change(grid / name, alter)
    with pytest.raises(InputError, match=message):
        g2ptool.inspect(grid)


def test_a_truncated_file_is_named(grid):
    (grid / "flow.json").write_bytes((grid / "flow.json").read_bytes()[:500])
    with pytest.raises(InputError, match=r"flow.json, line 3.*cut short"):
        g2ptool.inspect(grid)


def test_conflicts_follow_from_the_geometry():
    network = g2ptool.inspect(NETWORKS / "grid").network
    signal = network.signals[0]
    # Lights go by heading (east, north, west, south), each with left, straight, right.
    assert {foe for light, foe in signal.conflicts if light == 1} == {3, 4, 5, 6, 9, 10}
    assert {foe for light, foe in signal.conflicts if light == 2} == {6, 10}
    assert len(signal.phases) == 8


@needs_cityflow
@on_linux
def test_a_run_with_lane_changes_repeats_whatever_else_the_process_does(tmp_path):
    """Other reading times, a longer path and an earlier episode each shift what the engine's process allocates."""
    g2ptool.convert(NETWORKS / "arterial", to="cityflow", out=tmp_path / "a", sumo_options=["--scale", "2"])
    assert read_scenario(locate(tmp_path / "a")).lane_change
    elsewhere = shutil.copytree(tmp_path / "a", tmp_path / ("long name " * 9).strip())
    first = g2ptool.simulate(tmp_path / "a", "plan", seed=1, end=900).trips
    runs = [g2ptool.simulate(elsewhere, "plan", seed=1, end=900).trips]
    often = replace(FIELD, interval=1.0)
    with open_run(RunDescription(source=locate(elsewhere), protocol=often, end=900, adaptive=False)) as run:
        runs += [run.play(Plan(), seed).trips for seed in (2, 1, 1)][1:]
    arrivals = [{trip.id: trip.ended for trip in trips if trip.status == "arrived"} for trips in (first, *runs)]
    assert arrivals[1:] == 3 * arrivals[:1] and len(arrivals[0]) > 300
