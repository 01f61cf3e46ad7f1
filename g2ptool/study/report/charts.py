"""The report's figures, as SVG text. Colours are safe for colour-blind readers, and never the only cue."""

import io
import re
from collections.abc import Callable
from functools import wraps
from itertools import cycle, pairwise, zip_longest
from typing import Any, ParamSpec

import matplotlib
import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from g2ptool.converters.to_map import Drawing
from g2ptool.model.lights import PERMITTED, PROTECTED, YELLOW
from g2ptool.model.network import Network
from g2ptool.study.jobs import SERIES_STEP, TIMELINE_SPAN
from g2ptool.study.summary import Figures, mean_of

PALETTE = ("#555555", "#E69F00", "#009E73", "#CC79A7", "#0072B2", "#D55E00", "#56B4E9")  # after Okabe and Ito
LIGHTS = {"protected green": (PROTECTED, "#00694C"), "gives way": (PERMITTED, "#7FD4BB"), "yellow": (YELLOW, "#E69F00")}
_STYLE: Any = {
    "svg.fonttype": "none",
    "svg.hashsalt": "g2ptool",
    "text.parse_math": False,
    "font.size": 9,
    "font.sans-serif": ["DejaVu Sans", "Helvetica", "Arial"],
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
}
_Arguments = ParamSpec("_Arguments")


def chart(draw: Callable[_Arguments, Figure]) -> Callable[_Arguments, str]:
    @wraps(draw)
    def as_svg(*arguments: _Arguments.args, **options: _Arguments.kwargs) -> str:
        text = io.StringIO()
        with matplotlib.rc_context(_STYLE):
            draw(*arguments, **options).savefig(
                text, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type"))
            )
        svg = text.getvalue()
        return re.sub(
            r' target="_blank"|<g id="\w+_\d+"', lambda m: "<g" * m[0].startswith("<"), svg[svg.index("<svg") :]
        )

    return as_svg


def shortened(text: str, most: int = 34) -> str:
    return text if len(text) <= most else f"{text[: most // 2 - 1]}…{text[-most // 2 :]}"


def _styles(figures: Figures) -> dict[str, dict[str, Any]]:
    lines = zip(figures.controllers, cycle(PALETTE), cycle(("--", "-.", ":", (0, (5, 1)), "-")), strict=False)
    return {name: {"color": colour, "linestyle": dashes, "label": shortened(name)} for name, colour, dashes in lines}


@chart
def delay_by_seed(figures: Figures) -> Figure:
    figure = Figure((8, 0.9 + 0.38 * len(figures.controllers)), layout="constrained")
    axes = figure.subplots()
    for row, (name, style) in enumerate(_styles(figures).items()):
        delays = [
            delay for record in figures.records(name).values() if (delay := record["results"]["avg_delay"]) is not None
        ]
        axes.barh(row, mean_of(delays) or 0, 0.6, color=style["color"], alpha=0.45)
        axes.plot(delays, [row] * len(delays), "|", color="black", markersize=10)
    axes.set_yticks(range(len(figures.controllers)), map(shortened, figures.controllers))
    axes.set_xlabel("Average delay (s per vehicle). Bars are means, and marks are single seeds.")
    axes.invert_yaxis()
    return figure


@chart
def change_map(figures: Figures, controller: str, network: Network, drawing: Drawing) -> Figure:
    rows = list(zip(figures.places, figures.by_place[controller], strict=True))
    changes = [abs(row["delay_change"]) for place, row in rows if place.level == "approach" and row["delay_change"]]
    reach = max(5.0, float(np.percentile(changes or [0], 90)))
    colours = ScalarMappable(Normalize(-reach, reach), "RdYlBu_r")
    extent = np.ptp(np.concatenate(drawing.roads), axis=0) + 1
    figure = Figure((8, float(np.clip(7 * extent[1] / extent[0], 3, 9))), layout="constrained")
    axes = figure.subplots()
    crowded = len(drawing.signals) > 60
    axes.add_collection(LineCollection(drawing.roads, colors="#c4c4c4", linewidths=0.8))
    for place, row in rows:
        colour = "white" if row["delay_change"] is None else colours.to_rgba(row["delay_change"])
        if place.level == "approach" and row["delay_change"] is not None:
            movement = network.movements[place.movements[0]]
            shape = np.array(drawing.lanes[movement.links[0].from_lane])
            nearer_half = np.vstack(
                [shape[-2:].mean(axis=0) if len(shape) == 2 else shape[len(shape) // 2 - 1], shape[len(shape) // 2 :]]
            )
            axes.plot(*nearer_half.T, color=colour, linewidth=2 if crowded else 3.5, solid_capstyle="butt")
        elif place.level == "junction" and place.signal in drawing.signals:
            link, at = f"#junction-{place.signal + 1}", drawing.signals[place.signal]
            axes.scatter(
                *at, s=45 if crowded else 210, color=colour, edgecolors="black", linewidths=0.6, zorder=3
            ).set_urls([link])
            if not crowded:
                dark = row["delay_change"] is not None and abs(row["delay_change"]) > 0.65 * reach
                axes.text(
                    *at,
                    str(place.signal + 1),
                    ha="center",
                    va="center",
                    size=7.5,
                    color="white" if dark else "black",
                    url=link,
                    zorder=4,
                )
    axes.set_aspect("equal", "datalim")
    axes.autoscale_view()
    axes.set_axis_off()
    figure.colorbar(colours, ax=axes, shrink=0.8, aspect=30, extend="both", label="Change in delay (s)")
    return figure


@chart
def queues_over_time(figures: Figures) -> Figure:
    figure = Figure((8, 3), layout="constrained")
    axes = figure.subplots()
    for name, style in _styles(figures).items():
        means = [
            mean_of(values) for values in zip_longest(*(r["series"]["queue"] for r in figures.records(name).values()))
        ]
        axes.plot((np.arange(len(means)) + 0.5) * SERIES_STEP / 60, np.array(means, float), **style)
    axes.set(xlabel="Minutes", ylabel="Halted vehicles heading for a signal", ylim=(0, None))
    figure.legend(loc="outside right upper")
    return figure


@chart
def demand_sweep(figures: Figures) -> Figure:
    figure = Figure((8, 3.2), layout="constrained")
    delay, backlog = figure.subplots(1, 2)
    for name, style in _styles(figures).items():
        rows = [figures.overall[name, scale] for scale in figures.scales]
        means = np.array([row["metrics"]["delay"]["mean"] for row in rows], float)
        delay.plot(figures.scales, means, **style)
        for scale, mean, row in zip(figures.scales, means, rows, strict=True):
            delay.plot(scale, mean, "o" if row["queues_bounded"] else "x", color=style["color"])
        records = figures.records(name, figures.scales[-1]).values()
        held = [mean_of(values) for values in zip_longest(*(record["series"]["backlog"] for record in records))]
        backlog.plot(np.arange(len(held)) * SERIES_STEP / 60, np.array(held, float), **style | {"label": None})
    delay.set(xlabel="Demand factor (a cross: queues keep growing)", ylabel="Average delay (s)", ylim=(0, None))
    backlog.set(
        xlabel=f"Minutes, at {figures.scales[-1]:g} times the demand", ylabel="Vehicles driving or waiting to enter"
    )
    figure.legend(loc="outside right upper")
    return figure


@chart
def timeline(figures: Figures, controllers: list[str], signal: int, network: Network) -> Figure:
    in_use = [
        place
        for place, row in zip(figures.places, figures.by_place[controllers[0]], strict=True)
        if place.signal == signal and place.level in ("movement", "crossing") and row["count"]
    ][:24]
    figure = Figure((8, 1.2 + 0.17 * len(in_use)), layout="constrained")
    panels = figure.subplots(1, len(controllers), sharey=True, squeeze=False)[0]
    for axes, name in zip(panels, controllers, strict=True):
        logged = figures.records(name).get(1, {}).get("timeline", [])
        changes = [(time - logged[0][0], state) for time, owner, state in logged if owner == network.signals[signal].id]
        spells = list(pairwise([*changes, (TIMELINE_SPAN, "")]))
        for row, place in enumerate(in_use):
            light = network.movements[place.movements[0]].links[0].light
            for letters, colour in LIGHTS.values():
                bars = [(start, end - start) for (start, state), (end, _) in spells if state[light] in letters]
                axes.broken_barh(bars, (row - 0.4, 0.8), color=colour, linewidth=0)
        axes.set(title=shortened(name), xlabel="Seconds", xlim=(0, TIMELINE_SPAN))
    panels[0].set_yticks(range(len(in_use)), [shortened(place.name, 44) for place in in_use], size=7)
    panels[0].invert_yaxis()
    keys = [Patch(color=colour, label=label) for label, (_, colour) in LIGHTS.items()]
    figure.legend(
        handles=[*keys, Patch(facecolor="white", edgecolor="#888888", label="red")], loc="outside lower center", ncols=4
    )
    return figure
