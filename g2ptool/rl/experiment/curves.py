"""An experiment's learning curves: each agent's mean over the seeds, with a 95% confidence band."""

import textwrap
from collections.abc import Mapping, Sequence
from statistics import fmean, stdev
from typing import NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from g2ptool.measures.statistics import half_width

COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#555555", "#882255")
MARKERS = "os^Dv<>P"  # so that colour is not the only cue
MOST_MARKERS = 12  # on one curve
BAR_SPACING = 0.02  # episodes between the agents' bands, where each has a single point
TITLE_WIDTH = 80  # characters
CLOSE = 0.05  # agents that end within this share of the lowest are shown again, enlarged
ENLARGEMENT = 3  # the least that is worth a second panel


class Curve(NamedTuple):
    """Travel times in seconds. With one seed, the band has no width."""

    episodes: list[int]
    mean: list[float]
    low: list[float]
    high: list[float]

    def second_half(self) -> "Curve":
        first = len(self.episodes) // 2
        return Curve(self.episodes[first:], self.mean[first:], self.low[first:], self.high[first:])


def curve_of(seeds: Sequence[Mapping[int, float]]) -> Curve:
    """From each seed's greedy travel time by episode. The band is Student's interval of the mean."""
    curve = Curve([], [], [], [])
    for episode in sorted(seeds[0]):
        times = [each[episode] for each in seeds]
        mean, half = fmean(times), half_width(stdev(times), len(times)) if len(times) > 1 else 0.0
        curve.episodes.append(episode)
        curve.mean.append(mean)
        curve.low.append(mean - half)
        curve.high.append(mean + half)
    return curve


def draw_curves(curves: Mapping[str, Curve], *, scenario: str, seeds: int) -> Figure:
    whole, enlarged = _whole_range(list(curves.values())), _range_near_means(_close_finishes(curves))
    has_two_panels = whole[1] - whole[0] > ENLARGEMENT * (enlarged[1] - enlarged[0])
    figure = Figure(figsize=(11 if has_two_panels else 7.5, 4.4), layout="constrained")
    panels = figure.subplots(1, 2 if has_two_panels else 1, squeeze=False)[0]
    for axes, limits in zip(panels, (whole, enlarged), strict=False):
        _plot(axes, curves)
        axes.set(xlabel="Episodes", ylim=limits)
    panels[0].set_ylabel("Average travel time, greedy (s)")
    if has_two_panels:
        panels[1].set_title("Enlarged", fontsize="medium")
        later = next(iter(curves.values())).second_half().episodes
        if len(later) > 1:
            panels[1].set_xlim(later[0], later[-1])
    what = f"mean of {seeds} seeds, with its 95% confidence band" if seeds > 1 else "one seed"
    figure.suptitle(textwrap.fill(f"{scenario}: {what}", TITLE_WIDTH), parse_math=False)
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=4, frameon=False)
    return figure


def _plot(axes: Axes, curves: Mapping[str, Curve]) -> None:
    for number, (agent, curve) in enumerate(curves.items()):
        colour, marker = COLOURS[number % len(COLOURS)], MARKERS[number % len(MARKERS)]
        episodes: Sequence[float] = curve.episodes
        if len(episodes) > 1:
            axes.fill_between(episodes, curve.low, curve.high, color=colour, alpha=0.18, linewidth=0)
        else:
            axes.set_xlim(episodes[0] - 0.5, episodes[0] + 0.5)
            episodes = [episodes[0] + BAR_SPACING * (number - (len(curves) - 1) / 2)]
            axes.vlines(episodes, curve.low, curve.high, color=colour, alpha=0.3, linewidth=6)
        every = max(1, len(episodes) // MOST_MARKERS)
        axes.plot(episodes, curve.mean, color=colour, marker=marker, markersize=4, markevery=every, label=agent)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.ticklabel_format(axis="y", useOffset=False)
    axes.spines[["top", "right"]].set_visible(False)


def _close_finishes(curves: Mapping[str, Curve]) -> list[Curve]:
    """The second halves of the curves that end near the lowest."""
    lowest = min(curve.mean[-1] for curve in curves.values())
    return [curve.second_half() for curve in curves.values() if curve.mean[-1] <= lowest * (1 + CLOSE)]


def _whole_range(curves: Sequence[Curve]) -> tuple[float, float]:
    """An axis that holds every band, as far as it is above 0 s."""
    low, high = min(min(curve.low) for curve in curves), max(max(curve.high) for curve in curves)
    margin = 0.05 * (high - low) or 1.0
    return max(low - margin, 0.0), high + margin


def _range_near_means(curves: Sequence[Curve]) -> tuple[float, float]:
    """A band of few seeds can be far wider than the means' whole range, and is then cut."""
    means = [each for curve in curves for each in curve.mean]
    reach = max(max(means) - min(means), 2 * CLOSE * min(means)) / 2
    low, high = _whole_range(curves)
    return max(low, min(means) - reach), min(high, max(means) + reach)
