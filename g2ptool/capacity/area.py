"""All the junctions of a study area, with their controllers, and each one's capacity analysis."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from g2ptool.capacity.all_way_stop import all_way_stop
from g2ptool.capacity.inputs import Edition, Entry, Site, Stream
from g2ptool.capacity.progression import link_signals
from g2ptool.capacity.results import PERIOD, GroupResult, OutsideTheMethod
from g2ptool.capacity.roundabout import roundabout
from g2ptool.capacity.signalised import SignalAnalysis
from g2ptool.capacity.two_way_stop import two_way_stop
from g2ptool.model.plans.ring_plan import RingPlan
from g2ptool.model.units import UnitSystem

NO_VOLUMES, NO_TIMING = "it has no volumes", "it has no timing plan"
ENDLESS_CYCLE = "its cycle is longer than the 15 minutes that the method is for"


class Clearance(NamedTuple):
    """How one movement's green ends, in seconds."""

    site: Site
    entry: Entry
    stream: Stream
    phase: int | None
    yellow: float
    all_red: float


class WalkTimes(NamedTuple):
    """One crossing's, in seconds."""

    site: Site
    phase: int | None
    metres: float
    walk: float
    clearance: float  # from the end of the walk until conflicting traffic starts


@dataclass(frozen=True, kw_only=True)
class SignalControl:
    """A plan of stages is given as one ring, with a phase for each of its steps."""

    id: str
    sites: Sequence[Site]
    plan: RingPlan
    has_numbered_phases: bool = True
    first_barrier: float = 0.0
    """The seconds after time 0 at which it comes, if the plan is coordinated."""
    calls: Mapping[int, float] = field(default_factory=dict)
    """By phase: the people per hour who want its walk."""
    min_splits: Mapping[int, float] = field(default_factory=dict)
    clearances: Sequence[Clearance] = ()
    walks: Sequence[WalkTimes] = ()


@dataclass(frozen=True, kw_only=True)
class Area:
    sites: Sequence[Site]
    controllers: Sequence[SignalControl]
    outside: Mapping[Site, str] = field(default_factory=dict)
    """Why some junctions are outside the method, whatever their traffic."""
    units: UnitSystem = "si"
    """Those of the user's file."""
    notes: Sequence[str] = ()
    """What had to be assumed, in sentences."""


class SiteResult(NamedTuple):
    site: Site
    groups: list[GroupResult]
    note: str = ""  # why it gets no number
    signal: SignalAnalysis | None = None


def analysed(area: Area, *, edition: Edition = 7, progression: bool = True) -> list[SiteResult]:
    """In the order of its sites. With ``progression``, a signal's arrivals follow from the signal before it."""
    signals: dict[Site, SignalAnalysis] = {}
    first_barriers, outside = {}, dict(area.outside)
    for control in area.controllers:
        if any(site.has_volumes and site not in area.outside for site in control.sites):
            analysis = SignalAnalysis(control.sites, control.plan, calls=control.calls)
            analysis.settle()
            if analysis.schedule.cycle > 3600 * PERIOD:
                outside |= dict.fromkeys(control.sites, ENDLESS_CYCLE)
                continue
            signals |= dict.fromkeys(control.sites, analysis)
            first_barriers[analysis] = control.first_barrier
    if progression:
        for analysis in link_signals(first_barriers):
            analysis.settle()

    def result_at(site: Site) -> SiteResult:
        try:
            if site in outside or not site.has_volumes:
                raise OutsideTheMethod(outside.get(site, NO_VOLUMES))
            if site in signals:
                return SiteResult(site, list(signals[site].results(site)), signal=signals[site])
            return SiteResult(site, _without_a_signal(site, edition))
        except OutsideTheMethod as reason:
            groups = [
                GroupResult(entry=entry, streams=streams) for entry in site.entries for streams in entry.lane_groups
            ]
            return SiteResult(site, groups, str(reason))

    return list(map(result_at, area.sites))


def _without_a_signal(site: Site, edition: Edition) -> list[GroupResult]:
    if site.control == "signal":
        raise OutsideTheMethod(NO_TIMING)
    if site.control == "roundabout":
        return roundabout(site)
    if site.control == "all-way stop":
        return all_way_stop(site)
    return two_way_stop(site, edition=edition)
