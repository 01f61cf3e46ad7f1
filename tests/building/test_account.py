"""What `build` says that it kept, assumed, changed and dropped, and what it then wrote. Nothing is simulated."""

import json
from collections import Counter

import pytest

import g2ptool
from g2ptool import InputError
from tests.building.parts import two_signals
from tests.support import elements, one_way_cross, rows_of
from tests.synchro_files import MILL_ROAD, SynchroFile


def built(source, folder, **options):
    path = source.write(folder / "utdf.csv") if isinstance(source, SynchroFile) else source
    return g2ptool.build(path, out=folder / "town", calibrate=False, **options)


def counts_in(town):
    found = Counter()
    for entry in town.summary["entries"]:
        found[f"{entry['fate']} {entry['what']}"] += entry["count"]
    return dict(found)


def option(town, name):
    return elements(town.scenario, name)[0]["value"]


def test_the_account_of_a_synchro_file_is_its_own_cells(tmp_path):
    town = built(MILL_ROAD, tmp_path)
    vehicles = len(elements(town.folder / "scenario.rou.xml", "vehicle"))
    people = len(elements(town.folder / "scenario.rou.xml", "person"))
    assert counts_in(town) == {
        "kept actuated-coordinated controllers": 2,
        "kept fixed controllers": 1,
        "kept links": 22,
        "kept turn bays": 9,
        "kept signalised junctions": 3,
        "kept junctions with signs": 1,
        "kept movements' volumes": 36,
        "assumed driving side": 1,
        "assumed detectors": 18,
        "assumed crossings": 4,
        "added vehicles": vehicles,
        "added people": people,
        "changed controllers": 1,  # Church Street's half seconds
        "dropped junctions' PHF values": 4,
    }
    assert (people, town.summary["warnings"]) == (pytest.approx(4 * 10 * 1.25, abs=2), [])
    assert [float(option(town, name)) for name in ("begin", "end", "step-length", "ignore-junction-blocker")] == [
        0,
        4500,
        1,
        30,
    ]

    loops = [each for each in elements(town.folder / "signals.add.xml", "inductionLoop") if each["lane"] == "32to3_1"]
    metres = next(
        float(each["length"]) for each in elements(town.folder / "scenario.net.xml", "lane") if each["id"] == "32to3_1"
    )
    assert [(metres - float(each["pos"]), float(each["length"])) for each in loops] == [
        pytest.approx((15, 14.85), abs=0.01),
        pytest.approx((4, 3.96), abs=0.01),
    ]


def test_what_is_left_out_of_a_part_or_guessed_is_named(tmp_path):
    file = SynchroFile().set_kind(4, 0).set_kind(2, 4).without("Volume")
    town = built(file, tmp_path, nodes=[2, 3, 4])
    found = counts_in(town)
    named = (
        "dropped junctions",
        "kept roundabouts",
        "assumed signal plans",
        "dropped timing plans",
        "assumed controllers",
    )
    assert [found.get(each) for each in named] == [1, 1, 1, 1, 1]
    assert [each[:22] for each in town.summary["warnings"]] == [
        *("Some signals have no t", "There are no volumes, ", "24 movement(s) lack a ")
    ]


def sheet(folder, *hours, name="Mill Road & Oak Street"):
    rows = [f"{hour}:{minute:02},{10 + minute},5" for hour in hours for minute in (0, 15, 30, 45)]
    (folder / "counts.csv").write_text("\n".join([f"Intersection:,{name}", "Time,EBT,NBT", *rows]))
    return folder / "counts.csv"


def test_counts_replace_one_junctions_volumes_and_the_rest_keep_synchros(tmp_path):
    town = built(MILL_ROAD, tmp_path, counts=[sheet(tmp_path, 7, 8)], period="7:15-8:45")
    found, model = counts_in(town), json.loads((town.folder / "scenario.model.json").read_text())
    assert [found[f"{fate} junctions' volumes in Synchro"] for fate in ("kept", "dropped")] == [3, 1]
    assert (found["kept period"], float(option(town, "begin")), float(option(town, "end"))) == (1, 25200, 31500)
    rates = {
        (each["junction_id"], each["approach"], each["turn"]): each["hourly_rate_by_quarter"]
        for each in model["volumes"]["movements"]
    }
    assert (rates["1", "EB", "through"], rates["2", "EB", "through"]) == ([100, 160, 220, 40, 100, 160], [690] * 6)
    assert len(elements(town.folder / "scenario.rou.xml", "person")) == pytest.approx(4 * 10 * 1.75, abs=2)


@pytest.fixture(scope="module")
def net(tmp_path_factory):
    return two_signals(tmp_path_factory.mktemp("net")).path


def test_counts_from_midnight_get_their_warm_up_the_day_before(net, tmp_path):
    town = built(net, tmp_path, counts=[sheet(tmp_path, 0, name="Main Street & Oak Road")])
    assert (float(option(town, "begin")), float(option(town, "end"))) == (86400 - 900, 86400 + 3600)
    assert (counts_in(town)["assumed period"], counts_in(town)["assumed signals with no counts"]) == (1, 1)
    assert any("Some signals have no counts" in each for each in town.summary["warnings"])


def test_a_match_table_must_keep_a_junction(net, tmp_path):
    (tmp_path / "own.csv").write_text("counted,junction\nMill Road & Oak Street,none\n")
    with pytest.raises(InputError, match="leaves out every junction"):
        built(net, tmp_path, counts=[sheet(tmp_path, 7)], match=tmp_path / "own.csv")


def test_timing_is_laid_on_the_signals_that_lie_as_the_files_do(net, tmp_path):
    """Oak Street and Church Street fit A and B. The network has no crossings and no turns on red."""
    file = SynchroFile().timing_only()
    file.rows = [row for row in file.rows if row[1:2] not in (["3"], ["4"])]
    town = built(file, tmp_path, net=net)
    assert [(row["junction"], row["matched_by"]) for row in rows_of(town.folder / "match.csv")] == [
        ("A", "layout"),
        ("B", "layout"),
    ]
    found = counts_in(town)
    assert (town.summary["controllers"], found["dropped turns on red"], found["kept movements' volumes"]) == (
        {"A": 1, "B": 2},
        4,
        24,
    )
    rows = rows_of(town.folder / "calibration.csv", junction="A", approach="NB")
    assert [(row["from_edge"], row["to_edge"], row["counted"]) for row in rows] == [
        ("SA", "AW", "80"),
        ("SA", "AN", "160"),
        ("SA", "AB", "60"),
    ]
    g2ptool.inspect(town.scenario, out=tmp_path / "timing.csv")
    served = {row["phase"]: row["movements"] for row in rows_of(tmp_path / "timing.csv", signal="A")}
    assert served["3"].startswith("Oak Road northbound, left") and served["5"].startswith("Main Street eastbound, left")


def test_walks_are_laid_on_the_networks_own_crossings(tmp_path):
    net = two_signals(tmp_path / "net", options=["--sidewalks.guess", "--crossings.guess"]).path
    file = SynchroFile().timing_only()
    file.rows = [row for row in file.rows if row[1:2] not in (["3"], ["4"])]
    town = built(file, tmp_path, net=net)
    assert counts_in(town)["changed crossings"] == 4  # Church Street has no walks
    g2ptool.inspect(town.scenario, out=tmp_path / "timing.csv")
    walks = [(row["phase"], row["walk"]) for row in rows_of(tmp_path / "timing.csv", signal="A") if row["walk"]]
    assert sorted(walks) == [(phase, "7") for phase in "2468"]
    assert len(elements(town.folder / "scenario.rou.xml", "person")) == pytest.approx(50, abs=2)


def test_a_scenarios_additional_files_are_kept_without_their_traffic(tmp_path):
    own = '<vType id="mine"/><trip id="t" depart="0" from="WC" to="CE"/>'
    config = one_way_cross(tmp_path / "own", additional=own, config='<step-length value="0.5"/><seed value="3"/>')
    town = built(config, tmp_path, counts=[sheet(tmp_path, 7, name="C")])
    assert (option(town, "additional-files"), float(option(town, "step-length"))) == ("given-1.add.xml", 0.5)
    assert [len(elements(town.folder / "given-1.add.xml", tag)) for tag in ("vType", "trip")] == [1, 0]
    assert (counts_in(town)["dropped options of the configuration"], town.summary["periods"]) == (1, ["07:00 to 08:00"])


def laid_on(folder, file):
    """Oak Street's timing alone, on the signal A. Returns the account, and the movements of each phase."""
    file.rows = [row for row in file.timing_only().rows if row[1:2] not in (["2"], ["3"], ["4"])]
    (folder / "own.csv").write_text("counted,junction\n1,A\n")
    town = built(file, folder, net=two_signals(folder / "net").path, match=folder / "own.csv")
    g2ptool.inspect(town.scenario, out=folder / "timing.csv")
    return counts_in(town), {row["phase"]: row["movements"] for row in rows_of(folder / "timing.csv", signal="A")}


def test_a_turn_that_the_file_lacks_goes_with_the_one_most_like_it(tmp_path):
    file = SynchroFile().set("Lanes", "Dest Node", 1, NBR="").set("Lanes", "Volume", 1, NBR="")
    found, served = laid_on(tmp_path, file)
    assert "northbound, right" in served["8"] and "northbound, right" not in served["3"]
    assert (found["kept signal plans of the network"], "dropped timing plans" in found) == (1, False)


def test_a_plan_that_would_leave_a_road_unserved_is_not_laid(tmp_path):
    file = SynchroFile()
    for record in ("Dest Node", "Volume", "Lanes"):
        file.set("Lanes", record, 1, NBL="", NBT="", NBR="")
    found, served = laid_on(tmp_path, file)
    assert (found["dropped timing plans"], list(served)) == (1, ["1", "2"])


def test_movements_with_no_phase_are_named(tmp_path):
    file = SynchroFile().set("Lanes", "Phase1", 2, NBT="").set("Lanes", "PermPhase1", 2, NBL="")
    entries = built(file, tmp_path, nodes=[2]).summary["entries"]
    (entry,) = (each for each in entries if "so they stop and give way" in each["reason"])
    assert sorted(entry["examples"]) == ["NBL at 2", "NBR at 2", "NBT at 2"]
