from typing import Any

import click

from g2ptool.cli import options
from g2ptool.cli.text import amount, progress_bar, say, say_json, stdout_reserved, table, warn


@click.command(cls=options.WithSumoOptions)
@options.scenario
@click.option(
    "--agent",
    default="g2p-mplight",
    show_default=True,
    metavar="A",
    help="mplight or colight, alone or after efficient-, advanced- or g2p-.",
)
@options.backend
@options.protocol
@click.option(
    "--recipe",
    type=click.Choice(["default", "paper"]),
    default="default",
    show_default=True,
    help="paper has the authors' hyperparameters. --set changes any.",
)
@click.option("--episodes", type=int, metavar="N", help="[default: the recipe's]")
@click.option("--state", metavar="S", help="In place of the agent's own: a name, or file.py:function.")
@click.option("--reward", metavar="R", help="delay, queue, pressure or file.py:function.  [default: the recipe's]")
@click.option("--seed", type=int, default=0, show_default=True, metavar="N", help="The same seed gives the same model.")
@options.begin
@options.end
@options.signals
@click.option("--device", default="cpu", show_default=True, help="Where the learner runs: cpu, cuda, or auto.")
@click.option("--out", required=True, metavar="DIR", help="The model's folder. The same command resumes there.")
@options.as_json
def train(as_json: bool, **chosen: Any) -> None:
    """Train an agent. The folder that it writes is a controller."""
    from g2ptool.commands.train import train

    arguments = options.as_arguments(chosen)
    with stdout_reserved(as_json), progress_bar("episodes") as progress:
        summary = train(**arguments, progress=progress).summary
    for warning in summary["warnings"]:
        warn(warning)
    if as_json:
        say_json(summary)
        return
    rows = [
        (
            f"{name}.pt",
            scores["episode"],
            amount(scores["travel_time"], "s", 2),
            amount(scores["delay"], "s"),
            scores["safety_violations"],
        )
        for name, scores in ((name, summary[name]) for name in ("best", "last"))
    ]
    say(
        [
            f"{summary['agent']} trained on {summary['backend']} in {summary['seconds']:.0f} s, into {chosen['out']}",
            *table([("checkpoint", "episodes", "travel time", "delay", "violations"), *rows]),
            f"The best has {summary['best_chosen_by']}. That flatters it; test it on other seeds or demand.",
        ]
    )
