"""Text for a terminal."""

import json
import logging
import os
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from typing import Any

import click

from g2ptool.errors import DiskFullError
from g2ptool.outputs.disk import NO_ROOM


def printable(text: str) -> str:
    """Users' text with its control characters made visible, so that it cannot drive the terminal."""
    return "".join(c if c.isprintable() or c == "\n" else c.encode("unicode_escape").decode() for c in text)


def _echo(text: str) -> None:
    try:
        click.echo(text)
    except OSError as error:
        if error.errno not in NO_ROOM:
            raise
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or Python tries again as it exits
        raise DiskFullError(Path("standard output"), error.strerror) from None


def say(lines: Iterable[str]) -> None:
    _echo(printable("\n".join(lines)))


def say_json(value: object) -> None:
    _echo(json.dumps(value, indent=2, allow_nan=False))


def show(
    summary: Mapping[str, Any], lines: Iterable[str], *, as_json: bool, in_units: Callable[[str], str] = str
) -> None:
    """A command's result: its summary as JSON, or else the ``lines``. Then the summary's warnings."""
    if as_json:
        say_json(summary)
    else:
        say(map(in_units, lines))
    for warning in summary.get("warnings", ()):
        warn(in_units(warning))


@contextmanager
def stdout_reserved(reserved: bool) -> Iterator[None]:
    """If ``reserved``, what a user's controller prints goes to standard error, so that it cannot mix with the JSON."""
    if not reserved:
        yield
        return
    kept = os.dup(1)
    os.dup2(2, 1)
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        sys.stdout.flush()
        os.dup2(kept, 1)
        os.close(kept)


class TerminalLog(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        if record.levelno >= logging.WARNING:
            warn(record.getMessage())
        else:
            click.echo(printable(record.getMessage()), err=True)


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

        def update(done: float, total: float | None) -> None:
            bar.total = None if total is None else round(total)
            bar.update(round(done) - bar.n)

        yield update
