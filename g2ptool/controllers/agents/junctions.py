"""The controlled signals of any network as padded tables, which is how agents see them."""

from collections import defaultdict
from typing import Any

import numpy as np
from numpy.typing import NDArray

from g2ptool.arrays import Bools, Floats, Ints
from g2ptool.controllers.agents.features import Feature, table_of
from g2ptool.errors import InputError
from g2ptool.model.layout import Layout
from g2ptool.model.lights import Right
from g2ptool.model.network import Network
from g2ptool.sensing.lanes import Lanes
from g2ptool.signals.status import SignalStatus

NEIGHBOURS = 4


class Junctions:
    """Rows are the controlled signals. A *slot* holds one movement. ``room`` is the least slots and phases."""

    def __init__(self, network: Network, room: tuple[int, int] = (0, 0)) -> None:
        self.layout = layout = Layout(network)
        self.signals = np.flatnonzero([signal.skip_reason is None for signal in network.signals])
        if not len(self.signals):
            raise InputError("The network has no signal that an agent could control. `g2ptool inspect` says why.")
        self._signal_count = len(network.signals)
        ordered = [_in_canonical_order(layout, signal) for signal in self.signals.tolist()]
        slots = max(room[0], *map(len, ordered))
        phases = max(room[1], int(layout.phase_count[self.signals].max()))

        self.movement = np.full((len(ordered), slots), -1)
        """(signals, slots): the movement in each, or -1."""
        for row, movements in enumerate(ordered):
            self.movement[row, : len(movements)] = movements
        self.filled: Bools = self.movement >= 0
        rights = _fitted(layout.movement_rights, phases)[self.movement] * self.filled[..., None]
        self.rights: Ints = rights.transpose(0, 2, 1)
        """(signals, phases, slots): the ``Right`` of each."""
        self.serves: Bools = (self.rights > Right.NONE) & ~layout.never_stopped[self.movement][:, None, :]
        self.free: Bools = layout.free[self.movement]
        self.phase_exists: Bools = _fitted(layout.phase_exists, phases)[self.signals]

        row_of = {signal: row for row, signal in enumerate(self.signals.tolist())}
        self.neighbours = np.full((len(ordered), 1 + NEIGHBOURS), -1)
        """(signals, 5): its own row, then its nearest neighbours', or -1."""
        for signal, row in row_of.items():
            near = [row, *(row_of[other] for other in network.neighbours[signal] if other in row_of)][: 1 + NEIGHBOURS]
            self.neighbours[row, : len(near)] = near

    @property
    def room(self) -> tuple[int, int]:
        """Its slots and phases."""
        return self.movement.shape[1], self.phase_exists.shape[1]

    def observe(self, state: Feature, lanes: Lanes) -> NDArray[np.float32]:
        """(signals, slots, features)."""
        return self.by_slot(table_of(state, lanes))

    def by_slot(self, table: Floats) -> NDArray[np.float32]:
        """From the network's (movements, values) to (signals, slots, values)."""
        return (table[self.movement] * self.filled[..., None]).astype(np.float32)

    def by_phase(self, table: Floats) -> NDArray[np.float32]:
        """From the network's (signals, phases, values) to those of these rows and phases."""
        fitted = _fitted(table[self.signals], self.phase_exists.shape[1])
        return np.where(self.phase_exists[..., None], fitted, 0).astype(np.float32)

    def rewards(self, reward: Feature, lanes: Lanes) -> Floats:
        return -np.abs(self.observe(reward, lanes).sum(axis=(1, 2), dtype=np.float64))

    def allowed(self, status: SignalStatus) -> Bools:
        """(signals, phases): what each may choose now. One that is not ready may only keep its phase."""
        allowed = _fitted(status.allowed, self.phase_exists.shape[1])[self.signals]
        keep = np.arange(allowed.shape[1]) == status.phase[self.signals, None]
        return np.where(status.ready[self.signals, None], allowed, keep)

    def requests(self, actions: Ints) -> Ints:
        """One action per row as one request per signal of the network."""
        requests = np.zeros(self._signal_count, np.int64)
        requests[self.signals] = actions
        return requests


def _fitted(table: NDArray[Any], width: int) -> NDArray[Any]:
    """The table with its second axis cut or padded to that width."""
    if table.shape[1] >= width:
        return table[:, :width]
    return np.pad(table, [(0, 0), (0, width - table.shape[1]), *[(0, 0)] * (table.ndim - 2)])


def _in_canonical_order(layout: Layout, signal: int) -> list[int]:
    """By when they are served, so that the order is the same whichever file format listed them."""
    network = layout.network
    movements = [movement for movement in network.signal_movements[signal] if not layout.inside[movement]]
    served = {movement: (layout.movement_rights[movement] == Right.NONE).tolist() for movement in movements}
    approach = defaultdict(list)
    for movement in movements:
        approach[network.movements[movement].from_road].append(served[movement])
    return sorted(
        movements,
        key=lambda m: (sorted(approach[network.movements[m].from_road]), network.movements[m].turn, served[m]),
    )
