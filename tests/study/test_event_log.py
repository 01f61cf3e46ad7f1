"""The event log of a built scenario, read by the atspm package and set against the Synchro file's own cells."""

import zipfile
from collections import Counter, defaultdict

import pytest

import g2ptool
from tests.support import CASES, rows_of

ALTERNATIVES = {"1-plan": "plan", "2-g2p-plus": "g2p-plus", "3-actuated": "actuated"}
WITH_A_CABINET = ("1-plan", "2-g2p-plus")


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("events")
    town = g2ptool.build(CASES / "synchro" / "event-log.csv", out=folder / "town", calibrate=False)
    options = {"seeds": 1, "warmup": 100, "end": 1800, "scale": [1.3]}
    done = g2ptool.compare(town.scenario, list(ALTERNATIVES.values()), out=folder / "study", **options)
    zipfile.ZipFile(folder / "study" / "events.zip").extractall(folder / "study")
    return folder / "study", {each["id"]: str(each["number"]) for each in done.summary["junctions"]}


def read_by_atspm(folder, stem):
    import atspm  # it is slow to load

    failing = {"red_time": 5, "red_occupancy_threshold": 0.8, "green_occupancy_threshold": 0.8, "by_approach": True}
    aggregations = {
        "has_data": {"no_data_min": 5, "min_data_points": 1},
        "timeline": {"min_duration": 0, "cushion_time": 1},
        "terminations": {},
        "split_failures": failing | {"by_cycle": True},
    }
    with atspm.SignalDataProcessor(
        raw_data=str(folder / f"{stem}-events.csv"),
        detector_config=str(folder / f"{stem}-detectors.csv"),
        bin_size=15,
        verbose=0,
        remove_incomplete=False,
        aggregations=[{"name": name, "params": params} for name, params in aggregations.items()],
    ) as processor:
        processor.load()
        processor.aggregate()
        queries = (
            "SELECT EventClass, IsValid, COUNT(*) FROM timeline GROUP BY ALL",
            "SELECT DeviceId, Phase, PerformanceMeasure, SUM(Total) FROM terminations GROUP BY ALL",
            "SELECT DeviceId, Phase, SUM(Split_Failure), COUNT(*) FROM split_failures GROUP BY ALL",
        )
        return [processor.conn.sql(query).fetchall() for query in queries]


@pytest.mark.parametrize("stem", ALTERNATIVES)
def test_atspm_finds_no_invalid_interval_and_agrees_with_our_measures(study, stem):
    folder, _ = study
    intervals, terminations, failures = read_by_atspm(folder, stem)
    assert [row for row in intervals if not row[1]] == []
    assert {"Green", "Yellow", "Red", "Ped Service"} <= {row[0] for row in intervals}

    rows = rows_of(folder / "movements.csv", controller=ALTERNATIVES[stem], level="movement")
    ours = {(row["signal"], row["name"]): row for row in rows}
    of_phase = {
        (int(each["DeviceId"]), int(each["Phase"])): ours[each["SumoSignal"], each["Movements"].split("; ")[0]]
        for each in rows_of(folder / f"{stem}-detectors.csv", Function="Presence")
    }
    assert len(failures) >= 14 and sum(failed for *_, failed, _ in failures) > 0
    for device, phase, failed, greens in failures:  # it may judge one green more or less, at the ends of the log
        assert float(of_phase[device, phase]["split_failures"]) * greens == pytest.approx(failed, abs=1)

    ended = Counter()
    for device, phase, _, count in terminations:
        ended[device, phase] += count
    for device, phase, kind, count in terminations:
        column = {"GapOut": "gap_outs", "MaxOut": "max_outs", "ForceOff": "force_offs"}[kind]
        assert float(of_phase[device, phase][column]) == pytest.approx(count / ended[device, phase], abs=0.001)
    assert len(ended) == (16 if stem in WITH_A_CABINET else 0)


def events_at(study, stem, node):
    folder, devices = study
    rows = rows_of(folder / f"{stem}-events.csv", DeviceId=devices[node])
    return [(row["TimeStamp"], int(row["EventId"]), int(row["Parameter"])) for row in rows]


@pytest.mark.parametrize("stem", ALTERNATIVES)
def test_the_log_has_the_files_numbers_and_a_permitted_left_is_not_its_phases_green(study, stem):
    parameters = defaultdict(set)
    for _, event, parameter in events_at(study, stem, "1"):
        parameters[event].add(parameter)
    assert parameters[1] == parameters[11] == set(range(1, 9))
    assert parameters[21] and parameters[21] | parameters[22] | parameters[23] <= {2, 4, 6, 8}

    green, shown = set(), set()
    for _, event, phase in sorted(events_at(study, stem, "3"), key=lambda each: (each[0], each[1] == 1)):
        if event in (1, 8):
            green = green | {phase} if event == 1 else green - {phase}
            shown.add(frozenset(green))
    assert set().union(*shown) == {1, 2, 6, 8}
    assert {1, 6} in shown and not any({1, 2} <= each for each in shown)


def test_events_of_one_moment_come_in_the_order_of_their_numbers(study):
    events = events_at(study, "1-plan", "1")
    assert events == sorted(events)
    assert {event for _, event, _ in events} >= {
        0,
        1,
        3,
        4,
        6,
        7,
        8,
        9,
        10,
        11,
        12,
        21,
        22,
        23,
        43,
        44,
        45,
        81,
        82,
        89,
        90,
    }
