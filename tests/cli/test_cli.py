"""The command line as a whole process."""

import json
import os
import shutil
import signal
import subprocess
import sys

import pytest

from g2ptool.cli.simulate import _relay
from tests.support import COMMAND, NETWORKS, ROOT, cli, on_linux, one_way_cross, processes_with, slow, wait_for
from tests.synchro_files import SynchroFile


def test_the_demo_runs_without_sumo_home_and_says_so(tmp_path):
    done = cli("simulate", "--end", "0:2:0", env={**os.environ, "SUMO_HOME": "/nowhere"}, cwd=tmp_path)
    assert done.returncode == 0
    assert "bundled demo" in done.stderr
    assert "3 of 3 controlled" in done.stdout
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("connection", [[], ["--traci"]])
def test_json_is_all_that_standard_output_holds(connection):
    done = cli(
        "simulate",
        NETWORKS / "junction",
        "--json",
        "--end",
        100,
        "--seed",
        7,
        "--max-red",
        90,
        *connection,
        "--",
        "-v",
        "-t",
    )
    result = json.loads(done.stdout)
    assert {"avg_travel_time", "avg_delay", "avg_queue", "safety_violations", "versions"} <= set(result)
    assert {"scheduled", "arrived", "running", "never_inserted", "teleported"} <= set(result["vehicles"])
    assert (result["seed"], result["protocol"], result["protocol_settings"]["max_red"]) == (7, "field", 90)
    assert result["signals"] == {"controlled": 1, "skipped": []}
    assert "Statistics" in done.stderr


def test_bad_input_exits_2_with_one_line(tmp_path):
    done = cli("simulate", tmp_path / "absent.sumocfg", "--out", tmp_path / "out")
    assert (done.returncode, done.stdout, len(done.stderr.splitlines())) == (2, "", 1)
    assert not list(tmp_path.iterdir())


def test_inspect_shows_phases_clearances_and_problems(tmp_path):
    done = cli("inspect", one_way_cross(tmp_path, plan="GG:30 yy:3 rG:20 ry:3 rr:2 Gr:9", signal="Tür#1"))
    assert "Signal Tür#1 (program own)" in done.stdout
    assert "the longest is shown" in done.stdout
    assert "protects paths that cross or merge: lights 0+1" in done.stdout
    movements = json.loads(cli("inspect", NETWORKS / "junction", "--json").stdout)["signals"][0]["movements"]
    assert sorted(movement["turn"] for movement in movements) == ["left"] * 4 + ["right"] * 4 + ["straight"] * 4


def test_importing_and_help_load_nothing_heavy():
    code = "import sys, g2ptool.cli; print({'numpy', 'libsumo', 'traci', 'torch', 'geopandas'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True, cwd=ROOT).strip() == "set()"


@on_linux
@pytest.mark.parametrize("connection", [[], ["--traci"]])
@pytest.mark.parametrize("mishap", ["ctrl-c", "crash", "killed"])
def test_a_mishap_leaves_no_process_or_partial_file(tmp_path, connection, mishap):
    scratch, summary = tmp_path / "scratch", tmp_path / "summary.xml"
    scratch.mkdir()
    arguments = [
        "simulate",
        NETWORKS / "junction",
        "--end",
        "1e8",
        "--out",
        tmp_path / "out",
        *connection,
        "--",
        "--summary",
        summary,
    ]
    run = subprocess.Popen(
        [*COMMAND, *map(str, arguments)],
        env={**os.environ, "TMPDIR": str(scratch)},
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    )
    try:
        wait_for(lambda: any(path.stat().st_size > 20_000 for path in tmp_path.glob(".*-summary.xml")))
        if mishap == "crash":
            others = [pid for pid in processes_with(str(scratch)) if pid != run.pid]
            os.kill(next(pid for pid in others if (os.getpgid(pid) != pid) == bool(connection)), signal.SIGSEGV)
        else:
            run.send_signal(signal.SIGINT if mishap == "ctrl-c" else signal.SIGKILL)
        message = run.communicate(timeout=60)[1].strip()
    finally:
        run.kill()
    wait_for(lambda: not processes_with(str(scratch)))
    assert not summary.exists()
    if mishap != "killed":
        assert run.returncode == {"ctrl-c": 130, "crash": 1}[mishap]
        assert message.startswith({"ctrl-c": "Interrupted", "crash": "Error: SUMO crashed"}[mishap])
        assert "\n" not in message
        assert list(tmp_path.rglob("*")) == [scratch]


@pytest.mark.skipif(not (shutil.which("xvfb-run") and shutil.which("xauth")), reason="needs xvfb-run for a screen")
def test_gui_gives_the_same_result():
    arguments = ["simulate", str(NETWORKS / "junction"), "--end", "60", "--json"]
    shown = subprocess.run(
        ["xvfb-run", "-a", *COMMAND, *arguments, "--gui", "--", "--delay", "0"],
        capture_output=True,
        text=True,
        check=False,
    )
    if "error while loading shared libraries" in shown.stderr:
        pytest.skip("sumo-gui needs the system's OpenGL and X11 libraries")
    assert json.loads(shown.stdout) == json.loads(cli(*arguments).stdout)


@on_linux
def test_gui_without_a_screen_is_explained():
    done = cli("simulate", NETWORKS / "junction", "--gui", env={**os.environ, "DISPLAY": ""})
    assert done.returncode == 1
    assert done.stderr.startswith("Error: sumo-gui")


def test_the_simulators_warnings_are_left_whole_to_the_results(capsys):
    _relay("Loaded.\n" + "".join(f"Warning: signal {n} is odd.\n  Rebuild {n}.\n" for n in range(5)))
    shown = [line.removeprefix("simulator: ") for line in capsys.readouterr().err.splitlines()]
    assert shown == ["Loaded."]


def test_the_demo_prints_nothing_that_does_not_concern_it():
    """With pyarrow installed, as it is for the tests, libsumo advises removing that."""
    assert cli("simulate", "--controller", "g2p", "--end", 60).stderr.splitlines() == [
        "No scenario given: using the bundled demo, an arterial with three signals."
    ]


@slow
def test_the_terminal_has_the_units_of_the_synchro_file_unless_told_otherwise(tmp_path):
    file = SynchroFile().without("numDetects").write(tmp_path / "utdf.csv")
    assert "49 ft long" in cli("build", file, "--nodes", 1, "--no-calibrate", "--out", tmp_path / "town").stdout
    run = ["simulate", tmp_path / "town", "--end", 10, "--sensing", "detectors"]
    assert "within 328 ft" in cli(*run).stdout
    assert "within 100 m" in cli(*run, "--units", "si").stdout
