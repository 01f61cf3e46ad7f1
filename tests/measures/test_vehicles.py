"""Every vehicle of the demand is accounted for, and whatever casts doubt on a result reaches its reader."""

import json
import random

import pytest

import g2ptool
from g2ptool import InputError
from g2ptool.backends.cityflow.backend import CityFlowBackend
from g2ptool.backends.sumo import backend as sumo_backend
from tests.generated_demand import grid, route_log_options, turns_in_route_log, write_demand
from tests.support import CASES, NETWORKS, cli, edit, elements, needs_cityflow, one_way_cross, rows_of, sweep

JUNCTION = NETWORKS / "junction" / "junction.net.xml"


def movement_counts(study):
    return {row["id"]: float(row["count"]) for row in rows_of(study.folder / "movements.csv", level="movement")}


def first_page(study):
    return (study.folder / "report.html").read_text(encoding="utf-8").partition("<h2")[0]


@pytest.fixture(scope="module")
def net(tmp_path_factory):
    return grid(tmp_path_factory.mktemp("grid"))


@sweep(range(6), usually=4)
def test_generated_demand_is_all_accounted_for_and_counted_as_sumo_does(net, tmp_path, seed):
    demand, vehicles = write_demand(tmp_path, seed)
    options = ["--step-length", ("1", "0.5", "0.2")[seed % 3]]
    if seed % 2:
        options += ["--device.rerouting.probability", "1", "--device.rerouting.period", "5"]
        options += ["--device.rerouting.adaptation-steps", "5", "--weights.random-factor", "4"]
    controller, given = ("plan", "g2p")[seed // 2 % 2], {"net": net, "demand": demand, "end": 230}
    results = g2ptool.simulate(None, controller, **given, seed=1, sumo_options=options + route_log_options(tmp_path))
    assert results.demand == (vehicles, True, vehicles, 0, ())
    assert sum(results.vehicles[status] for status in ("arrived", "running", "never_inserted")) == vehicles
    ours = movement_counts(g2ptool.compare(None, [controller], **given, seeds=1, sumo_options=options, out=tmp_path))
    assert ours == {name: turns_in_route_log(tmp_path)[name] for name in ours}
    assert sum(ours.values()) > vehicles
    assert g2ptool.convert(**given, to="cityflow", out=tmp_path / "converted").count("kept", "vehicles") == vehicles


@needs_cityflow
@pytest.mark.parametrize("step", [1.0, 0.5, 0.3, 0.1, 2.0])
def test_generated_flows_all_run_on_cityflow(copy, tmp_path, step):
    folder, rng = copy(NETWORKS / "grid"), random.Random(step)
    flows, vehicles = rng.sample(json.loads((folder / "flow.json").read_text()), 12), 0
    for flow in flows:
        start, interval, count = rng.randrange(100), rng.choice([4, 5, 10]), rng.choice([1, 1, 3, 6])
        flow |= {"startTime": start, "interval": interval, "endTime": start + (count - 1) * interval + (count > 1) * 2}
        vehicles += count
    (folder / "flow.json").write_text(json.dumps(flows))
    config = json.loads((folder / "config.json").read_text())
    (folder / "config.json").write_text(json.dumps(config | {"interval": step}))
    results = g2ptool.simulate(folder, "g2p", end=600)
    assert (results.demand, results.vehicles["arrived"]) == ((vehicles, True, vehicles, 0, ()), vehicles)
    assert all(trip.ended - trip.scheduled > trip.distance / 20 for trip in results.trips)  # each really drove
    counts = movement_counts(g2ptool.compare(folder, ["g2p"], seeds=1, end=600, out=tmp_path / "out"))
    sizes = [(flow["endTime"] - flow["startTime"]) // flow["interval"] + 1 for flow in flows]
    assert sum(counts.values()) == sum(size * (len(flow["route"]) - 1) for size, flow in zip(sizes, flows, strict=True))


@pytest.mark.parametrize("name", ["demand.rou.xml", "flows.rou.xml"])
def test_unsorted_demand_all_runs_with_a_note(tmp_path, name):
    study = g2ptool.compare(net=JUNCTION, demand=CASES / "unsorted-demand" / name, seeds=1, out=tmp_path)
    assert [(row["scheduled"], row["arrived"]) for row in rows_of(tmp_path / "runs.csv")] == [("60", "60")] * 2
    (note,) = study.summary["warnings"]
    assert f"{name} is not in order" in note and "Bare SUMO would drop" in note
    assert "Bare SUMO would drop" in first_page(study)


def test_vehicles_that_sumo_drops_are_missed_with_its_reason(monkeypatch):
    monkeypatch.setattr(sumo_backend, "readable_options", lambda scenario, *_, **__: dict(scenario.options))
    results = g2ptool.simulate(net=JUNCTION, demand=CASES / "unsorted-demand" / "demand.rou.xml")
    assert (results.demand.due, results.demand.accounted_for, results.demand.missing) == (60, 31, 29)
    assert results.warnings[0].startswith("MISSING VEHICLES: 29 of the 60")
    assert "should be sorted by departure" in results.warnings[0]


def test_rerouted_vehicles_count_on_the_routes_that_they_drove(tmp_path):
    g2ptool.simulate(CASES / "rerouting", "plan", seed=1, sumo_options=route_log_options(tmp_path))
    ours = movement_counts(g2ptool.compare(CASES / "rerouting", ["plan"], seeds=1, out=tmp_path))
    counted = turns_in_route_log(tmp_path)
    assert ours == {name: counted[name] for name in ours} and sum(map(bool, ours.values())) > 150


def test_trips_too_short_for_any_snapshot_are_counted(tmp_path):
    ends = 'departPos="-20" departSpeed="max" route="east"'
    routes = f'<route id="east" edges="WC CE"/><flow id="short" end="100" period="7" {ends} arrivalPos="5"/>'
    routes += f'<flow id="early" begin="100" end="150" period="7" {ends} arrivalEdge="0"/>'
    config = one_way_cross(tmp_path, routes, plan="rG:300 ry:3 Gr:5 yr:3")
    study = g2ptool.compare(config, ["plan"], seeds=1, out=tmp_path / "out")
    assert movement_counts(study)["WC > CE"] == 15


def test_vehicles_that_reuse_an_id_all_count(tmp_path):
    routes = "".join(f'<trip id="v" depart="{time}" from="WC" to="CE"/>' for time in (0, 600, 1200))
    config = one_way_cross(tmp_path, routes)
    results = g2ptool.simulate(config, "plan")
    assert [trip.id for trip in results.trips] == ["v", "v#600", "v#1200"]
    assert results.demand == (3, True, 3, 0, ()) and "the id of another" in results.warnings[0]
    assert g2ptool.convert(config, to="cityflow", out=tmp_path / "out").count("kept", "vehicles") == 3


@needs_cityflow
def test_a_short_step_on_cityflow_makes_every_vehicle():
    short, whole = (
        g2ptool.simulate(CASES / "cityflow-short-step" / f"config_{step}.json", "plan", end=600) for step in (0.1, 1.0)
    )
    assert short.vehicles == whole.vehicles and short.vehicles["arrived"] == 30
    assert short.avg_delay == pytest.approx(43, abs=3) and whole.avg_delay == pytest.approx(43, abs=3)


@needs_cityflow
def test_a_vehicle_that_cityflow_never_made_has_not_arrived(monkeypatch):
    def at_an_instant(backend, vehicle):  # which a clock that adds up tenths passes over
        return entry(backend, vehicle) | {"endTime": round(vehicle.time)}

    entry = CityFlowBackend._entry
    monkeypatch.setattr(CityFlowBackend, "_entry", at_an_instant)
    results = g2ptool.simulate(CASES / "cityflow-short-step" / "config_0.1.json", "plan", end=600)
    assert (results.vehicles["arrived"], results.demand.missing) == (1, 29)
    assert results.warnings[0].startswith("MISSING VEHICLES")


def test_a_long_step_is_shortened_for_sumo_and_reported(tmp_path):
    config = CASES / "cityflow-long-step" / "config.json"
    with pytest.raises(InputError, match=r"--strict.*step"):
        g2ptool.convert(config, to="sumo", strict=True, end=600, out=tmp_path)
    (loss,) = g2ptool.convert(config, to="sumo", end=600, out=tmp_path).losses
    assert loss.fate == "changed" and "step" in str(loss)
    results = g2ptool.simulate(tmp_path, "plan")
    assert results.collisions == 0 and results.vehicles["arrived"] > 150


def test_vehicles_on_unknown_roads_are_listed_with_the_true_reason(tmp_path):
    done = cli("convert", CASES / "unknown-edge", "--to", "cityflow", "--end", 300, "--out", tmp_path)
    (warning,) = json.loads((tmp_path / "conversion.json").read_text())["warnings"]
    assert warning.startswith("80 of the 100 vehicles were dropped") and "oldIn" in warning
    assert warning in done.stderr


def test_a_scaled_type_loses_no_vehicle():
    results = g2ptool.simulate(CASES / "type-scale", "plan")
    assert (results.vehicles["unroutable"], results.demand.missing, results.warnings) == (0, 0, [])
    assert results.vehicles["scheduled"] == len(elements(CASES / "type-scale" / "demand.rou.xml", "trip")) / 2


@pytest.mark.parametrize("scale", [1, 3])
def test_a_conversion_scales_types_as_a_run_does(tmp_path, scale):
    routes = '<vType id="few" scale="0.25"/><flow id="a" type="few" end="400" number="40" from="WC" to="CE"/>'
    config = one_way_cross(tmp_path, routes + '<flow id="b" end="400" number="7" from="SC" to="CN"/>')
    report = g2ptool.convert(config, to="cityflow", sumo_options=["--scale", str(scale)], out=tmp_path / "out")
    assert (report.count("kept", "vehicles"), report.count("dropped", "vehicles")) == ((10 + 7) * scale, 0)


def test_an_endless_flow_may_start_after_the_end(tmp_path):
    flows = (f'<flow id="from{begin}" begin="{begin}" period="10" from="WC" to="CE"/>' for begin in (0, 150))
    results = g2ptool.simulate(one_way_cross(tmp_path, "".join(flows)), "webster", end=100)
    assert results.demand == (10, True, 10, 0, ())


def test_the_finding_says_that_no_signal_was_controlled_and_why(tmp_path):
    files = ["--net", CASES / "nothing-controlled" / "j4.net.xml", "--demand", CASES / "nothing-controlled/j4.rou.xml"]
    done = cli("compare", *files, "--end", 60, "--max-red", 120, "--seeds", 1, "--out", tmp_path)
    assert done.stdout.startswith("No signal was controlled under g2p")
    assert "raise --max-red" in done.stdout.splitlines()[0] and "Left uncontrolled" in done.stderr


@pytest.mark.parametrize(("factor", "is_over"), [(1, True), (0.75, False)])
def test_demand_over_capacity_is_level_of_service_f(tmp_path, factor, is_over):
    g2ptool.compare(CASES / "over-capacity", ["plan"], seeds=2, scale=[factor], out=tmp_path)
    (row,) = rows_of(tmp_path / "movements.csv", id="W_C > C_E")
    assert float(row["delay"]) < 80  # by which it would be E or better
    assert (row["simulated_los"] == "F") == is_over


def test_vehicles_that_never_enter_are_in_the_headline(tmp_path):
    study = g2ptool.compare(NETWORKS / "junction", seeds=1, scale=[1000], end=20, out=tmp_path)
    assert "of the vehicles never entered the network" in study.summary["finding"][0]
    assert "never entered" in first_page(study)
    assert any("never entered" in warning for warning in study.summary["warnings"])


def test_a_subclass_of_plan_has_one_result(tmp_path):
    (tmp_path / "mine.py").write_text("from g2ptool.controllers import Plan\nclass Mine(Plan):\n    pass\n")
    g2ptool.compare(NETWORKS / "junction", [tmp_path / "mine.py"], seeds=1, end=200, out=tmp_path / "out")
    alone, plan = (g2ptool.simulate(NETWORKS / "junction", c, seed=1, end=200) for c in (tmp_path / "mine.py", "plan"))
    assert alone.avg_delay == plan.avg_delay
    assert float(rows_of(tmp_path / "out" / "runs.csv")[0]["delay"]) == pytest.approx(plan.avg_delay, abs=1e-3)


@pytest.mark.parametrize("options", [[], ["--random"]])
def test_the_reported_seed_reproduces_failed_detectors(options):
    given = {"settings": {"sensing": "detectors", "detector_failure": 0.2}, "end": 200}
    first = g2ptool.simulate(**given, sumo_options=options)
    assert g2ptool.simulate(**given, seed=first.seed).to_dict() == first.to_dict()


def test_sumos_own_warnings_reach_every_reader_of_a_study(tmp_path):
    stop = '<stop lane="CE_0" endPos="50" duration="1"/>'
    routes = f'<vType id="t" tau="0.5"/><trip id="v" type="t" depart="0" from="WC" to="CE">{stop}</trip>'
    config = one_way_cross(tmp_path, routes)
    (warning,) = g2ptool.simulate(config).to_dict()["warnings"]
    assert "tau=0.5" in warning
    assert any("tau" in loss.reason for loss in g2ptool.convert(config, to="cityflow", out=tmp_path / "cf").losses)
    done = cli("compare", config, "--seeds", 2, "--out", tmp_path / "out")
    assert json.loads((tmp_path / "out" / "summary.json").read_text())["warnings"] == [warning]
    assert done.stderr.count("tau=0.5") == 1
    assert "tau=0.5" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8").partition("<h2")[0]


def test_a_vehicle_that_turns_its_trip_device_off_still_counts(junction):
    edit(
        junction / "junction.rou.xml",
        '<vType id="car" />',
        '<vType id="car"><param key="has.tripinfo.device" value="false"/></vType>',
    )
    assert g2ptool.simulate(junction, end=100).trips == g2ptool.simulate(NETWORKS / "junction", end=100).trips


def test_teleports_are_sumos_own_count(tmp_path):
    jump = '<vehicle id="jumps" depart="0"><route edges="WC CE CN"/><stop edge="CE" duration="1" jump="9"/></vehicle>'
    routes = jump + '<flow id="held" end="30" number="3" from="SC" to="CN"/>'
    config = one_way_cross(tmp_path, routes, plan="rG:300 ry:3 Gr:5 yr:3")
    options = ["--time-to-teleport", "10", "--time-to-teleport.remove", "--statistic-output", str(tmp_path / "s.xml")]
    results = g2ptool.simulate(config, "plan", sumo_options=options)
    assert results.teleported == int(elements(tmp_path / "s.xml", "teleports")[0]["total"]) == 3
    (warning,) = g2ptool.convert(config, to="cityflow", out=tmp_path / "out").warnings
    assert "has a jump" in warning


def test_a_conversion_warns_of_traffic_that_only_a_run_makes(tmp_path):
    driver = '<person id="p" depart="0"><personTrip from="WC" to="CE" modes="car"/></person>'
    calibrator = '<route id="r" edges="SC CN"/><calibrator id="c" edge="SC" pos="9">'
    calibrator += '<flow begin="0" end="90" route="r" vehsPerHour="600"/></calibrator>'
    config = one_way_cross(tmp_path, driver + '<trip id="v" depart="0" from="WC" to="CE"/>', additional=calibrator)
    warnings = " ".join(g2ptool.convert(config, to="cityflow", out=tmp_path / "out").warnings)
    assert "traffic of calibrators is left out" in warnings and "their own vehicle is left out" in warnings
    assert any("traffic of calibrators" in each for each in g2ptool.simulate(config, "webster", end=20).warnings)


def test_no_false_alarm_for_a_file_read_whole_or_a_vehicle_due_in_the_last_step(tmp_path):
    routes = "".join(f'<trip id="{time}" depart="{time}" from="WC" to="CE"/>' for time in (99.5, 20, 0))
    results = g2ptool.simulate(one_way_cross(tmp_path, routes), "plan", end=100, sumo_options=["--route-steps", "0"])
    assert (results.vehicles["scheduled"], results.warnings) == (3, [])


def test_an_option_that_is_ignored_is_named(junction):
    edit(junction / "junction.sumocfg", "</configuration>", '<max-num-teleports value="2"/></configuration>')
    (warning,) = g2ptool.simulate(junction, end=1).warnings[-1:]
    assert "max-num-teleports was ignored" in warning
