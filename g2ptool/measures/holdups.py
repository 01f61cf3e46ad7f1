"""Which movement is to blame for a wait that no snapshot shows: one to enter, or one that a teleport has cut short."""

from collections import Counter, defaultdict

import numpy as np

from g2ptool.arrays import Floats, Ints, grown, ints


class Holdups:
    """A movement of -1 stands for none. Times are in seconds on the scenario's clock."""

    def __init__(self) -> None:
        self._stood_for = np.zeros(0, np.int64)  # by vehicle, when it was last seen standing
        self._halts: dict[int, list[tuple[float, int]]] = defaultdict(list)  # by vehicle: since when, and for what
        self._queues: Counter[tuple[int, int]] = Counter()  # sightings of queued vehicles, by road and movement

    def see_standing(self, time: float, vehicle: Ints, movement: Ints) -> None:
        """Takes the halted vehicles, and the movement that each is losing its time to."""
        self._stood_for = grown(self._stood_for, int(vehicle.max(initial=-1)) + 1, -1)
        is_new = self._stood_for[vehicle] != movement
        for number, waits_for in zip(vehicle[is_new].tolist(), movement[is_new].tolist(), strict=True):
            self._halts[number].append((time, waits_for))
        self._stood_for[vehicle] = movement

    def see_queues(self, road: Ints, movement: Ints) -> None:
        """Takes the road and the movement of each vehicle that stands in a queue."""
        self._queues.update(zip(road.tolist(), movement.tolist(), strict=True))

    def jammed_at(self, vehicle: Ints, time: Floats) -> Ints:
        """The movement that each vehicle stood waiting for when it was teleported."""

        def latest(number: int, until: float) -> int:
            return next((movement for since, movement in reversed(self._halts[number]) if since <= until), -1)

        return ints(map(latest, vehicle.tolist(), time.tolist()))

    def keeping_out(self, entry_road: Ints, own_movement: Ints) -> Ints:
        """The movement whose queue kept each vehicle from entering.

        That is its own first one, if a queue for that has stood on the road that it enters on. Otherwise it is the one
        that most vehicles have queued for there.
        """
        busiest = {road: movement for (road, movement), _ in reversed(self._queues.most_common())}
        pairs = zip(entry_road.tolist(), own_movement.tolist(), strict=True)
        return ints(own if (road, own) in self._queues else busiest.get(road, -1) for road, own in pairs)
