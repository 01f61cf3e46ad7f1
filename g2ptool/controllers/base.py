"""What a controller is."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from g2ptool.errors import InputError
from g2ptool.model.network import Network
from g2ptool.protocol import Protocol
from g2ptool.sensing.lanes import Lanes
from g2ptool.settings import field_names
from g2ptool.signals.phase_control import PhaseRequest, RingView
from g2ptool.signals.status import SignalStatus


class Controller(ABC):
    """Turns a snapshot into one wanted phase per signal. As a dataclass, its fields can be set with ``--set``."""

    label: ClassVar[str] = ""
    """The name in results; by default, the class's."""

    field_interval: ClassVar[float | None] = None
    """Seconds between decisions under the field protocol, in place of each signal's own pace."""

    _keeps_its_own_time: ClassVar[bool] = False
    """Whether it would be another controller if its requests had to wait for each signal's pace."""

    network: Network
    rng: np.random.Generator
    """Seeded from the run's seed."""

    def start(self, network: Network, rng: np.random.Generator) -> None:
        """Called before each run. Extend it to set up state of your own."""
        self.network, self.rng = network, rng

    @abstractmethod
    def choose(self, lanes: Lanes, signals: SignalStatus) -> ArrayLike:
        """The phase wanted at each signal. A request is followed only when that is safe."""

    @property
    def _times_phases(self) -> bool:
        """Whether it controls a ring-and-barrier cabinet with ``_time_phases``, and not with ``choose``."""
        return False

    def _time_phases(self, lanes: Lanes, cabinets: Mapping[int, RingView]) -> dict[int, PhaseRequest]:
        """Both go by signal."""
        raise NotImplementedError

    def _notes_under(self, protocol: Protocol) -> Sequence[str]:
        """What the reader of a run's results should know of this controller."""
        return ()

    @property
    def name(self) -> str:
        return vars(type(self)).get("label") or type(self).__name__

    @property
    def parameters(self) -> dict[str, Any]:
        values = {key: getattr(self, key) for key in field_names(self)}
        return {key: v if isinstance(v, bool | int | float | str | None) else repr(v) for key, v in values.items()}


def require_positive(**values: float) -> None:
    for key, value in values.items():
        if not value > 0:
            raise InputError(f"{key} must be a positive number, not {value}.")
