"""The command line. Commands import their work only when they run, so that --help answers at once."""

import io
import logging
import os
import signal
import sys

import click

from g2ptool import __version__
from g2ptool.cli.analyze import analyze
from g2ptool.cli.build import build, counts
from g2ptool.cli.compare import compare, report
from g2ptool.cli.convert import convert
from g2ptool.cli.datasets import datasets
from g2ptool.cli.inspect import inspect
from g2ptool.cli.optimize import optimize
from g2ptool.cli.simulate import simulate
from g2ptool.cli.text import TerminalLog, printable
from g2ptool.cli.train import train
from g2ptool.cli.validate import validate
from g2ptool.errors import G2PToolError, InputError


@click.group(
    commands=[simulate, inspect, convert, train, validate, compare, report, optimize, analyze, build, counts, datasets],
    context_settings={"help_option_names": ["-h", "--help"]},
)
@click.version_option(__version__, prog_name="g2ptool")
def cli() -> None:
    """Adaptive traffic-signal control on your own network."""


def main() -> None:
    for name in ("SIGTERM", "SIGHUP", "SIGBREAK"):  # each that this system has, unless nohup has turned it off
        number = getattr(signal, name, None)
        if number and signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, signal.default_int_handler)  # clean up as after Ctrl-C
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # Windows redirects in a code page that lacks most letters
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # nothing here needs its threads, and they slow the start
    logger = logging.getLogger("g2ptool")
    logger.addHandler(TerminalLog())
    logger.setLevel(logging.INFO)
    try:
        cli.main(prog_name="g2ptool", standalone_mode=False)
    except click.ClickException as error:
        error.show()
        sys.exit(error.exit_code)
    except (G2PToolError, OSError) as error:
        click.echo(f"Error: {printable(str(error))}", err=True)
        sys.exit(2 if isinstance(error, InputError) else 1)
    except (click.Abort, KeyboardInterrupt):
        click.echo("Interrupted.", err=True)
        sys.exit(130)
