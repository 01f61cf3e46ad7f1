"""A UTDF file's controllers as plans that have no lights yet, and the way back to its cells."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import count, product, takewhile
from typing import NamedTuple, TypeVar, get_args

from g2ptool.errors import InputError
from g2ptool.formats.utdf.layout import phases_under
from g2ptool.formats.utdf.records import Cell, Records, Utdf
from g2ptool.formats.utdf.rules import timing_rules_of
from g2ptool.limits import LONGEST_CYCLE
from g2ptool.model.plans.phases import GapReduction, PhaseInterval, Recall, RingPhase, Walk
from g2ptool.model.plans.plan import Kind, Offset, Reference
from g2ptool.model.plans.ring_plan import ForceOffs, RingPlan, TransitionMode
from g2ptool.model.plans.rules import TimingRules

_KINDS = (Kind.FIXED, Kind.ACTUATED, Kind.ACTUATED, Kind.ACTUATED_COORDINATED)
_SEMI_ACTUATED = 2
_REFERENCES: tuple[Reference, ...] = (
    "later coordinated green",
    "coordinated yellow",
    "next green",
    "coordinated green",
    "flashing don't-walk",
)
_RECALLS: tuple[Recall, ...] = ("none", "minimum", "minimum", "maximum", "maximum")
_RECALLS_THE_WALK, _RESTS_IN_WALK = (2, 4), 4
UNUSED_MAX_GREEN = "MaxGreen disagrees with Start and End, which are used"
_SAME_TIME = 0.15  # s; the file's times are rounded to tenths, one by one

_Word = TypeVar("_Word", bound=str)


class Doubt(NamedTuple):
    """Where a file disagrees with itself."""

    what: str  # with what was done about it
    cells: str


class SynchroController(NamedTuple):
    number: int  # that of its first node
    nodes: tuple[int, ...]
    plan: RingPlan
    pedestrian_phases: tuple[int, ...]  # those that are for people alone
    calls: dict[int, float]  # by phase: people per hour
    doubts: tuple[Doubt, ...]
    rules: TimingRules


def controllers_of(utdf: Utdf, *, at: Collection[int] = ()) -> list[SynchroController]:
    """Those that run any of the nodes ``at``, or else all. One that has no phases is left out."""
    numbers = [number for number in utdf.sections["timeplans"] if utdf.records("phases", number).columns("MaxGreen")]
    if at:
        numbers = [number for number in numbers if set(at) & set(_nodes_of(utdf, number))]
    if unplanned := [
        records for node, records in utdf.sections["phases"].items() if node not in utdf.sections["timeplans"]
    ]:
        raise unplanned[0].error("MaxGreen", "data", "has no plan under [Timeplans]. Export that too.")
    return [controller for number in numbers if (controller := _controller(utdf, number))]


def coordinated_cycles(utdf: Utdf) -> dict[int, float]:
    """By controller, for those that keep a cycle. One whose cells cannot be read is left out."""
    cycles = {}
    for number, settings in utdf.sections["timeplans"].items():
        with suppress(InputError):
            control_type, cycle = settings.whole("Control Type", most=3), settings.number("Cycle Length")
            if control_type is not None and cycle and _KINDS[control_type] != Kind.ACTUATED:
                cycles[number] = cycle
    return cycles


def _nodes_of(utdf: Utdf, number: int) -> tuple[int, ...]:
    settings = utdf.records("timeplans", number)
    listed = takewhile(bool, (settings.whole(f"Node {place}") for place in count()))
    return tuple(dict.fromkeys([number, *(node for node in listed if node)]))


def _controller(utdf: Utdf, number: int) -> SynchroController | None:
    settings, records = utdf.records("timeplans", number), utdf.records("phases", number)
    control_type, cycle = settings.whole("Control Type", most=3), settings.number("Cycle Length", most=LONGEST_CYCLE)
    if control_type is None or not cycle:
        raise settings.error(
            "Control Type" if control_type is None else "Cycle Length", "data", "is missing. Fill it in."
        )
    columns = [column for column in records.columns("MaxGreen") if records.number("MaxGreen", column)]
    if not (phases := sorted(_phase(records, column, cycle) for column in columns)):
        return None

    # "206" stands for the phases 2 and 6.
    named = divmod(settings.whole("Reference Phase") or 0, 100)
    main = [phase for phase in phases if phase.number in named] or [max(phases, key=lambda each: each.max_green)]
    if control_type == _SEMI_ACTUATED:
        phases = [phase._replace(recall="maximum") if phase in main else phase for phase in phases]
    reference = _REFERENCES[settings.whole("Referenced To", most=len(_REFERENCES) - 1) or 0]
    offset = settings.number("Offset", least=-LONGEST_CYCLE, most=LONGEST_CYCLE) or 0.0
    plan = RingPlan(
        kind=_KINDS[control_type],
        phases=tuple(phases),
        order=_order(records, phases),
        main_phases=tuple(phase.number for phase in main),
        offset=Offset(offset % cycle, reference),
        force_offs=_word(settings, "Force Offs", get_args(ForceOffs)),
        transition=_word(settings, "Transition", get_args(TransitionMode)),
        controller=str(number),
    )
    if not records.columns("DualEntry"):
        plan = plan.with_usual_dual_entry()
    doubts = [
        Doubt(
            UNUSED_MAX_GREEN,
            f"{records.where('MaxGreen')}, D{phase.number}: {stated:g} s against {phase.max_green:g} s",
        )
        for phase in phases
        if abs((stated := records.number("MaxGreen", f"d{phase.number}") or 0.0) - phase.max_green) > _SAME_TIME
    ]
    if plan.is_coordinated:
        plan = _by_its_start_times(_filling(plan, cycle, settings, doubts), records, doubts)
    if any(each.min_green > each.max_green + _SAME_TIME for each in plan.phases):
        what = "a minimum green is longer than its split allows, so the phase runs over"
        doubts.append(Doubt(what, records.where("MinGreen")))

    nodes = _nodes_of(utdf, number)
    calls = {each.number: records.number("PedCalls", f"d{each.number}", most=1e5) or 0.0 for each in phases}
    return SynchroController(
        number=number,
        nodes=nodes,
        plan=plan,
        pedestrian_phases=_pedestrian_phases([utdf.records("lanes", node) for node in nodes], calls),
        calls=calls,
        doubts=tuple(dict.fromkeys(doubts)),
        rules=timing_rules_of(utdf, number),
    )


def _pedestrian_phases(lanes: list[Records], calls: dict[int, float]) -> tuple[int, ...]:
    """Those in the column PED, and those that people call and no movement has."""
    stated = [number for records in lanes for number in phases_under(records, "Phase", "ped")]
    named = {
        number
        for records, record in product(lanes, ("Phase", "PermPhase"))
        for column in records.columns(f"{record}1")
        for number in phases_under(records, record, column)
    }
    return (*stated, *(number for number in calls if calls[number] and number not in named))


def _word(settings: Records, record: str, words: tuple[_Word, ...]) -> _Word:
    """Of a record that an engineer may add to Synchro's. The first word is the default."""
    text = settings.text(record).lower() or words[0]
    if word := next((each for each in words if each == text), None):
        return word
    raise settings.error(record, "data", f"must be {', '.join(words[:-1])} or {words[-1]}, not {text!r}.")


def _phase(records: Records, column: str, cycle: float) -> RingPhase:
    def seconds(record: str) -> float | None:
        return records.number(record, column, most=LONGEST_CYCLE)

    if not (column[0] == "d" and column[1:].isdecimal()):
        raise records.error("MaxGreen", column, "is under no phase. Call its column D1, D2 and so on.")
    green, yellow, all_red = seconds("MaxGreen") or 0.0, seconds("Yellow"), seconds("AllRed")
    if yellow is None or all_red is None:
        raise records.error("AllRed" if yellow else "Yellow", column, "is empty. Fill it in.")
    if (start := seconds("Start")) is not None and (end := seconds("End")) is not None:
        by_times = round(((end - start) % cycle or cycle) - yellow - all_red, 3)
        green = by_times if by_times > 0 else green
    recall = records.whole("Recall", column, most=len(_RECALLS) - 1) or 0
    before, over, minimum_gap = map(seconds, ("TimeBeforeReduce", "TimeToReduce", "MinGap"))
    reduces_gap = minimum_gap is not None and bool(before or over)  # with neither time, the feature is off
    return RingPhase(
        number=int(column[1:]),
        state="",
        min_green=seconds("MinGreen") or 0.0,
        max_green=green,
        yellow=yellow,
        all_red=all_red,
        extension=seconds("VehExt"),
        recall=_RECALLS[recall],
        dual_entry=bool(records.whole("DualEntry", column, most=1)),
        gap_reduction=GapReduction(minimum_gap or 0.0, before or 0.0, over or 0.0) if reduces_gap else None,
        pedestrians=Walk(
            walk=seconds("Walk") or 0.0,
            clearance=seconds("DontWalk") or 0.0,
            is_recalled=recall in _RECALLS_THE_WALK,
            lead=seconds("LeadingWalk") or 0.0,
            rests=recall == _RESTS_IN_WALK,
        ),
        may_pass_maximum=bool(records.whole("InhibitMax", column, most=1)),
    )


def _order(records: Records, phases: list[RingPhase]) -> tuple[tuple[tuple[int, ...], ...], ...]:
    """The digits of BRP are the barrier, the ring and the position."""
    places: dict[int, int] = {}
    for phase in phases:
        column = f"d{phase.number}"
        if not (place := records.whole("BRP", column, least=111, most=999)) or place in places:
            raise records.error("BRP", column, "must give the phase a place of its own: barrier, ring and position.")
        places[place] = phase.number
    by_ring = defaultdict(list)
    for place in sorted(places):
        by_ring[place // 100, place // 10 % 10].append(places[place])
    barriers, rings = (sorted(set(each)) for each in zip(*by_ring, strict=True))
    return tuple(tuple(tuple(by_ring[barrier, ring]) for ring in rings) for barrier in barriers)


def _filling(plan: RingPlan, cycle: float, settings: Records, doubts: list[Doubt]) -> RingPlan:
    """With rings that meet at each barrier, and that take exactly the cycle."""
    main_rings = filter(None, plan.order[plan.main_side])
    takers = [next((each for each in ring if each in plan.main_phases), ring[-1]) for ring in main_rings]
    phases = []
    for phase, start, yellow, *_ in plan.phase_intervals:
        spare = cycle - plan.length if phase.number in takers else 0.0
        green = round(yellow - start + spare, 3)
        if green < 1:
            raise settings.error("Cycle Length", "data", f"is {cycle:g} s, but its splits take {plan.length:g} s.")
        if abs(green - phase.max_green) > _SAME_TIME:
            what = "the splits do not add up to the cycle or to a barrier, so a green makes up the difference"
            doubts.append(Doubt(what, settings.where("Cycle Length")))
        phases.append(phase._replace(max_green=green))
    return replace(plan, phases=tuple(sorted(phases)))


def _by_its_start_times(plan: RingPlan, records: Records, doubts: list[Doubt]) -> RingPlan:
    """Synchro itself takes the start times over the offset."""

    def stated_later_by(interval: PhaseInterval, of: RingPlan) -> float:
        if (stated := records.number("Start", f"d{interval.phase.number}")) is None:
            return 0.0
        return (stated - of.on_the_clock(interval.start) + of.length / 2) % of.length - of.length / 2

    later = stated_later_by(plan.main_intervals[0], plan)
    if abs(later) > _SAME_TIME:
        doubts.append(Doubt("the offset disagrees with the start times, which are used", records.where("Start")))
        plan = replace(plan, offset=plan.offset._replace(seconds=round((plan.offset.seconds + later) % plan.length, 3)))
    if any(abs(stated_later_by(interval, plan)) > 1 for interval in plan.phase_intervals):
        doubts.append(
            Doubt("some start times disagree with the order of the rings, which is used", records.where("BRP"))
        )
    return plan


def cells_of(utdf: Utdf, number: int, plan: RingPlan) -> Iterator[tuple[Cell, float]]:
    """The timing records of that controller, if it ran this plan."""
    records, cycle = utdf.records("phases", number), plan.length
    yield Cell("timeplans", number, "Cycle Length", "data"), cycle
    yield Cell("timeplans", number, "Offset", "data"), plan.offset.seconds
    for ring in (ring for side in plan.order for ring in side):
        places = sorted(records.whole("BRP", f"d{phase}") or 0 for phase in ring)
        yield from ((Cell("phases", number, "BRP", f"d{p}"), place) for p, place in zip(ring, places, strict=True))
    for interval in plan.phase_intervals:
        column = f"d{interval.phase.number}"
        # A Type 170 controller yields earlier by the same time as before, which is its pedestrian clearance or none.
        earlier = (records.number("Yield", column) or 0) - (records.number("Yield170", column) or 0)
        earlier %= utdf.records("timeplans", number).number("Cycle Length") or cycle
        yield Cell("phases", number, "MaxGreen", column), interval.phase.max_green
        yield Cell("phases", number, "Yellow", column), interval.phase.yellow
        yield Cell("phases", number, "AllRed", column), interval.phase.all_red
        yield Cell("phases", number, "End", column), plan.on_the_clock(interval.end)
        for record, time in (
            ("Start", interval.start),
            ("Yield", interval.yellow),
            ("Yield170", interval.yellow - earlier),
        ):
            yield Cell("phases", number, record, column), plan.on_the_clock(time)
            yield Cell("phases", number, f"Local{record}", column), plan.on_the_local_timer(time)
