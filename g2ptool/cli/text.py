"""Text for a terminal."""

import json
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager

import click


def printable(text: str) -> str:
    """Users' text with its control characters made visible, so that it cannot drive the terminal."""
    return "".join(c if c.isprintable() or c == "\n" else c.encode("unicode_escape").decode() for c in text)


def say(lines: Iterable[str]) -> None:
    click.echo(printable("\n".join(lines)))


def say_json(value: object) -> None:
    click.echo(json.dumps(value, indent=2, allow_nan=False))


def warn(text: str) -> None:
    click.secho(f"Warning: {printable(text)}", fg="yellow", bold=True, err=True)


def amount(value: float | None, unit: str = "", digits: int = 1) -> str:
    return "-" if value is None else f"{value:.{digits}f} {unit}".rstrip()


def table(rows: Sequence[Sequence[object]], indent: str = "  ") -> list[str]:
    cells = [[str(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return [indent + "  ".join(map(str.ljust, row, widths)).rstrip() for row in cells]


@contextmanager
def progress_bar(unit: str) -> Iterator[Callable[[float, float | None], None] | None]:
    """A callback for (done, total), or None where standard error is no terminal."""
    if not sys.stderr.isatty():
        yield None
        return
    from tqdm import tqdm

    with tqdm(unit=f" {unit}", leave=False, dynamic_ncols=True) as bar:

        def show(done: float, total: float | None) -> None:
            bar.total = total and round(total)
            bar.update(round(done) - bar.n)

        yield show
