"""Nothing is lost, stale or leaked."""

import gzip
import json
import shutil
import zipfile
from pathlib import Path

import pytest

import g2ptool
from g2ptool import InputError
from g2ptool.outputs import ShortPaths
from tests.support import NETWORKS, ROOT, edit, elements, slow


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


@pytest.mark.parametrize("prefix", ["", "out/first_"])
def test_a_failed_run_leaves_the_earlier_outputs(case, prefix):
    folder = case("failed-run-deletes")
    Path("out").mkdir()
    Path("loop.xml").write_text(
        '<additional><inductionLoop id="e" lane="WA_0" pos="9" period="60" file="e.xml"/></additional>'
    )
    more = f'<additional-files value="loop.xml"/><tripinfo-output value="trips.xml"/><output-prefix value="{prefix}"/>'
    edit(folder / "two.sumocfg", "<end", f"{more}<end")
    g2ptool.simulate("two.sumocfg", "plan")
    before = contents(folder)
    assert {Path(f"{prefix}{name}.xml") for name in ("sum", "e", "trips")} <= before.keys()
    with pytest.raises(InputError, match="ZeroDivisionError"):
        g2ptool.simulate("two.sumocfg", "bad.py")
    assert contents(folder) == before
    g2ptool.simulate("two.sumocfg", "plan", end=60)
    assert contents(folder).keys() == before.keys() and len(elements(f"{prefix}sum.xml", "step")) == 60


@slow
def test_a_proven_plan_is_kept_when_the_options_or_the_demand_differ(case):
    folder = case("plain")
    options = {"budget": 0, "seeds": 2, "out": "p"}
    assert g2ptool.optimize("two.sumocfg", **options).improved
    proven = Path("p/timing.csv").read_bytes()
    g2ptool.optimize("two.sumocfg", **options, jobs=1)
    assert not list(folder.rglob("backup-*"))
    g2ptool.optimize("two.sumocfg", **options, end=30)
    assert [path.read_bytes() for path in folder.glob("p/backup-*/timing.csv")] == [proven]
    assert len(list(folder.glob("p/backup-*"))) == 1
    assert list(folder.glob("p/proof/backup-*/report.html"))
    g2ptool.optimize("two.sumocfg", **options)
    edit(folder / "two.rou.xml", 'period="8"', 'period="80"')
    g2ptool.optimize("two.sumocfg", **options)
    assert [path.read_bytes() for path in folder.glob("p/backup-*/timing.csv")].count(proven) == 2


def test_a_study_leaves_no_file_of_the_one_before_but_its_own_inputs(case):
    case("plain")
    options = {"seeds": 1, "end": 60, "out": "o"}
    g2ptool.compare("two.sumocfg", ["plan", "webster", "actuated"], **options)
    Path("o/mine.add.xml").write_text("the user's")
    g2ptool.compare("two.sumocfg", ["plan", "o/actuated.add.xml"], **options)
    assert sorted(path.name for path in Path("o").glob("*.xml")) == ["actuated.add.xml", "mine.add.xml"]
    assert not list(Path("o").glob("*.sumocfg")) and list(Path("o").glob("backup-*/webster.add.xml"))
    backups = list(Path("o").glob("backup-*"))
    g2ptool.report("o")
    assert list(Path("o").glob("backup-*")) == backups


def unpacked(path):
    if zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            return b"".join(map(archive.read, archive.namelist()))
    return gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()


@pytest.mark.parametrize("works_there", [True, False])
@slow
def test_no_stored_file_holds_a_full_path(case, tmp_path, monkeypatch, works_there):
    folder = case("schedule-defeats-plan")
    monkeypatch.chdir(folder if works_there else ROOT)
    shutil.copy(ROOT / "controllers" / "longest_queue.py", folder)
    (folder / "state.py").write_text("def near(lanes): return lanes.approaching(9)")
    (folder / "empty.add.xml").write_text("<additional/>")
    config, out, state = folder / "two.sumocfg", tmp_path / "out", f"{folder}/state.py:near"
    added = ["--additional-files", str(folder / "empty.add.xml")]
    g2ptool.optimize(config, budget=4, seeds=2, end=200, out=out / "plan", sumo_options=added)
    training = {"settings": {"episodes": 1}, "end": 30, "state": state, "sumo_options": added}
    g2ptool.train(
        config,
        "mplight",
        out=out / "model",
        test_demand=[folder / "two.rou.xml"],
        begin=5,
        demand=_other(folder),
        **training,
    )
    controllers = ["webster", out / "plan", folder / "longest_queue.py", f"{out / 'model'}:state={state}"]
    g2ptool.compare(config, controllers, demand=folder / "two.rou.xml", seeds=1, end=60, out=out / "study")
    g2ptool.simulate(config, out / "plan", end=60, out=out / "run", sumo_options=["--verbose"])
    g2ptool.convert(config, to="cityflow", out=out / "cityflow")
    g2ptool.convert(out / "cityflow", to="sumo", out=out / "sumo")
    g2ptool.convert(config, to="geojson", out=out / "map")
    g2ptool.build(NETWORKS / "mill_road" / "utdf.csv", out=out / "town", calibrate=False)
    marks = [str(each).encode() for each in (tmp_path.parent, ROOT, "/tmp/g2ptool-")]
    assert not [path for path in out.rglob("*") if path.is_file() and any(mark in unpacked(path) for mark in marks)]
    assert json.loads((out / "cityflow" / "config.json").read_text())["dir"] == "./"


def _other(folder):
    (folder / "other.rou.xml").write_text((folder / "two.rou.xml").read_text().replace('"8"', '"9"'))
    return folder / "other.rou.xml"


def test_a_path_counts_from_the_working_folder_or_is_only_a_name(tmp_path, monkeypatch):
    (tmp_path / "work").mkdir()
    monkeypatch.chdir(tmp_path / "work")
    short = ShortPaths(named=["/home/ada/town/a.sumocfg"], within=Path("/data/studies"))
    assert short.of({f"{tmp_path}/work/in/b.xml": ["--out=/data/studies/x", "'/home/ada/town/a.sumocfg'", 3]}) == {
        "in/b.xml": ["--out=x", "'a.sumocfg'", 3]
    }
    assert short.of("x/data/studies/y /data/studies-2/y and/or") == "x/data/studies/y /data/studies-2/y and/or"


def test_a_study_whose_runs_fail_does_not_cost_the_earlier_one(case):
    case("failed-run-deletes")
    options = {"seeds": 1, "end": 60, "out": "o"}
    g2ptool.compare("two.sumocfg", ["plan", "g2p"], **options)
    before = contents("o")
    with pytest.raises(g2ptool.SimulatorError, match=r"left as it was. The first: SUMO refused the scenario: "):
        g2ptool.compare("two.sumocfg", ["plan"], sumo_options=["--carfollow.model", "Foo"], **options)
    assert contents("o") == before
    assert g2ptool.compare("two.sumocfg", ["plan", "bad.py"], **options).summary["failed_runs"] == 1
    assert [path.read_bytes() for path in Path("o").glob("backup-*/runs.csv")] == [before[Path("runs.csv")]]
