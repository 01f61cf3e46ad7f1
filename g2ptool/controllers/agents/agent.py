"""A trained model as a Controller."""

from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np
import torch

from g2ptool.arrays import Ints
from g2ptool.controllers.agents import model_file, spelled_as_a_path
from g2ptool.controllers.agents.checkpoints import load_model
from g2ptool.controllers.agents.features import STATES, FeatureLike, resolve
from g2ptool.controllers.agents.junctions import Junctions
from g2ptool.controllers.agents.networks import Design, build_network
from g2ptool.controllers.agents.policy import AgentView, greedy
from g2ptool.controllers.base import Controller
from g2ptool.errors import InputError
from g2ptool.model.network import Network
from g2ptool.protocol import SETTABLE, Protocol
from g2ptool.sensing.lanes import Lanes
from g2ptool.settings import shown
from g2ptool.signals.status import SignalStatus


@dataclass
class Agent(Controller):
    """Acts greedily on a checkpoint."""

    _keeps_its_own_time = True

    path: str | Path
    """The folder that ``train`` wrote, for its best checkpoint, a ``.pt`` file in it, or a pretrained model's name."""
    state: FeatureLike | None = None
    """The state function, where the model was trained on one of your own. A checkpoint never brings code."""

    def __post_init__(self) -> None:
        self.checkpoint = load_model(model_file(self.path))
        self.path = path = spelled_as_a_path(self.path) if isinstance(self.path, Path) else self.path
        self._design, state = Design(**self.checkpoint["design"]), self.checkpoint["state"]
        if self.state is None and state not in STATES:
            raise InputError(f"{path} was trained on a state of your own ({state}). Add --set state=file.py:function.")
        self._state = resolve(self.state or state, STATES)

    @property
    def name(self) -> str:
        return str(self.checkpoint["agent"])

    @property
    def field_interval(self) -> float | None:  # type: ignore[override]
        """The one that it was trained with."""
        return self.checkpoint.get("field_interval")

    def _notes_under(self, protocol: Protocol) -> list[str]:
        """A run takes its rules from the command, and only the interval from the model."""
        trained = self.checkpoint["protocol"]
        if trained["name"] != protocol.name:
            return [
                f"The model was trained under the {trained['name']} protocol, but runs under the {protocol.name} one."
            ]
        changed = [key for key in SETTABLE if key in trained and trained[key] != getattr(protocol, key)]
        if not changed:
            return []
        then, now = (
            ", ".join(f"{key}={shown(rules[key])}" for key in changed) for rules in (trained, asdict(protocol))
        )
        return [f"The model was trained with {then}, but runs with {now}."]

    def start(self, network: Network, rng: np.random.Generator) -> None:
        super().start(network, rng)
        self._is_idle = all(signal.skip_reason for signal in network.signals)  # the results say why
        if self._is_idle:
            return
        torch.set_num_threads(1)  # faster at this size, and the same on any machine
        design = self._design
        by_position = design.network == "colight"
        self._junctions = Junctions(network, (design.slots, design.phases) if by_position else (0, 0))
        if by_position:
            require_room(self.path, has=(design.slots, design.phases), needs=self._junctions.room, on="this network")
        self._view = AgentView(self._junctions, self._state, extra_inputs=design.extra_inputs)
        self._model = build_network(design, self._junctions)
        self._model.load_state_dict(self.checkpoint["weights"])

    def choose(self, lanes: Lanes, signals: SignalStatus) -> Ints:
        if self._is_idle:
            return signals.phase
        seen = self._view.observe(lanes, signals)
        features = seen.features.shape[-1]
        if features != self._design.features:
            raise InputError(f"{self.path} takes {self._design.features} features, but the state gives {features}.")
        return self._junctions.requests(greedy(self._model, seen))


def require_room(model: object, *, has: tuple[int, int], needs: tuple[int, int], on: str) -> None:
    """CoLight's inputs and outputs go by position. Both pairs are movements and phases."""
    if needs[0] > has[0] or needs[1] > has[1]:
        raise InputError(
            f"{model} is a CoLight model with room for {has[0]} movements and {has[1]} phases at a signal, "
            f"and {on} needs {needs[0]} and {needs[1]}. Train it there, or use an MPLight model."
        )
