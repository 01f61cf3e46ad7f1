"""The learner: DQN updates on replayed transitions."""

import copy
from collections.abc import Sequence
from typing import Any

import numpy as np
import torch
from torch import nn

from g2ptool.controllers.agents.junctions import Junctions
from g2ptool.controllers.agents.networks import Design, build_network
from g2ptool.errors import InputError
from g2ptool.rl.recipes import Recipe
from g2ptool.rl.replay import Episode, joined

DISCOUNT_PERIOD = 10.0  # s


def device_named(name: str) -> torch.device:
    if name == "auto":
        return torch.device("cuda" if torch.cuda.is_available() else "cpu")
    try:
        return torch.zeros(1, device=name).device
    except (RuntimeError, AssertionError, ImportError):
        raise InputError(f"torch has no device {name!r} here. Use --device cpu, or auto.") from None


class Learner:
    def __init__(
        self, design: Design, junctions: Junctions, recipe: Recipe, interval: float, seed: int, device: torch.device
    ) -> None:
        self._recipe, self._device = recipe, device
        self._discount = recipe.discount ** (interval / DISCOUNT_PERIOD)
        copies = len(junctions.signals) if recipe.per_signal else 1
        self._batch, self.capacity = recipe.batch * copies, recipe.replay * copies
        movements = junctions.filled.sum(axis=1) if recipe.reward_per_movement else np.ones(len(junctions.signals))
        self._reward_scale = recipe.reward_scale * interval / DISCOUNT_PERIOD / movements
        with torch.random.fork_rng(devices=[]):
            torch.manual_seed(seed)
            self.model = build_network(design, junctions).to(device)
        self._target, self._average = copy.deepcopy(self.model), copy.deepcopy(self.model)
        parameters = self.model.parameters()
        self._optimizer = (
            torch.optim.Adam(parameters, fused=device.type in ("cpu", "cuda"))
            if recipe.optimizer == "adam"
            else torch.optim.RMSprop(parameters, alpha=0.9, eps=1e-7)
        )
        self._steps = 0

    def weights(self) -> dict[str, torch.Tensor]:
        return {name: tensor.detach().cpu().clone() for name, tensor in self._average.state_dict().items()}

    def state(self) -> dict[str, Any]:
        parts = {"model": self.model, "target": self._target, "average": self._average, "optimizer": self._optimizer}
        return {name: part.state_dict() for name, part in parts.items()} | {"steps": self._steps}

    def restore(self, state: dict[str, Any]) -> None:
        self.model.load_state_dict(state["model"])
        self._target.load_state_dict(state["target"])
        self._average.load_state_dict(state["average"])
        self._optimizer.load_state_dict(state["optimizer"])
        self._steps = state["steps"]

    def learn(self, episodes: Sequence[Episode], progress: float, rng: np.random.Generator) -> float:
        """The updates that the newest episode has earned, ``progress`` of the way through. Returns their mean loss."""
        recipe = self._recipe
        seen, moves = joined(episodes, self._discount, self.capacity)
        if not len(moves.time):
            raise InputError(
                "No signal made two decisions in an episode, so there is nothing to learn. Give a later --end."
            )
        features, phase, allowed = (self._tensor(array) for array in (seen.features, seen.phase, seen.allowed))
        places = self._tensor(np.stack([moves.time, moves.row, moves.next_time, seen.phase[moves.time + 1, moves.row]]))
        terms = self._tensor(
            np.stack([moves.reward * self._reward_scale[moves.row], moves.discount]).astype(np.float32)
        )
        for group in self._optimizer.param_groups:
            group["lr"] = recipe.learning_rate * (recipe.final_learning_rate / recipe.learning_rate) ** progress
        loss_of = nn.functional.smooth_l1_loss if recipe.loss == "huber" else nn.functional.mse_loss
        blend = torch.optim.swa_utils.get_ema_multi_avg_fn(recipe.averaging)  # type: ignore[no-untyped-call]
        averaged, current = list(self._average.parameters()), list(self.model.parameters())
        updates, total = max(1, round(recipe.updates * (len(episodes[-1].phase) - 1))), 0.0
        for _ in range(updates):
            drawn = self._tensor(rng.integers(len(moves.time), size=self._batch))
            (time, row, next_time, action), (reward, discount) = places[:, drawn], terms[:, drawn]
            with torch.no_grad():
                future = self._target(features, phase, next_time, row)
                judge = self.model(features, phase, next_time, row) if recipe.double_q else future
                best = judge.masked_fill(~allowed[next_time, row], -torch.inf).argmax(1, keepdim=True)
                target = reward + discount * future.gather(1, best).squeeze(1)
            loss = loss_of(self.model(features, phase, time, row).gather(1, action.unsqueeze(1)).squeeze(1), target)
            self._optimizer.zero_grad()
            loss.backward()  # type: ignore[no-untyped-call]
            if recipe.gradient_norm:
                nn.utils.clip_grad_norm_(self.model.parameters(), recipe.gradient_norm, foreach=True)
            self._optimizer.step()
            blend(averaged, current, None)
            total += loss.item()
            self._steps += 1
            if self._steps % recipe.target_every == 0:
                self._target.load_state_dict(self.model.state_dict())
        return total / updates

    def _tensor(self, array: np.ndarray) -> torch.Tensor:
        return torch.from_numpy(array).to(self._device)
