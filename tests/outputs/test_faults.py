"""Kills, full disks, races and slips of the hand: nothing is lost, and nothing is left running."""

import json
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path, PureWindowsPath

import pytest

import g2ptool
from g2ptool import InputError
from g2ptool.jobs.bundle import places_in_bundle
from tests.support import CASES, COMMAND, NETWORKS, cli, on_linux, processes_with, slow, wait_for

JUNCTION = NETWORKS / "junction"
ENDLESS = """
import os, pathlib, time
from g2ptool.controllers import G2P

class Endless(G2P):
    def choose(self, *_):
        pathlib.Path(os.environ["MARK"]).touch()
        time.sleep(1000)
"""


def start(*arguments, **options):
    def with_usual_signals():
        signal.signal(signal.SIGHUP, signal.SIG_DFL)

    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen([*COMMAND, *map(str, arguments)], preexec_fn=with_usual_signals, **pipes, **options)


def with_files_capped(size, *arguments, scratch):
    import resource

    environment = {**os.environ, "TMPDIR": str(scratch), "PYTHONDONTWRITEBYTECODE": "1"}
    return cli(*arguments, env=environment, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (size, size)))


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def backups(folder):
    return sorted(folder.glob("backup-*"))


@on_linux
@pytest.mark.parametrize(
    ("command", "name"), [("compare", "SIGHUP"), ("compare", "SIGKILL"), pytest.param("train", "SIGKILL", marks=slow)]
)
def test_workers_end_with_their_parent_in_mid_run(tmp_path, command, name):
    (tmp_path / "endless.py").write_text(ENDLESS)
    own = {"compare": ["--controller", tmp_path / "endless.py", "--seeds", 2], "train": ["--end", "1e7"]}[command]
    environment = {**os.environ, "TMPDIR": str(tmp_path), "MARK": str(tmp_path / "mark")}
    run = start(command, JUNCTION, *own, "--out", tmp_path / "out", env=environment)
    try:
        wait_for(lambda: (tmp_path / "mark").exists() or (command == "train" and any(tmp_path.rglob("trips.xml"))))
        assert len(processes_with(str(tmp_path))) >= 3  # the command, a run, and its simulator
        run.send_signal(getattr(signal, name))
        run.communicate(timeout=60)
    finally:
        run.kill()
    wait_for(lambda: not processes_with(str(tmp_path)))
    assert cli("simulate", JUNCTION, "--end", 10, "--out", tmp_path / "out").returncode == 0  # the lock went too


@slow
@on_linux
@pytest.mark.parametrize(
    "arguments",
    [
        ["simulate", JUNCTION, "--end", 300],
        ["compare", JUNCTION, "--seeds", 1, "--end", 300],
        ["convert", JUNCTION, "--to", "cityflow"],
        ["convert", NETWORKS / "grid", "--to", "sumo"],
        ["train", JUNCTION, "--end", 100, "--episodes", 1],
    ],
    ids=lambda arguments: f"{arguments[0]}-{arguments[1].name}",
)
def test_a_full_disk_gives_one_message_with_the_path(tmp_path, arguments):
    done = with_files_capped(12_000, *arguments, "--out", tmp_path / "out", scratch=tmp_path)
    assert (done.returncode, done.stdout) == (1, "")
    (message,) = done.stderr.splitlines()
    assert message.startswith("Error: ") and str(tmp_path) in message and "File too large" in message
    assert not [path for path in (tmp_path / "out").rglob("*") if path.is_file()]


@on_linux
def test_an_output_that_sumo_cuts_short_in_silence_is_named(junction, tmp_path):
    arguments = ["simulate", junction, "--end", 100, "--", "--fcd-output", junction / "fcd.xml"]
    done = with_files_capped(100_000, *arguments, scratch=tmp_path)
    assert (done.returncode, done.stdout) == (1, "") and f"Cannot write to {junction}" in done.stderr
    assert not (junction / "fcd.xml").exists()


@on_linux
def test_a_full_disk_behind_standard_output_is_named():
    with Path("/dev/full").open("w") as full:
        done = subprocess.run([*COMMAND, "inspect", JUNCTION], stdout=full, stderr=subprocess.PIPE, text=True)
    (message,) = done.stderr.splitlines()
    assert done.returncode == 1 and "standard output" in message


@on_linux
def test_of_two_studies_in_one_folder_one_says_that_it_is_in_use(tmp_path):
    (tmp_path / "endless.py").write_text(ENDLESS)
    study = ["compare", JUNCTION, "--seeds", 1, "--end", 60, "--out", tmp_path / "out"]
    first = start(*study, "--controller", tmp_path / "endless.py", env={**os.environ, "MARK": str(tmp_path / "mark")})
    try:
        wait_for((tmp_path / "mark").exists)
        second = cli(*study)
    finally:
        first.kill()
        first.communicate()
    assert second.returncode == 2 and f"{tmp_path / 'out'} is in use" in second.stderr


@slow
@on_linux
def test_two_studies_that_race_leave_one_whole_study(tmp_path):
    study = ["compare", JUNCTION, "--seeds", 1, "--end", 60, "--out", tmp_path, "--controller"]
    runs = {name: start(*study, name) for name in ("plan", "g2p")}
    messages = {name: run.communicate(timeout=100)[1] for name, run in runs.items()}
    finished = [name for name, run in runs.items() if run.returncode == 0]
    assert finished and all("is in use" in messages[name] for name in runs if name not in finished)
    (written,) = json.loads((tmp_path / "summary.json").read_text())["controllers"]
    assert written["controller"] in finished
    assert (tmp_path / "runs.csv").read_text().splitlines()[1].startswith(written["controller"])


def test_convert_moves_an_unrelated_scenario_to_a_backup(copy):
    folder = copy(NETWORKS / "grid")
    before = contents(folder)
    done = cli("convert", JUNCTION, "--to", "cityflow", "--out", folder)
    (backup,) = backups(folder)
    assert contents(backup) == {name: before[name] for name in ("config.json", "flow.json", "roadnet.json")}
    assert str(backup) in done.stderr


def test_a_command_replaces_only_what_it_wrote_itself(tmp_path, caplog):
    g2ptool.compare(JUNCTION, ["plan"], seeds=1, end=30, out=tmp_path)
    of_the_study = (tmp_path / "summary.json").read_bytes()
    for seed in (1, 2):
        g2ptool.simulate(JUNCTION, seed=seed, end=30, out=tmp_path)
    (first,) = backups(tmp_path)
    assert contents(first) == {"summary.json": of_the_study} and str(first) in caplog.text
    (tmp_path / "trips.csv").write_text("my notes")
    g2ptool.simulate(JUNCTION, end=30, out=tmp_path)
    assert contents(backups(tmp_path)[1]) == {"trips.csv": b"my notes"}


def test_an_option_that_is_given_twice_is_warned_of():
    nets = ["--net", NETWORKS / "arterial" / "arterial.net.xml", "--net", JUNCTION / "junction.net.xml"]
    twice = ["--sensing", "detectors", "--sensing=ideal", "--set", "horizon=5", "--set", "horizon=9"]
    demand = ["--demand", JUNCTION / "junction.rou.xml"]
    done = cli("simulate", *nets, *demand, *twice, "--end", 10, "--json", "--", "-e", 20, "--end", 30)
    warned = [line for line in done.stderr.splitlines() if "The last one is used" in line]
    named = {line.removeprefix("Warning: ").split(" takes")[0] for line in warned}
    assert named == {"--net", "--sensing", "--set horizon", "SUMO's --end"}
    assert "--end is given both before and after `--`. The first is used: 10" in done.stderr
    assert json.loads(done.stdout)["sensing"] == "ideal"


@pytest.mark.parametrize("command", ["simulate", "compare"])
def test_what_a_controller_prints_stays_out_of_the_json(tmp_path, command):
    code = "import os\nfrom g2ptool.controllers import G2P\nprint('loaded')\nclass Loud(G2P):\n"
    code += "    def choose(self, *seen):\n        print('a')\n        os.write(1, b'b')\n"
    (tmp_path / "loud.py").write_text(code + "        return super().choose(*seen)\n")
    more = ["--seeds", 1] * (command == "compare")
    done = cli(command, JUNCTION, "--controller", "loud.py", "--end", 30, "--json", "--out", "out", *more, cwd=tmp_path)
    assert json.loads(done.stdout)["format_version"] == {"simulate": 1, "compare": 2}[command]
    assert "loaded" in done.stderr


def test_a_damaged_run_of_a_study_is_made_again(tmp_path):
    first = g2ptool.compare(JUNCTION, seeds=1, end=60, out=tmp_path)
    stored = next((tmp_path / "runs").glob("*.gz"))
    stored.write_bytes(stored.read_bytes()[:-20])
    second = g2ptool.compare(JUNCTION, seeds=1, end=60, out=tmp_path)
    assert (second.reused, second.summary["controllers"]) == (1, first.summary["controllers"])


@slow
def test_each_damaged_file_of_a_training_is_named(tmp_path):
    class Stop(Exception):
        pass

    def stop_after_the_second(done, _):
        if done == 2:
            raise Stop

    lesson = {"end": 60, "seed": 1, "settings": {"episodes": 4}}
    with pytest.raises(Stop):
        g2ptool.train(JUNCTION, **lesson, out=tmp_path / "whole", progress=stop_after_the_second)
    stored = sorted((tmp_path / "whole" / "resume").iterdir())
    for index, path in enumerate([stored[0], stored[-1]]):
        folder = shutil.copytree(tmp_path / "whole", tmp_path / str(index))
        (folder / "resume" / path.name).write_bytes(path.read_bytes()[:200])
        with pytest.raises(InputError, match=f"{path.name}.*to train again"):
            g2ptool.train(JUNCTION, **lesson, out=folder)


@pytest.mark.parametrize(
    "arguments",
    [
        ["compare", "--seeds", 100000],
        ["compare", "--scale", "1e9"],
        ["compare", "--jobs", 100000],
        ["simulate", "--max-red", "1e300"],
        ["simulate", "--min-green", "1e300"],
        ["simulate", "--end", "1e300"],
        ["simulate", "--set", "horizon=1e300"],
        ["simulate", "--", "--scale", "1e9"],
        ["simulate", "--demand", CASES / "billion-flow" / "billion.rou.xml"],
        ["convert", "--to", "cityflow", "--demand", CASES / "billion-flow" / "billion.rou.xml"],
    ],
    ids=lambda arguments: " ".join(map(str, arguments[:3]))[:30],
)
def test_input_beyond_a_limit_is_refused(tmp_path, arguments):
    done = cli(arguments[0], JUNCTION, "--out", tmp_path / "out", *arguments[1:], timeout=60)
    (message,) = done.stderr.splitlines()
    assert done.returncode == 2 and "limit of" in message
    assert not list(tmp_path.iterdir())


def test_files_on_two_drives_get_a_place_each_in_a_bundle():
    paths = [PureWindowsPath(name) for name in (r"C:\a\net.xml", r"c:\a\in, out\r.xml", r"D:\a\net.xml")]
    assert list(places_in_bundle(paths).values()) == ["files/net.xml", "files/in_ out/r.xml", "files1/net.xml"]


def test_names_are_printed_in_a_code_page_that_lacks_their_letters():
    net = CASES / "cyrillic-name" / "net.net.xml"
    done = cli("inspect", "--net", net, env={**os.environ, "PYTHONIOENCODING": "cp1252"}, encoding="cp1252")
    assert done.returncode == 0 and "Кольцо".encode("cp1252", "backslashreplace").decode() in done.stdout


@pytest.mark.skipif(sys.platform == "win32", reason="has no umask")
def test_written_files_have_the_usual_permissions(tmp_path):
    cli("simulate", JUNCTION, "--end", 10, "--out", tmp_path / "out", umask=0o022)
    assert (tmp_path / "out").stat().st_mode & 0o777 == 0o755
    assert (tmp_path / "out" / "summary.json").stat().st_mode & 0o777 == 0o644
