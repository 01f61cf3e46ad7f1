"""What a signal's lights control, as far as their timing goes."""

from typing import Literal, NamedTuple

from g2ptool.model.lights import Pairs

LightKind = Literal["vehicle", "crossing", "unused"]


class Path(NamedTuple):
    """The way through the junction under one light. Where there are several, this has the most of each."""

    kind: LightKind
    speed: float = 0.0  # m/s: the speed limit, or on a crossing the walking speed
    length: float = 0.0  # m
    crosses_oncoming: bool = False
    needs_clearance: bool = True  # False for bicycles, trams and lights inside a junction, which many plans give none


class SignalPaths(NamedTuple):
    by_light: tuple[Path, ...] = ()
    conflicts: Pairs = frozenset()  # lights whose paths cross or merge, in both orders
    feeds: Pairs = frozenset()  # (outer, inner): traffic that passes the first comes to the second
    has_people: bool = True  # False if the scenario has nobody who could call a walk

    def foes(self, light: int) -> list[int]:
        return [foe for own, foe in self.conflicts if own == light]

    def lights(self, kind: LightKind) -> frozenset[int]:
        return frozenset(light for light, path in enumerate(self.by_light) if path.kind == kind)
