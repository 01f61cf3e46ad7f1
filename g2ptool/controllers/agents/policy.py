"""From a snapshot to each signal's best phase. Training and a trained agent see and choose by this same code."""

from typing import NamedTuple

import numpy as np
import torch
from numpy.typing import NDArray

from g2ptool.arrays import Bools, Ints
from g2ptool.controllers.agents.extra_inputs import ExtraInputs
from g2ptool.controllers.agents.features import Feature
from g2ptool.controllers.agents.junctions import Junctions
from g2ptool.controllers.agents.networks import Inputs, QNetwork
from g2ptool.sensing.lanes import Lanes
from g2ptool.signals.status import SignalStatus


class Observation(NamedTuple):
    """Each array has a row per controlled signal."""

    features: NDArray[np.float32]
    phase: Ints
    allowed: Bools
    timing: NDArray[np.float32] | None


class AgentView:
    """What an agent sees in one run: its state, and the extra inputs if its design has them."""

    def __init__(self, junctions: Junctions, state: Feature, *, extra_inputs: bool) -> None:
        self._junctions, self._state = junctions, state
        self._extra = ExtraInputs(junctions.layout) if extra_inputs else None

    def observe(self, lanes: Lanes, signals: SignalStatus) -> Observation:
        junctions = self._junctions
        features, timing = junctions.observe(self._state, lanes), None
        if self._extra:
            features = np.concatenate([features, junctions.by_slot(self._extra.of_movements(lanes, signals))], axis=-1)
            timing = junctions.by_phase(self._extra.of_phases(signals))
        return Observation(features, signals.phase[junctions.signals], junctions.allowed(signals), timing)


def greedy(model: QNetwork, seen: Observation) -> Ints:
    """The best allowed phase of every signal, in one pass."""
    if seen.allowed.sum(axis=1).max() <= 1:
        return seen.allowed.argmax(axis=1)
    rows = torch.arange(len(seen.phase))
    timing = None if seen.timing is None else torch.from_numpy(seen.timing)
    with torch.inference_mode():
        values = model(Inputs(torch.from_numpy(seen.features), torch.from_numpy(seen.phase), timing), rows, rows)
    return np.where(seen.allowed, values.numpy(), -np.inf).argmax(axis=1)
