from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import click

from g2ptool.cli import options
from g2ptool.cli.compare import change_in_words, report_troubles
from g2ptool.cli.text import amount, progress_bar, say, say_json, stdout_reserved, table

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
@click.option("--seeds", type=int, metavar="N", help="Run N seeds.  [default: 5, or with --seed that one alone]")
@click.option("--seed", type=int, metavar="N", help="The first seed.  [default: 1]")
@options.begin
@options.end
@options.warmup
@options.signals
@options.jobs
@click.option("--out", metavar="DIR", help="A folder for the study and its report. Runs stored there are reused.")
@options.as_json
def validate(as_json: bool, **chosen: Any) -> None:
    """Compare controllers on both simulators, and see whether their ranking holds."""
    from g2ptool.commands.validate import validate

    arguments = options.as_arguments(chosen)
    with stdout_reserved(as_json), progress_bar("runs") as progress:
        found = validate(**arguments, progress=progress)
    if as_json:
        say_json(found.to_dict())
    else:
        say(list(_in_words(found)))
    report_troubles(found.summary)


def _in_words(found: "Validation") -> Iterator[str]:
    agreement = found.summary["simulators"]
    titles = dict(zip(agreement["ranking"], (period["name"] for period in found.summary["periods"]), strict=True))
    yield from agreement["finding"]
    for key, label in (("delay", "Delay (s)"), ("travel_time", "Travel time (s)")):
        rows = [[label, *(cell for title in titles.values() for cell in (title, "change")), "SUMO over CityFlow"]]
        for row in agreement["controllers"]:
            cells, gap = [row["controller"]], (row[key]["gap"] or {}).get("relative")
            for own in (row[key][backend] for backend in titles):
                cells += amount(own["mean"]), change_in_words(own["difference"])
            rows.append([*cells, "-" if gap is None else f"{gap:+.1%}"])
        yield from ["", *table(rows, indent="")]
    yield f"\nEach change is from {agreement['baseline']}, with its 95% interval."
    yield (
        f"Report: {found.folder / 'report.html'}"
        if found.folder
        else "Add --out for a map of where the simulators part."
    )
