from typing import Any

import click

from g2ptool.cli import options
from g2ptool.cli.text import amount, progress_bar, say, say_json, stdout_reserved, table, warn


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
    if as_json:
        say_json(found.to_dict())
    else:
        rows = [("Travel time (s)", "CityFlow", "SUMO", "gap", "arrived, CityFlow", "arrived, SUMO")]
        for name, runs in found.results.items():
            cityflow, sumo, gap = runs["cityflow"], runs["sumo"], found.gap(name)
            times = amount(cityflow.avg_travel_time, digits=2), amount(sumo.avg_travel_time, digits=2)
            rows.append(
                (
                    name,
                    *times,
                    "-" if gap is None else f"{gap:+.1%}",
                    _arrived(cityflow.vehicles),
                    _arrived(sumo.vehicles),
                )
            )
        swaps = "; ".join(f"{a} beats {b} on CityFlow only" for a, b in found.swaps)
        verdict = (
            f"The ranking does not hold: {swaps}."
            if swaps
            else f"The ranking holds: {', '.join(found.ranking('sumo'))}."
        )
        say([*table(rows, indent=""), "", verdict] if len(found.results) > 1 else table(rows, indent=""))
    for backend in BACKENDS:
        runs = {name: both[backend] for name, both in found.results.items()}
        for note in next(iter(runs.values())).notes:
            warn(note)
        for name, run in runs.items():
            for warning in (warning for warning in run.warnings if warning not in run.notes):
                warn(f"{name} on {backend}: {warning}")


def _arrived(vehicles: dict[str, int]) -> str:
    return f"{vehicles['arrived']} of {vehicles['scheduled']}"
