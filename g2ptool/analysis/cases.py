"""One alternative in one period, analysed."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import cast

from g2ptool.analysis.checks import Finding, findings_in
from g2ptool.analysis.settings import AnalysisSettings
from g2ptool.analysis.table import Row, factors_of, rows_of
from g2ptool.capacity.area import Area, analysed
from g2ptool.capacity.inputs import Edition
from g2ptool.model.units import UnitSystem

ADAPTIVE = "the HCM has no method for adaptive control"


@dataclass(frozen=True, kw_only=True)
class AnalysedCase:
    period: str
    alternative: str
    what_ifs: str = ""
    """In words."""
    rows: list[Row]
    factors: list[Row]
    findings: list[Finding]
    notes: list[str]
    units: UnitSystem
    """Those of the user's file."""

    @property
    def junctions(self) -> list[Row]:
        return [row for row in self.rows if row["level"] == "junction"]


def analysed_case(area: Area, settings: AnalysisSettings, *, period: str = "", alternative: str = "") -> AnalysedCase:
    results = analysed(area, edition=cast(Edition, settings.edition), progression=settings.progression)
    case = {"period": period, "alternative": alternative}
    return AnalysedCase(
        period=period,
        alternative=alternative,
        rows=[case | row for result in results for row in rows_of(result)],
        factors=[case | row for result in results for row in factors_of(result)],
        findings=findings_in(area, results, settings),
        notes=list(area.notes),
        units=area.units,
    )


def under_adaptive_control(area: Area, signals: Sequence[str] | None) -> Area:
    """At these signals, or at all. Their plans do not run, so those are not checked either."""
    controlled = [each for each in area.controllers if signals is None or each.id in signals]
    return replace(
        area,
        controllers=[each for each in area.controllers if not any(each is other for other in controlled)],
        outside={**area.outside, **{site: ADAPTIVE for each in controlled for site in each.sites}},
    )
