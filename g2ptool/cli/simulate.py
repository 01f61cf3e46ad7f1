import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import click

from g2ptool.cli import options
from g2ptool.cli.text import amount, printable, progress_bar, show, stdout_reserved, table
from g2ptool.cli.units import in_units, scenario_folder

if TYPE_CHECKING:
    from g2ptool.measures.results import Results

SHOWN = 3  # of a long list


@click.command(cls=options.WithSumoOptions)
@options.scenario
@click.option(
    "--controller",
    default="g2p",
    show_default=True,
    metavar="C",
    help="plan, actuated, webster, fixed-time, random, max-pressure, efficient-mp, advanced-mp, "
    "g2p, g2p-plus, the pretrained g2p-mplight, a .py file, an .xml file of signal programs, a timing.csv, "
    "or the folder of a plan or model. C:key=value,... adds settings.",
)
@options.backend
@options.protocol
@options.seed
@options.begin
@options.end
@options.warmup
@options.signals
@click.option("--traci", is_flag=True, help="Reach SUMO over TraCI, not libsumo.")
@click.option("--gui", is_flag=True, help="Watch in sumo-gui.")
@options.units
@options.as_json
@click.option("--out", metavar="DIR", help="Write the summary, the trips and the signal timeline here.")
@click.option(
    "--replay", is_flag=True, help="Add a replay to --out: for the simulator's own viewer, and on SUMO as a page."
)
@options.replay_window
def simulate(as_json: bool, units: str | None, **chosen: Any) -> None:
    """Run a scenario under a controller.

    SCENARIO is a configuration file, a folder that holds one, or a dataset's name. Without it, the bundled demo runs.
    """
    from g2ptool.commands.simulate import simulate

    arguments = options.as_arguments(chosen)
    with stdout_reserved(as_json), progress_bar("simulated s") as progress:
        results = simulate(**arguments, progress=progress)
    _relay(results.log)
    lengths = in_units(units, folder=lambda: scenario_folder(arguments))
    show(results.to_dict(), _summary(results), as_json=as_json, in_units=lengths)


def _relay(log: str) -> None:
    """Pass on what the simulator was asked to print, such as its statistics. The results have its warnings."""
    messages = re.split(r"\n(?![ \t])", log)  # an indented line belongs to the one before
    for message in (each for each in messages if each.strip() and "Warning:" not in each):
        for line in message.splitlines():
            click.echo(f"simulator: {printable(line)}", err=True)


def _summary(results: "Results") -> Iterator[str]:
    vehicles = results.vehicles
    counts = ", ".join(f"{vehicles[key]} {key.replace('_', ' ')}" for key in ("arrived", "running", "never_inserted"))
    safety = f"{results.safety_violations} violations; longest wait at red {results.longest_red:g} s"
    without_jams = f" (SUMO's own figure, in which a teleport ends a wait: {amount(results.simulator_delay, 's')})"
    rows = [
        ("Delay", amount(results.avg_delay, "s per vehicle") + (without_jams if results.jammed else "")),
        ("Travel time", amount(results.avg_travel_time, "s per vehicle", 2)),
        ("Stops", amount(results.avg_stops, "per vehicle", 2)),
        ("Queue", amount(results.avg_queue, "vehicles per signal")),
        ("Throughput", amount(results.throughput, "vehicles per hour", 0)),
        ("Pedestrian wait", amount(results.avg_pedestrian_wait, "s per crossing")),
        ("Vehicles", f"{vehicles['scheduled']} scheduled: {counts}"),
        ("Incidents", f"{results.teleported} teleported, {results.collisions} collisions, {results.stuck} stuck"),
        ("Signals", _signals(results)),
        ("Sensing", _sensing(results)),
        ("Safety", safety if results.audited else "your own programs are not held to the audit"),
    ]
    usual, names = results.protocol.max_red or math.inf, results.signal_names
    raised = [
        f"{names.get(run.id, run.id)} {run.max_red:g} s" for run in results.programs if (run.max_red or 0) > usual
    ]
    if raised:
        listed = ", ".join(raised[:SHOWN]) + (f" and {len(raised) - SHOWN} more" if len(raised) > SHOWN else "")
        rows.append(("Limit on waits", f"{usual:g} s, but longer where a plan needs that: {listed}"))
    if findings := results.plan_findings:
        rows.append(("Own plans", f"{len(findings)} finding(s), for information; `g2ptool inspect` lists them"))
    warmup = f", after a warm-up of {results.warmup:g} s" if results.warmup else ""
    yield f"{results.controller} on {results.scenario}"
    yield (
        f"{results.backend} {results.versions[results.backend]}, {results.protocol.name} protocol, "
        f"seed {results.seed}, {results.begin:.10g} to {results.end:.10g} s{warmup}"
    )
    yield from ("", *table(rows))
    by_reason: dict[str, list[str]] = defaultdict(list)
    for program in results.programs:
        if program.reason:
            by_reason[program.reason].append(names.get(program.id, program.id))
    if by_reason:
        yield from ("", "Left on their own plan:")
        yield from (f"  {', '.join(ids)}: {reason}" for reason, ids in by_reason.items())


def _signals(results: "Results") -> str:
    if results.adaptive:
        return f"{results.controlled} of {results.signal_count} controlled"
    own_words = {"own": "on their own program", "given": f"on the programs of {results.controller}"}
    ran = Counter(
        (own_words.get(run.source) or f"on {', then '.join(run.programs)}")
        + (", timed by the cabinet" if run.cabinet else "")
        for run in results.programs
    )
    return "; ".join(f"{count} of {results.signal_count} {what}" for what, count in ran.items()) or "none"


def _sensing(results: "Results") -> str:
    protocol = results.protocol
    if not results.adaptive:
        return "the signal programs' own"
    lag = ", read one step before each decision" if protocol.lag else ""
    if protocol.sensing == "ideal":
        return f"ideal: every vehicle and its route{lag}"
    if protocol.sensing == "loops":
        return f"loops: the signals' own detector events{lag}, failures {protocol.detector_failure:.0%}"
    faults = f"noise {protocol.detector_noise:.0%}, failures {protocol.detector_failure:.0%}"
    return f"detectors: counts per lane within {protocol.detector_range:g} m{lag}, {faults}"
