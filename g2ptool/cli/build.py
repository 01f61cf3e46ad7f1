from typing import Any

import click

from g2ptool.cli import options
from g2ptool.cli.text import show, table
from g2ptool.cli.units import in_units
from g2ptool.errors import first_few

SHOWN_EXAMPLES = 3
SHOWN_SOURCES = 12


class _WithManyCounts(options.WarnsOfRepeats):
    """``--counts *.xls`` gives that option every file that follows it."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        spread: list[str] = []
        for argument in args:
            follows_counts = spread[-2:-1] == ["--counts"] and not spread[0].startswith("-")
            if follows_counts and not argument.startswith("-"):
                spread.append("--counts")
            spread.append(argument)
        return super().parse_args(ctx, spread)


@click.command(cls=_WithManyCounts)
@click.argument("file")
@click.option("--out", required=True, metavar="DIR", help="The folder for the scenario.")
@click.option("--counts", multiple=True, metavar="FILE ...", help="Turning counts, which give the demand.")
@click.option("--day", metavar="2024-06-19", help="The day of the counts.  [default: the busiest]")
@click.option("--period", metavar="7:00-9:00", help="The time of the counts.  [default: the peak hour]")
@click.option("--match", metavar="FILE", help="A corrected match.csv: where each counted junction is.")
@click.option("--net", metavar="FILE", help="Lay a Synchro file on this SUMO network.")
@click.option("--nodes", metavar="N,...", multiple=True, callback=options.ids, help="Build only these Synchro nodes.")
@click.option("--timing", metavar="FILE", help="A timing.csv with the real signal times.")
@click.option("--driving-side", type=click.Choice(["left", "right"]), help="[default: found from the file]")
@click.option("--vehicles-per-hour", type=float, metavar="N", help="Random trips on a map with no counts.")
@click.option("--calibrate/--no-calibrate", default=True, help="Simulate, to check the volumes.  [default: yes]")
@options.reading_counts
@options.units
@options.as_json
def build(as_json: bool, units: str | None, nodes: list[str] | None, **chosen: Any) -> None:
    """Make a scenario from a Synchro file, or from a map and counts.

    FILE is a Synchro UTDF file, an OpenStreetMap extract, or with --counts a SUMO network.
    """
    from g2ptool.commands.build import build

    done = build(nodes=nodes or (), **chosen)
    rows = [(entry["fate"], entry["count"], _in_words(entry)) for entry in done.summary["entries"]]
    written = f"Wrote {done.scenario}, with build.json and calibration.csv."
    lines = [*table(rows), "", done.summary["calibration"], written]
    show(done.summary, lines, as_json=as_json, in_units=in_units(units, folder=lambda: done.folder))


def _in_words(entry: dict[str, Any]) -> str:
    text = entry["what"]
    if entry["reason"]:
        text += f": {entry['reason']}"
    if entry["examples"]:
        text += f" ({first_few(entry['examples'], SHOWN_EXAMPLES, '; ')})"
    return text


@click.command(cls=options.WarnsOfRepeats)
@click.argument("files", nargs=-1, required=True, metavar="FILE ...")
@click.option("--out", metavar="counts.csv", help="Write all counts as one tidy CSV file.")
@options.reading_counts
@options.as_json
def counts(files: tuple[str, ...], out: str | None, as_json: bool, **choices: Any) -> None:
    """Read turning counts, and find their peak hour."""
    from g2ptool.commands.counts import counts

    summary = counts(files, out=out, **choices).summary
    lines = [line for junction in summary["junctions"] for line in _of_junction(junction)] + summary["notes"]
    if out:
        lines.append(f"Wrote {out}")
    show(summary, lines, as_json=as_json)


def _of_junction(junction: dict[str, Any]) -> list[str]:
    rows = [
        ("Counted", f"{junction['start']} to {junction['end']}, in bins of {junction['bin_minutes']} minutes"),
        ("Approaches", ", ".join(junction["approaches"])),
        ("Motor vehicles", f"{junction['motor_vehicles']:,.0f}"),
        ("By class", ", ".join(f"{name} {total:,.0f}" for name, total in junction["totals"].items())),
    ]
    if junction["not_measured"]:
        rows.append(("Not measured", f"{junction['not_measured']:,} counts"))
    if peak := junction["peak_hour"]:
        rows.append(("Peak hour", f"from {peak['start']}, {peak['vehicles']:,.0f} vehicles"))
        if peak["factor"]:
            rows.append(("Peak-hour factor", f"{peak['factor']:.2f}"))
    else:
        rows.append(("Peak hour", "no whole hour was counted"))
    sources = [_source_in_words(source) for source in junction["sources"]]
    if len(sources) > SHOWN_SOURCES:
        sources[SHOWN_SOURCES:] = [f"{len(sources) - SHOWN_SOURCES} more tables, which --json lists"]
    rows += [("" if place else "Read from", source) for place, source in enumerate(sources)]
    return [junction["name"], *table(rows), ""]


def _source_in_words(source: dict[str, Any]) -> str:
    sheet = f", sheet {source['sheet']!r}" if source["sheet"] else ""
    checked = f"; {source['totals_checked']:,} of its totals agree" if source["totals_checked"] else ""
    return (
        f"{source['file']}{sheet}, {source['first_cell']}:{source['last_cell']}, {source['layout']}: "
        f"{source['counted']:,.0f} ({', '.join(source['classes'])}){checked}"
    )
