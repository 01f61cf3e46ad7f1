"""Corridors and signal performance measures, against values on paper, SUMO's own detectors and the atspm package."""

import zipfile
from types import SimpleNamespace

import numpy as np
import pytest

import g2ptool
from g2ptool.backends.description import RunDescription
from g2ptool.formats.locate import locate
from g2ptool.measures.by_place.signal_performance import cycle, cycle_5, cycle_95, skipped
from g2ptool.measures.heads import Head, Span
from g2ptool.measures.observations import Observations
from g2ptool.measures.passages import StopLines, share_of_the_time
from g2ptool.measures.places import Place
from g2ptool.run.assembly import open_run
from tests.support import NETWORKS, build, elements, one_way_cross, program, rows_of

EXACT = '<vType id="exact" sigma="0" speedDev="0"/>'
SPLIT = "rG:27 ry:3 Gr:27 yr:3"  # the main road, and then the side street


@pytest.fixture(scope="module")
def two_signals(tmp_path_factory):
    """A car every 6 s at 10 m/s passes A, and 300 m on B. Their greens begin 30 s apart, or together."""
    folder = tmp_path_factory.mktemp("two")
    places = {"W": (-300, 0), "E": (600, 0), "P": (0, -99), "Q": (0, 99), "S": (300, -99), "N": (300, 99)}
    nodes = "".join(f'<node id="{name}" x="{x}" y="{y}"/>' for name, (x, y) in places.items())
    nodes += '<node id="A" x="0" y="0" type="traffic_light"/><node id="B" x="300" y="0" type="traffic_light"/>'
    roads = ("WA", "AB", "BE", "PA", "AQ", "SB", "BN")
    edges = "".join(f'<edge id="{a}{b}" from="{a}" to="{b}" speed="10"/>' for a, b in roads)
    ways = (("WA", "AB"), ("AB", "BE"), ("PA", "AQ"), ("SB", "BN"))
    links = "".join(f'<connection from="{a}" to="{b}"/>' for a, b in ways)
    (folder / "c.xml").write_text(f"<connections>{links}</connections>")
    routes = EXACT + '<flow id="f" type="exact" from="WA" to="BE" end="1320" period="6" departSpeed="max"/>'
    config = build(folder, nodes, edges, routes, ["-x", "c.xml"], program("A", SPLIT) + program("B", SPLIT))
    (folder / "good.add.xml").write_text('<additional><tlLogic id="B" programID="own" offset="30"/></additional>')
    return g2ptool.compare(config, ["plan", folder / "good.add.xml"], seeds=1, warmup=120, end=1320, out=folder / "out")


def test_a_good_and_a_bad_offset_on_paper(two_signals):
    bad, good = rows_of(two_signals.folder / "corridors.csv")
    assert (bad["direction"], float(bad["length"])) == ("eastbound", pytest.approx(300, abs=1))
    # Ten cars leave A in each green. At the limit they need 30 s, and the first few lose a second in getting going.
    assert float(good["travel_time"]) == pytest.approx(30.5, abs=1.5)
    assert float(good["stops"]) == 0 and float(good["arrivals_on_green"]) >= 0.9
    # With the bad offset all come to B in its red. They leave it 1.75 s apart from 60 s on, so on average at 68.9 s.
    # They left A on average at 9.9 s: eight out of its queue, likewise from 1 s on, and two at 18 and 24 s.
    assert float(bad["travel_time"]) == pytest.approx(68.9 - 9.9, abs=2.5)
    assert float(bad["stops"]) == pytest.approx(1, abs=0.1) and float(bad["arrivals_on_green"]) == 0


def test_the_finding_names_a_corridor_that_gets_slower(two_signals):
    folder = two_signals.folder.parent
    slower = g2ptool.compare(folder / "run.sumocfg", [folder / "good.add.xml", "plan"], seeds=2, out=folder / "slower")
    sentence = "On average, through traffic takes longer under plan: "
    assert any(each.startswith(sentence) for each in slower.summary["finding"])
    # That run has no end, and lasts a good minute longer than its car every 6 s.
    volumes = [float(row["volume"]) for row in rows_of(slower.folder / "movements.csv", id="AB > BE")]
    assert volumes == pytest.approx([600, 600], abs=4)


def test_uniform_arrivals_come_on_green_as_often_as_it_is_green(two_signals):
    rows = {row["id"]: row for row in rows_of(two_signals.folder / "movements.csv", controller="plan")}
    assert [float(rows[signal][key]) for signal in "AB" for key in ("cycle_5", "cycle", "cycle_95")] == [60] * 6
    main = {key: float(rows["WA > AB"][key]) for key in ("green_share", "arrivals_on_green", "volume_to_capacity")}
    assert main["green_share"] == 27 / 60
    assert main["arrivals_on_green"] == pytest.approx(27 / 60, abs=0.051)  # four or five of each ten
    assert main["volume_to_capacity"] == pytest.approx(10 / (27 / 1.75), abs=0.06)
    assert (rows["WA > AB"]["split_failures"], rows["WA > AB"]["skipped"]) == ("0", "0")


def test_over_capacity_every_green_fails(tmp_path):
    routes = EXACT + '<flow id="f" type="exact" from="WC" to="CE" end="900" period="2.5" departSpeed="max"/>'
    g2ptool.compare(
        one_way_cross(tmp_path, routes, plan=SPLIT), ["plan"], seeds=1, warmup=200, end=900, out=tmp_path / "o"
    )
    (row,) = rows_of(tmp_path / "o" / "movements.csv", id="WC > CE")
    assert float(row["split_failures"]) == 1 and float(row["volume_to_capacity"]) >= 0.98


def head(greens, arrivals=()):
    green, nothing, arrived = np.array(greens, float), np.zeros(0), np.array(arrivals, float)
    return Head("S", 1, (len(greens),), 1, green, green + 10, green + 13, nothing, arrived, arrived, nothing, nothing)


def test_cycles_follow_the_busiest_head_and_a_cycle_with_no_green_skips():
    def observed(*heads):
        places = [
            Place("junction", "S", "", "", None, [], []),
            *(Place("movement", "S", "", "", 0, list(each.movements), []) for each in heads),
        ]
        inventory = SimpleNamespace(places=places)
        return Observations(inventory=inventory, span=Span(0, 400), survey=None, lights={}, heads=heads)

    run = observed(head([10, 50, 110, 190, 290], arrivals=[1, 2]), head([30, 140]))
    assert (cycle(run)[0], skipped(run)[1:].tolist()) == (70, [0, 0.5])
    assert (cycle_5(run)[0], cycle_95(run)[0]) == pytest.approx((43, 97))  # of 40, 60, 80 and 100
    assert cycle(observed(head([10, 40, 100, 130, 190, 220, 280], arrivals=[1])))[0] == 90  # served twice in each


def test_the_moment_between_two_sightings_on_paper():
    def share(way, metres, before, after):
        speeds = np.array([[before], [after]], float)
        return share_of_the_time(np.array([way]), metres=np.array([metres]), seconds=np.array([6.0]), speeds=speeds)[0]

    assert share(0.25, 60, 10, 10) == pytest.approx(0.25)
    assert share(0.25, 16, 0, 8) == pytest.approx(4 / 6, abs=0.01)  # stands 2 s, then takes 2 s for 4 m at 2 m/s²
    assert share(0.75, 16, 8, 0) == pytest.approx(2 / 6, abs=0.01)


def test_stop_line_times_are_those_of_sumos_own_loops(tmp_path):
    loop = '<instantInductionLoop id="line" lane="WC_0" pos="-0.01" file="loop.xml"/>'
    routes = '<flow id="f" from="WC" to="CE" end="600" period="exp(0.2)"/>'
    config, plan = one_way_cross(tmp_path, routes, plan=SPLIT, additional=loop), g2ptool.controllers.Plan()
    with open_run(RunDescription(source=locate(config), adaptive=False)) as run:
        stop_lines = StopLines(run.signals.layout, interval=6)
        results = run.play(plan, 1, observers=[stop_lines])
    passages = stop_lines.finish(results)
    sumos = {
        row["vehID"]: float(row["time"])
        for row in elements(tmp_path / "loop.xml", "instantOut")
        if row["state"] == "enter"
    }
    errors = [
        time - sumos.pop(results.vehicle_ids[n]) for n, time in zip(passages.vehicle, passages.crossed, strict=True)
    ]
    assert not sumos and len(errors) > 100
    # Our clock, like that of the lights, is one step ahead of the loops'.
    assert np.median(errors) == pytest.approx(1, abs=0.3) and np.percentile(np.abs(np.subtract(errors, 1)), 95) < 1.2


def test_the_atspm_package_reads_our_log_and_agrees(tmp_path):
    import atspm  # it is slow to load

    study = g2ptool.compare(NETWORKS / "arterial", ["plan", "g2p"], seeds=1, warmup=60, end=900, out=tmp_path)
    zipfile.ZipFile(tmp_path / "events.zip").extractall(tmp_path)
    failing = {"red_time": 5, "red_occupancy_threshold": 0.8, "green_occupancy_threshold": 0.8, "by_approach": True}
    for stem, controller in (("1-plan", "plan"), ("2-g2p", "g2p")):
        with atspm.SignalDataProcessor(
            raw_data=str(tmp_path / f"{stem}-events.csv"),
            detector_config=str(tmp_path / f"{stem}-detectors.csv"),
            bin_size=15,
            verbose=0,
            remove_incomplete=False,
            aggregations=[
                {"name": "arrival_on_green", "params": {"latency_offset_seconds": 0}},
                {"name": "split_failures", "params": failing | {"by_cycle": True}},
            ],
        ) as processor:
            processor.load()
            processor.aggregate()
            arrivals = processor.conn.sql("SELECT DeviceId, Phase, Percent_AOG FROM arrival_on_green").fetchall()
            failures = processor.conn.sql(
                "SELECT DeviceId, AVG(Split_Failure) FROM split_failures GROUP BY ALL"
            ).fetchall()
        ours = {(row["signal"], row["name"]): row for row in rows_of(tmp_path / "movements.csv", controller=controller)}
        assert len(arrivals) >= 10
        for device, phase, share in arrivals:
            detector = rows_of(tmp_path / f"{stem}-detectors.csv", DeviceId=str(device), Phase=str(phase))[0]
            own = ours[detector["SumoSignal"], detector["Movements"].split("; ")[0]]
            assert share == pytest.approx(float(own["arrivals_on_green"]), abs=0.02), own["name"]
        for device, share in failures:
            junction = study.summary["junctions"][int(device) - 1]
            assert share == pytest.approx(float(ours[junction["id"], junction["name"]]["split_failures"]), abs=0.04)
