"""Training, trained models as controllers, and the environments."""

import csv
import json
import os
import subprocess
import sys
import warnings

import numpy as np
import pytest
import torch
from gymnasium.utils.env_checker import check_env
from pettingzoo.test import parallel_api_test, parallel_seed_test

import g2ptool
from g2ptool import InputError
from g2ptool.controllers.agents.checkpoints import load_checkpoint, save_checkpoint
from g2ptool.controllers.agents.junctions import Junctions
from g2ptool.controllers.agents.networks import Design, build_network
from g2ptool.rl.envs import ParallelSignalEnv, SignalEnv
from g2ptool.rl.replay import Episode, transitions
from tests.support import COMMAND, HAS_CITYFLOW, NETWORKS, ROOT, needs_cityflow, slow, wait_for

BACKENDS = ["sumo", pytest.param("cityflow", marks=needs_cityflow)]


FROM_NOTHING = {
    "episodes": 6,
    "guided_episodes": 0,
    "epsilon_start": 1,
    "epsilon_episodes": 5,
    "updates": 2,
    "target_every": 40,
}


@pytest.fixture(scope="module")
def learnt(tmp_path_factory):
    out = tmp_path_factory.mktemp("model")
    return g2ptool.train(NETWORKS / "junction", end=900, seed=1, settings=FROM_NOTHING, out=out)


def assert_has_learnt(model, scenario, *, end, scratch):
    """On a seed that it never saw, it beats the plan and the weights that it began with."""
    checkpoint = load_checkpoint(model)
    junctions = Junctions(g2ptool.inspect(scenario).network)
    torch.manual_seed(checkpoint["seed"])
    first_weights = build_network(Design(**checkpoint["design"]), junctions).state_dict()
    save_checkpoint(scratch / "new.pt", checkpoint | {"weights": first_weights})
    untrained, plan, trained = (
        g2ptool.simulate(scenario, controller, seed=5, end=end) for controller in (scratch / "new.pt", "plan", model)
    )
    assert trained.avg_delay < 0.75 * untrained.avg_delay
    assert trained.avg_delay < 0.8 * plan.avg_delay
    assert trained.safety_violations == untrained.safety_violations == 0


def test_an_agent_really_learns(learnt, tmp_path):
    assert_has_learnt(learnt.folder / "last.pt", NETWORKS / "junction", end=900, scratch=tmp_path)


@slow
def test_colight_really_learns(tmp_path):
    settings = FROM_NOTHING | {"evaluate_every": 6, "batch": 64}
    g2ptool.train(NETWORKS / "arterial", "g2p-colight", end=500, seed=1, settings=settings, out=tmp_path / "model")
    assert_has_learnt(tmp_path / "model" / "last.pt", NETWORKS / "arterial", end=500, scratch=tmp_path)


@slow
def test_the_general_recipe_learns_from_its_guide_with_no_reward_at_all(tmp_path):
    settings = {"episodes": 3, "updates": 1}
    options = {"recipe": "general", "reward": lambda lanes: 0 * lanes.pedestrians, "settings": settings}
    g2ptool.train(NETWORKS / "arterial", end=600, out=tmp_path, **options)
    guide, trained = (
        g2ptool.simulate(NETWORKS / "arterial", controller, seed=5, end=600)
        for controller in ("g2p-plus", tmp_path / "last.pt")
    )
    assert trained.avg_delay < 1.15 * guide.avg_delay


def test_the_folder_reports_what_its_checkpoints_do(learnt):
    with (learnt.folder / "log.csv").open() as file:
        scores = [float(row["travel_time"]) for row in csv.DictReader(file) if row["travel_time"]]
    assert learnt.summary["best"]["travel_time"] == pytest.approx(min(scores), abs=1e-3)
    assert learnt.summary["last"]["episode"] == 6
    assert (
        g2ptool.simulate(NETWORKS / "junction", learnt.folder, end=900).avg_travel_time
        == learnt.summary["best"]["travel_time"]
    )
    assert (learnt.folder / "curve.png").read_bytes().startswith(b"\x89PNG")


@needs_cityflow
def test_validate_shows_a_model_beside_g2p_on_unseen_demand(learnt, tmp_path):
    (tmp_path / "new.xml").write_text('<routes><flow id="f" from="N_C" to="C_E" end="100" number="12"/></routes>')
    found = g2ptool.validate(NETWORKS / "junction", [learnt.folder], demand=tmp_path / "new.xml", seed=1, end=300)
    assert list(found.results) == ["g2p-mplight", "g2p"]
    assert {run.vehicles["arrived"] for runs in found.results.values() for run in runs.values()} == {12}


def test_an_mplight_model_runs_on_other_shapes(learnt):
    results = g2ptool.simulate(NETWORKS / "old_town", learnt.folder, end=300)
    assert (results.controller, results.controlled, results.safety_violations) == ("g2p-mplight", 2, 0)


@slow
def test_a_killed_run_resumes_to_the_model_of_the_same_seed(tmp_path):
    def command(out, *more):
        return [
            *COMMAND,
            "train",
            str(NETWORKS / "old_town"),
            "--agent",
            "g2p-colight",
            "--episodes",
            "6",
            "--end",
            "300",
            "--out",
            str(out),
            *more,
        ]

    subprocess.run(command(tmp_path / "whole"), check=True, capture_output=True)
    with subprocess.Popen(command(tmp_path / "cut"), env={**os.environ, "TMPDIR": str(tmp_path)}) as run:
        wait_for((tmp_path / "cut" / "resume" / "episode-1.npz").exists)
        run.kill()
    assert not (tmp_path / "cut" / "curve.png").exists()
    subprocess.run(command(tmp_path / "cut"), check=True, capture_output=True)
    whole, cut = (load_checkpoint(tmp_path / name / "last.pt")["weights"] for name in ("whole", "cut"))
    assert all(torch.equal(whole[name], cut[name]) for name in whole)

    other = subprocess.run(command(tmp_path / "cut", "--seed", "2"), capture_output=True, text=True, check=False)
    assert (other.returncode, "another seed" in other.stderr) == (2, True)
    with pytest.raises(InputError, match="CoLight model with room for"):
        g2ptool.simulate(NETWORKS / "grid", tmp_path / "cut", backend="sumo")


@slow
@pytest.mark.parametrize(
    ("agent", "backend"), [("mplight", "sumo"), pytest.param("efficient-colight", "cityflow", marks=needs_cityflow)]
)
def test_the_paper_recipe_trains_and_crosses_simulators(tmp_path, agent, backend):
    options = {"protocol": "paper", "end": 200}
    trained = g2ptool.train(
        NETWORKS / "grid", agent, backend=backend, recipe="paper", settings={"episodes": 2}, out=tmp_path, **options
    )
    assert trained.summary["recipe"]["discount"] == {"mplight": 0.99, "efficient-colight": 0.95}[agent]
    assert g2ptool.simulate(NETWORKS / "grid", tmp_path, backend="sumo", **options).vehicles["arrived"] > 0


def test_a_state_of_ones_own_is_never_loaded_unasked(tmp_path):
    (tmp_path / "mine.py").write_text("def near(lanes):\n    return lanes.approaching(5)\n")
    state = f"{tmp_path / 'mine.py'}:near"
    g2ptool.train(
        NETWORKS / "junction",
        state=state,
        reward=lambda lanes: lanes.approaching(),
        settings={"episodes": 1},
        end=100,
        out=tmp_path / "m",
    )
    with pytest.raises(InputError, match="--set state="):
        g2ptool.simulate(NETWORKS / "junction", tmp_path / "m")
    assert g2ptool.simulate(NETWORKS / "junction", tmp_path / "m", settings={"state": state}, end=100).controlled == 1


class Trap:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return open, (str(self.path), "w")


def test_loading_a_checkpoint_runs_no_code(tmp_path):
    save_checkpoint(tmp_path / "best.pt", {"weights": Trap(tmp_path / "ran")})
    with pytest.raises(InputError, match="was not loaded"):
        g2ptool.simulate(controller=tmp_path)
    assert not (tmp_path / "ran").exists()


def test_a_newer_checkpoint_is_refused(tmp_path):
    save_checkpoint(tmp_path / "best.pt", {"format_version": 99})
    with pytest.raises(InputError, match="format version 99"):
        g2ptool.simulate(controller=tmp_path)


def test_rewards_between_decisions_go_to_the_last_one():
    ready = np.array([[True], [False], [True], [True]])
    found = transitions(Episode(None, ready * 0, None, ready, np.array([[0.0], [-2], [-4], [-4]])), 0.5)
    assert (found.place.tolist(), found.next_place.tolist()) == ([0, 2], [2, 3])
    assert (found.reward.tolist(), found.discount.tolist()) == ([-1 - 0.5 * 3, -4], [0.25, 0.5])


def test_slots_mean_the_same_in_both_formats(tmp_path):
    g2ptool.convert(NETWORKS / "grid", to="sumo", out=tmp_path)
    networks = [g2ptool.inspect(folder, protocol="paper").network for folder in (NETWORKS / "grid", tmp_path)]
    names = [[[network.movements[m].id for m in row] for row in Junctions(network).movement] for network in networks]
    assert names[0] == names[1]


@pytest.mark.parametrize("backend", BACKENDS)
def test_gymnasiums_own_checks(backend):
    with SignalEnv(NETWORKS / "grid", backend=backend, end=120) as env, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        check_env(env, skip_render_check=True)
        env.reset(seed=1)
        steps = [env.step(env.action_space.sample()) for _ in range(20)]
    assert [step[3] for step in steps] == [False] * 19 + [True]
    assert steps[-1][4]["results"]["safety_violations"] == 0


@pytest.mark.parametrize("backend", BACKENDS)
def test_pettingzoos_own_checks(backend):
    made = []

    def make():
        made.append(ParallelSignalEnv(NETWORKS / "arterial", backend=backend, end=120))
        return made[-1]

    parallel_api_test(make(), num_cycles=50)
    parallel_seed_test(make, num_cycles=20)
    assert made[0].possible_agents == ["mill", "school", "station"]
    for env in made:
        env.close()


@slow
def test_the_stable_baselines_example_trains():
    printed = subprocess.check_output([sys.executable, ROOT / "controllers" / "stable_baselines.py", "512"], text=True)
    assert json.loads(printed)["safety_violations"] == 0


def test_a_lone_signal_id_is_not_split_into_letters():
    env = ParallelSignalEnv(NETWORKS / "arterial", end=30, signals="mill")
    env.close()
    assert env.possible_agents == ["mill"]


def test_the_summary_sets_the_model_beside_the_plan_and_g2p_on_each_simulator(learnt):
    worth = learnt.summary["worth"]
    assert json.loads((learnt.folder / "training.json").read_text())["worth"] == worth
    rows = {(row["backend"], row["controller"]): row for row in worth["runs"]}
    backends = ["sumo", "cityflow"] if HAS_CITYFLOW else ["sumo"]
    assert list(rows) == [(backend, name) for backend in backends for name in ("plan", "g2p", "g2p-mplight")]
    for name, controller in (("g2p", "g2p"), ("g2p-mplight", learnt.folder)):
        runs = [
            g2ptool.simulate(NETWORKS / "junction", controller, backend=backends[-1], seed=n, end=900)
            for n in (1, 2, 3)
        ]
        assert rows[backends[-1], name]["delay"] == pytest.approx(np.mean([run.avg_delay for run in runs]))
    own, plan = rows["sumo", "g2p-mplight"], rows["sumo", "plan"]
    assert own["against"]["plan"]["mean"] == pytest.approx(own["delay"] - plan["delay"])
    assert worth["finding"][0].startswith("On SUMO, g2p-mplight beats the plan (-")
    assert ("not installed" in worth["finding"][1]) != HAS_CITYFLOW
