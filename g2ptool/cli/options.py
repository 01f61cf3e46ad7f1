"""The arguments that several commands share."""

from collections import Counter
from collections.abc import Callable
from typing import Any

import click

from g2ptool.cli.text import warn
from g2ptool.model.clock import read_duration, read_time

Command = Callable[..., Any]


class WarnsOfRepeats(click.Command):
    """click keeps the last value of an option that is given twice, and says nothing."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        given = list(args)
        rest = super().parse_args(ctx, args)
        values, _, order = self.make_parser(ctx).parse_args(given)
        for option, times in Counter(order).items():
            if times > 1 and isinstance(option, click.Option) and not (option.multiple or option.is_flag):
                _warn_of_repeat(option.opts[0], values[str(option.name)])
        return rest


def _warn_of_repeat(name: str, last: object) -> None:
    warn(f"{name} takes one value and was given several. The last one is used: {last}")


class WithSumoOptions(WarnsOfRepeats):
    """Hands everything after ``--`` to the command as ``sumo_options``."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        split = args.index("--") if "--" in args else len(args)
        rest = super().parse_args(ctx, args[:split])
        ctx.params["sumo_options"] = args[split + 1 :]
        return rest

    def collect_usage_pieces(self, ctx: click.Context) -> list[str]:
        return [*super().collect_usage_pieces(ctx), "[-- SUMO OPTIONS]"]


def _together(*decorators: Callable[[Command], Command]) -> Callable[[Command], Command]:
    def apply(command: Command) -> Command:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return apply


def _read_with(reader: Callable[[str], float]) -> Callable[[click.Context, click.Parameter, str | None], float | None]:
    def read(_: click.Context, __: click.Parameter, text: str | None) -> float | None:
        try:
            return None if text is None else reader(text)
        except ValueError as error:
            raise click.BadParameter(str(error)) from None

    return read


def key_values(_: click.Context, __: click.Parameter, pairs: tuple[str, ...]) -> dict[str, object]:
    settings: dict[str, object] = {}
    for pair in pairs:
        key, equals, value = pair.partition("=")
        if not equals:
            raise click.BadParameter(f"{pair!r} is not of the form key=value.")
        key = key.strip().replace("-", "_")
        if key in settings:
            _warn_of_repeat(f"--set {key}", value)
        settings[key] = value
    return settings


def _named(_: click.Context, __: click.Parameter, pairs: tuple[str, ...]) -> dict[str, str]:
    if wrong := [pair for pair in pairs if "=" not in pair]:
        raise click.BadParameter(f"{wrong[0]!r} needs an = between the file's name for it and its meaning.")
    return {name.strip(): meaning.strip() for name, _, meaning in (pair.rpartition("=") for pair in pairs)}


def ids(_: click.Context, __: click.Parameter, lists: tuple[str, ...]) -> list[str] | None:
    return [name.strip() for listed in lists for name in listed.split(",")] if lists else None


_files = _together(
    click.option("--net", metavar="FILE", help="A network file, in place of SCENARIO."),
    click.option(
        "--demand",
        metavar="FILE",
        multiple=True,
        help="A demand file, for --net or in place of SCENARIO's own. May be repeated.",
    ),
)
scenario = _together(click.argument("scenario", required=False), _files)
scenarios = _together(click.argument("scenario", nargs=-1), _files)
settings = click.option(
    "--set",
    "settings",
    metavar="KEY=VALUE",
    multiple=True,
    callback=key_values,
    help="A parameter of the controller or the protocol. May be repeated.",
)
min_green = click.option("--min-green", type=float, metavar="S", help="The shortest green.  [default: 5]")
max_red = click.option(
    "--max-red",
    type=float,
    metavar="S",
    help="The longest wait at a red light.  [default: 120, or what a signal's plan needs]",
)
constraints = _together(
    click.option("--order", type=click.Choice(["free", "cyclic"]), help="cyclic keeps the plan's order of stages."),
    click.option("--max-green", type=float, metavar="S", help="End a stage after this long if another is needed."),
    click.option(
        "--sensing",
        type=click.Choice(["ideal", "detectors", "loops"]),
        help="detectors: only counts per lane. loops: only the signals' own loops.",
    ),
    click.option("--detector-range", type=float, metavar="M", help="Metres from the stop line.  [default: 100]"),
    click.option("--weights", metavar="CLASS=N,...", help="Priority by vehicle class, such as bus=10."),
)
protocol = _together(
    click.option(
        "--protocol",
        type=click.Choice(["field", "paper"]),
        default="field",
        show_default=True,
        help="field keeps the network's own clearances; paper follows the G2P paper.",
    ),
    settings,
    min_green,
    max_red,
    constraints,
)
backend = click.option(
    "--backend", type=click.Choice(["sumo", "cityflow"]), help="The simulator.  [default: the scenario's]"
)
begin = click.option(
    "--begin",
    metavar="TIME",
    callback=_read_with(read_time),
    help="The start on the scenario's clock: seconds, or 7:30.",
)
end = click.option("--end", metavar="TIME", callback=_read_with(read_time), help="The end on the scenario's clock.")
warmup = click.option(
    "--warmup",
    metavar="S",
    callback=_read_with(read_duration),
    help="Leave the first S seconds out of the results.  [default: a built scenario's own, or 0]",
)
signals = click.option("--signals", metavar="ID,...", multiple=True, callback=ids, help="Control only these signals.")
seed = click.option("--seed", type=int, metavar="N", help="The random seed.  [default: the scenario's]")
routes = click.option(
    "--routes",
    type=click.Choice(["free", "fixed"]),
    help="fixed: the same routes under every alternative.  [default: free]",
)
replay_window = click.option(
    "--replay-window", metavar="BEGIN-END", help="What the page replays, on the scenario's clock, such as 7:30-7:40."
)
jobs = click.option("--jobs", type=int, metavar="N", help="Runs at once.  [default: one per core]")
cluster = click.option("--cluster", metavar="ADDRESS", help="Run on this Dask scheduler.")
reading_counts = _together(
    click.option("--clock", type=int, metavar="12|24", help="The clock of counts whose times have no AM or PM."),
    click.option("--day-first", is_flag=True, help="In the counts, 3/4/2026 is the 3rd of April."),
    click.option(
        "--class", "classes", multiple=True, metavar="NAME=truck", callback=_named, help="What a counted class is."
    ),
    click.option("--arm", "arms", multiple=True, metavar="A=north", callback=_named, help="Where a counted arm lies."),
)
units = click.option(
    "--units",
    type=click.Choice(["us", "si"], case_sensitive=False),
    help="Feet and mph, or metres and km/h, in what is read by people.  [default: a Synchro file's, or si]",
)
as_json = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")


def as_arguments(options: dict[str, Any]) -> dict[str, Any]:
    """A command's options as the arguments of its function. Says so if that will fall back on the demo."""
    for key in ("min_green", "max_red", "order", "max_green", "sensing", "detector_range", "weights", "episodes"):
        value = options.pop(key, None)
        if value is None:
            continue
        is_the_recipes = key == "episodes"
        if key in options["settings"]:
            outcome = "The first is used" if is_the_recipes else "The protocol takes the first"
            warn(f"Both --{key.replace('_', '-')} and --set {key} are given. {outcome}: {value}")
        options["settings"][key if is_the_recipes else f"protocol.{key}"] = value
    if options.get("sumo_options"):
        from g2ptool.formats.sumo.options import parse_arguments, repeated_in

        for name, last in repeated_in(options["sumo_options"]).items():
            _warn_of_repeat(f"SUMO's --{name}", last)
        for name in ("begin", "end", "seed"):
            if options.get(name) is not None and name in parse_arguments(options["sumo_options"]):
                warn(f"--{name} is given both before and after `--`. The first is used: {options[name]:.10g}")
    if options["scenario"] in (None, ()) and options["net"] is None and not options["demand"]:
        click.echo("No scenario given: using the bundled demo, an arterial with three signals.", err=True)
    return options
