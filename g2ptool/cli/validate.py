from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import click

from g2ptool.cli import options
from g2ptool.cli.text import amount, progress_bar, show, stdout_reserved, table, warn

if TYPE_CHECKING:
    from g2ptool.commands.validate import Validation


@click.command(cls=options.WarnsOfRepeats)
@options.scenario
@click.option(
    "--controller",
    "controllers",
    multiple=True,
    metavar="C",
    default=("fixed-time", "max-pressure", "g2p"),
    show_default=True,
    help="May be repeated.",
)
@options.protocol
@options.seed
@options.begin
@options.end
@options.warmup
@options.as_json
def validate(as_json: bool, **chosen: Any) -> None:
    """Run controllers on both simulators, and see whether their ranking holds."""
    from g2ptool.commands.validate import BACKENDS, validate

    arguments = options.as_arguments(chosen)
    with stdout_reserved(as_json), progress_bar("runs") as progress:
        found = validate(**arguments, progress=progress)
    show(found.to_dict(), _in_words(found), as_json=as_json)
    for backend in BACKENDS:
        runs = {name: both[backend] for name, both in found.results.items()}
        for note in next(iter(runs.values())).notes:
            warn(note)
        for name, run in runs.items():
            for warning in run.warnings:
                if warning not in run.notes:
                    warn(f"{name} on {backend}: {warning}")


def _in_words(found: "Validation") -> Iterator[str]:
    rows = [["Travel time (s)", "CityFlow", "SUMO", "gap", "arrived, CityFlow", "arrived, SUMO"]]
    for name, runs in found.results.items():
        both = runs["cityflow"], runs["sumo"]
        times = [amount(run.avg_travel_time, digits=2) for run in both]
        arrived = [f"{run.vehicles['arrived']} of {run.vehicles['scheduled']}" for run in both]
        gap = found.gap(name)
        rows.append([name, *times, "-" if gap is None else f"{gap:+.1%}", *arrived])
    yield from table(rows, indent="")
    if swaps := "; ".join(f"{a} beats {b} on CityFlow only" for a, b in found.swaps):
        yield f"\nThe ranking does not hold: {swaps}."
    elif len(found.results) > 1:
        yield f"\nThe ranking holds: {', '.join(found.ranking('sumo'))}."
