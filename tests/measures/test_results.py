"""Results against SUMO's own outputs, and against values worked out on paper."""

import csv
import json
from statistics import mean

import pytest

import g2ptool
from g2ptool.backends.description import RunDescription
from g2ptool.controllers import G2P
from g2ptool.formats.locate import locate
from g2ptool.measures.observer import Observer
from g2ptool.run.assembly import open_run
from tests.support import NETWORKS, NO_TELEPORTS, edit, elements, one_way_cross, sumo

EVERY_TRIP = ["--tripinfo-output.write-unfinished", "--tripinfo-output.write-undeparted"]
BLOCKED = {"routes": '<flow id="f" from="WC" to="CE" end="200" period="2"/>', "plan": "Gr:100000 yr:3 rG:9 ry:3"}


@pytest.mark.parametrize(("controller", "scale"), [("g2p", "1"), ("fixed-time", "3"), ("g2p", "0.5")])
def test_averages_agree_with_sumos_trip_output(tmp_path, controller, scale):
    options = ["--tripinfo-output", str(tmp_path / "trips.xml"), *EVERY_TRIP, "--scale", scale]
    results = g2ptool.simulate(NETWORKS / "junction", controller, end=500, sumo_options=options)
    trips = [
        trip
        for trip in elements(tmp_path / "trips.xml", "tripinfo")
        if float(trip["departDelay"]) or float(trip["depart"]) >= 0
    ]
    assert results.vehicles["scheduled"] == pytest.approx(len(trips), abs=3)
    assert results.vehicles["never_inserted"] > 100 if scale == "3" else results.unroutable == 0
    for ours, keys in [
        (results.avg_delay, ["timeLoss", "departDelay"]),
        (results.avg_travel_time, ["duration", "departDelay"]),
        (results.avg_stops, ["waitingCount"]),
    ]:
        assert ours == pytest.approx(mean(sum(float(trip[key]) for key in keys) for trip in trips), rel=0.005)


def test_plan_gives_the_trips_of_bare_sumo(tmp_path):
    config = NETWORKS / "arterial" / "arterial.sumocfg"
    sumo("-c", config, "--tripinfo-output", tmp_path / "bare.xml", "--end", 600)
    results = g2ptool.simulate(config, "plan", end=600, sumo_options=["--tripinfo", str(tmp_path / "ours.xml")])
    bare = elements(tmp_path / "bare.xml", "tripinfo")
    assert elements(tmp_path / "ours.xml", "tripinfo") == bare
    assert results.throughput == len(bare) * 6


def test_libsumo_and_traci_give_the_same_result():
    direct, remote = (g2ptool.simulate(seed=4, end=400, traci=traci) for traci in (False, True))
    assert direct.to_dict() == remote.to_dict()
    assert direct.avg_pedestrian_wait > 0


def test_the_seed_decides_the_result():
    first, again, other = (g2ptool.simulate(controller="random", seed=seed, end=300).to_dict() for seed in (1, 1, 2))
    assert first == again
    assert first["avg_delay"] != other["avg_delay"]


def test_queue_agrees_with_sumos_waiting_time(tmp_path):
    options = ["--tripinfo-output", str(tmp_path / "trips.xml"), *EVERY_TRIP]
    results = g2ptool.simulate(NETWORKS / "junction", "plan", end=900, sumo_options=options)
    waited = sum(float(trip["waitingTime"]) for trip in elements(tmp_path / "trips.xml", "tripinfo"))
    assert results.avg_queue == pytest.approx(waited / 900, rel=0.05)


def test_pedestrian_wait_agrees_with_sumo(tmp_path):
    results = g2ptool.simulate(controller="plan", end=2100, sumo_options=["--tripinfo-output", str(tmp_path / "t.xml")])
    walks = elements(tmp_path / "t.xml", "walk")
    assert results.pedestrian_crossings >= len(walks) > 50
    assert results.pedestrian_seconds == pytest.approx(sum(float(walk["waitingTime"]) for walk in walks), rel=0.03)


def test_gridlock_ends_an_open_run_and_counts_everyone(tmp_path):
    results = g2ptool.simulate(one_way_cross(tmp_path, **BLOCKED), "plan", sumo_options=NO_TELEPORTS)
    assert results.gridlock and results.warnings[0].startswith("GRIDLOCK")
    assert 800 <= results.end < 806  # ten minutes after the flow ends
    assert (results.vehicles["scheduled"], results.vehicles["arrived"]) == (100, 0)
    assert results.vehicles["never_inserted"] > 50
    assert results.avg_travel_time == results.end - 99  # departures at 0, 2, ... 198


@pytest.mark.parametrize("traci", [False, True])
def test_teleports_are_reported(tmp_path, traci):
    options = ["--time-to-teleport", "40", "--statistic-output", str(tmp_path / "stats.xml")]
    results = g2ptool.simulate(one_way_cross(tmp_path, **BLOCKED), "plan", end=300, traci=traci, sumo_options=options)
    assert results.teleported == int(elements(tmp_path / "stats.xml", "teleports")[0]["total"]) > 0
    assert results.warnings[0].startswith("TELEPORTS")


def test_collisions_are_reported(tmp_path):
    routes = (
        '<vType id="blind" jmIgnoreFoeProb="1" jmIgnoreFoeSpeed="99" '
        'jmIgnoreJunctionFoeProb="1" jmDriveAfterRedTime="999"/>'
        + "".join(
            f'<flow id="{a}" type="blind" from="{a}" to="{b}" end="200" period="3"/>'
            for a, b in (("WC", "CE"), ("SC", "CN"))
        )
    )
    options = ["--collision.check-junctions", "--collision-output", str(tmp_path / "hits.xml")]
    results = g2ptool.simulate(one_way_cross(tmp_path, routes), "plan", sumo_options=options)
    assert results.collisions == len(elements(tmp_path / "hits.xml", "collision")) > 0


def test_vehicles_that_sumo_discards_still_count(tmp_path):
    options = [*NO_TELEPORTS, "--max-depart-delay", "3"]
    results = g2ptool.simulate(one_way_cross(tmp_path, **BLOCKED), "plan", end=300, sumo_options=options)
    assert results.vehicles["scheduled"] == 100
    assert results.avg_travel_time == 300 - 99


def test_vehicles_without_a_route_are_counted_apart(tmp_path):
    routes = (
        '<trip id="lost" depart="0" from="SC" to="CN"/><trip id="fine" depart="5" from="WC" to="CE"/>'
        '<trip id="astray" depart="5" from="WC" to="CE" departLane="3"/>'
    )
    config = one_way_cross(tmp_path, routes)
    edit(tmp_path / "net.xml", '<lane id="SC_0"', '<lane allow="bus" id="SC_0"')
    results = g2ptool.simulate(config, sumo_options=["--ignore-route-errors"])
    assert (results.unroutable, results.vehicles["arrived"], results.vehicles["scheduled"]) == (1, 1, 1)
    (gap,) = results.demand.gaps
    assert gap.examples == ("astray",) and "departLane" in gap.cause


def test_warmup_is_left_out():
    whole, later = (g2ptool.simulate(NETWORKS / "junction", end=500, warmup=warmup) for warmup in (0, 200))
    assert [trip.id for trip in later.trips] == [trip.id for trip in whole.trips if trip.scheduled >= 200]
    assert later.throughput == sum(trip.ended >= 200 for trip in whole.trips) * 12


def test_sub_second_steps_and_a_late_begin(tmp_path):
    routes = '<flow id="f" from="WC" to="CE" begin="15:0:0" end="15:1:0" period="6"/>'
    config = '<begin value="15:0:0"/><step-length value="0.25"/><human-readable-time value="true"/>'
    scenario = one_way_cross(tmp_path, routes, plan="Gr:30 yr:3.6 rG:30 ry:3", config=config)
    results = g2ptool.simulate(scenario, "fixed-time", out=tmp_path / "out")
    assert [(time, state) for time, _, state in results.timeline[:3]] == [
        (54000, "Gr"),
        (54030, "yr"),
        (54033.75, "rG"),
    ]
    assert (results.vehicles["arrived"], results.safety_violations) == (10, 0)


def test_out_holds_the_same_numbers_and_keeps_ids_as_text(tmp_path, junction):
    edit(junction / "junction.rou.xml", 'id="car_W_C_C_E"', 'id="=1+é"')
    results = g2ptool.simulate(junction, end=200, out=tmp_path / "out")
    with (tmp_path / "out" / "trips.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert mean(float(row["delay"]) for row in rows) == pytest.approx(results.avg_delay, abs=0.001)
    assert "'=1+é.0" in [row["id"] for row in rows]
    assert json.loads((tmp_path / "out" / "summary.json").read_text()) == results.to_dict()


def test_only_the_chosen_signals_are_controlled(tmp_path):
    results = g2ptool.simulate(signals=["school"], end=200, out=tmp_path / "some")
    plan = g2ptool.simulate(controller="plan", end=200, out=tmp_path / "plan")
    assert results.skipped == dict.fromkeys(["mill", "station"], "not among the chosen signals")
    assert [row for row in results.timeline if row[1] != "school"] == [
        row for row in plan.timeline if row[1] != "school"
    ]
    assert results.timeline != plan.timeline


class Clock(Observer):
    def __init__(self, period):
        self.period, self.times = period, []

    def see(self, snapshot):
        self.times.append(snapshot.traffic.time)


def test_each_observer_looks_at_its_own_rate_and_changes_nothing():
    clocks = [Clock(None), Clock(4), Clock(50)]
    with open_run(RunDescription(source=locate(NETWORKS / "arterial"), end=122)) as run:
        watched, alone = (run.play(G2P(), 1, observers=observers).to_dict() for observers in (clocks, ()))
    assert clocks[0].times == [0, *range(6 - 1, 122, 6), 122]  # one step before each decision
    assert [clock.times for clock in clocks[1:]] == [[*range(0, 122, every), 122] for every in (4, 50)]
    assert watched == alone
