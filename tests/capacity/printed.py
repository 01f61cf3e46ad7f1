"""Synchro's printed results beside ours, from the inputs that each block prints."""

import re
from dataclasses import replace
from typing import NamedTuple

from g2ptool.capacity.all_way_stop import all_way_stop
from g2ptool.capacity.inputs import Entry, Site, Stream, side_of
from g2ptool.capacity.results import OutsideTheMethod
from g2ptool.capacity.roundabout import entry_lane, roundabout
from g2ptool.capacity.signal_lanes import host_of
from g2ptool.capacity.signalised import SignalAnalysis
from g2ptool.capacity.two_way_stop import two_way_stop
from g2ptool.model.plans.phases import RingPhase
from g2ptool.model.plans.plan import Kind
from g2ptool.model.plans.ring_plan import RingPlan
from g2ptool.model.volumes import TURN_ANGLES

HEADINGS = {"NB": 0, "NE": 45, "EB": 90, "SE": 135, "SB": 180, "SW": 225, "WB": 270, "NW": 315}
TURNS = {"U": "u-turn", "L2": "hard left", "L": "left", "T": "through", "R": "right", "R2": "hard right"}
TIMER, STANDARD_RINGS = "Timer - Assigned Phs", (((1, 2), (5, 6)), ((3, 4), (7, 8)))


class Pair(NamedTuple):
    where: str
    printed: float
    ours: float | None

    def is_within(self, seconds, share):
        return self.ours is not None and abs(self.ours - self.printed) <= max(seconds, share * self.printed)


def lanes_by_column(configurations):
    """<1> is one lane that both turns share, 2> two with a shared right, and 0 a turn in its neighbour's lane."""
    lanes, following = {}, dict.fromkeys(HEADINGS, 0)
    columns = list(configurations)
    for column, text in configurations.items():
        count = int(text.strip("<>"))
        lanes[column] = list(range(following[column[:2]], following[column[:2]] + count))
        following[column[:2]] += count
    for place, (column, text) in enumerate(configurations.items()):
        for mark, neighbours, edge in (("<", columns[:place][::-1], min), (">", columns[place + 1 :], max)):
            own = [each for each in neighbours if each[:2] == column[:2]]
            without = [each for each in own if configurations[each] == "0"]
            for each in (without or own[:1]) if mark in text else ():
                lanes[each] = [*lanes[each], edge(lanes[column])]
    return {column: tuple(sorted(own)) for column, own in lanes.items() if own}


def site_of(block, control, *, of_stream=lambda column: {}, under="Movement"):
    volumes = block.numbers("Future Vol", under=under) or block.numbers("Traffic Vol", under=under)
    factors, heavy = block.numbers("Peak Hour", under=under), block.numbers("Heavy Veh", under=under)
    lanes, signs = lanes_by_column(block.row("Lane Conf", under=under)), block.row("Sign Control", under=under)
    grades, medians = block.numbers("Grade", under=under), block.numbers("Veh in Median", under=under)
    names = list(dict.fromkeys(column[:2] for column in lanes))
    entries, exits = [], {}
    for name in names:
        streams = []
        for column in (each for each in lanes if each[:2] == name):
            turn, factor = TURNS[column[2:]], factors.get(column, 0.92)
            heading = (HEADINGS[name] + TURN_ANGLES[turn] + 180) % 360
            leg = next((each for each in names if HEADINGS[each] == heading), f"leg {heading}")
            exits[leg] = heading
            known = {"volume": volumes.get(column, 0), "heavy_share": heavy.get(column, 2) / 100, "exit": leg}
            known["peak_hour_factor"] = factor / 100 if factor > 1 else factor
            side = side_of(turn, is_left_hand=False)
            streams.append(Stream(turn=turn, side=side, lanes=lanes[column], **known | of_stream(column)))

        def of_the_approach(values, usual, name=name):
            return next((value for column, value in values.items() if column[:2] == name), usual)

        facts = {"grade": of_the_approach(grades, 0), "median_storage": int(of_the_approach(medians, 0))}
        facts["sign"] = of_the_approach(signs, "free").lower()
        entries.append(Entry(name=name, heading=HEADINGS[name], leg=name, streams=tuple(streams), **facts))
    return Site(id=block.node, control=control, entries=tuple(entries), exit_headings=tuple(exits.items()))


def _by_lane(block, results, under):
    """Under headings such as NBLn1, or EBL for a left turn from the major road."""
    ours = {}
    for name in {each.entry.name for each in results}:
        groups = [each for each in results if each.entry.name == name and each.parts]
        if groups and groups[0].entry.sign == "free" and under != "Lane":
            ours |= {f"{name}L": groups[0].delay}
        else:
            parts = [part for group in groups for part in group.parts]
            ours |= {f"{name}Ln{number}": part.delay for number, part in enumerate(parts, start=1)}
    printed = block.numbers("HCM Control Delay", under=under) or block.numbers("HCM Ctrl Dly", under=under)
    for column, delay in printed.items():
        if delay and re.fullmatch(r"..L(n\d)?", column):
            yield Pair(f"{block.path.name} {block.node} {column}", delay, ours.get(column))


def at_a_two_way_stop(block, _inputs):
    people, slips = block.numbers("Conflicting Peds"), block.row("RT Chann")

    def of_stream(column):
        return {"people": people.get(column, 0), "slip": slips.get(column, "none").lower()}

    try:
        results = two_way_stop(site_of(block, "stop", of_stream=of_stream), edition=block.edition)
    except OutsideTheMethod:
        results = []
    return _by_lane(block, results, "Minor Lane/Major Mvmt")


def at_an_all_way_stop(block, _inputs):
    return _by_lane(block, all_way_stop(site_of(block, "all-way stop")), "Lane")


def at_a_roundabout(block, inputs):
    """Where the report has no turning volumes, each lane's printed flows are taken."""

    def printed(label):
        return [float(cell) for cell in block.cells(label) if cell]

    delays, circle = printed("Control Delay"), int(max(printed("Conflicting Circle")))
    if inputs:
        site = replace(site_of(inputs, "roundabout", under="Lane Group"), circulating_lanes=circle)
        ours = [part.delay for group in roundabout(site) for part in group.parts]
    else:
        ours, flows = [], zip(printed("Flow Entry"), printed("Entry HV"), strict=True)
        for lanes, circulating in zip(printed("Entry Lanes"), printed("Vehicles Circ"), strict=True):
            for place, (flow, factor) in zip(range(int(lanes)), flows, strict=False):
                stream = Stream(turn="through", side="through", lanes=(0,), volume=flow, heavy_share=1 / factor - 1)
                ours.append(entry_lane({stream: flow}, circulating, place=place, lanes=(lanes, circle), people=0).delay)
    pairs = enumerate(zip(delays, ours, strict=True))
    return [Pair(f"{block.path.name} {block.node} lane {number}", *pair) for number, pair in pairs if pair[0]]


def _phases_of(block, inputs, durations):
    """By column. A report with no block of inputs is taken to number its phases as usual."""
    if inputs and inputs.row("Turn Type", under="Lane Group"):
        rows = [inputs.row(each, under="Lane Group") for each in ("Protected Phases", "Permitted Phases")]
        found = {
            column: [tuple(int(each) for each in re.findall(r"\d+", row.get(column, ""))) for row in rows]
            for column in block.row("Lane Conf")
        }
        return {
            column: own if any(own) else ((), sum(found.get(column[:2] + "T") or found[column[:2] + "L"], ()))
            for column, own in found.items()
        }
    through = {"NB": 2, "SB": 6, "EB": 4, "WB": 8}
    found = {}
    for column in block.row("Lane Conf"):
        phase = through[column[:2]]
        arrow = {2: 5, 6: 1, 4: 7, 8: 3}[phase]
        has_an_arrow = column[2] == "L" and arrow in durations
        found[column] = (
            (arrow,) if has_an_arrow else (phase,) if column[2] == "T" else (),
            () if column[2] == "T" else (phase,),
        )
    return found


def signal_of(block, inputs):
    """With the printed saturation flow before turns, as the ideal flow is not printed."""
    durations = {int(phase): seconds for phase, seconds in block.numbers("Phs Duration", under=TIMER).items()}
    changes, longest = block.numbers("Change Period", under=TIMER), block.numbers("Max Green", under=TIMER)
    adjusted, flows, phases = (
        block.numbers("Adj Sat Flow"),
        block.numbers("Adj Flow Rate"),
        _phases_of(block, inputs, durations),
    )
    available, capacities = block.numbers("Avail Cap"), block.numbers("Lane Grp Cap")
    of_inputs = (lambda label: inputs.numbers(label, under="Lane Group")) if inputs else (lambda label: {})
    cycle = sum(max(sum(durations.get(each, 0) for each in ring) for ring in side) for side in STANDARD_RINGS)

    def adjustment(column, green):
        """It is not printed, but the share of green is: that of the arrivals on it, over the platoon ratio."""
        column = column[:2] + "T" if column[:2] + "T" in phases and not phases[column][0] else column
        share = block.numbers("Arrive On Green").get(column, 0) / block.numbers("HCM Platoon").get(column, 1)
        seconds = round(2 * (green - share * cycle)) / 2
        return seconds if 1 <= abs(seconds) <= 3 else 0

    def of_stream(column):
        protected, permitted = phases[column]
        green = max(durations.get(each, 0) - changes.get(str(each), 0) for each in (*protected, *permitted))
        occupied = 1 - block.numbers("Ped-Bike").get(column, 1)
        return {
            "volume": flows.get(column, 0),
            "peak_hour_factor": 1,
            "heavy_share": 0,
            "ideal_flow": 1900,
            "width": 3.6,
            "protected": protected,
            "permitted": permitted,
            "people": 2000 * occupied * green / cycle,
            "lost_time_adjustment": of_inputs("Lost Time Adjust").get(column, 0)
            if inputs
            else adjustment(column, green),
        }

    def phase(number):
        columns = [column for column, own in phases.items() if number in (own[0] or own[1])]
        recalls = inputs.row("Recall Mode", under="Lane Group") if inputs else {}
        kind = next((line[0] for line in inputs.lines if line[0].startswith("Control Type")), "") if inputs else ""
        holds = "Pretimed" in kind or any("Max" in recalls.get(each, "") for each in columns)
        if not kind:
            holds = all(available.get(each) == capacities.get(each) for each in columns)
        return RingPhase(
            number=number,
            state="",
            min_green=next(
                (of_inputs("Minimum Initial")[each] for each in columns if each in of_inputs("Minimum Initial")), 5
            ),
            max_green=longest[str(number)],
            yellow=changes[str(number)],
            all_red=0,
            extension=next((of_inputs("Vehicle Ext")[each] for each in columns if each in of_inputs("Vehicle Ext")), 3),
            recall="maximum"
            if holds
            else "minimum"
            if any("Min" in recalls.get(each, "") for each in columns)
            else "none",
            dual_entry=number % 2 == 0,
        )

    lags = {
        own[0][0]
        for column, own in phases.items()
        if inputs and column[2] == "L" and own[0] and inputs.row("Lead/Lag", under="Lane Group").get(column) == "Lag"
    }
    order = tuple(
        tuple(tuple(each for each in (ring[::-1] if ring[0] in lags else ring) if each in durations) for ring in side)
        for side in STANDARD_RINGS
    )
    plan = RingPlan(kind=Kind.ACTUATED, phases=tuple(map(phase, durations)), order=order, main_phases=(2, 6))
    site = site_of(block, "signal", of_stream=of_stream)
    site = replace(site, entries=tuple(replace(each, grade=0) for each in site.entries))
    analysis = SignalAnalysis([site], plan, calls={})
    column_of = {
        stream: entry.name + next(k for k, v in TURNS.items() if v == stream.turn)
        for entry in site.entries
        for stream in entry.streams
    }
    for lanes in analysis.lane_sets:
        lanes.base *= adjusted[column_of[host_of(list(lanes.flows))]] / 1900
    ratios, filters = block.numbers("HCM Platoon"), block.numbers("Upstream Filter")
    analysis.lanes[site].platoon_ratios = {stream: ratios.get(column, 1) for stream, column in column_of.items()}
    analysis.filtering = {
        entry: max(filters.get(column_of[each], 0) for each in entry.streams) or 1 for entry in site.entries
    }
    return analysis, site, durations


def at_a_signal(block, inputs):
    """A block's lane groups stand from left to right, as ours do."""
    analysis, site, durations = signal_of(block, inputs)
    analysis.with_durations(durations)
    flows, delays = block.numbers("Grp Volume"), block.numbers("LnGrp Delay")
    saturation = block.numbers("Grp Sat Flow")
    for entry in site.entries:
        parts = [part for group in analysis.results(site) if group.entry is entry for part in group.parts]
        columns = [column for column in saturation if column[:2] == entry.name and saturation[column]]
        for place, column in enumerate(columns):
            if flows[column]:
                ours = parts[place].delay if len(parts) == len(columns) else None
                yield Pair(f"{block.path.name} {block.node} {column}", delays[column], ours)


BESIDE_OURS = {
    "two-way stop": at_a_two_way_stop,
    "all-way stop": at_an_all_way_stop,
    "roundabout": at_a_roundabout,
    "signal": at_a_signal,
}
