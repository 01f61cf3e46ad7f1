"""A user's code runs only when asked for, and its stored runs are reused only while all of it is unchanged."""

import os
import shutil
from pathlib import Path

import pytest

import g2ptool
from g2ptool import InputError
from g2ptool.controllers.user_code import UserFile
from tests.support import NETWORKS, cli, edit, rows_of, slow

WAYS_TO_READ = {
    "import": "helper.GREEN",
    "late import": "__import__('hel' + 'per').GREEN",
    "package": "__import__('parts.inner').inner.GREEN",
    "run path": "__import__('runpy').run_path(__file__.replace('mine', 'helper'))['GREEN']",
    "data file": "int(open(__file__.replace('mine', 'helper')).read().split()[-1])",
}


def delay_of_mine(folder="o"):
    return float(rows_of(Path(folder, "runs.csv"), controller="Mine")[0]["delay"])


@slow
def test_a_changed_helper_on_the_import_path_is_run_again(case):
    case("stale-helper")
    command = ["compare", "two.sumocfg", "--controller", "plan", "--controller", "mine.py", "--seeds", 1, "--out", "o"]
    options = {"env": os.environ | {"PYTHONPATH": "lib"}}
    assert "(0 stored" in cli(*command, **options).stdout and delay_of_mine() == pytest.approx(12.6, abs=1)
    assert "(2 stored" in cli(*command, **options).stdout
    Path("lib/helper.py").write_text("GREEN = 100")
    assert "(1 stored" in cli(*command, **options).stdout and delay_of_mine() == pytest.approx(42.2, abs=2)


@pytest.mark.parametrize("way", WAYS_TO_READ)
@slow
def test_whatever_a_controller_reads_beside_itself_is_found_and_watched(case, way):
    folder = case("stale-helper")
    if way != "import":
        edit(folder / "mine.py", "import helper\n", "")
    edit(folder / "mine.py", "helper.GREEN", WAYS_TO_READ[way])
    Path("code/parts").mkdir(parents=True)
    shutil.move("mine.py", "code")
    delays = []
    for green, reused in ((10, 0), (10, 1), (90, 0)):  # of one length, and written within a second
        for name in ("helper.py", "parts/inner.py"):
            Path("code", name).write_text(f"GREEN = {green}")
        assert g2ptool.compare("two.sumocfg", ["code/mine.py"], seeds=1, end=300, out="o").reused == reused
        delays.append(g2ptool.simulate("two.sumocfg", "code/mine.py", seed=1, end=300).avg_delay)
        assert delay_of_mine() == pytest.approx(delays[-1], abs=0.001)
    assert delays[2] > 1.5 * delays[0]


def test_helpers_go_along_to_a_machine_that_lacks_them(case, tmp_path):
    folder = case("stale-helper")
    Path("helper.py").write_text("from deeper import GREEN")
    Path("deeper.py").write_text("GREEN = 10")
    Path("secret.py").write_text("")
    here = g2ptool.simulate("two.sumocfg", "mine.py", end=100).avg_delay
    frozen = UserFile.read(folder / "mine.py")
    assert set(frozen.helpers) == {"helper.py", "deeper.py"}
    for path in folder.glob("*.py"):
        path.unlink()
    assert g2ptool.simulate("two.sumocfg", frozen.placed(tmp_path / "worker"), end=100).avg_delay == here


@slow
def test_a_training_does_not_go_on_with_a_changed_helper(tmp_path):
    (tmp_path / "state.py").write_text("import reach\ndef near(lanes): return lanes.approaching(reach.SECONDS)")
    (tmp_path / "reach.py").write_text("SECONDS = 10")
    options = {"state": f"{tmp_path}/state.py:near", "settings": {"episodes": 1}, "end": 30, "out": tmp_path / "model"}
    g2ptool.train(NETWORKS / "junction", "mplight", **options)
    (tmp_path / "reach.py").write_text("SECONDS = 20")
    with pytest.raises(InputError, match="state's imports has changed"):
        g2ptool.train(NETWORKS / "junction", "mplight", **options)


@pytest.mark.parametrize(
    "line",
    [
        'controller = "mine.py"',
        'controller = "mine.py:weights=bus=2,tram=3"',
        'controller = "g2p-mplight:state=mine.py:f"',
        'controller = "g2p-mplight"\nsettings = { State = "mine.py:f" }',
        'controller = "g2p-mplight"\n[settings]\nstate = "mine.py:f"',
        'plan = "mine.py:weights=bus=2,tram=3"',
    ],
)
def test_python_that_only_a_study_file_names_is_not_run_unasked(case, line):
    edit(case("study-runs-code") / "study.toml", 'controller = "mine.py"', line)
    with pytest.raises(InputError, match="must name an .xml" if line.startswith("plan") else r"mine\.py.*--allow-code"):
        g2ptool.compare("study.toml", out="o")
    assert not Path("code-ran.txt").exists() and not Path("o").exists()


@slow
def test_code_runs_when_it_is_allowed_or_named_on_the_command_line(case):
    case("study-runs-code")
    assert cli("compare", "study.toml", "--out", "o").returncode == 2
    assert cli("optimize", "study.toml", "--budget", 0, "--seeds", 2, "--out", "p").returncode == 0
    assert not Path("code-ran.txt").exists()
    assert cli("compare", "study.toml", "--out", "o", "--allow-code").returncode == 0
    Path("code-ran.txt").unlink()
    g2ptool.compare("two.sumocfg", ["mine.py"], seeds=1, end=10, out="o")
    assert Path("code-ran.txt").exists()


def test_an_optional_module_that_appears_is_noticed(case):
    optional = "try:\n    import helper\nexcept ImportError:\n    class helper: GREEN = 10\n"
    edit(case("stale-helper") / "mine.py", "import helper\n", optional)
    reused = [g2ptool.compare("two.sumocfg", ["mine.py"], seeds=1, end=60, out="o").reused for _ in range(2)]
    Path("helper.py").write_text("GREEN = 90")
    assert [*reused, g2ptool.compare("two.sumocfg", ["mine.py"], seeds=1, end=60, out="o").reused] == [0, 1, 0]
