"""Every change of every signal."""

from collections.abc import Sequence

from g2ptool.backends.base import Change
from g2ptool.measures.observer import Observer
from g2ptool.model.network import Network


class Timeline(Observer):
    def __init__(self, network: Network, *, begin: float, step: float) -> None:
        self._signals, self._begin, self._step = network.signals, begin, step
        self.watched = range(len(network.signals))
        self.rows: list[tuple[float, str, str]] = []
        """(seconds on the scenario's clock, signal id, state)."""

    def see_lights(self, shown: Sequence[Change]) -> None:
        for tick, signal, state in shown:
            self.rows.append((round(self._begin + tick * self._step, 3), self._signals[signal].id, state))
