"""A jam never pays, and a wait or a demand counts where it belongs."""

import re
from pathlib import Path

import pytest

import g2ptool
from g2ptool.backends.sumo.log import jams_in
from g2ptool.building import calibration
from g2ptool.building.targets import Counted, Target
from tests.support import build, edit, elements, program, rows_of, slow, sumo


def places(name, folder="o"):
    return {row["id"]: row for row in rows_of(Path(folder, "movements.csv"), controller=name)}


def figure(row, key):
    return float(row[key] or 0)


def bare_delays(*options):
    """By vehicle, from SUMO's own trip output; and what it printed."""
    unfinished = ["--tripinfo-output.write-unfinished", "--tripinfo-output.write-undeparted"]
    printed = sumo("-c", "two.sumocfg", "--tripinfo-output", "bare.xml", *unfinished, *options).stderr
    trips = elements("bare.xml", "tripinfo")
    return {trip["id"]: float(trip["timeLoss"]) + float(trip["departDelay"]) for trip in trips}, printed


def test_a_plan_that_starves_a_street_is_worse(case):
    case("teleport-ranking")
    summary = g2ptool.compare("two.sumocfg", ["plan", "starve.add.xml"], seeds=4, out="o").summary
    plan, starve = summary["controllers"]
    assert plan["metrics"]["delay"]["mean"] == pytest.approx(20.4, abs=0.5)
    assert starve["metrics"]["delay"]["mean"] == pytest.approx(26, abs=0.3)
    assert starve["metrics"]["simulator_delay"]["mean"] == pytest.approx(11.6, abs=0.3)
    assert starve["metrics"]["queue"]["mean"] > plan["metrics"]["queue"]["mean"] and not starve["queues_bounded"]
    assert summary["finding"][0].startswith("Nothing beats plan")
    assert [row["controller"] for row in summary["periods"][0]["ranking"]] == ["plan", "starve"]
    # Six cars are due 250 s apart from time 0, and wait until 1800 s: 1175 s each, less their drive to the stop line.
    assert figure(places("starve")["NA > AS"], "delay") == pytest.approx(1170, abs=10)
    assert places("starve")["NA > AS"]["worse"] == "True"


@pytest.mark.parametrize("options", [[], ["--time-to-teleport.remove"], ["--human-readable-time"]])
def test_a_teleport_saves_no_delay_over_waiting(case, options):
    case("teleport-ranking")
    waiting, _ = bare_delays("-a", "starve.add.xml", "--time-to-teleport", -1, "--end", 1700)
    results = g2ptool.simulate("two.sumocfg", "starve.add.xml", end=1700, sumo_options=options)
    assert results.vehicles["jammed"] == 5
    assert results.avg_delay == pytest.approx(sum(waiting.values()) / len(waiting), abs=0.05)
    assert results.arrivals == 300  # the main street's alone


def test_sumos_own_figure_stays_beside_ours_and_a_jam_costs_an_hour_at_most(case):
    case("teleport-ranking")
    own, printed = bare_delays("-a", "starve.add.xml", "--end", 6000)
    teleports = printed.count("waited too long")
    results = g2ptool.simulate("two.sumocfg", "starve.add.xml", end=6000, out="o").to_dict()
    assert results["simulator_delay"] == pytest.approx(sum(own.values()) / len(own), abs=0.01)
    assert results["avg_delay"] == pytest.approx((sum(own.values()) + 3600 * teleports) / len(own), abs=0.01)
    assert results["avg_travel_time"] - results["simulator_travel_time"] == pytest.approx(3600 * teleports / len(own))
    assert [row["jam_wait"] for row in rows_of(Path("o/trips.csv"), teleported="True")] == ["3600"] * teleports


def test_only_a_wait_is_a_jam():
    printed = """Warning: Teleporting vehicle 'a'; waited too long (yield), lane='x_0', time=310.00.
Warning: Teleporting vehicle 'a'; waited too long (jam), lane='y_0', time=700.00.
Warning: Teleporting vehicle 'b'; collision with vehicle 'c', lane='x_0', gap=-1.00, time=5.00 stage=move.
Warning: Teleporting vehicle 'd'; waited too long (wrong lane), disconnected, lane='x_0', time=9.00.
Warning: Teleporting vehicle 'e'; waited too long (jam), highway, lane='x_0', time=01:00:02.50."""
    assert jams_in(printed) == {"a": 310, "e": 3602.5}


def test_a_jam_does_not_flatter_a_calibration(case):
    folder = case("teleport-ranking")
    edit(folder / "two.sumocfg", "<end", '<additional-files value="starve.add.xml"/><end')
    counted = Counted(
        start=0, bins=2, targets=[Target(junction="A", approach="SB", turn="through", way=("NA", "AS"), rates=[14, 14])]
    )
    run = calibration.simulated(folder / "two.sumocfg", counted)
    assert run.teleports == 5 and run.hourly == {("NA", "AS"): 2.0}  # the one that gets the green at 1793 s


@pytest.mark.parametrize("options", [[], ["--max-depart-delay", "200"]])
def test_the_wait_to_enter_and_the_demand_belong_to_the_movement(case, options):
    case("never-inserted-delay")
    study = g2ptool.compare("two.sumocfg", ["short.add.xml"], seeds=1, out="o", sumo_options=options)
    junction, starved = places("short")["A"], places("short")["NA > AS"]
    assert figure(junction, "delay") == pytest.approx(
        study.summary["controllers"][0]["metrics"]["delay"]["mean"], rel=0.02
    )
    assert figure(junction, "delay") == pytest.approx(225, abs=8)
    assert figure(starved, "demand") == pytest.approx(3600 / 5, rel=0.02)
    assert figure(starved, "volume_to_capacity") == pytest.approx(180 / figure(starved, "count"), rel=0.1)
    assert figure(places("short")["WA > AB"], "volume_to_capacity") < 0.4


def test_demand_after_a_warm_up_leaves_out_those_who_were_held_up_before(case):
    case("never-inserted-delay")
    g2ptool.compare("two.sumocfg", ["short.add.xml"], seeds=1, warmup=450, out="o")
    assert figure(places("short")["NA > AS"], "demand") == pytest.approx(3600 / 5, rel=0.03)


def test_demand_counts_at_the_signal_beyond_a_bottleneck(case):
    folder = case("never-inserted-delay")
    edit(folder / "two.rou.xml", 'from="NA" to="AS"', 'from="NA" to="BS"')
    g2ptool.compare("two.sumocfg", ["short.add.xml"], seeds=1, out="o")
    beyond = places("short")["AB > BS"]
    assert figure(beyond, "volume") < 200
    assert figure(beyond, "demand") == pytest.approx(3600 / 5, rel=0.05)


def test_a_vehicle_that_turns_off_before_a_signal_is_kept_out_by_its_queue(tmp_path):
    nodes = (
        '<node id="W" x="0" y="0"/><node id="F" x="60" y="0"/><node id="X" x="60" y="-80"/>'
        '<node id="C" x="120" y="0" type="traffic_light"/><node id="E" x="300" y="0"/>'
    )
    edges = "".join(f'<edge id="{a}{b}" from="{a}" to="{b}"/>' for a, b in ("WF", "FX", "FC", "CE"))
    flows = "".join(f'<flow id="{to}" end="600" period="6" from="WF" to="{to}"/>' for to in ("CE", "FX"))
    config = build(tmp_path, nodes, edges, flows, additional=program("C", "G:6 y:3 r:51"), config='<end value="600"/>')
    study = g2ptool.compare(config, ["plan"], seeds=1, out=tmp_path / "o")
    whole = study.summary["controllers"][0]
    assert whole["never_inserted"] > 100
    assert figure(places("plan", tmp_path / "o")["FC > CE"], "delay") >= whole["metrics"]["delay"]["mean"]


@pytest.mark.parametrize(("demand", "crossed", "missed"), [("two.rou.xml", "B", "A"), ("arrival.rou.xml", "A", "B")])
def test_nothing_counts_on_the_part_of_a_route_that_is_not_driven(case, demand, crossed, missed):
    case("depart-arrival-edge")
    study = g2ptool.compare("two.sumocfg", ["plan"], demand=demand, seeds=1, out="o")
    assert figure(places("plan")[crossed], "count") == 50
    for key in ("count", "demand", "delay", "volume_to_capacity", "arrivals_on_green", "queue_vehicles"):
        assert figure(places("plan")[missed], key) == 0, key
    assert not study.summary["periods"][0]["corridors"] and not study.summary["warnings"]
    g2ptool.convert("two.sumocfg", demand=demand, to="cityflow", out="c")
    assert ("WA" in Path("c/flow.json").read_text()) == (crossed == "A")


@pytest.mark.parametrize("attribute", ["departEdge", "arrivalEdge"])
def test_a_random_part_of_a_route_counts_as_sumo_drove_it(case, attribute):
    folder = case("depart-arrival-edge")
    edit(folder / "two.rou.xml", 'departEdge="1"', f'{attribute}="random"')
    bare_delays("--seed", 1)
    ends = [(trip["departLane"], trip["arrivalLane"]) for trip in elements("bare.xml", "tripinfo")]
    g2ptool.compare("two.sumocfg", ["plan"], seeds=1, out="o")
    assert figure(places("plan")["A"], "count") == sum(first == "WA_0" != last for first, last in ends)
    assert figure(places("plan")["B"], "count") == sum(first != "BE_0" == last for first, last in ends)


@slow
def test_queues_are_bounded_under_a_light_demand_that_rises(case):
    case("rising-demand")
    summary = g2ptool.compare("two.sumocfg", ["plan", "actuated"], seeds=2, scale=[0.5, 1, 6], out="o").summary
    assert summary["bounded_up_to_scale"]["plan"] == 1  # 1,800 an hour is twice what its green passes
    assert summary["bounded_up_to_scale"]["actuated"] >= 1


def test_queues_that_teleports_keep_short_are_not_bounded(case):
    folder = case("teleport-ranking")
    edit(folder / "two.rou.xml", 'period="250"', 'period="30"')
    study = g2ptool.compare("two.sumocfg", ["starve.add.xml"], seeds=1, out="o", sumo_options=["--time-to-teleport=10"])
    assert study.summary["bounded_up_to_scale"] == {"starve": None}
    assert places("starve")["NA > AS"]["over_capacity"] == "True"
    assert re.search(r"SUMO's own figure is \d+\.\d s", " ".join(study.summary["finding"]))


def test_a_jam_between_two_signals_is_in_the_corridors_travel_time(case):
    folder = case("teleport-ranking")
    (folder / "two.rou.xml").write_text('<routes><trip id="a" depart="30" from="WA" to="BE"/></routes>')
    (folder / "red.add.xml").write_text(f"<additional>{program('B', 'GGrr:1900 yyrr:3 rrGG:9 rryy:3')}</additional>")
    study = g2ptool.compare("two.sumocfg", ["plan", "red.add.xml"], seeds=1, out="o")
    free, jammed = (row["travel_time"]["mean"] for row in study.summary["periods"][0]["corridors"])
    assert free < 60 and jammed == pytest.approx(1800 - 45, abs=10)  # it passes the first signal at about 45 s


def test_a_teleport_that_would_end_a_run_with_no_end_costs_the_whole_hour(case):
    edit(case("teleport-ranking") / "two.sumocfg", '<end value="1800"/>', "")
    results = g2ptool.simulate("two.sumocfg", "starve.add.xml")
    assert results.jammed == 5
    assert results.avg_delay == pytest.approx(results.simulator_delay + 5 * 3600 / 306, abs=0.05)
