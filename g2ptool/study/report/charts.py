"""The report's figures, as SVG text."""

from itertools import cycle, zip_longest
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MultipleLocator

from g2ptool.model.clock import time_of_day
from g2ptool.reports.charts import PALETTE, chart, shortened_apart
from g2ptool.study.record import SERIES_STEP
from g2ptool.study.summary import Figures, mean_of


def _styles(figures: Figures) -> dict[str, dict[str, Any]]:
    lines = zip(figures.controllers, cycle(PALETTE), cycle(("--", "-.", ":", (0, (5, 1)), "-")), strict=False)
    labels = shortened_apart(figures.controllers)
    return {name: {"color": colour, "linestyle": dashes, "label": labels[name]} for name, colour, dashes in lines}


def _start(figures: Figures) -> float:
    """The time of day at which measuring began, in seconds."""
    about = figures.cases[figures.baseline].about
    return about["begin"] + about["warmup"] + figures.clock_shift


def _with_clock_times(axes: Axes) -> None:
    span = float(np.ptp(axes.get_xlim()))
    step = next((60 * minutes for minutes in (1, 2, 5, 10, 15, 30, 60, 180) if span <= 400 * minutes), span / 6)
    axes.xaxis.set_major_locator(MultipleLocator(step))
    axes.xaxis.set_major_formatter(lambda seconds, _: time_of_day(seconds))


@chart
def delay_by_seed(figures: Figures) -> Figure:
    figure = Figure((8, 0.7 + 0.3 * len(figures.controllers)), layout="constrained")
    axes = figure.subplots()
    for row, (name, style) in enumerate(_styles(figures).items()):
        delays = [
            delay for record in figures.records(name).values() if (delay := record["results"]["avg_delay"]) is not None
        ]
        axes.barh(row, mean_of(delays) or 0, 0.6, color=style["color"], alpha=0.45)
        axes.plot(delays, [row] * len(delays), "|", color="black", markersize=10)
    axes.set_yticks(range(len(figures.controllers)), list(shortened_apart(figures.controllers).values()))
    axes.set_xlabel("Average delay (s per vehicle). Bars are means, and marks are single seeds.")
    axes.invert_yaxis()
    return figure


@chart
def queues_over_time(figures: Figures) -> Figure:
    figure = Figure((8, 2.6), layout="constrained")
    axes = figure.subplots()
    for name, style in _styles(figures).items():
        means = [
            mean_of(values) for values in zip_longest(*(r["series"]["queue"] for r in figures.records(name).values()))
        ]
        axes.plot(_start(figures) + (np.arange(len(means)) + 0.5) * SERIES_STEP, np.array(means, float), **style)
    axes.set(ylabel="Halted vehicles heading for a signal", ylim=(0, None))
    _with_clock_times(axes)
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
        backlog.plot(
            _start(figures) + np.arange(len(held)) * SERIES_STEP, np.array(held, float), **style | {"label": None}
        )
    delay.set(xlabel="Demand factor (a cross: queues keep growing)", ylabel="Average delay (s)", ylim=(0, None))
    backlog.set(xlabel=f"At {figures.scales[-1]:g} times the demand", ylabel="Vehicles driving or waiting to enter")
    _with_clock_times(backlog)
    figure.legend(loc="outside right upper")
    return figure
