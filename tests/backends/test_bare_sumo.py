"""What bare SUMO runs, we run: with the same outputs under the plan, and under every other command too."""

import gzip
import re
import shutil

import pytest

import g2ptool
from g2ptool import InputError, sumo_install
from tests.generated_demand import grid
from tests.sumo_features import DEMAND, FEATURES, Feature
from tests.support import CASES, NETWORKS, cli, elements, slow

_OF_THE_MOMENT = re.compile(rb'<!--.*?-->|<performance .*?>| duration="\d+"|(?<=<!-- ).*', re.DOTALL)


@pytest.fixture(scope="module")
def net(tmp_path_factory):
    return grid(tmp_path_factory.mktemp("grid"))


def scenario_with(feature, folder, net):
    folder.mkdir()
    shutil.copy(net, folder)
    texts = {
        "add.xml": f"<additional>{feature.additional}</additional>",
        "rou.xml": f"<routes>{feature.demand}{DEMAND}</routes>",
    }
    options = f"net-file=net.xml route-files=rou.xml additional-files=add.xml end=120 {feature.options}"
    settings = "".join('<{} value="{}"/>'.format(*pair.split("=")) for pair in options.split())
    for name, text in (texts | dict(feature.files) | {"run.sumocfg": f"<sumo>{settings}</sumo>"}).items():
        (folder / name).write_text(text)
    return folder


def files_in(folder):
    """By name, without what differs from one run of SUMO to the next."""
    found = {}
    for path in folder.iterdir():
        content = gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
        found[path.name] = b"" if path.suffix == ".log" or b"<snapshot" in content else _OF_THE_MOMENT.sub(b"", content)
    return found


@slow
@pytest.mark.parametrize("name", FEATURES)
def test_a_feature_of_sumo_works_under_every_command(net, tmp_path, monkeypatch, name):
    bare, ours = (scenario_with(FEATURES[name], tmp_path / folder, net) for folder in ("bare", "ours"))
    (tmp_path / "elsewhere").mkdir()
    monkeypatch.chdir(tmp_path / "elsewhere")
    inputs = files_in(ours)
    study = g2ptool.compare(ours, ["webster", "g2p"], seeds=1, out=tmp_path / "study")
    converted = g2ptool.convert(ours, to="cityflow", out=tmp_path / "converted")
    assert not study.summary["failed_runs"] and converted.count("kept", "vehicles") >= 26
    assert files_in(ours) == inputs

    printed = sumo_install.run_tool("sumo", ["-c", "run.sumocfg", "--duration-log.statistics"], cwd=bare).stdout
    results = g2ptool.simulate(ours, "plan", sumo_options=["--duration-log.statistics"])
    assert files_in(ours) == files_in(bare)
    entered = results.vehicles["scheduled"] - results.vehicles["never_inserted"]
    assert f"Inserted: {entered}" in printed
    assert results.demand.missing == FEATURES[name].missing
    assert not list((tmp_path / "elsewhere").iterdir())


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ("mesosim=true", "mesosim"),
        ("scale=nan", "scale must be a number"),
        ("tripinfo-output=trips.parquet", "trips.parquet"),
        ("output.format=csv output.column-header=none", "output.column-header"),
    ],
)
def test_what_cannot_work_is_refused_by_name(net, tmp_path, options, named):
    with pytest.raises(InputError, match=named):
        g2ptool.simulate(scenario_with(Feature(options), tmp_path / "scenario", net))


def test_a_scenario_with_loops_of_its_own_is_retimed_and_converted(tmp_path):
    assert g2ptool.simulate(CASES / "own-loops", "webster", end=200).vehicles["arrived"]
    assert g2ptool.convert(CASES / "own-loops", to="cityflow", end=200, out=tmp_path).count("kept", "vehicles")


def test_the_time_may_be_in_the_output_prefix(copy):
    folder = copy(CASES / "time-in-prefix")
    results = g2ptool.simulate(folder, "plan")
    (summary,) = folder.glob("2*_summary.xml")
    assert results.vehicles["arrived"] == int(elements(summary, "step")[-1]["arrived"]) > 0


def test_a_devices_file_lands_beside_the_configuration(copy, tmp_path):
    folder = copy(CASES / "ssm-output")
    assert cli("compare", folder, "--seeds", 1, "--out", "study", cwd=tmp_path).returncode == 0
    assert not list(tmp_path.rglob("conflicts.xml"))
    assert cli("simulate", folder, cwd=tmp_path).returncode == 0
    assert list(tmp_path.rglob("conflicts.xml")) == [folder / "conflicts.xml"]


@pytest.mark.parametrize("declaration", ["", '<?xml version="1.0" encoding="windows-1252"?>'])
def test_windows_1252_keeps_its_euro(tmp_path, declaration):
    edge = elements(NETWORKS / "junction" / "junction.net.xml", "connection")[0]
    trip = f'<routes><trip id="€é" depart="0" from="{edge["from"]}" to="{edge["to"]}"/></routes>'
    (tmp_path / "rou.xml").write_bytes((declaration + trip).encode("cp1252"))
    (made,) = g2ptool.simulate(NETWORKS / "junction", demand=tmp_path / "rou.xml").trips
    assert made.id == "€é"
