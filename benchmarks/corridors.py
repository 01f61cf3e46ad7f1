"""Coordinated ring-and-barrier arterials, each made from its number alone, with a plan from ``optimize``.

python benchmarks/corridors.py FOLDER NUMBER ...

Each is written as an engineer has it, a Synchro file and quarter-hour counts, and is then built. The even numbers
under 72 are for tuning. Lengths are in feet, speeds in miles per hour, and volumes in vehicles per hour.
"""

import csv
import math
import random
import sys
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import g2ptool
from g2ptool.optimizer.brief import of_the_existing_plan
from g2ptool.optimizer.problem import OptimizeOptions, Problem
from g2ptool.optimizer.search import Search
from g2ptool.study.design import cases_of
from g2ptool.study.spec import StudySpec
from g2ptool.timing.sheets.programs import Pattern
from g2ptool.timing.sheets.writer import write_sheet

TUNING = range(0, 72, 2)
AT_CAPACITY = 32  # from this number on, with the long cycles that agencies run there
IRREGULAR = 44  # from this number on, with split phasing, shared lanes and fewer loops, at any load
OVER_CAPACITY = 56  # from this number on
LOPSIDED = 64  # from this number on, it is a few left turns that are over capacity
APPROACHES, TURNS = ("NB", "SB", "EB", "WB"), "LTR"
MOVEMENTS = [approach + turn for approach in APPROACHES for turn in TURNS]
LEAVES_AS = {  # by approach: where its left turn, its through traffic and its right turn head
    "NB": ("WB", "NB", "EB"),
    "SB": ("EB", "SB", "WB"),
    "EB": ("NB", "EB", "SB"),
    "WB": ("SB", "WB", "NB"),
}
ONCOMING = {"NB": "SB", "SB": "NB", "EB": "WB", "WB": "EB"}
THROUGH_PHASE, LEFT_PHASE = {"EB": 2, "WB": 6, "SB": 4, "NB": 8}, {"EB": 5, "WB": 1, "SB": 7, "NB": 3}
PLACE_IN_RINGS = {1: 111, 2: 112, 3: 211, 4: 212, 5: 121, 6: 122, 7: 221, 8: 222}
LANE_FLOW = 1750  # per hour of green
SHAPES = ((0.85, 1.0, 1.15, 1.0), (1.0, 1.2, 1.0, 0.8), (1.15, 0.95, 0.8, 1.1))  # of the demand, by quarter hour
DETECTORS = {  # the setback and length of each, in a through lane; a turn lane has the first of them
    "Synchro's usual": ((0, 6), (94, 6)),
    "long": ((0, 50),),
    "set back": ((0, 40), (300, 6)),
}
MAIN_STREET_DETECTORS = {"none": (), "advance only": ((220, 6),), "long": ((0, 50),)}  # beside long ones elsewhere


class Traits(NamedTuple):
    number: int
    signals: int
    speed: int
    lanes: int  # of the main street, each way
    spacing: int  # the mean, between signals
    load: float  # the critical flow ratios' sum at the busiest signal
    people: int  # per hour and crossing
    has_interchange: bool
    detectors: str
    main_street_detectors: str | None

    @property
    def is_irregular(self):
        return self.number >= IRREGULAR


class LaneGroup(NamedTuple):
    lanes: int  # 0 for a turn that shares the through lanes
    storage: int | str = ""
    protected: tuple[int, ...] = ()
    permitted: tuple[int, ...] = ()


@dataclass
class Junction:
    number: int
    x: int
    side_speed: int
    groups: dict[str, LaneGroup]
    side_volume: float  # beside 1 for the main street's busier direction
    volumes: dict[str, float] = field(default_factory=dict)

    @property
    def phases(self):
        return sorted({phase for group in self.groups.values() for phase in group.protected + group.permitted})

    def lanes_of(self, approach):
        return sum(group.lanes for name, group in self.groups.items() if name.startswith(approach))

    def turns_sharing(self, name):
        turns = (turn for turn in "LR" if name[2] == "T" and name[:2] + turn in self.groups)
        return [turn for turn in turns if not self.groups[name[:2] + turn].lanes]

    def flow_ratio(self, phase):
        ratios = [0.0]
        for name, group in self.groups.items():
            shared = sum(self.volumes[name[:2] + turn] for turn in self.turns_sharing(name))
            if group.lanes and group.protected[:1] == (phase,):
                ratios.append((self.volumes[name] + shared) / (LANE_FLOW * group.lanes))
        return max(ratios)

    def rings(self):
        """By side of the barrier, and then by ring."""
        sides = (((1, 2), (5, 6)), ((3, 4), (7, 8)))
        return [[[phase for phase in ring if phase in self.phases] for ring in side] for side in sides]

    @property
    def critical_flow_ratio(self):
        return sum(max(sum(map(self.flow_ratio, ring)) for ring in side) for side in self.rings())


def range_of_loads(number):
    if number >= LOPSIDED:
        return 0.6, 0.8
    if number >= OVER_CAPACITY:
        return 0.95, 1.25
    if number >= IRREGULAR:
        return 0.45, 0.85
    return (0.72, 0.88) if number >= AT_CAPACITY else (0.3, 0.75)


def traits_of(number, rng):
    traits = Traits(
        number=number,
        signals=rng.randint(3, 5),
        speed=rng.choice([35, 40, 45, 50, 55]),
        lanes=rng.choice([2, 2, 3]),
        spacing=rng.choice([700, 1000, 1400, 2000, 2600]),
        load=round(rng.uniform(*range_of_loads(number)), 2),
        people=rng.choice([0, 0, 5, 20]),
        has_interchange=rng.random() < 0.25,
        detectors=rng.choice(["Synchro's usual", *DETECTORS]),
        main_street_detectors=None,
    )
    if IRREGULAR <= number < OVER_CAPACITY:
        kinds = list(MAIN_STREET_DETECTORS)
        return traits._replace(detectors="long", main_street_detectors=kinds[number // 2 % len(kinds)])
    return traits


# The streets.


def approach_groups(approach, rng, *, lanes, lefts, is_major):
    through, left = (THROUGH_PHASE[approach],), (LEFT_PHASE[approach],)
    if lefts == "split":  # one approach after the other, in the first ring
        through = left = ({"NB": 3, "SB": 4}[approach],)
        return {
            approach + "L": LaneGroup(1, storage=150, protected=left) if is_major else LaneGroup(0),
            approach + "T": LaneGroup(lanes, protected=through),
            approach + "R": LaneGroup(0),
        }
    if lefts == "shared":
        return {approach + turn: LaneGroup(lanes, protected=through) if turn == "T" else LaneGroup(0) for turn in TURNS}
    is_dual = lefts == "protected" and is_major and rng.random() < 0.4
    has_right_bay = rng.random() < 0.5
    return {
        approach + "L": LaneGroup(
            lanes=2 if is_dual else 1,
            storage=rng.choice([200, 250, 300] if is_major else [120, 150, 200]),
            protected=() if lefts == "permitted" else left,
            permitted=() if lefts == "protected" else through,
        ),
        approach + "T": LaneGroup(lanes, protected=through),
        approach + "R": LaneGroup(1, storage=150, permitted=through) if has_right_bay else LaneGroup(0),
    }


def crossroads(number, x, traits, rng, *, is_major):
    main_lefts = rng.choice(["protected", "both"] if is_major else ["protected", "both", "permitted"])
    side_lefts = rng.choice(["protected", "both"] if is_major else ["permitted", "permitted", "both"])
    if traits.is_irregular and rng.random() < 0.5:
        side_lefts = rng.choice(["split"] if is_major else ["split", "shared", "shared"])
    groups = {}
    for approach in ("EB", "WB"):
        groups |= approach_groups(approach, rng, lanes=traits.lanes, lefts=main_lefts, is_major=is_major)
    for approach in ("NB", "SB"):
        groups |= approach_groups(approach, rng, lanes=2 if is_major else 1, lefts=side_lefts, is_major=is_major)
    side_volume = rng.uniform(0.4, 0.8) if is_major else rng.uniform(0.06, 0.25)
    return Junction(number, x, 40 if is_major else 25, groups, side_volume)


def ramp_terminal(number, x, traits, *, ramp):
    """Of a diamond interchange. Traffic on the ``ramp``, which is SB or NB, runs one way."""
    outer, inner = ("EB", "WB") if ramp == "SB" else ("WB", "EB")
    groups = {
        outer + "T": LaneGroup(traits.lanes, protected=(THROUGH_PHASE[outer],)),
        outer + "R": LaneGroup(1, storage=250, permitted=(THROUGH_PHASE[outer],)),
        inner + "L": LaneGroup(1, protected=(LEFT_PHASE[inner],)),
        inner + "T": LaneGroup(traits.lanes, protected=(THROUGH_PHASE[inner],)),
        ramp + "L": LaneGroup(2, protected=(THROUGH_PHASE[ramp],)),
        ramp + "R": LaneGroup(1, storage=300, permitted=(THROUGH_PHASE[ramp],)),
    }
    return Junction(number, x, 35, groups, side_volume=0.45)


def junctions_of(traits, rng):
    first_ramp = rng.randrange(traits.signals - 1) if traits.has_interchange else None
    surely_major, junctions, x = rng.randrange(traits.signals), [], 0
    for place in range(traits.signals):
        if first_ramp is not None and place == first_ramp + 1:
            x = junctions[-1].x + rng.choice([400, 500, 650])
            junctions.append(ramp_terminal(place + 1, x, traits, ramp="NB"))
        elif place == first_ramp:
            junctions.append(ramp_terminal(place + 1, x, traits, ramp="SB"))
        else:
            is_major = place == surely_major or rng.random() < 0.25
            junctions.append(crossroads(place + 1, x, traits, rng, is_major=is_major))
        x += max(600, round(traits.spacing * rng.uniform(0.6, 1.4)))
    return junctions


# The traffic.


def split_into_turns(junction, approach, volume, weights):
    own = {approach + turn: weights[turn] for turn in TURNS if approach + turn in junction.groups}
    junction.volumes |= {name: volume * weight / sum(own.values()) for name, weight in own.items()}


def load(junctions, traits, rng):
    """What leaves one junction comes to the next, but for a little that begins or ends mid-block."""
    for junction in junctions:
        for approach in ("NB", "SB"):
            weights = {"L": rng.uniform(0.6, 1.4), "T": 8 * junction.side_volume, "R": rng.uniform(0.6, 1.4)}
            split_into_turns(junction, approach, junction.side_volume * rng.uniform(0.6, 1), weights)
    entering = [1.0, rng.uniform(0.5, 1.0)]
    rng.shuffle(entering)
    for approach, in_order, volume in zip(("EB", "WB"), (junctions, junctions[::-1]), entering, strict=True):
        for junction in in_order:
            turning = 0.03 + 0.3 * junction.side_volume
            weights = {"L": turning * rng.uniform(0.5, 1.3), "T": 1, "R": turning * rng.uniform(0.5, 1.3)}
            split_into_turns(junction, approach, volume, weights)
            onward = (each for name, each in junction.volumes.items() if leaves_as(name) == approach)
            volume = sum(onward) * rng.uniform(0.93, 1.07)
    scale = traits.load / max(junction.critical_flow_ratio for junction in junctions)
    for junction in junctions:
        junction.volumes = {name: round(scale * volume) for name, volume in junction.volumes.items()}


def overload_left_turns(junctions, rng):
    """One at each of two junctions."""
    for junction in rng.sample(junctions, 2):
        turn = rng.choice([name for name, group in junction.groups.items() if name[2] == "L" and group.lanes])
        junction.volumes[turn] = rng.randint(600, 1000) * junction.groups[turn].lanes


def leaves_as(movement):
    return LEAVES_AS[movement[:2]][TURNS.index(movement[2])]


def count_rows(junctions, traits, shape):
    for junction in junctions:
        yield ["Intersection:", f"Main Street & {street_name(junction)}"]
        yield ["Date:", "2026-10-14"]
        yield ["Start Time", *junction.volumes]
        for quarter, factor in enumerate(shape):
            yield [f"07:{15 * quarter:02}", *(round(factor * volume / 4) for volume in junction.volumes.values())]
        yield []


def street_name(junction):
    return ("Alder", "Birch", "Cedar", "Dogwood", "Elm", "Fir")[junction.number - 1] + " Avenue"


# The Synchro file.


def neighbours(junction, junctions):
    """By the direction of travel: the node that traffic heads for."""
    first, last = junction is junctions[0], junction is junctions[-1]
    return {
        "WB": 100 if first else junction.number - 1,
        "EB": 200 if last else junction.number + 1,
        "NB": 100 + junction.number,
        "SB": 200 + junction.number,
    }


def places_of(junctions):
    places = {100: (-1500, 0), 200: (junctions[-1].x + 1500, 0)}
    for each in junctions:
        places |= {each.number: (each.x, 0), 100 + each.number: (each.x, 900), 200 + each.number: (each.x, -900)}
    return places


def link_records(junctions, traits):
    """By record and node, and then by column."""
    records, places = defaultdict(dict), places_of(junctions)

    def link(direction, *, origin, to, lanes, junction):
        is_main = direction in ("EB", "WB")
        cells = {
            "Up ID": origin,
            "Lanes": lanes,
            "Name": "Main Street" if is_main else street_name(junction),
            "Distance": round(math.dist(places[origin], places[to])),
            "Speed": traits.speed if is_main else junction.side_speed,
        }
        for record, value in cells.items():
            records[record, to][direction] = value

    for junction in junctions:
        beyond = neighbours(junction, junctions)
        for direction in APPROACHES:
            if lanes := junction.lanes_of(direction):
                link(direction, origin=beyond[ONCOMING[direction]], to=junction.number, lanes=lanes, junction=junction)
            feeding = [group.lanes for name, group in junction.groups.items() if leaves_as(name) == direction]
            if feeding and beyond[direction] >= 100:
                link(direction, origin=junction.number, to=beyond[direction], lanes=max(feeding), junction=junction)
    return records


def detectors_of(movement, traits):
    if traits.main_street_detectors and movement in ("EBT", "WBT"):
        return MAIN_STREET_DETECTORS[traits.main_street_detectors]
    in_a_through_lane = DETECTORS[traits.detectors]
    return in_a_through_lane if movement[2] == "T" else ((0, max(20, in_a_through_lane[0][1])),)


def lane_records(junctions, traits):
    records = defaultdict(dict)
    for junction in junctions:
        beyond = neighbours(junction, junctions)
        for name, group in junction.groups.items():
            detectors = detectors_of(name, traits)
            cells = {
                "Up Node": beyond[ONCOMING[name[:2]]],
                "Dest Node": beyond[leaves_as(name)],
                "Lanes": group.lanes,
                "Shared": sum({"L": 1, "R": 2}[turn] for turn in junction.turns_sharing(name)),
                "Storage": group.storage,
                "Phase1": next(iter(group.protected), ""),
                "PermPhase1": next(iter(group.permitted), ""),
                "Allow RTOR": 1,
                "Volume": junction.volumes[name],
                "HeavyVehicles": 3,
                "numDetects": len(detectors),
            }
            for place, (setback, length) in enumerate(detectors, 1):
                cells |= {f"DetectPos{place}": setback, f"DetectSize{place}": length}
            for record, value in cells.items():
                records[record, junction.number][name] = value
    return records


def phase_times(junction, phase, traits):
    """All but its maximum green. The yellow is by the ITE's formula, and people walk at 3.5 ft/s."""
    is_main, is_through = phase in (1, 2, 5, 6), phase % 2 == 0
    speed = (traits.speed if is_main else junction.side_speed) if is_through else 25
    times = {
        "BRP": PLACE_IN_RINGS[phase],
        "MinGreen": (15 if traits.speed >= 45 else 10) if is_main and is_through else 6 if is_through else 5,
        "VehExt": 3 if is_through else 2,
        "Yellow": round(max(3, 1 + 1.47 * speed / 20), 1),
        "AllRed": 1.5 if is_main and is_through else 2.5,
        "Recall": 3 if is_main and is_through else 0,
        "DualEntry": int(is_through),
    }
    if is_through and traits.people and len(junction.groups) == len(MOVEMENTS):
        lanes_crossed = sum(map(junction.lanes_of, ("NB", "SB") if is_main else ("EB", "WB"))) - 1
        times |= {"Walk": 7, "DontWalk": math.ceil(12 * lanes_crossed / 3.5), "PedCalls": traits.people}
    return times


def first_greens(junction, times):
    """By phase, in proportion to the flow ratios. ``optimize`` starts from these."""

    def clearance(phase):
        return times[phase]["Yellow"] + times[phase]["AllRed"]

    def split(phase):
        people = times[phase].get("Walk", 0) + times[phase].get("DontWalk", 0)
        wanted = 70 * junction.flow_ratio(phase) / junction.critical_flow_ratio
        return math.ceil(max(times[phase]["MinGreen"] + 3, people, wanted) + clearance(phase))

    splits = {phase: split(phase) for phase in times}
    for side in junction.rings():
        length = max(sum(splits[phase] for phase in ring) for ring in side)
        for ring in filter(None, side):
            splits[ring[-1]] += length - sum(splits[phase] for phase in ring)
    cycle = sum(max(sum(splits[phase] for phase in ring) for ring in side) for side in junction.rings())
    return {phase: round(splits[phase] - clearance(phase), 1) for phase in times}, cycle


def timing_records(junctions, traits):
    """Those of [Timeplans] and of [Phases], with the longest cycle at every signal."""
    times = {each.number: {phase: phase_times(each, phase, traits) for phase in each.phases} for each in junctions}
    greens = {each.number: first_greens(each, times[each.number]) for each in junctions}
    cycle = max(own_cycle for _, own_cycle in greens.values())
    plans, phases = {}, defaultdict(dict)
    for node, (own, own_cycle) in greens.items():
        settings = {"Control Type": 3, "Cycle Length": cycle, "Referenced To": 1, "Reference Phase": 206, "Offset": 0}
        plans |= {(record, node): {"DATA": value} for record, value in settings.items()}
        for phase, green in own.items():
            spare = cycle - own_cycle if phase in (2, 6) else 0
            for record, value in (times[node][phase] | {"MaxGreen": round(green + spare, 1)}).items():
                phases[record, node][f"D{phase}"] = value
    return plans, phases


def section(name, columns, records):
    yield from ([f"[{name}]"], [name], ["RECORDNAME", "INTID", *columns])
    for (record, node), cells in sorted(records.items(), key=lambda each: each[0][1]):
        yield [record, node, *(cells.get(column, "") for column in columns)]
    yield []


def synchro_rows(junctions, traits):
    yield from (["[Network]"], ["Network"], ["RECORDNAME", "DATA"], ["UTDFVERSION", 8], ["Metric", 0], [])
    yield from (["[Nodes]"], ["Nodes"], ["INTID", "TYPE", "X", "Y", "Z"])
    yield from ([node, int(node >= 100), x, y, 0] for node, (x, y) in sorted(places_of(junctions).items()))
    yield []
    plans, phases = timing_records(junctions, traits)
    yield from section("Links", APPROACHES, link_records(junctions, traits))
    yield from section("Lanes", MOVEMENTS, lane_records(junctions, traits))
    yield from section("Timeplans", ["DATA"], plans)
    yield from section("Phases", [f"D{phase}" for phase in PLACE_IN_RINGS], phases)


def write(path, rows):
    with path.open("w", newline="") as file:
        csv.writer(file).writerows(rows)
    return path


def write_optimized_sheet(town, sheet, options):
    """The plan of ``optimize --budget 0``, without the runs of its proof."""
    settings = {"max_red": options.max_cycle} if options.max_cycle else {}
    spec = of_the_existing_plan(StudySpec.model_construct(scenario=str(town), settings=settings))
    problem = Problem(cases_of(spec, file=None, are_to_be_retimed=True)[0], spec, options)
    timings = Search(problem, try_out=None, budget=0).best()
    pattern = Pattern(name="", hours=None, timed_signals=problem.timed_signals, timings=timings)
    write_sheet(sheet, [pattern], places=[problem.places])


def generate(number, folder):
    """Returns the traits, and the folder of the scenario, whose own plan is the one that ``optimize`` found."""
    rng = random.Random(number)
    traits, town = traits_of(number, rng), folder / "town"
    if town.exists():
        return traits, town
    folder.mkdir(parents=True, exist_ok=True)
    junctions = junctions_of(traits, rng)
    load(junctions, traits, rng)
    if number >= LOPSIDED:
        overload_left_turns(junctions, rng)
    synchro = write(folder / "utdf.csv", synchro_rows(junctions, traits))
    counts = write(folder / "counts.csv", count_rows(junctions, traits, rng.choice(SHAPES)))
    first = g2ptool.build(synchro, counts=counts, out=folder / "first", calibrate=False)
    has_a_long_cycle = number >= AT_CAPACITY and traits.load >= 0.72
    options = OptimizeOptions(cycle_step=2, **({"min_cycle": 130, "max_cycle": 160} if has_a_long_cycle else {}))
    write_optimized_sheet(first.folder, folder / "timing.csv", options)
    g2ptool.build(synchro, counts=counts, timing=folder / "timing.csv", out=town, calibrate=False)
    return traits, town


if __name__ == "__main__":
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    for name in sys.argv[2:]:
        print(generate(int(name), Path(sys.argv[1], name))[0], flush=True)
