"""What plugs into the run loop to measure it."""

from collections.abc import Sequence
from typing import NamedTuple

from g2ptool.backends.base import Change, Traffic
from g2ptool.sensing.lanes import Lanes
from g2ptool.sensing.routes import Routes


class Snapshot(NamedTuple):
    """The traffic at one moment as it really is, whatever the controller gets to see of it."""

    traffic: Traffic
    lanes: Lanes
    routes: Routes


class Observer:
    """Follows one episode, and changes nothing in it."""

    period: float | None = None
    """Seconds between its snapshots; None for one at each decision. It always gets the first and the last."""
    watched: Sequence[int] = ()
    """The signals whose lights it needs."""

    def wait_after(self, time: float) -> float:
        """With a ``period``: the seconds from a snapshot at that time on the scenario's clock until its next."""
        return self.period or 0.0

    def see(self, snapshot: Snapshot) -> None:
        """Take note of the traffic."""

    def see_lights(self, shown: Sequence[Change]) -> None:
        """Take note of the changes that the simulator showed, in order of time. They may be of any signal."""
