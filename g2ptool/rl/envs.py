"""Gymnasium and PettingZoo environments over the same loop as ``simulate``, on either simulator."""

from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from typing import Any, ClassVar

import gymnasium
import numpy as np
from gymnasium import spaces
from numpy.typing import NDArray
from pettingzoo import ParallelEnv

from g2ptool.arrays import Floats, Ints
from g2ptool.backends.description import RunDescription, signal_ids
from g2ptool.controllers.agents.features import REWARDS, STATES, FeatureLike, resolve
from g2ptool.controllers.agents.junctions import Junctions
from g2ptool.controllers.loading import configure
from g2ptool.controllers.reach import refuse_idle
from g2ptool.errors import InputError
from g2ptool.formats.locate import PathLike, locate
from g2ptool.model.lights import Right
from g2ptool.protocol import protocol_named, protocol_settings
from g2ptool.run.assembly import open_run

__all__ = ["ParallelSignalEnv", "SignalEnv"]

Observation = NDArray[np.float32]
LARGEST_FEATURE = 1e4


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
        begin: float | None = None,
        end: float | None = None,
        signals: Sequence[str] | None = None,
        sumo_options: Sequence[str] = (),
        state: FeatureLike = "g2p",
        reward: FeatureLike = "queue",
    ) -> None:
        self._state, self._reward = resolve(state, STATES), resolve(reward, REWARDS)
        _, rules = configure("plan", protocol_named(protocol), settings or {}, refuses_idle=False)
        refuse_idle(protocol_settings(settings or {}, own=()), None, rules)
        description = RunDescription(
            source=locate(scenario, net, demand),
            backend=backend,
            protocol=rules,
            begin=begin,
            end=end,
            signals=signal_ids(signals),
            sumo_options=tuple(sumo_options),
        )
        with ExitStack() as stack:
            self.run = stack.enter_context(open_run(description))
            self.junctions = Junctions(self.run.network)
            self.run.reset(None)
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

    def step(self, actions: Ints) -> tuple[Floats, dict[str, Any]]:
        """The rewards, and after the last step the run's results."""
        if self.run.done:
            raise InputError("The episode is over. Call reset.")
        self.run.step(self.junctions.requests(actions))
        rewards = self.junctions.rewards(self._reward, self.run.lanes)
        return rewards, {"results": self.run.finish("environment").to_dict()} if self.run.done else {}


class SignalEnv(gymnasium.Env[Observation, Any]):
    """One agent for all controlled signals: a Discrete action for one signal, MultiDiscrete for several.

    It takes the scenario arguments of ``simulate``, and ``state`` and ``reward`` as ``train`` does.
    """

    metadata: ClassVar[dict[str, Any]] = {"render_modes": []}  # type: ignore[misc]

    def __init__(self, scenario: PathLike | None = None, **options: Any) -> None:
        self._episodes = episodes = _Episodes(scenario, **options)
        self.signal_ids = episodes.ids
        counts = episodes.phase_counts
        self.action_space = spaces.Discrete(counts[0]) if len(counts) == 1 else spaces.MultiDiscrete(counts)
        self.observation_space = spaces.Box(-LARGEST_FEATURE, LARGEST_FEATURE, (episodes.observations().size,))

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        super().reset(seed=seed)
        self._episodes.run.reset(int(self.np_random.integers(2**31)) if seed is None else seed % 2**31)
        return self._episodes.observations().ravel(), {}

    def step(self, action: Any) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        rewards, info = self._episodes.step(np.atleast_1d(action))
        return self._episodes.observations().ravel(), float(rewards.mean()), False, self._episodes.run.done, info

    def action_masks(self) -> NDArray[np.bool_]:
        """Which actions would be followed now, signal after signal."""
        return np.concatenate(self._episodes.masks()).astype(bool)

    def close(self) -> None:
        self._episodes.close()


class ParallelSignalEnv(ParallelEnv):  # type: ignore[misc]
    """One agent per controlled signal, named by its id. The arguments are those of ``SignalEnv``."""

    metadata: ClassVar[dict[str, Any]] = {"name": "g2ptool_signals_v0", "render_modes": []}
    render_mode = None

    def __init__(self, scenario: PathLike | None = None, **options: Any) -> None:
        self._episodes = episodes = _Episodes(scenario, **options)
        self.possible_agents = episodes.ids
        self.agents: list[str] = []
        shape = episodes.observations().shape[1:]
        self.observation_spaces = {name: spaces.Box(-LARGEST_FEATURE, LARGEST_FEATURE, shape) for name in episodes.ids}
        self.action_spaces = self._by_agent(map(spaces.Discrete, episodes.phase_counts))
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
        if seed is not None:
            self._rng = np.random.default_rng(seed)
        self._episodes.run.reset(int(self._rng.integers(2**31)) if seed is None else seed % 2**31)
        self.agents = list(self.possible_agents)
        return self._by_agent(self._episodes.observations()), self._infos({})

    def step(self, actions: Mapping[str, int]) -> tuple[dict[str, Any], ...]:
        """An agent that gives no action keeps its phase."""
        episodes = self._episodes
        current = episodes.run.signals.status().phase[episodes.junctions.signals]
        rewards, info = episodes.step(
            np.array([actions.get(name, now) for name, now in self._by_agent(current).items()])
        )
        self.agents = [] if episodes.run.done else self.agents
        terminated = dict.fromkeys(self.possible_agents, False)
        truncated = dict.fromkeys(self.possible_agents, episodes.run.done)
        observations = self._by_agent(episodes.observations())
        return observations, self._by_agent(rewards.tolist()), terminated, truncated, self._infos(info)

    def _infos(self, shared: dict[str, Any]) -> dict[str, Any]:
        return self._by_agent({"action_mask": mask, **shared} for mask in self._episodes.masks())

    def close(self) -> None:
        self._episodes.close()
