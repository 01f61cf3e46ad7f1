from typing import Any

import click

from g2ptool.cli import options
from g2ptool.cli.text import show, table


@click.command(cls=options.WithSumoOptions)
@options.scenario
@click.option("--to", required=True, type=click.Choice(["sumo", "cityflow", "geojson", "gpkg"]), help="The format.")
@click.option("--out", required=True, metavar="PATH", help="A folder; for a map, also a .geojson or .gpkg file.")
@options.begin
@options.end
@click.option("--strict", is_flag=True, help="Fail, writing nothing, if anything would be changed or dropped.")
@options.as_json
def convert(as_json: bool, **chosen: Any) -> None:
    """Write a scenario for the other simulator, or as a map."""
    from g2ptool.commands.convert import convert

    report = convert(**options.as_arguments(chosen))
    rows = [(entry.fate, entry.count, entry.what, entry.reason) for entry in report.entries]
    show(report.to_dict(), [f"{report.source} -> {chosen['out']} ({report.to})", *table(rows)], as_json=as_json)
