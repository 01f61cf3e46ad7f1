from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import click

from g2ptool.cli import options
from g2ptool.cli.text import amount, show, table
from g2ptool.model.units import UNITS

if TYPE_CHECKING:
    from g2ptool.commands.analyze import Analysis

MOST_ROWS = 120  # beyond those, only the junctions' are printed


@click.command()
@options.scenario
@click.option(
    "--controller", metavar="SHEET", help="A timing sheet or signal programs, in place of the existing timing."
)
@options.units
@click.option(
    "--set",
    "settings",
    metavar="KEY=VALUE",
    multiple=True,
    callback=options.key_values,
    help="One of the agency's constants, such as walking_speed=1.2. May be repeated.",
)
@click.option(
    "--driving-side", type=click.Choice(["left", "right"]), help="Of a Synchro file.  [default: by its phases]"
)
@click.option("--out", metavar="DIR", help="A folder for the tables, the report and the workbook.")
@options.as_json
def analyze(as_json: bool, **chosen: Any) -> None:
    """Give the HCM's capacity table and check the timing, with no simulation.

    SCENARIO may be a Synchro file or a .toml study file.
    """
    from g2ptool.commands.analyze import analyze

    done = analyze(**options.as_arguments(chosen))
    show(done.summary, _lines(done), as_json=as_json)


def _lines(done: "Analysis") -> Iterator[str]:
    units, every = UNITS[done.units], [row for row in done.capacity if row["level"] != "approach"]
    shown = every if len(every) <= MOST_ROWS else [row for row in every if row["level"] == "junction"]
    cases = list(dict.fromkeys((row["period"], row["alternative"]) for row in shown))
    for case in cases:
        if len(cases) > 1:
            yield ", ".join(filter(None, case))
        rows = [("", "flow", "v/c", "delay", "LOS", "95% queue", "storage")]
        for row in (each for each in shown if (each["period"], each["alternative"]) == case):
            is_whole = row["level"] == "junction"
            rows.append(
                (
                    f"{row['junction']} {row['name']}"[:50] if is_whole else f"  {row['approach']} {row['lane_group']}",
                    amount(row["flow"], digits=0),
                    amount(row["volume_to_capacity"], digits=2),
                    amount(row["delay"], "s"),
                    row["los"] or "-",
                    "" if is_whole else amount(units.of_length(row["queue_95"]), units.length, digits=0),
                    "" if is_whole else amount(units.of_length(row["storage"]), units.length, digits=0),
                )
            )
        yield from (*table(rows), "")
    yield from (*map(units.in_sentence, done.summary["finding"]), *done.summary["notes"], "")
    if done.folder:
        yield f"Report: {done.folder / 'report.html'}, beside results.xlsx, capacity.csv and checks.csv"
    else:
        yield "Add --out DIR for each finding, every factor, a report and a workbook."
