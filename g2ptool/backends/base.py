"""What a simulator must do: step, show lights and report vehicles. It holds no control logic and defines no metric."""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, NamedTuple, Protocol

from g2ptool.arrays import Bools, Floats, Ints
from g2ptool.model.cabinet_status import CabinetStatus
from g2ptool.model.demand import Account
from g2ptool.model.events import LogEntry
from g2ptool.model.film import Film
from g2ptool.model.plans.ring_plan import RingPlan

ROUNDING = 0.011  # s by which a time that a simulator writes can be off

Change = tuple[int, int, str]
"""From this tick (simulation steps since the begin) on, this signal shows this state."""

Callback = Callable[[], None]

TripStatus = Literal["arrived", "running", "never_inserted", "removed"]


class Loop(NamedTuple):
    """A stretch of a lane in which vehicles are detected, in metres from the lane's start."""

    lane: str
    start: float
    length: float


class LoopSite(NamedTuple):
    """Where a detector lies, in metres before the stop line of a lane. The lane goes by its index."""

    lane: int
    setback: float
    length: float


class LoopEvent(NamedTuple):
    loop: int  # its place among the rack's zones
    time: float
    is_on: bool


class CabinetReport(NamedTuple):
    greens: frozenset[int]  # the phases that are green, or next
    walks: frozenset[int]
    has_obeyed: bool  # it shows what it was commanded to, and has timed the minimums
    status: CabinetStatus  # with times that count from the report


class CabinetLog(NamedTuple):
    plan: RingPlan  # with its detectors
    overlaps: dict[int, list[int]]  # the lights of each, by its number
    events: list[LogEntry]  # in order of time, and then of their numbers


class CabinetRack(Protocol):
    """Signal controllers that run in the simulator's process. Times are seconds on the scenario's clock."""

    @property
    def signals(self) -> Mapping[int, str]:
        """The ids of those that they run, by index."""

    @property
    def zones(self) -> Sequence[Sequence[Loop]]:
        """What each of their detectors covers."""

    def start(self, showing: Mapping[int, str]) -> None:
        """Begin a run. ``showing`` has any lights that traffic is moving under already."""

    def command(self, commands: Mapping[int, Any], time: float) -> None: ...

    def needs_detectors(self, time: float) -> bool: ...

    def detect(self, zone: int, time: float, *, is_on: bool) -> None: ...

    def take_events(self) -> list[LoopEvent]:
        """Those since the last call, if the run senses by loops."""

    def see_people(self, waiting: Collection[int], time: float) -> None:
        """``waiting`` are the movements at whose kerb someone is."""

    def step(self, time: float) -> list[tuple[int, str]]:
        """The signals whose lights change now, each with its state."""

    def next_step(self, time: float) -> float:
        """When ``step`` is due again, unless commands come."""

    def reports(self, signals: Collection[int], time: float) -> dict[int, CabinetReport]: ...

    def patterns_run(self) -> dict[str, list[str]]:
        """By signal id, in order."""

    def logs(self) -> dict[str, CabinetLog]:
        """By signal id."""


class Orders(NamedTuple):
    """What goes to the cabinets before the next steps. Both go by signal."""

    commands: Mapping[int, Any] = {}
    to_report: Collection[int] = ()


NO_ORDERS = Orders()


@dataclass(frozen=True)
class Traffic:
    """The vehicles on the road at one moment, one entry each."""

    time: float
    vehicle: Ints  # numbered from 0 within a run
    lane: Ints  # -1 inside a junction
    position: Floats  # along the lane; inside a junction, negative: to the next road, or to where a turn waits
    speed: Floats
    at_stop: Bools  # serving a scheduled stop
    route: Ints  # numbered in the order of `new_routes`; after a change, it still starts with the roads driven
    leg: Ints  # which road of the route; inside a junction, the next one
    new_routes: Sequence[Sequence[str]]  # road ids
    pedestrians: Floats  # per movement: people at the kerb now
    pedestrian_arrivals: Floats  # per movement: people who have come so far
    pedestrian_seconds: Floats  # per movement: how long they have stood so far
    expected: int  # vehicles and people still to finish; 0 once the scenario is over
    time_loss: Floats | None = None  # so far; this and the next only on request, and where the simulator knows
    stops: Floats | None = None
    held_at: Ints | None = None  # the movement whose light inside the junction it is coming to, or -1
    vehicle_class: Sequence[str] = ()  # by vehicle number, only on request
    cabinets: Mapping[int, CabinetReport] = field(default_factory=dict)  # by signal, for those that were asked
    loop_events: Sequence[LoopEvent] = ()  # since the reading before, if the run senses by loops


class Trip(NamedTuple):
    """One scheduled vehicle, in seconds and metres. NaN is what did not happen, or the simulator cannot tell."""

    id: str
    type: str
    status: TripStatus
    scheduled: float
    departed: float = math.nan
    ended: float = math.nan
    time_loss: float = 0.0  # against the desired speed, since `departed`; since `scheduled` where that is unknown
    stops: float = 0
    distance: float = 0.0
    teleported: bool = False
    vehicle_class: str = ""
    jammed_at: float = math.nan  # when the simulator first moved or took it out of a jam
    jam_wait: float = 0.0  # what that spared it, which the run fills in


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """What a simulator knows at the end of a run. ``Results`` adds what the observers saw."""

    all_trips: list[Trip] = field(repr=False)
    """Every vehicle scheduled before the end."""
    demand: Account = Account(due=0, exact=True, accounted_for=0)  # noqa: RUF009  (it is immutable)
    """The vehicles in the demand files, counted apart from the simulator and set against its own."""
    versions: dict[str, str]
    collisions: int = 0
    unroutable: int = 0
    """Vehicles that the simulator dropped for want of a route."""
    vehicle_ids: Sequence[str] = field(repr=False)
    """By the numbers in ``Traffic.vehicle``."""
    program_names: Mapping[str, Sequence[str]] = field(repr=False)
    """By signal id: the programs that the simulator ran, in order."""
    log: str = field(default="", repr=False)
    """What the simulator printed."""
    simulator_warnings: Sequence[str] = field(default=(), repr=False)
    """Those in the log that bear on the results."""
    trip_routes: Mapping[str, Sequence[str]] = field(repr=False)
    """The roads driven by each vehicle that arrived, or ahead of one that never entered. On SUMO, only in a study."""
    transit_lines: Mapping[str, str] = field(default_factory=dict, repr=False)
    """The line of each bus, tram and train. On SUMO, only in a study."""
    emissions: dict[str, tuple[float, float]] | None = field(default=None, repr=False)
    """Kg of fuel and of CO2 by vehicle id. On SUMO, only in a study."""
    cabinet_logs: Mapping[str, CabinetLog] = field(default_factory=dict, repr=False)
    """By signal id. Only in a study."""
    film: Film | None = field(default=None, repr=False)
    """Still without its lights. Only where the run was filmed."""


class Backend(Protocol):
    def start(self, seed: int | None, watched: Sequence[int], states: Sequence[set[str]]) -> tuple[int, Traffic]:
        """Begin a run, abandoning any before it. Returns the seed in use, and the traffic at tick 0.

        ``advance`` reports on the ``watched`` signals. ``states`` holds what each signal may be asked to show;
        a signal with none stays on its own plan.
        """

    def inherited_lights(self) -> dict[int, str]:
        """After ``start``: by signal, the state that traffic has been moving under, as after a saved state."""

    def advance(
        self,
        changes: Sequence[Change],
        until: int,
        meanwhile: Callback | None = None,
        orders: Orders = NO_ORDERS,
        inside_of: Sequence[int] | None = None,
        settled: int = 0,
    ) -> tuple[list[Change], Traffic]:
        """Run to the tick ``until``, showing the changes on the way. Returns the changes that really appeared.

        ``meanwhile`` is called once, while the simulator steps in its own process. With ``inside_of``, the traffic need
        only have the vehicles that are past the stop lines of those signals, and still in their junctions.

        If the tick ``settled`` is later than ``until``, the changes reach that far, and the simulator may step on to it
        while the caller works. The next call's changes and orders then begin there.
        """

    def finish(self) -> Outcome:
        """End the run and account for every scheduled vehicle."""

    def save_replay(self, folder: Path, lights: Sequence[tuple[float, str, str]]) -> None:
        """After ``finish``, write the files for the simulator's own viewer into the folder.

        ``lights`` has the time, the signal's id and the state of each change that the scenario's programs did not make.
        """

    def close(self) -> None:
        """Stop the simulator, and remove what an unfinished run has written."""
