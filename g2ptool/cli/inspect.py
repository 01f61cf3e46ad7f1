from collections.abc import Iterator
from typing import Any

import click

from g2ptool.cli import options
from g2ptool.cli.text import amount, show, table
from g2ptool.cli.units import in_units, scenario_folder


@click.command(cls=options.WithSumoOptions)
@options.scenario
@options.protocol
@options.begin
@click.option("--out", metavar="PATH", help="Write the current plans as a timing sheet: a folder, or a .csv file.")
@options.units
@options.as_json
def inspect(as_json: bool, units: str | None, **chosen: Any) -> None:
    """Show each signal's movements, stages and clearances, and what looks wrong."""
    from g2ptool.commands.inspect import inspect

    found = inspect(**options.as_arguments(chosen)).to_dict()
    lengths = in_units(units, folder=lambda: scenario_folder(chosen))
    show(found, _in_words(found, has_sheet=bool(chosen["out"])), as_json=as_json, in_units=lengths)


def _in_words(found: dict[str, Any], *, has_sheet: bool) -> Iterator[str]:
    signals = found["signals"]
    controlled = sum(signal["controlled"] for signal in signals)
    yield f"{found['scenario']}: {controlled} of {len(signals)} signals can be controlled"
    if signals:
        yield "Under 'stages', one letter per stage: G protected, g permitted, . red. Times are in seconds."
        yield "Where a movement's yellow or all-red depends on the phase that ends, the longest is shown."
        if has_sheet:
            yield "These are the stages that a controller may request. The sheet and --pin go by phase."
    for signal in signals:
        yield ""
        yield from _signal(signal)


def _signal(signal: dict[str, Any]) -> Iterator[str]:
    yield f"Signal {signal['id']} (program {signal['program'] or 'none'})"
    if signal["reason"]:
        yield f"  Stays on its own plan: {signal['reason']}"
    if signal["max_red"]:
        yield f"  Under control, nobody waits over {signal['max_red']:g}"
    if signal["plan"]:
        yield from _plan(signal["plan"])
    phases = signal["phases"]
    yield from table([(f"stage {n}", p["state"], f"minimum green {p['min_green']:g}") for n, p in enumerate(phases)])
    if rows := [_movement(movement, phase_count=len(phases)) for movement in signal["movements"]]:
        yield from table([("turn", "lanes", "lights", "stages", "yellow", "all-red", "movement"), *rows])
    for problem in signal["problems"]:
        yield f"  Check: {problem}"


def _plan(plan: dict[str, Any]) -> Iterator[str]:
    timing = f"  {plan['kind'].capitalize()}, {len(plan['groups'])} signal groups"
    if plan["kind"] != "actuated":
        offset = plan["offset"]
        start = "the begin of the run" if offset["from_begin"] else f"{offset['seconds']:g}"
        timing += f", cycle {plan['cycle']:g}, offset {start} (to the start of the {offset['reference']})"
    yield timing
    for number, ring in enumerate(plan["rings"] or (), 1):
        yield f"  Ring {number}: " + " | ".join(" ".join(map(str, side)) for side in ring)
    for tail in plan["tails"]:
        protected = f", the last {tail['protected']:g} protected" if tail["protected"] else ""
        yield f"  Tail: light {tail['light']} stays green {tail['time']:g} after conflicting greens{protected}"
    if plan["schedule"]:
        switches = (f"{switch['program']} from {switch['time']:g}" for switch in plan["schedule"])
        repeats = f", every {plan['schedule_period']:g}" if plan["schedule_period"] else ""
        yield f"  Schedule: {', '.join(switches)}{repeats}"


def _movement(movement: dict[str, Any], *, phase_count: int) -> tuple[object, ...]:
    letters = dict.fromkeys(movement["yields_in"], "g") | dict.fromkeys(movement["protected_in"], "G")
    return (
        movement["turn"],
        movement["lanes"] or "",
        ",".join(map(str, movement["lights"])),
        "".join(letters.get(phase, ".") for phase in range(phase_count)),
        amount(movement["yellow"]),
        amount(movement["all_red"]),
        f"{movement['id']} ({movement['street']})" if movement["street"] else movement["id"],
    )
