"""The learner: DQN updates on replayed transitions."""

import copy
from collections.abc import Sequence
from typing import Any

import numpy as np
import torch
from torch import nn

from g2ptool.controllers.agents.junctions import Junctions
from g2ptool.controllers.agents.networks import Design, GeneralFrap, Inputs, build_network
from g2ptool.errors import InputError
from g2ptool.rl.replay import Replay
from g2ptool.rl.spec import TrainingSpec

DISCOUNT_PERIOD = 10.0  # s
TEMPERATURE = GeneralFrap.ADVANTAGE_SCALE  # in imitation, a phase that is better by this is e times as likely


def device_named(name: str) -> torch.device:
    if name == "auto":
        return torch.device("cuda" if torch.cuda.is_available() else "cpu")
    try:
        return torch.zeros(1, device=name).device
    except (RuntimeError, AssertionError, ImportError):
        raise InputError(f"torch has no device {name!r} here. Use --device cpu, or auto.") from None


class Learner:
    def __init__(self, spec: TrainingSpec, design: Design, tables: Sequence[Junctions], device: torch.device) -> None:
        """``tables`` has the signals of each training scenario."""
        recipe, interval = spec.recipe, spec.protocol.interval
        self._recipe, self._device = recipe, device
        self.discount = recipe.discount ** (interval / DISCOUNT_PERIOD)
        """Per interval."""
        copies = max(len(each.signals) for each in tables) if recipe.per_signal else 1
        self._batch, self.capacity = recipe.batch * copies, recipe.replay * copies
        movements = np.concatenate([each.filled.sum(axis=1) for each in tables])
        shared_by = movements if recipe.reward_per_movement else np.ones(len(movements))
        self._reward_scale = recipe.reward_scale * interval / DISCOUNT_PERIOD / shared_by
        with torch.random.fork_rng(devices=[]):
            torch.manual_seed(spec.seed)
            self.model = build_network(design, *tables).to(device)
        if spec.start:
            self._start_from(spec.start.checkpoint, design)
        self._target, self._average = copy.deepcopy(self.model), copy.deepcopy(self.model)
        parameters = self.model.parameters()
        self._optimizer = (
            torch.optim.Adam(parameters, fused=device.type in ("cpu", "cuda"))
            if recipe.optimizer == "adam"
            else torch.optim.RMSprop(parameters, alpha=0.9, eps=1e-7)
        )
        self._steps = 0

    def _start_from(self, checkpoint: dict[str, Any], design: Design) -> None:
        features = checkpoint["design"]["features"]
        if features != design.features:
            raise InputError(
                f"--from: the model takes {features} features, but the state gives {design.features}. "
                "Give the --state that it was trained with."
            )
        self.model.load_state_dict(checkpoint["weights"])

    def weights(self) -> dict[str, torch.Tensor]:
        return {name: tensor.detach().cpu().clone() for name, tensor in self._average.state_dict().items()}

    def state(self) -> dict[str, Any]:
        return {name: part.state_dict() for name, part in self._parts.items()} | {"steps": self._steps}

    def restore(self, state: dict[str, Any]) -> None:
        for name, part in self._parts.items():
            part.load_state_dict(state[name])
        self._steps = state["steps"]

    @property
    def _parts(self) -> dict[str, Any]:
        """What it takes to resume, by the names that are stored."""
        return {"model": self.model, "target": self._target, "average": self._average, "optimizer": self._optimizer}

    def learn(self, replay: Replay, progress: float, rng: np.random.Generator) -> float:
        """The updates that the newest run has earned, ``progress`` of the way through. Returns their mean loss."""
        recipe = self._recipe
        seen, moves, actions = replay.joined()
        if not len(actions):
            raise InputError(
                "No signal made two decisions in an episode, so there is nothing to learn. Give a later --end."
            )
        tensors = {name: self._tensor(array) for name, array in seen.arrays().items()}
        inputs, allowed = Inputs(tensors["features"], tensors["phase"], tensors.get("timing")), tensors["allowed"]
        places = self._tensor(np.stack([moves.place, moves.row, moves.next_place, actions]))
        terms = self._tensor(
            np.stack([moves.reward * self._reward_scale[moves.row], moves.discount]).astype(np.float32)
        )
        for group in self._optimizer.param_groups:
            group["lr"] = recipe.learning_rate * (recipe.final_learning_rate / recipe.learning_rate) ** progress
        loss_of = nn.functional.smooth_l1_loss if recipe.loss == "huber" else nn.functional.mse_loss
        blend = torch.optim.swa_utils.get_ema_multi_avg_fn(recipe.averaging)  # type: ignore[no-untyped-call]
        averaged, current = list(self._average.parameters()), list(self.model.parameters())
        updates, total = max(1, round(recipe.updates * (len(replay.newest.phase) - 1))), 0.0
        for _ in range(updates):
            drawn = self._tensor(rng.integers(len(actions), size=self._batch))
            (place, row, next_place, action), (reward, discount) = places[:, drawn], terms[:, drawn]
            with torch.no_grad():
                future = self._target(inputs, next_place, row)
                judge = self.model(inputs, next_place, row) if recipe.double_q else future
                best = judge.masked_fill(~allowed[next_place], -torch.inf).argmax(1, keepdim=True)
                target = reward + discount * future.gather(1, best).squeeze(1)
            values = self.model(inputs, place, row)
            loss = loss_of(values.gather(1, action.unsqueeze(1)).squeeze(1), target)
            if recipe.imitation:
                loss = loss + recipe.imitation * _disagreement(values, tensors["advice"][place], allowed[place])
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


def _disagreement(values: torch.Tensor, advice: torch.Tensor, allowed: torch.Tensor) -> torch.Tensor:
    """The cross-entropy of the guide's choices. One that would not have been followed counts for nothing."""
    is_advised = nn.functional.one_hot(advice, allowed.shape[1]).bool() & allowed
    log_chances = (values / TEMPERATURE).masked_fill(~allowed, -torch.inf).log_softmax(1)
    return -log_chances[is_advised].sum() / len(values)
