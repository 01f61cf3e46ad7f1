from typing import Any

import click

from g2ptool.cli import options
from g2ptool.cli.text import amount, say, say_json, table


@click.command(cls=options.WithSumoOptions)
@options.scenario
@options.protocol
@options.begin
@click.option("--out", metavar="PATH", help="Write the current plans as a timing sheet: a folder, or a .csv file.")
@options.as_json
def inspect(as_json: bool, **chosen: Any) -> None:
    """Show each signal's movements, phases and clearances, and what looks wrong."""
    from g2ptool.commands.inspect import inspect

    found = inspect(**options.as_arguments(chosen)).to_dict()
    if as_json:
        say_json(found)
        return
    signals = found["signals"]
    say([f"{found['scenario']}: {sum(s['controlled'] for s in signals)} of {len(signals)} signals can be controlled"])
    if signals:
        say(["Under 'phases', one letter per phase: G protected, g permitted, . red. Times are in seconds."])
        if chosen["out"]:
            say(["These are the phases that a controller may request. The sheet and --pin number their own."])
    for signal in signals:
        say(["", *_signal(signal)])


def _plan(plan: dict[str, Any]) -> list[str]:
    timing = f"  {plan['kind'].capitalize()}, {len(plan['groups'])} signal groups"
    if plan["kind"] != "actuated":
        offset = plan["offset"]
        start = "the begin of the run" if offset["from_begin"] else f"{offset['seconds']:g}"
        timing += f", cycle {plan['cycle']:g}, offset {start} (to the start of the {offset['reference']})"
    lines = [timing]
    for number, ring in enumerate(plan["rings"] or (), 1):
        lines.append(f"  Ring {number}: " + " | ".join(" ".join(map(str, side)) for side in ring))
    for tail in plan["tails"]:
        protected = f", the last {tail['protected']:g} protected" if tail["protected"] else ""
        lines.append(f"  Tail: light {tail['light']} stays green {tail['time']:g} after conflicting greens{protected}")
    if plan["schedule"]:
        switches = (f"{switch['program']} from {switch['time']:g}" for switch in plan["schedule"])
        repeats = f", every {plan['schedule_period']:g}" if plan["schedule_period"] else ""
        lines.append(f"  Schedule: {', '.join(switches)}{repeats}")
    return lines


def _signal(signal: dict[str, Any]) -> list[str]:
    lines = [f"Signal {signal['id']} (program {signal['program'] or 'none'})"]
    if signal["reason"]:
        lines.append(f"  Stays on its own plan: {signal['reason']}")
    if signal["max_red"]:
        lines.append(f"  Under control, nobody waits over {signal['max_red']:g}")
    if signal["plan"]:
        lines += _plan(signal["plan"])
    phases = range(len(signal["phases"]))
    lines += table(
        [(f"phase {n}", p["state"], f"minimum green {p['min_green']:g}") for n, p in enumerate(signal["phases"])]
    )
    rows = [
        (
            movement["turn"],
            movement["lanes"] or "",
            ",".join(map(str, movement["lights"])),
            "".join(
                "G" if p in movement["protected_in"] else "g" if p in movement["yields_in"] else "." for p in phases
            ),
            amount(movement["yellow"]),
            amount(movement["all_red"]),
            movement["id"] + (f" ({movement['street']})" if movement["street"] else ""),
        )
        for movement in signal["movements"]
    ]
    if rows:
        lines += table([("turn", "lanes", "lights", "phases", "yellow", "all-red", "movement"), *rows])
    return lines + [f"  Check: {problem}" for problem in signal["problems"]]
