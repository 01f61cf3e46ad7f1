import click

from g2ptool.cli.text import say, table


@click.command()
def datasets() -> None:
    """List the public scenarios that can be named as SCENARIO."""
    from g2ptool.formats.datasets import catalogue

    rows = [(name, dataset.licence, dataset.citation) for name, dataset in catalogue().items()]
    say(table([("name", "licence", "cite"), *rows], indent=""))
