"""A corridor's time-space diagram, with the planned lights and the green bands."""

import math
from collections.abc import Mapping, Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from g2ptool.model.lights import GREEN, YELLOW
from g2ptool.optimizer.bands import BandRoute, StopLine, band_of, times_showing
from g2ptool.reports.charts import chart, shortened
from g2ptool.timing.sheets.programs import Pattern

COLOURS = {GREEN: "#7FD4BB", YELLOW: "#E69F00"}
RED, BANDS = "#C1272D", ("#0072B2", "#CC79A7")
BAR = 3.5  # points


@chart
def time_space(ways: Sequence[BandRoute], plan: Pattern, names: Mapping[str, str], *, seconds: float) -> Figure:
    """The first way runs upwards. Each way's lights lie on the side from which it comes."""
    metres = {line.signal: line.metres for line in ways[0].stop_lines}
    length = max(metres.values())
    figure = Figure((8, min(2.3 + 0.2 * len(metres), 4.4)), layout="constrained")
    axes = figure.subplots()
    apart = 0.014 * length if len(ways) > 1 else 0.0
    timings = {signal: plan.timing(signal) for signal in plan.timed_signals}
    for way, colour, side in zip(ways, BANDS, (-1, 1), strict=False):
        for line in way.stop_lines:
            _draw_lights(axes, line, plan, height=metres[line.signal] + side * apart, seconds=seconds)
        band = band_of(way, plan.timed_signals, timings)
        label = f"{way.name.capitalize()}: " + (f"a band of {band.width:g} s" if band else "no common cycle")
        axes.fill([], [], color=colour, alpha=0.3, label=label.replace("a band of 0 s", "no band"))
        if band and band.width:
            cycle = max(plan.timed_signals[each].cycle(timings[each]) for each in metres)
            heights = [metres[line.signal] for line in way.stop_lines]
            for number in range(-math.ceil(way.stop_lines[-1].seconds / cycle) - 2, math.ceil(seconds / cycle) + 1):
                first = [band.start + number * cycle + line.seconds for line in way.stop_lines]
                axes.fill_betweenx(heights, first, [time + band.width for time in first], color=colour, alpha=0.3, lw=0)
    axes.set(xlim=(0, seconds), ylim=(-0.06 * length, 1.06 * length), xlabel="Seconds from time 0")
    labels = [f"{shortened(names[signal], 30)}, {at:.0f} m" for signal, at in metres.items()]
    axes.set_yticks(_kept_apart(list(metres.values()), least=0.062 * length), labels)
    axes.tick_params(axis="y", length=0, labelsize=8)
    figure.legend(loc="outside upper right", ncols=2)
    return figure


def _draw_lights(axes: Axes, line: StopLine, plan: Pattern, *, height: float, seconds: float) -> None:
    if not ((timed := plan.timed_signals.get(line.signal)) and timed.plan.is_coordinated):
        axes.hlines(height, 0, seconds, "#bbbbbb", linewidth=BAR)
        return
    timing = plan.timing(line.signal)
    cycle = timed.cycle(timing)
    starts = [timing.offset + number * cycle for number in range(-2, math.ceil(seconds / cycle) + 1)]
    axes.hlines(height, 0, seconds, RED, linewidth=BAR)
    for letters in (YELLOW, GREEN):
        shown = [(at + a, at + b) for at in starts for a, b in times_showing(timed, timing, line.movement, letters)]
        axes.hlines([height] * len(shown), [a for a, _ in shown], [b for _, b in shown], COLOURS[letters], lw=BAR)


def _kept_apart(heights: list[float], *, least: float) -> list[float]:
    """The labels of close signals move apart, as far as the diagram has room."""
    least = min(least, heights[-1] / (len(heights) - 1))
    moved = list(heights)
    for place in range(1, len(moved) - 1):
        moved[place] = max(moved[place], moved[place - 1] + least)
    for place in range(len(moved) - 2, 0, -1):
        moved[place] = min(moved[place], moved[place + 1] - least)
    return moved
