from typing import Any

import click

from g2ptool.cli import options
from g2ptool.cli.text import progress_bar, say, say_json, stdout_reserved, warn
from g2ptool.errors import SimulatorError
from g2ptool.model.units import UNITS


@click.command(cls=options.WithSumoOptions)
@options.scenario
@click.option("--alternative", metavar="NAME", help="The one of a study file to retime.  [default: the first]")
@click.option(
    "--controller", metavar="C", help="Tune this adaptive controller, such as g2p-plus, and not a timing plan."
)
@click.option("--equip", type=int, metavar="N", help="With --controller, choose at most N signals to control.")
@click.option(
    "--objective",
    type=click.Choice(["delay", "stops", "person-delay", "progression"]),
    default="delay",
    show_default=True,
    help="What to make least, or for progression, the widest green bands along the corridors.",
)
@click.option(
    "--budget",
    type=int,
    metavar="RUNS",
    help="The most SUMO runs for each period's search; 0 for the analytic model alone. The proof comes on top.  "
    "[default: 130, down to 50 for a large scenario]",
)
@click.option(
    "--seeds", type=int, metavar="N", help="Prove the plan on the seeds 1 to N.  [default: 10, or 4 if those settle it]"
)
@options.begin
@options.end
@options.warmup
@click.option(
    "--period",
    "periods",
    multiple=True,
    metavar="NAME=BEGIN-END",
    help="A time of day that gets its own plan, such as AM=7:00-9:00. May be repeated.",
)
@click.option(
    "--signals", metavar="ID,...", multiple=True, callback=options.ids, help="Retime or control only these signals."
)
@click.option(
    "--pin",
    "pins",
    multiple=True,
    metavar="ID[:PHASE]",
    help="Keep a signal's plan, or a phase's green. May be repeated.",
)
@click.option("--group", "groups", multiple=True, metavar="ID,...", help="Signals to share a cycle. May be repeated.")
@click.option("--min-cycle", type=float, metavar="S", help="The shortest cycle.  [default: 30]")
@click.option("--max-cycle", type=float, metavar="S", help="The longest cycle.  [default: 120, or the existing one]")
@click.option("--cycle-step", type=int, metavar="S", help="Each cycle is a multiple of this.  [default: 5]")
@click.option("--master", "masters", multiple=True, metavar="ID", help="Keep this signal's offset. May be repeated.")
@click.option("--keep-sequence", is_flag=True, help="Swap no turn between lead and lag.")
@click.option("--unlock", is_flag=True, help="Retime also the signals that the Synchro file locks.")
@options.min_green
@options.max_red
@options.constraints
@options.settings
@options.routes
@options.units
@options.jobs
@options.cluster
@click.option("--out", required=True, metavar="DIR", help="The plan's folder. Runs stored there are reused.")
@options.as_json
def optimize(as_json: bool, **chosen: Any) -> None:
    """Find a better timing plan, or tune an adaptive controller, and prove it. SCENARIO may be a .toml study file."""
    from g2ptool.commands.optimize import optimize

    with stdout_reserved(as_json), progress_bar("runs") as progress:
        done = optimize(**options.as_arguments(chosen), progress=progress)
    in_units = UNITS[done.summary["report_units"]].in_sentence
    if as_json:
        say_json(done.summary)
    else:
        runnable = ", ".join(sorted(path.name for path in done.folder.glob("plan*.sumocfg")))
        beside = "control.json" if chosen["controller"] else f"timing.csv, timing.xlsx and {runnable}"
        files = f"Report: {done.folder / 'report.html'}, beside {beside}"
        say([*map(in_units, done.summary["finding"]), "", f"{files} ({done.reused} stored runs reused)"])
    for warning in done.summary["warnings"]:
        warn(in_units(warning))
    if failed := sum(period["proof"]["failed"] for period in done.summary["periods"]):
        raise SimulatorError(f"{failed} run(s) of the proof failed. {done.folder / 'proof' / 'report.html'} lists why.")
