"""Each case's capacity table, which a study stores to set beside its runs."""

import logging
from collections.abc import Sequence
from typing import Any

from g2ptool.analysis.cases import analysed_case
from g2ptool.analysis.settings import AnalysisSettings, analysis_settings
from g2ptool.capacity.from_scenario import FAILURES, area_of_scenario
from g2ptool.formats.sumo.scenario import SumoScenario
from g2ptool.study.design import Case
from g2ptool.study.manifest import main_scale_of
from g2ptool.study.spec import StudySpec

KEPT = ("junction", "approach", "lane_group", "flow", "capacity", "volume_to_capacity", "delay", "los", "queue_95")

logger = logging.getLogger(__name__)


def capacity_tables(spec: StudySpec, cases: Sequence[Case]) -> list[list[dict[str, Any]]]:
    """For each case, its lane groups that have a delay. Only a timing plan on SUMO, at its own demand, has any."""
    settings = analysis_settings(spec.analysis)
    return [_table_of(case, settings) if main_scale_of(spec.scale) == 1 else [] for case in cases]


def _table_of(case: Case, settings: AnalysisSettings) -> list[dict[str, Any]]:
    scenario, retiming = case.loaded.scenario, case.job.retiming
    if case.job.run.adaptive or not isinstance(scenario, SumoScenario):
        return []
    try:
        analysed = analysed_case(area_of_scenario(scenario, retiming.plans if retiming else None), settings)
    except FAILURES as error:
        logger.warning("The study goes on without a capacity table for %s: %s", case.alternative, error)
        return []
    groups = (row for row in analysed.rows if row["level"] == "lane group" and row["delay"] is not None)
    return [{key: row[key] for key in (*KEPT, "arrivals_on_green")} for row in groups]
