"""Several agents and seeds in one command: the table, the curves, and the same numbers wherever it runs."""

import json
import os
import shutil
import statistics
import subprocess
from pathlib import Path

import pytest
import torch

import g2ptool
from g2ptool import InputError
from g2ptool.cli.options import as_arguments
from g2ptool.controllers.agents.checkpoints import load_checkpoint
from g2ptool.rl.experiment import runs
from g2ptool.rl.experiment.curves import curve_of, draw_curves
from g2ptool.rl.experiment.table import ModelScore, agents_compared, fewest_telling_seeds
from tests.support import COMMAND, NETWORKS, cli, dask_cluster, needs_cityflow, rows_of, slow, wait_for

JUNCTION = NETWORKS / "junction"
SMALL = {"end": 120, "check_seeds": 0, "settings": {"episodes": 2, "evaluate_every": 1, "guided_episodes": 0}}
UNSEEN = '<routes><flow id="f" from="N_C" to="C_E" end="100" number="12"/></routes>'


def table_of(**travel_times):
    rest = {"scenario": "s", "backend": "sumo", "role": "test", "episode": 1, "delay": 0, "safety_violations": 0}
    scores = [
        ModelScore(agent=agent, seed=seed, travel_time=time, last_travel_time=time + 1, folder="", **rest)
        for agent, times in travel_times.items()
        for seed, time in enumerate(times)
    ]
    return {row.agent: row for row in agents_compared(scores)}


def test_the_table_on_paper():
    rows = table_of(slow=[11, 12, 13, 14, 15], fast=[1, 2, 3, 4, 5], near=[2.5, 6, 7, 8, 9])
    assert (rows["fast"].best, rows["fast"].mean, rows["fast"].last_mean) == (1, 3, 4)
    assert rows["fast"].std == pytest.approx(2.5**0.5)
    assert (rows["fast"].mark, rows["fast"].p_value, rows["fast"].verdict) == ("", None, "lowest mean")
    # Of the 252 ways to split ten ranks, one is as extreme as "slow" on each side, and seven as "near". Two are tested.
    assert (rows["slow"].mark, rows["slow"].p_value) == ("(+)", pytest.approx(2 * 2 * 1 / 252))
    assert (rows["near"].mark, rows["near"].p_value) == ("(≈)", pytest.approx(2 * 2 * 7 / 252))


def test_one_jammed_seed_raises_a_mean_but_not_the_ranks():
    rows = table_of(steady=list(range(20, 30)), mostly_better=[*range(1, 10), 1000])
    assert (rows["steady"].verdict, rows["mostly_better"].mark) == ("lowest mean", "(-)")


@pytest.mark.parametrize(("agents", "seeds"), [(2, 4), (3, 5), (4, 5), (7, 5), (8, 6)])
def test_the_fewest_seeds_that_can_show_a_difference(agents, seeds):
    def verdict(count):
        return table_of(**{f"a{n}": [100 * n + seed for seed in range(count)] for n in range(agents)})["a1"].verdict

    assert (fewest_telling_seeds(agents), verdict(seeds), verdict(seeds - 1)) == (seeds, "worse", "comparable")


def test_a_band_is_students_interval_of_the_mean():
    # At episode 2: mean 20, standard deviation 2, and t(0.975, 2) = 4.303.
    curve = curve_of([{2: 18, 4: 10}, {2: 20, 4: 10}, {2: 22, 4: 10}])
    assert (curve.episodes, curve.mean) == ([2, 4], [20, 10])
    assert (curve.low, curve.high) == (pytest.approx([15.032, 10], abs=1e-3), pytest.approx([24.968, 10], abs=1e-3))
    figure = draw_curves({"a": curve}, scenario=r"$\broken$", seeds=3)
    figure.draw_without_rendering()
    band = figure.axes[0].collections[0].get_paths()[0].vertices[:, 1]
    assert band.max() == pytest.approx(24.968, abs=1e-3)


def test_wide_bands_are_drawn_whole_and_apart():
    curves = {"a": curve_of([{2: 40}, {2: 42}]), "b": curve_of([{2: 41}, {2: 42}])}
    axes = draw_curves(curves, scenario="s", seeds=2).axes[0]
    low, high = axes.get_ylim()
    assert low < 41 - 12.706 and high > 41 + 12.706  # t(0.975, 1) times a standard error of 1
    assert len({line.get_xdata()[0] for line in axes.lines}) == 2


@pytest.fixture(scope="module")
def experiment(tmp_path_factory):
    folder = tmp_path_factory.mktemp("experiment")
    (folder / "unseen.xml").write_text(UNSEEN)
    arguments = {"agent": "mplight", "seed": 3, "seeds": 2, "test_demand": folder / "unseen.xml", **SMALL}
    return g2ptool.train(JUNCTION, out=folder / "out", **arguments), arguments


@slow
def test_an_experiment_reports_its_models_and_trains_none_twice(experiment):
    trained, arguments = experiment
    folders = [trained.folder / f"mplight-seed{seed}" for seed in (3, 4)]
    own, unseen = rows_of(trained.folder / "agents.csv")
    for row, demand in ((own, ()), (unseen, arguments["test_demand"])):
        times = [g2ptool.simulate(JUNCTION, folder, demand=demand, end=120).avg_travel_time for folder in folders]
        wanted = [min(times), statistics.mean(times), statistics.stdev(times)]
        assert [float(row[key]) for key in ("best", "mean", "std")] == pytest.approx(wanted, abs=1e-3)
    assert (own["role"], unseen["role"], own["seeds"]) == ("trained on", "test", "2")
    assert (trained.folder / "curves.png").read_bytes().startswith(b"\x89PNG")
    assert trained.summary == json.loads((trained.folder / "experiment.json").read_text())

    written = [path.stat().st_mtime_ns for path in trained.folder.glob("*-seed*/*.pt")]
    assert g2ptool.train(JUNCTION, out=trained.folder, **arguments).summary == trained.summary
    another_recipe = r"mplight-seed3 holds a run with another recipe \(episodes is 2 there, and 3 now"
    with pytest.raises(InputError, match=another_recipe):
        g2ptool.train(JUNCTION, out=trained.folder, **arguments | {"seeds": 3, "settings": {"episodes": 3}})
    with pytest.raises(InputError, match=r"another scenario \(end is 120 there, and 90 now"):
        g2ptool.train(JUNCTION, out=trained.folder, **arguments | {"agent": "colight", "end": 90})
    with pytest.raises(InputError, match="holds an experiment"):
        g2ptool.train(JUNCTION, out=trained.folder, **SMALL)
    with pytest.raises(InputError, match="holds a single model"):
        g2ptool.train(JUNCTION, out=folders[0], **arguments)
    with pytest.raises(InputError, match=r"Name one, such as .*mplight-seed3"):
        g2ptool.simulate(JUNCTION, trained.folder)
    assert written == [path.stat().st_mtime_ns for path in trained.folder.glob("*-seed*/*.pt")]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"seeds": 0}, "at least 1"),
        ({"seeds": 10**6}, "beyond the limit"),
        ({"agent": ["mplight", "mplight"]}, "given twice"),
        ({"agent": ["mplight", "g2p-mplite"]}, "Did you mean 'g2p-mplight'"),
        ({"agent": ["mplight", "g2p-mplight"], "state": "plain"}, "would make agents of one network the same"),
        ({"agent": "colight", "recipe": "general"}, "for MPLight agents"),
        ({"seeds": 2, "state": "nowhere.py:state"}, "Cannot read nowhere.py"),
        ({"choose_on": JUNCTION / "junction.sumocfg"}, "given to choose on, but its files and simulator are those of"),
        ({"test_backend": "sumo"}, "given as a test, but its files and simulator are those of"),
        (
            {"scenario": None, "net": JUNCTION / "junction.net.xml", "demand": JUNCTION / "junction.rou.xml"}
            | {"test": JUNCTION, "end": 60},
            "given as a test, but its files and simulator are those of",
        ),
        ({"agent": "colight", "test": NETWORKS / "old_town"}, "CoLight model with room for"),
        ({"scenario": [JUNCTION, NETWORKS / "arterial"], "demand": "x.xml"}, "--demand goes with one scenario"),
        ({"scenario": [JUNCTION, NETWORKS / "arterial"], "signals": ["C"]}, "arterial: --signals"),
    ],
)
def test_a_mistake_is_refused_before_any_training(tmp_path, arguments, message):
    with pytest.raises(InputError, match=message):
        g2ptool.train(**{"scenario": JUNCTION, **arguments}, out=tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_episodes_given_in_two_ways_are_warned_of(capsys):
    arguments = as_arguments({"scenario": JUNCTION, "episodes": 1, "settings": {"episodes": "2"}})
    assert arguments["settings"] == {"episodes": 1}
    assert "Both --episodes and --set episodes are given" in capsys.readouterr().err


def test_a_test_with_no_vehicle_in_the_period_is_refused_and_not_scored_as_0_s(tmp_path):
    (tmp_path / "pm.rou.xml").write_text(UNSEEN.replace('end="100"', 'begin="3600" end="3700"'))
    with pytest.raises(InputError, match=r"pm.rou.xml: No vehicle is due from 0 s to 120 s"):
        g2ptool.train(JUNCTION, test_demand=tmp_path / "pm.rou.xml", out=tmp_path / "out", **SMALL)
    assert not (tmp_path / "out").exists()


@slow
@pytest.mark.parametrize("role", ["demand", "test_demand"])
def test_a_scenario_of_pedestrians_alone_cannot_score_a_model(tmp_path, role):
    walk = '<routes><personFlow id="p" end="60" number="2"><walk from="N_C" to="C_E"/></personFlow></routes>'
    (tmp_path / "walk.rou.xml").write_text(walk)
    with pytest.raises(InputError, match="No vehicle travelled in"):
        g2ptool.train(JUNCTION, out=tmp_path / "out", **SMALL, **{role: tmp_path / "walk.rou.xml"})


@slow
def test_a_single_model_is_reused_once_it_is_moved_into_an_experiment(tmp_path):
    model = g2ptool.train(JUNCTION, out=tmp_path / "one", **SMALL).folder
    (tmp_path / "many").mkdir()
    moved = model.rename(tmp_path / "many" / "g2p-mplight-seed0") / "best.pt"
    written = moved.stat().st_mtime_ns
    assert len(g2ptool.train(JUNCTION, seeds=2, out=tmp_path / "many", **SMALL).summary["models"]) == 2
    assert moved.stat().st_mtime_ns == written


@slow
@pytest.mark.parametrize("seeds", [1, 2])
def test_an_edited_reward_is_not_given_the_old_ones_model(tmp_path, seeds):
    def train(returned):
        (tmp_path / "mine.py").write_text(f"def cost(lanes):\n    return {returned}\n")
        options = {"reward": f"{tmp_path / 'mine.py'}:cost", "seeds": seeds, "settings": {"episodes": 1}}
        return g2ptool.train(JUNCTION, end=30, out=tmp_path / "out", **options).summary

    first = train("lanes.approaching()")
    with pytest.raises(InputError, match="The code of the reward has changed"):
        train("lanes.approaching(halted=True)")
    assert train("lanes.approaching()") == first


def assert_same_model(folder, reference):
    for name in ("best.pt", "last.pt"):
        own, wanted = (load_checkpoint(each / name) for each in (folder, reference))
        assert all(torch.equal(own["weights"][key], tensor) for key, tensor in wanted["weights"].items())
        assert own | {"weights": None} == wanted | {"weights": None}


def assert_same_experiment(folder, reference):
    for name in ("agents.csv", "models.csv", "experiment.json", "curves.png"):
        assert (folder / name).read_bytes() == (reference / name).read_bytes()
    for model in reference.glob("*-seed*"):
        assert_same_model(folder / model.name, model)


@slow
def test_a_narrower_command_names_the_models_that_it_leaves_out(experiment, tmp_path):
    out = shutil.copytree(experiment[0].folder, tmp_path / "out")
    warnings = g2ptool.train(JUNCTION, out=out, **experiment[1] | {"seed": 4}).summary["warnings"]
    assert "The tables leave out 1 model(s) of an earlier command, such as mplight-seed3." in warnings[-1]


@slow
def test_a_model_of_an_experiment_is_the_one_that_its_seed_gives_alone(experiment, tmp_path):
    g2ptool.train(JUNCTION, "mplight", seed=4, out=tmp_path, **SMALL)
    assert_same_model(tmp_path, experiment[0].folder / "mplight-seed4")


@slow
def test_a_cluster_gives_the_same_numbers_in_legs_of_one_round(experiment, tmp_path, monkeypatch):
    monkeypatch.setattr(runs, "LEG", 0.0)
    unseen = shutil.copy(experiment[1]["test_demand"], tmp_path)  # the tables name it from beside the output
    with dask_cluster(tmp_path) as (address, _):
        g2ptool.train(JUNCTION, out=tmp_path / "out", cluster=address, **experiment[1] | {"test_demand": unseen})
    assert_same_experiment(tmp_path / "out", experiment[0].folder)
    assert not list(tmp_path.glob("out/*/backup-*")) + list(tmp_path.glob("out/*/resume/*.npz"))


@slow
def test_a_killed_experiment_resumes_to_the_same_numbers(experiment, tmp_path):
    arguments = [JUNCTION, "--agent=mplight", "--seed=3", "--seeds=2", "--end=120", "--jobs=1", "--episodes=2"]
    arguments += ["--set=evaluate_every=1", "--set=guided_episodes=0", "--check-seeds=0", "--out", tmp_path / "out"]
    arguments += ["--test-demand", shutil.copy(experiment[1]["test_demand"], tmp_path)]
    environment = {**os.environ, "TMPDIR": str(tmp_path)}
    with subprocess.Popen([*COMMAND, "train", *map(str, arguments)], env=environment) as run:
        wait_for((tmp_path / "out" / "mplight-seed4" / "resume" / "state.pt").exists)
        run.kill()
    assert not (tmp_path / "out" / "agents.csv").exists()
    done = cli("train", *arguments)
    assert "Trained 2 of 2" in done.stderr and "Trained 1 of 2" not in done.stderr
    assert_same_experiment(tmp_path / "out", experiment[0].folder)


@slow
@needs_cityflow
def test_two_agents_with_a_reward_of_ones_own_are_tested_on_the_other_simulator(tmp_path):
    (tmp_path / "mine.py").write_text("def cost(lanes):\n    return lanes.approaching()\n")
    options = {"protocol": "paper", "end": 120}
    trained = g2ptool.train(
        NETWORKS / "grid",
        ["mplight", "g2p-colight"],
        reward=f"{tmp_path / 'mine.py'}:cost",
        test_backend="sumo",
        settings={"episodes": 1},
        out=tmp_path / "out",
        **options,
    )
    for row in trained.summary["models"]:
        run = g2ptool.simulate(NETWORKS / "grid", trained.folder / row["folder"], backend=row["backend"], **options)
        assert row["travel_time"] == run.avg_travel_time
    assert [row["backend"] for row in trained.summary["agents"]] == ["cityflow", "cityflow", "sumo", "sumo"]
    assert "Give --seeds 4 or more" in trained.summary["warnings"][0]


@slow
def test_agents_that_tie_on_one_seed_are_comparable(case):
    case("crossroads")
    files = ["--net", "net.xml", "--demand", "one.rou.xml", "--end", 10]
    done = cli("train", *files, "--agent", "g2p-mplight", "--agent", "advanced-mplight", "--episodes", 1, "--out", "o")
    assert done.returncode == 0, done.stderr
    assert {row["verdict"] for row in rows_of(Path("o/agents.csv"))} == {"lowest mean", "comparable"}
