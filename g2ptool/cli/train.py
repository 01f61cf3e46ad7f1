from typing import Any

import click

from g2ptool.cli import options
from g2ptool.cli.compare import change_in_words
from g2ptool.cli.text import amount, progress_bar, say, say_json, stdout_reserved, table, warn


@click.command(cls=options.WithSumoOptions)
@options.scenarios
@click.option(
    "--agent",
    multiple=True,
    metavar="A",
    help="mplight or colight, alone or after efficient-, advanced- or g2p-. May be repeated.  [default: g2p-mplight]",
)
@options.backend
@options.protocol
@click.option(
    "--recipe",
    type=click.Choice(["default", "paper", "general"]),
    help="paper has the authors' hyperparameters, and general the pretrained agent's. --set changes any.  "
    "[default: default, or that of --from]",
)
@click.option("--episodes", type=int, metavar="N", help="Each plays every scenario once.  [default: the recipe's]")
@click.option("--state", metavar="S", help="In place of the agent's own: a name, or file.py:function.")
@click.option("--reward", metavar="R", help="delay, queue, pressure or file.py:function.  [default: the recipe's]")
@click.option("--seed", type=int, default=0, show_default=True, metavar="N", help="The same seed gives the same model.")
@click.option("--seeds", type=int, default=1, metavar="N", help="Train each agent on N seeds, from --seed on.")
@click.option(
    "--from",
    "start_from",
    metavar="MODEL",
    help="Fine-tune a model: a folder, a .pt file, or the pretrained g2p-mplight.",
)
@click.option(
    "--choose-on",
    multiple=True,
    metavar="SCENARIO",
    help="Choose the best checkpoint on this scenario, and do not train on it. May be repeated.",
)
@click.option("--test", multiple=True, metavar="SCENARIO", help="Test each model on this scenario. May be repeated.")
@click.option("--test-demand", multiple=True, metavar="FILE", help="Test each model on this demand. May be repeated.")
@click.option("--test-backend", type=click.Choice(["sumo", "cityflow"]), help="Test each model on this simulator.")
@click.option(
    "--check-seeds",
    type=int,
    default=3,
    show_default=True,
    metavar="N",
    help="Set the result beside the plan and g2p on N seeds, on each simulator. 0 leaves that out.",
)
@options.begin
@options.end
@options.signals
@click.option("--device", default="cpu", show_default=True, help="Where the learner runs: cpu, cuda, or auto.")
@options.jobs
@options.cluster
@click.option("--out", required=True, metavar="DIR", help="The folder to write. The same command resumes there.")
@options.as_json
def train(as_json: bool, **chosen: Any) -> None:
    """Train an agent on one scenario or several. The folder that it writes is a controller.

    With several agents or seeds, it writes a folder for each model, agents.csv and curves.png.
    """
    from g2ptool.commands.train import train

    arguments = options.as_arguments(chosen)
    counts_models = len(chosen["agent"]) > 1 or chosen["seeds"] > 1
    counts_models |= any(chosen[key] for key in ("test", "test_demand", "test_backend", "cluster"))
    with stdout_reserved(as_json), progress_bar("models" if counts_models else "episodes") as progress:
        summary = train(**arguments, progress=progress).summary
    for warning in summary["warnings"]:
        warn(warning)
    if as_json:
        say_json(summary)
    else:
        in_words = _experiment if "agents" in summary else _one_model
        say([*in_words(summary, chosen["out"]), *_worth(summary.get("worth"))])


def _worth(worth: dict[str, Any] | None) -> list[str]:
    if not worth:
        return []
    has_several = len({row["scenario"] for row in worth["runs"]}) > 1
    rows = [
        (
            f"{row['scenario']}, {row['backend']}" if has_several else row["backend"],
            row["controller"],
            amount(row["delay"], "s"),
            amount(row["travel_time"], "s"),
            *(change_in_words(row["against"].get(rival)) for rival in ("plan", "g2p")),
            row["gridlocked"],
        )
        for row in worth["runs"]
    ]
    headings = "on", "controller", "delay", "travel time", "against plan", "against g2p", "gridlocked"
    title = f"Was it worth it? These are means over the seeds 1 to {worth['seeds'][-1]}, with 95% intervals."
    return ["", title, *table([headings, *rows]), *worth["finding"]]


def _one_model(summary: dict[str, Any], out: str) -> list[str]:
    checkpoints = {"as it came": summary.get("start"), "best.pt": summary["best"], "last.pt": summary["last"]}
    rows = [
        (
            label,
            scores["episode"],
            amount(scores["travel_time"], "s", 2),
            amount(scores["delay"], "s"),
            scores["safety_violations"],
        )
        for label, scores in checkpoints.items()
        if scores
    ]
    lines = [
        f"{summary['agent']} trained on {summary['backend']} in {summary['seconds']:.0f} s, into {out}",
        *table([("checkpoint", "episodes", "travel time", "delay", "violations"), *rows]),
    ]
    if summary["best"]["episode"] == 0:
        lines.append("Fine-tuning found nothing better, so best.pt is the model as it came.")
    return [*lines, f"The best has {summary['best_chosen_by']}. That flatters it; test it on other seeds or demand."]


def _experiment(summary: dict[str, Any], out: str) -> list[str]:
    by_scenario: dict[str, list[tuple[object, ...]]] = {}
    for row in summary["agents"]:
        times = (amount(row[key], digits=2) for key in ("best", "mean", "std"))
        p_value = "" if row["p_value"] is None else f"{row['p_value']:.2g}"
        cells = row["agent"], *times, f"{row['mark']} {row['verdict']}".strip(), p_value, row["safety_violations"]
        title = f"{row['scenario']} on {row['backend']} ({row['role']})"
        if row["start"] is not None:
            title += f", where the model as it came has {row['start']:.2f}"
        by_scenario.setdefault(title, []).append(cells)
    lines = [f"Travel time in seconds, over {len(summary['seeds'])} seed(s) of each agent"]
    for title, rows in by_scenario.items():
        lines += ["", title, *table([("agent", "best", "mean", "std", "rank-sum test", "p", "violations"), *rows])]
    return [
        *lines,
        "",
        f"Each model is the checkpoint with {summary['best_chosen_by']}. That flatters it there, but not in a test.",
        f"The models, agents.csv and curves.png are in {out}",
    ]
