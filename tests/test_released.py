"""What users of each release have: their programs, models and flags. It must all go on working."""

import gzip
import json
import shutil
import subprocess
import sys
import zipfile
from dataclasses import asdict

import pytest

import g2ptool
from g2ptool.cli import cli as commands
from g2ptool.controllers.agents.checkpoints import load_checkpoint
from g2ptool.controllers.agents.networks import Design
from g2ptool.protocol import Protocol
from g2ptool.rl.recipes import Recipe
from g2ptool.rl.record import refuse_another_run
from tests.support import NETWORKS, ROOT, cli, needs_cityflow, rows_of, slow

RELEASE = ROOT / "tests" / "released" / "ac474b5"
RELEASES = sorted(RELEASE.parent.iterdir())
FLAGS = json.loads((RELEASE / "flags.json").read_text())
JUNCTION = NETWORKS / "junction"
VALUES = {
    "--agent": "mplight",
    "--backend": "sumo",
    "--begin": 10,
    "--controller": "g2p",
    "--demand": JUNCTION / "junction.rou.xml",
    "--detector-range": 80,
    "--device": "cpu",
    "--end": 70,
    "--episodes": 1,
    "--jobs": 1,
    "--max-green": 40,
    "--max-red": 110,
    "--min-green": 6,
    "--net": JUNCTION / "junction.net.xml",
    "--order": "cyclic",
    "--protocol": "field",
    "--recipe": "default",
    "--reward": "queue",
    "--scale": "1.1",
    "--seed": 3,
    "--seeds": 2,
    "--sensing": "detectors",
    "--set": "interval=5",
    "--signals": "C",
    "--state": "plain",
    "--to": "geojson",
    "--warmup": 5,
    "--weights": "",
}
TESTED_ELSEWHERE = {"--gui", "--replay", "--cluster"}  # they need a screen, CityFlow or a scheduler


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
@slow
def test_a_users_program_runs_unchanged(copy, release):
    done = subprocess.run(
        [sys.executable, "program.py"], cwd=copy(release), capture_output=True, text=True, check=False
    )
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize(("model", "delay"), [("mplight", 20.50), ("colight", 42.54)])
def test_a_users_models_act_as_they_did(model, delay):
    results = g2ptool.simulate(RELEASE / "junction", RELEASE / model, protocol="paper", seed=1, end=300)
    assert results.avg_delay == pytest.approx(delay, abs=0.005)


def test_a_users_training_is_known_as_the_same_though_it_lacks_later_settings():
    stored = load_checkpoint(RELEASE / "mplight" / "best.pt")
    today = {key: stored[key] for key in ("agent", "seed", "scenario")}
    today |= {"recipe": asdict(Recipe(**stored["recipe"])), "design": Design(**stored["design"])._asdict()}
    today |= {"protocol": asdict(Protocol(**stored["protocol"]))}
    refuse_another_run(RELEASE, stored, today)
    with pytest.raises(g2ptool.InputError, match="another recipe and --from"):
        refuse_another_run(RELEASE, stored, today | {"recipe": today["recipe"] | {"imitation": 1}, "start_from": "x"})


def test_a_study_of_the_first_format_gets_its_command_and_keeps_its_runs(tmp_path):
    command = "g2ptool compare junction --seeds=1 --out=study"
    (tmp_path / "runs").mkdir()
    old_run = gzip.compress(json.dumps({"format_version": 1, "record": {}}).encode())
    (tmp_path / "runs" / "old.json.gz").write_bytes(old_run)
    (tmp_path / "summary.json").write_text(json.dumps({"format_version": 1, "method": {"command": command}}))
    done = cli("report", tmp_path)
    assert done.returncode == 2 and done.stderr.strip().endswith(command)
    g2ptool.compare(RELEASE / "junction", ["plan"], seeds=1, end=30, out=tmp_path)
    assert (tmp_path / "runs" / "old.json.gz").read_bytes() == old_run
    assert len(list(tmp_path.glob("backup-*/summary.json"))) == 1


def test_a_study_of_the_second_format_is_redrawn_with_its_own_figures(copy):
    folder = copy(RELEASE.with_name("2892f81") / "study")
    before = {name: rows_of(folder / name) for name in ("runs.csv", "movements.csv")}
    g2ptool.report(folder)
    for name, rows in before.items():
        assert all(new.items() >= old.items() for old, new in zip(rows, rows_of(folder / name), strict=True))
    assert not list(folder.glob("backup-*"))


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
def test_every_flag_is_still_there(release):
    for command, flags in json.loads((release / "flags.json").read_text()).items():
        assert set(flags) <= {name for option in commands.commands[command].params for name in option.opts}


@slow
@pytest.mark.parametrize(
    "command", ["simulate", "inspect", "convert", "compare", "train", pytest.param("validate", marks=needs_cityflow)]
)
def test_a_command_takes_all_its_flags_at_once(tmp_path, command):
    values = VALUES | {"--out": tmp_path / "out"}
    flags = [flag for flag in FLAGS[command] if flag not in TESTED_ELSEWHERE]
    done = cli(command, *(f"{flag}={values[flag]}" if flag in values else flag for flag in flags))
    assert done.returncode == 0, done.stderr
    found = json.loads(done.stdout)
    where = {
        "simulate": lambda: found["protocol_settings"],
        "compare": lambda: found["method"]["protocol"],
        "train": lambda: found["protocol"],
        "validate": lambda: found["controllers"][0]["sumo"]["protocol_settings"],
    }
    if command in where:
        wanted = {"detector_range": 80, "max_green": 40, "max_red": 110, "min_green": 6, "order": "cyclic"}
        assert where[command]().items() >= (wanted | {"sensing": "detectors", "interval": 5}).items()


def test_the_wheel_runs_the_demo_and_the_pretrained_agent_outside_the_checkout(tmp_path):
    source = tmp_path / "source"
    for folder in ("g2ptool", "networks"):
        shutil.copytree(ROOT / folder, source / folder, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "setup.py", "MANIFEST.in", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    build = "from setuptools import build_meta; build_meta.build_wheel('..')"
    subprocess.run([sys.executable, "-c", build], cwd=source, check=True, capture_output=True)
    shutil.rmtree(source)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")
        assert {
            "g2ptool/formats/datasets.toml",
            "g2ptool/controllers/agents/g2p-mplight.pt",
            *(f"g2ptool/study/report/report.{kind}" for kind in ("html.jinja", "js")),
            *(f"g2ptool/reports/{name}" for name in ("report.css", "parts.html.jinja")),
        } <= set(wheel.namelist())
    done = cli("simulate", "--controller", "g2p-mplight", "--end", 60, "--json", cwd=tmp_path / "site")
    assert json.loads(done.stdout)["scenario"].startswith(str(tmp_path / "site" / "g2ptool" / "demo"))
