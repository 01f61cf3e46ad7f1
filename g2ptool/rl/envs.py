"""Gymnasium and PettingZoo environments over the same loop as ``simulate``, on either simulator."""

import warnings
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from typing import Any, ClassVar

import gymnasium
import numpy as np
from gymnasium import spaces
from gymnasium.utils import EzPickle
from numpy.typing import NDArray
from pettingzoo import ParallelEnv

from g2ptool.arrays import Floats
from g2ptool.backends.description import RunDescription, signal_ids
from g2ptool.controllers.agents.features import REWARDS, STATES, FeatureLike, resolve
from g2ptool.controllers.agents.junctions import Junctions
from g2ptool.controllers.loading import configure
from g2ptool.controllers.reach import refuse_idle
from g2ptool.errors import InputError, suggest
from g2ptool.formats.cityflow.scenario import EDITED
from g2ptool.formats.locate import PathLike, locate
from g2ptool.model.lights import Right
from g2ptool.protocol import protocol_named, protocol_settings
from g2ptool.rl.picture import FRAMES_PER_SECOND, Picture
from g2ptool.run.assembly import open_run

__all__ = ["ParallelSignalEnv", "SignalEnv"]

Observation = NDArray[np.float32]
LARGEST_FEATURE = 1e4
GYMNASIUM_ID = "g2ptool/Signals-v0"
RENDERING: dict[str, Any] = {"render_modes": ["human", "rgb_array"], "render_fps": FRAMES_PER_SECOND}


class _Episodes:
    """What both environments do. A signal's observation is, for each slot, its features and its right of way now."""

    def __init__(
        self,
        scenario: PathLike | None = None,
        *,
        net: PathLike | None = None,
        demand: PathLike | Sequence[PathLike] = (),
        backend: str | None = None,
        protocol: str = "field",
        settings: Mapping[str, object] | None = None,
        seed: int | None = None,
        begin: float | None = None,
        end: float | None = None,
        warmup: float | None = None,
        signals: Sequence[str] | None = None,
        traci: bool = False,
        gui: bool = False,
        sumo_options: Sequence[str] = (),
        state: FeatureLike = "g2p",
        reward: FeatureLike = "queue",
        render_mode: str | None = None,
    ) -> None:
        if render_mode not in (None, *RENDERING["render_modes"]):
            raise InputError(f"render_mode is None, 'human' or 'rgb_array', not {render_mode!r}.")
        self.render_mode, self._first_seed = render_mode, seed
        self._state, self._reward = resolve(state, STATES), resolve(reward, REWARDS)
        _, rules = configure("plan", protocol_named(protocol), settings or {}, refuses_idle=False)
        refuse_idle(protocol_settings(settings or {}, own=()), None, rules)
        description = RunDescription(
            source=locate(scenario, net, demand),
            backend=backend,
            protocol=rules,
            seed=seed,
            begin=begin,
            end=end,
            warmup=warmup,
            connection="gui" if gui else "traci" if traci else "libsumo",
            signals=signal_ids(signals),
            sumo_options=tuple(sumo_options),
        )
        with ExitStack() as stack:
            self.run = stack.enter_context(open_run(description))
            for note in self.run.scenario.notes:
                if note.endswith(EDITED):  # its agents are others, which must not wait for the episode's results
                    warnings.warn(note, stacklevel=3)
            self.junctions = Junctions(self.run.network)
            self.run.reset(None)
            self._picture = Picture(self.run, in_a_window=render_mode == "human") if render_mode else None
            if self._picture:
                stack.callback(self._picture.close)
            self.close = stack.pop_all().close
        self.ids = [self.run.network.signals[index].id for index in self.junctions.signals]
        self.phase_counts = self.junctions.phase_exists.sum(axis=1)

    def observations(self) -> Observation:
        junctions = self.junctions
        phase = self.run.signals.status().phase[junctions.signals]
        green = junctions.rights[np.arange(len(phase)), phase, :, None] / float(Right.PROTECTED)
        features = np.clip(junctions.observe(self._state, self.run.lanes), -LARGEST_FEATURE, LARGEST_FEATURE)
        return np.concatenate([features, green], axis=-1, dtype=np.float32).reshape(len(phase), -1)

    def masks(self) -> list[NDArray[np.int8]]:
        allowed = self.junctions.allowed(self.run.signals.status()).astype(np.int8)
        return [row[:count] for row, count in zip(allowed, self.phase_counts, strict=True)]

    def seed_for(self, given: int | None) -> int | None:
        """At each reset. With none ``given``, the first episode has the environment's own."""
        own, self._first_seed = self._first_seed, None
        return own if given is None else given

    def reset(self, seed: int | None, rng: np.random.Generator) -> None:
        self.run.reset(int(rng.integers(2**31)) if seed is None else seed % 2**31)
        self._show()

    def step(self, actions: Sequence[Any]) -> tuple[Floats, dict[str, Any]]:
        """The rewards; and the measures, with the run's results after the last step."""
        if self.run.done:
            raise InputError("The episode is over. Call reset.")
        if len(actions) != len(self.ids):
            raise InputError(f"Give one action for each of the {len(self.ids)} signals, not {len(actions)}.")
        for signal, action, count in zip(self.ids, actions, self.phase_counts, strict=True):
            if not (np.ndim(action) == 0 and np.asarray(action).dtype.kind in "iuf" and action in range(count)):
                raise InputError(
                    f"The action of signal {signal!r} is a whole number from 0 to {count - 1}, not {action}."
                )
        self.run.step(self.junctions.requests(np.array(actions)))
        self._show()
        info = self.measures()
        if self.run.done:
            info["results"] = self.run.finish("environment").to_dict()
        return self.junctions.rewards(self._reward, self.run.lanes), info

    def measures(self) -> dict[str, Any]:
        """Of the whole network as it really is, in seconds and m/s."""
        lanes = self.run.true_lanes
        return {
            "time": self.run.lanes.time,
            "running": len(lanes.speed),
            "halted": int(lanes.halted.sum()),
            "mean_speed": float(lanes.speed.mean()) if len(lanes.speed) else 0.0,
        }

    def queues(self) -> list[int]:
        """By signal: the halted vehicles that head for it."""
        lanes = self.run.true_lanes
        return self.junctions.by_slot(lanes.count(lanes.halted)[:, None]).sum(axis=(1, 2)).astype(int).tolist()

    def endings(self) -> tuple[bool, bool]:
        """Whether it has terminated, as all its traffic has arrived; and whether it is truncated before that."""
        return self.run.done and self.run.is_empty, self.run.done and not self.run.is_empty

    def _show(self) -> None:
        if self._picture and self.render_mode == "human":
            self._picture.show()

    def render(self) -> NDArray[np.uint8] | None:
        """A window follows each step by itself."""
        return self._picture.pixels() if self._picture and self.render_mode == "rgb_array" else None


class SignalEnv(gymnasium.Env[Observation, Any], EzPickle):
    """One agent for all controlled signals: a Discrete action for one signal, MultiDiscrete for several.

    It takes the scenario arguments of ``simulate``, ``state`` and ``reward`` as ``train`` does, and ``render_mode``.
    A pickled copy is a new environment with the same arguments.
    """

    metadata: ClassVar[dict[str, Any]] = RENDERING  # type: ignore[misc]

    def __init__(self, scenario: PathLike | None = None, **options: Any) -> None:
        EzPickle.__init__(self, scenario, **options)
        self._episodes = episodes = _Episodes(scenario, **options)
        self.signal_ids, self.render_mode = episodes.ids, episodes.render_mode
        counts = episodes.phase_counts
        self.action_space = spaces.Discrete(counts[0]) if len(counts) == 1 else spaces.MultiDiscrete(counts)
        self.observation_space = spaces.Box(-LARGEST_FEATURE, LARGEST_FEATURE, self.state().shape)

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        seed = self._episodes.seed_for(seed)
        super().reset(seed=seed)
        self._episodes.reset(seed, self.np_random)
        return self.state(), self._episodes.measures()

    def step(self, action: Any) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        rewards, info = self._episodes.step(list(np.atleast_1d(action)))
        return self.state(), float(rewards.mean()), *self._episodes.endings(), info

    def state(self) -> Observation:
        """The observation now."""
        return self._episodes.observations().ravel()

    def action_masks(self) -> NDArray[np.bool_]:
        """Which actions would be followed now, signal after signal."""
        return np.concatenate(self._episodes.masks()).astype(bool)

    def render(self) -> Any:
        return self._episodes.render()

    def close(self) -> None:
        self._episodes.close()


class ParallelSignalEnv(ParallelEnv, EzPickle):  # type: ignore[misc]
    """One agent per controlled signal, named by its id. The arguments are those of ``SignalEnv``."""

    metadata: ClassVar[dict[str, Any]] = {"name": "g2ptool_signals_v0", **RENDERING}

    def __init__(self, scenario: PathLike | None = None, **options: Any) -> None:
        EzPickle.__init__(self, scenario, **options)
        self._episodes = episodes = _Episodes(scenario, **options)
        self.possible_agents, self.render_mode = episodes.ids, episodes.render_mode
        self.agents: list[str] = []
        shape = episodes.observations().shape[1:]
        self.observation_spaces = {name: spaces.Box(-LARGEST_FEATURE, LARGEST_FEATURE, shape) for name in episodes.ids}
        self.action_spaces = self._by_agent(map(spaces.Discrete, episodes.phase_counts))
        self.state_space = spaces.Box(-LARGEST_FEATURE, LARGEST_FEATURE, self.state().shape)
        self._rng = np.random.default_rng()

    def _by_agent(self, values: Any) -> dict[str, Any]:
        return dict(zip(self.possible_agents, values, strict=True))

    def observation_space(self, agent: str) -> spaces.Box:
        return self.observation_spaces[agent]

    def action_space(self, agent: str) -> Any:
        return self.action_spaces[agent]

    def reset(
        self, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[dict[str, Any], dict[str, Any]]:
        if (seed := self._episodes.seed_for(seed)) is not None:
            self._rng = np.random.default_rng(seed)
        self._episodes.reset(seed, self._rng)
        self.agents = list(self.possible_agents)
        return self._by_agent(self._episodes.observations()), self._infos(self._episodes.measures())

    def step(self, actions: Mapping[str, int]) -> tuple[dict[str, Any], ...]:
        """An agent that gives no action keeps its phase."""
        episodes = self._episodes
        if unknown := [name for name in actions if name not in self.action_spaces]:
            raise InputError(f"There is no agent {unknown[0]!r}.{suggest(str(unknown[0]), self.possible_agents)}")
        current = episodes.run.signals.status().phase[episodes.junctions.signals]
        rewards, info = episodes.step([actions.get(name, now) for name, now in self._by_agent(current).items()])
        self.agents = [] if episodes.run.done else self.agents
        terminated, truncated = (dict.fromkeys(self.possible_agents, each) for each in episodes.endings())
        observations = self._by_agent(episodes.observations())
        return observations, self._by_agent(rewards.tolist()), terminated, truncated, self._infos(info)

    def _infos(self, shared: dict[str, Any]) -> dict[str, Any]:
        own = zip(self._episodes.masks(), self._episodes.queues(), strict=True)
        return self._by_agent({"action_mask": mask, "queue": queue, **shared} for mask, queue in own)

    def state(self) -> Observation:
        """All the agents' observations, one after another."""
        return self._episodes.observations().ravel()

    def render(self) -> NDArray[np.uint8] | None:
        return self._episodes.render()

    def close(self) -> None:
        self._episodes.close()


gymnasium.register(GYMNASIUM_ID, entry_point=f"{__name__}:SignalEnv")
