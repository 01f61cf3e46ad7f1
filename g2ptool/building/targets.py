"""The counted volumes that a scenario is to reproduce, and what is doubtful about them. Rates are vehicles an hour."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from statistics import fmean

from g2ptool.building.streets import Crosswalk, Streets, Way
from g2ptool.model.volumes import BIN, MovementVolume, Turn, Volumes

WARM_UP = 900  # s before the counted period, at the rates of its first bin
MOST_PER_LANE = 2400.0  # which even a freeway's lane hardly carries
BALANCED_SHARE, BALANCED_RATE = 0.1, 50.0  # neighbours that differ by less than either balance
_NEIGHBOURS = 2000.0  # m


@dataclass(kw_only=True)
class Target:
    """One movement's volume, while it is being matched to the network and checked."""

    junction: str
    approach: str
    turn: Turn
    way: Way
    """Empty if the network has none."""
    rates: list[float] | None
    """In each bin; None if it was not counted."""
    shares: dict[str, float] = field(default_factory=dict)
    """Of trucks and buses."""
    peak_hour_factor: float | None = None
    growth: float = 1.0
    capacity: float | None = None
    """The most that its split could serve with nothing in its way. The routes beyond it count on no more."""
    name: str = ""
    flag: str = ""
    note: str = ""

    @property
    def hourly(self) -> float | None:
        return None if self.rates is None else fmean(self.rates)

    @property
    def is_loaded(self) -> bool:
        """Whether the demand is to have just this traffic."""
        return bool(self.way) and self.rates is not None and self.flag != "impossible"

    def mark(self, flag: str, note: str) -> None:
        """The first flag stays."""
        self.flag, self.note = self.flag or flag, f"{self.note} {note}".strip()

    def mark_over_capacity(self, capacity: float) -> None:
        """That of its lane group. This flag replaces an imbalance's."""
        if self.flag != "over capacity":
            self.flag, self.note = "over capacity", f"Its lanes serve about {capacity:.0f} in all. {self.note}".strip()


@dataclass(kw_only=True)
class Counted:
    start: int
    """Seconds on the scenario's clock."""
    bins: int
    targets: list[Target]
    people: dict[Crosswalk, float] = field(default_factory=dict)

    @property
    def end(self) -> int:
        return self.start + self.bins * BIN

    def volumes(self) -> Volumes:
        movements = (
            MovementVolume(
                junction=target.junction,
                approach=target.approach,
                turn=target.turn,
                way=target.way,
                rates=None if target.rates is None else tuple(target.rates),
                shares=target.shares,
                peak_hour_factor=target.peak_hour_factor,
                growth=target.growth,
            )
            for target in self.targets
        )
        return Volumes(start=self.start, movements=tuple(movements))


def review(targets: Sequence[Target], streets: Streets) -> None:
    """Name each target's junction, and flag what cannot be right."""
    names: dict[str, dict[str, None]] = defaultdict(dict)
    for target in targets:
        names[target.junction] |= {name: None for edge in target.way[:1] if (name := streets.name_of(edge))}
    for target in targets:
        target.name = target.name or " & ".join(names[target.junction])
        if target.hourly is None:
            target.mark("missing", "Not counted. It carries what its neighbours need.")
        elif not target.way:
            if target.hourly:
                target.mark("no road", "The network does not allow this movement.")
        elif target.hourly > MOST_PER_LANE * (lanes := streets.lanes_along(target.way)):
            target.mark("impossible", f"{lanes} lane(s) cannot take it. It carries what its neighbours need.")
    _mark_imbalances([each for each in targets if each.way], streets)


def _mark_imbalances(targets: Sequence[Target], streets: Streets) -> None:
    leaving, arriving = defaultdict(list), defaultdict(list)
    for target in targets:
        leaving[target.way[-1]].append(target)
        arriving[target.way[0]].append(target)
    for edge, sent in leaving.items():
        road = streets.along(edge, reach=_NEIGHBOURS)
        received = next((arriving[each] for each in road if each in arriving), [])
        if received and all(each.is_loaded for each in (*sent, *received)):
            before, after = (sum(each.hourly or 0 for each in own) for own in (sent, received))
            if abs(after - before) > max(BALANCED_RATE, BALANCED_SHARE * max(before, after)):
                note = f"{before:.0f} leave {sent[0].junction} this way, and {after:.0f} arrive here."
                max(received, key=lambda each: each.hourly or 0).mark("imbalance", note)
