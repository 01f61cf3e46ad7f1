"""The environments keep Gymnasium's and PettingZoo's conventions."""

import pickle

import gymnasium
import numpy as np
import pytest

from g2ptool import InputError
from g2ptool.rl.envs import ParallelSignalEnv, SignalEnv
from tests.support import NETWORKS, needs_cityflow, one_way_cross

JUNCTION, ARTERIAL = NETWORKS / "junction", NETWORKS / "arterial"


def test_gymnasium_makes_it_and_every_step_has_measures():
    with gymnasium.make("g2ptool.rl.envs:g2ptool/Signals-v0", scenario=JUNCTION, end=120, render_mode=None) as env:
        env.reset(seed=1)
        infos = [env.step(0)[4] for _ in range(20)]
        assert env.render() is None
    assert [info["time"] for info in infos] == list(range(6, 121, 6))
    assert 0 < infos[-1]["halted"] <= infos[-1]["running"] == infos[-1]["results"]["vehicles"]["running"]
    assert 0 < infos[-1]["mean_speed"] < 20


@pytest.mark.parametrize(("end", "endings"), [(None, (True, False)), (12, (False, True))])
def test_an_episode_terminates_once_all_have_arrived_and_is_otherwise_truncated(tmp_path, end, endings):
    with SignalEnv(one_way_cross(tmp_path, '<trip id="t" depart="0" from="WC" to="CE"/>'), end=end) as env:
        env.reset(seed=1)
        while not any(found := env.step(env.action_space.sample())[2:4]):
            pass
    assert found == endings


def test_what_is_no_action_or_no_agent_is_refused():
    with SignalEnv(JUNCTION, end=60) as env:
        env.reset(seed=1)
        for action in (1.5, -1, 99, "0", [0, 0], None):
            with pytest.raises(InputError, match="action"):
                env.step(action)
        assert env.step(np.int32(1))[4]["time"] == 6
    env = ParallelSignalEnv(ARTERIAL, end=60)
    env.reset(seed=1)
    with pytest.raises(InputError, match=r"no agent 'mil'\. Did you mean 'mill'"):
        env.step({"mil": 0})
    with pytest.raises(InputError, match="signal 'mill'"):
        env.step({"mill": 0.5})
    env.close()
    with pytest.raises(InputError, match="render_mode"):
        SignalEnv(JUNCTION, render_mode="ansi")


def test_a_pickled_copy_plays_the_same_episode_on_the_seed_that_it_was_given():
    def played(env):
        env.reset()
        infos = [env.step({})[4] for _ in range(15)][-1]
        state = env.state()
        assert env.state_space.contains(state)
        env.close()
        return state.tolist(), [own["queue"] for own in infos.values()], infos["mill"]["results"]

    env = ParallelSignalEnv(ARTERIAL, end=90, seed=7, warmup=30)
    copy = pickle.loads(pickle.dumps(env))
    state, queues, results = played(env)
    assert played(copy) == (state, queues, results)
    assert (results["seed"], results["warmup"]) == (7, 30) and sum(queues) > 0


@pytest.mark.parametrize("backend", ["sumo", pytest.param("cityflow", marks=needs_cityflow)])
def test_a_picture_shows_the_vehicles_and_the_lights(backend):
    def pixels_of(colour):
        return int((env.render() == colour).all(axis=2).sum())

    moving, red, green = (0x2C, 0x7B, 0xB6), (0xD7, 0x19, 0x1C), (0x1A, 0x96, 0x41)
    with SignalEnv(JUNCTION, backend=backend, end=120, render_mode="rgb_array") as env:
        env.reset(seed=1)
        assert (env.render().shape, env.render().dtype, pixels_of(moving)) == ((600, 800, 3), np.uint8, 0)
        for _ in range(8):
            env.step(0)
        assert all(map(pixels_of, (moving, red, green)))


def test_a_window_follows_the_episode_and_closes_with_it(monkeypatch):
    from matplotlib import pyplot

    pyplot.switch_backend("agg")
    titles = []
    monkeypatch.setattr(pyplot, "pause", lambda _: titles.append(pyplot.gca().get_title()))
    with SignalEnv(JUNCTION, end=60, render_mode="human") as env:
        env.reset(seed=1)
        env.step(0)
    assert titles == ["0 s", "6 s"] and not pyplot.get_fignums()


@needs_cityflow
def test_both_backends_give_the_same_agents_and_spaces():
    own, other = (ParallelSignalEnv(ARTERIAL, backend=each, end=30) for each in ("sumo", "cityflow"))
    for key in ("possible_agents", "observation_spaces", "action_spaces", "state_space"):
        assert getattr(own, key) == getattr(other, key)
    own.close()
    other.close()
