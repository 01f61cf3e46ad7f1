from typing import TYPE_CHECKING, Any

import click

from g2ptool.cli import options
from g2ptool.cli.text import amount, printable, progress_bar, say, say_json, stdout_reserved, table, warn
from g2ptool.errors import SimulatorError
from g2ptool.model.units import UNITS

if TYPE_CHECKING:
    from g2ptool.commands.compare import Study


def _factors(_: click.Context, __: click.Parameter, text: str | None) -> list[float] | None:
    try:
        return None if text is None else [float(factor) for factor in text.split(",")]
    except ValueError:
        raise click.BadParameter(f"{text!r} is not a list of numbers such as 0.8,1,1.2.") from None


@click.command(cls=options.WithSumoOptions)
@options.scenario
@click.option(
    "--controller",
    "controllers",
    multiple=True,
    metavar="C",
    help="A name, a .py file, an .xml file of signal programs, a timing.csv, or the folder of a plan or model. "
    "C:key=value,... adds settings. "
    "May be repeated, and the first is the baseline.  [default: plan, g2p]",
)
@options.backend
@options.protocol
@click.option("--seeds", type=int, metavar="N", help="Run the seeds 1 to N.  [default: 10]")
@click.option("--scale", metavar="F,...", callback=_factors, help="Factors on the demand, such as 0.8,1,1.2.")
@options.begin
@options.end
@options.warmup
@options.signals
@options.routes
@options.replay_window
@click.option("--rank-sum", is_flag=True, help="Add the paper's rank-sum test, with Bonferroni's correction.")
@click.option("--allow-code", is_flag=True, help="Run the Python files that a study file names.")
@options.units
@options.jobs
@options.cluster
@click.option("--out", required=True, metavar="DIR", help="The study's folder. Runs stored there are reused.")
@options.as_json
def compare(as_json: bool, **chosen: Any) -> None:
    """Compare alternatives over many seeds, and write a report. SCENARIO may be a .toml study file."""
    from g2ptool.commands.compare import compare

    arguments = options.as_arguments(chosen)
    for key in ("controllers", "protocol"):  # so that a study file's own stand
        if click.get_current_context().get_parameter_source(key) == click.core.ParameterSource.DEFAULT:
            del arguments[key]
    with stdout_reserved(as_json), progress_bar("runs") as progress:
        study = compare(**arguments, progress=progress)
    _show(study, as_json=as_json)


@click.command()
@click.argument("folder", metavar="DIR")
@options.units
@options.as_json
def report(folder: str, units: str | None, as_json: bool) -> None:
    """Write a study's report and tables again, from its stored runs."""
    from g2ptool.commands.report import report

    _show(report(folder, units=units), as_json=as_json)


def _show(study: "Study", *, as_json: bool) -> None:
    summary = study.summary
    every_row = [row for period in summary["periods"] for row in period["controllers"]]
    if as_json:
        say_json(summary)
    else:
        rows = [("controller", "demand", "delay", "change (95% interval)", "gridlocked", "failed")]
        rows += [
            (
                f"{row['period']}: {row['controller']}" if len(summary["periods"]) > 1 else row["controller"],
                f"{row['scale']:g}",
                amount(row["metrics"]["delay"]["mean"], "s"),
                change_in_words(row["metrics"]["delay"]["difference"]),
                str(len(row["gridlocked_seeds"])),
                str(len(row["failed"])),
            )
            for row in every_row
        ]
        where = f"Report: {study.folder / 'report.html'} ({study.reused} stored runs reused)"
        say([*map(UNITS[summary["report_units"]].in_sentence, summary["finding"]), "", *table(rows), "", where])
    report_troubles(summary)


def report_troubles(summary: dict[str, Any]) -> None:
    """A study's warnings and notes. It fails if any run has."""
    every_row = [row for period in summary["periods"] for row in period["controllers"]]
    in_units = UNITS[summary["report_units"]].in_sentence
    for warning in summary["warnings"]:
        warn(in_units(warning))
    for note in summary["method"]["notes"]:
        if not any(warning.endswith(note) for warning in summary["warnings"]):
            click.echo(printable(in_units(note)), err=True)
    if errors := [error for row in every_row for error in row["failed"].values()]:
        raise SimulatorError(f"{len(errors)} run(s) failed. The first: {errors[0]}")


def change_in_words(difference: dict[str, Any] | None) -> str:
    if not difference:
        return ""
    change = f"{difference['mean']:+.1f} s"
    if difference["low"] is not None:
        return f"{change} ({difference['low']:+.1f} to {difference['high']:+.1f})"
    return f"{change} (seeds change nothing)" if difference["seeds_change_nothing"] else change
