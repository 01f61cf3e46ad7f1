"""A trained model as a Controller."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import torch
from numpy.typing import NDArray

from g2ptool.arrays import Bools, Ints
from g2ptool.controllers.agents.checkpoints import BEST, load_checkpoint
from g2ptool.controllers.agents.features import STATES, FeatureLike, resolve
from g2ptool.controllers.agents.junctions import Junctions
from g2ptool.controllers.agents.networks import Design, QNetwork, build_network
from g2ptool.controllers.base import Controller
from g2ptool.errors import InputError
from g2ptool.model.network import Network
from g2ptool.sensing.lanes import Lanes
from g2ptool.signals.status import SignalStatus


def greedy(model: QNetwork, features: NDArray[np.float32], phase: Ints, allowed: Bools) -> Ints:
    """The best allowed phase of every signal, in one pass."""
    rows = torch.arange(len(phase))
    with torch.inference_mode():
        values = model(torch.from_numpy(features)[None], torch.from_numpy(phase)[None], torch.zeros_like(rows), rows)
    return np.where(allowed, values.numpy(), -np.inf).argmax(axis=1)


@dataclass
class Agent(Controller):
    """Acts greedily on a checkpoint."""

    path: str | Path
    """The folder that ``train`` wrote, for its best checkpoint, or a ``.pt`` file in it."""
    state: FeatureLike | None = None
    """The state function, where the model was trained on one of your own. A checkpoint never brings code."""

    def __post_init__(self) -> None:
        path = Path(self.path)
        self.path = str(path)
        self.checkpoint = load_checkpoint(path / BEST if path.is_dir() else path)
        try:
            self._design, state = Design(**self.checkpoint["design"]), self.checkpoint["state"]
        except (KeyError, TypeError):
            raise InputError(f"{path} holds no model. Name best.pt or last.pt.") from None
        if self.state is None and state not in STATES:
            raise InputError(f"{path} was trained on a state of your own ({state}). Add --set state=file.py:function.")
        self._state = resolve(self.state or state, STATES)

    @property
    def name(self) -> str:
        return str(self.checkpoint["agent"])

    def start(self, network: Network, rng: np.random.Generator) -> None:
        super().start(network, rng)
        torch.set_num_threads(1)  # faster at this size, and the same on any machine
        design = self._design
        by_position = design.network == "colight"
        self._junctions = Junctions(network, (design.slots, design.phases) if by_position else (0, 0))
        _, phases, slots = self._junctions.rights.shape
        if by_position and (slots, phases) != (design.slots, design.phases):
            raise InputError(
                f"{self.path} is a CoLight model with room for {design.slots} movements and {design.phases} phases at "
                f"a signal, and this network needs {slots} and {phases}. Train it here, or use an MPLight model."
            )
        self._model = build_network(design, self._junctions)
        self._model.load_state_dict(self.checkpoint["weights"])

    def choose(self, lanes: Lanes, signals: SignalStatus) -> Ints:
        junctions = self._junctions
        features = junctions.observe(self._state, lanes)
        if features.shape[-1] != self._design.features:
            raise InputError(
                f"{self.path} takes {self._design.features} features, but the state gives {features.shape[-1]}."
            )
        return junctions.requests(
            greedy(self._model, features, signals.phase[junctions.signals], junctions.allowed(signals))
        )
