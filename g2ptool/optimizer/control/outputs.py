"""From a tuned controller and its proof to the finding, the summary and the report."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from g2ptool.errors import first_few
from g2ptool.model.units import UNITS
from g2ptool.optimizer.control.brief import ControlBrief
from g2ptool.optimizer.control.trials import Setup
from g2ptool.optimizer.outputs import FORMAT_VERSION, in_period, warnings_of_the_proof
from g2ptool.optimizer.problem import MORE_DEMAND, Objective
from g2ptool.optimizer.verdict import AIMS, Comparison, Verdict
from g2ptool.outputs import write_json
from g2ptool.reports.charts import PALETTE, chart
from g2ptool.reports.templates import templates
from g2ptool.settings import shown
from g2ptool.study.finding import side_effects
from g2ptool.study.whole import WholeStudy
from g2ptool.study.words import sensing_of, settings_in_words

SIGNALS_NAMED = 8


@dataclass(frozen=True, kw_only=True)
class Tuning:
    brief: ControlBrief
    objective: Objective
    best: Setup
    equip: int | None
    order: Sequence[str]
    """The candidates, from the most useful on. Empty unless signals were chosen."""
    curve: Sequence[Mapping[str, Any]]
    gain_of_the_settings: Comparison | None
    search_runs: int
    verdicts: Sequence[Verdict]
    """By period."""

    @property
    def improved(self) -> bool:
        """One set of sensors and settings serves the whole day, so it must prove better in every period."""
        return not any(verdict.objection for verdict in self.verdicts)


def write_summary(tuning: Tuning, proof: WholeStudy, folder: Path, *, about: Mapping[str, Any]) -> dict[str, Any]:
    """Returns what ``summary.json`` holds."""
    by_period = list(zip(proof.periods, tuning.verdicts, strict=True))
    finding = [in_period(proof, figures.period, text) for figures, verdict in by_period for text in verdict.sentences()]
    if len(by_period) > 1 and not tuning.improved:
        finding.insert(0, "Keep the existing plan: the tuned controller does not prove better in every period.")
    finding += [*_signals_in_words(tuning, proof), *_settings_in_words(tuning, proof)]
    for figures in proof.periods:
        effects = side_effects(figures, proof.corridor_rows[figures.period], proof.names)
        finding += [in_period(proof, figures.period, text) for text in effects]
    periods = [
        {
            "name": figures.period,
            "improved": not verdict.objection,
            "proof": asdict(verdict) | {"gridlocked": list(verdict.gridlocked)},
        }
        for figures, verdict in by_period
    ]
    summary = {
        "format_version": FORMAT_VERSION,
        **about,
        "improved": tuning.improved,
        "finding": finding,
        "warnings": warnings_of_the_proof(proof),
        "report_units": proof.manifest.units,
        "controller": tuning.brief.name,
        "settings": {**tuning.brief.given, **tuning.best.settings},
        "tuned_settings": dict(tuning.best.settings),
        "gain_of_the_settings": tuning.gain_of_the_settings,
        "signals": list(tuning.best.signals),
        "signals_in_order": [{"id": signal, "name": proof.names[signal]} for signal in tuning.order],
        "gain_by_number_of_signals": list(tuning.curve),
        "search_runs": tuning.search_runs,
        "periods": periods,
    }
    write_json(folder / "summary.json", summary)
    return summary


def _gain(comparison: Mapping[str, Any]) -> float:
    """As a share of what there was."""
    return -(comparison["difference"]["relative"] or 0.0)


def _signals_in_words(tuning: Tuning, proof: WholeStudy) -> Iterator[str]:
    chosen, candidates = tuning.best.signals, tuning.brief.candidates
    if not tuning.order:
        yield f"Signals controlled: {len(chosen)} of {len(tuning.brief.cases[0].loaded.scenario.network.signals)}."
        return
    listed = first_few([proof.names[signal] for signal in chosen], SIGNALS_NAMED, "; ")
    start = "Equip" if tuning.improved else "It was tried at"
    yield f"{start} {len(chosen)} of the {len(candidates)} signals that can be controlled: {listed}."
    if len(chosen) < min(tuning.equip or 0, len(candidates)):
        yield f"That is fewer than the {tuning.equip} allowed, as more gained nothing in the search."
    at = {point["signals"]: point for point in tuning.curve}
    own, of_all = at[len(chosen)], at[len(candidates)]
    if len(chosen) < len(candidates):
        aim, unit, digits = AIMS[tuning.objective]
        is_a_share = 0 < _gain(own) < _gain(of_all)
        share = f" So the choice gives {_gain(own) / _gain(of_all):.0%} of the whole gain." if is_a_share else ""
        yield (
            f"With all {len(candidates)} controlled, {aim} would be {of_all['new']:.{digits}f} {unit}, against "
            f"{own['new']:.{digits}f} with this choice, on {own['difference']['seeds']} seeds.{share}"
        )


def _settings_in_words(tuning: Tuning, proof: WholeStudy) -> Iterator[str]:
    name, gain = tuning.brief.name, tuning.gain_of_the_settings
    yield f"It runs with {sensing_of(proof.periods[0].cases[tuning.brief.tuned_name].about['protocol'])}."
    if gain is None:
        yield f"The settings of {name} stay as they were, as the search found none that is clearly better."
        return
    aim, unit, digits = AIMS[tuning.objective]
    changed = ", ".join(f"{key}={shown(value)}" for key, value in tuning.best.settings.items())
    unclear = ", which they cannot tell from no change" if gain["difference"]["verdict"] == "unclear" else ""
    yield (
        f"The search set {changed}. On {gain['difference']['seeds']} other seeds, that takes {aim} under {name} from "
        f"{gain['existing']:.{digits}f} to {gain['new']:.{digits}f} {unit}{unclear}."
    )


@chart
def _gain_against_number(tuning: Tuning) -> Figure:
    figure = Figure((7, 3), layout="constrained")
    axes = figure.subplots()
    axes.axhline(0, color=PALETTE[0], linewidth=0.6)
    numbers = [point["signals"] for point in tuning.curve]
    axes.plot([0, *numbers], [0, *map(_gain, tuning.curve)], "o-", color=PALETTE[4], markersize=4)
    for point in (each for each in tuning.curve if each["difference"]["low"] is not None and each["existing"]):
        ends = (-point["difference"][key] / point["existing"] for key in ("low", "high"))
        axes.vlines(point["signals"], *ends, color=PALETTE[4], linewidth=0.8)
    chosen = tuning.curve[numbers.index(len(tuning.best.signals))]
    axes.plot(chosen["signals"], _gain(chosen), "o", color=PALETTE[5], markersize=11, fillstyle="none")
    axes.annotate("Chosen", (chosen["signals"], _gain(chosen)), (9, -14), textcoords="offset points", color=PALETTE[5])
    axes.set(xlabel="Signals controlled", ylabel=f"Cut in {AIMS[tuning.objective][0]}")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    return figure


def write_report(path: Path, summary: Mapping[str, Any], tuning: Tuning, proof: WholeStudy) -> None:
    about = proof.periods[0].cases[tuning.brief.tuned_name].about
    page = templates("g2ptool.optimizer.report", units=UNITS[proof.manifest.units]).get_template("control.html.jinja")
    text = page.render(
        summary=summary,
        study=proof,
        subject=Path(summary["scenario"]).name,
        new=tuning.brief.tuned_name,
        described=f"{about['what_it_does']} {settings_in_words(about, proof.street_names)}",
        aim=AIMS[tuning.objective],
        curve=tuning.curve and _gain_against_number(tuning),
        points={point["signals"]: point for point in tuning.curve},
        more_demand=MORE_DEMAND,
    )
    path.write_text(text, encoding="utf-8", errors="replace")
