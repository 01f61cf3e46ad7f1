"""The calibration's flag on counts that the Highway Capacity Manual's capacity cannot serve."""

import logging
from collections.abc import Sequence
from pathlib import Path

from g2ptool.building.targets import Target
from g2ptool.capacity.area import analysed
from g2ptool.capacity.from_scenario import FAILURES, area_of_scenario, is_on_the_way
from g2ptool.formats.locate import locate
from g2ptool.formats.scenario import read_scenario
from g2ptool.formats.sumo.scenario import SumoScenario

logger = logging.getLogger(__name__)


def flag_over_capacity(targets: Sequence[Target], configuration: Path) -> None:
    """At signals, by the hour's volume and not that of its busiest quarter. ``configuration`` is the built one."""
    loaded = [target for target in targets if target.is_loaded and target.hourly]
    if not loaded:
        return
    scenario = read_scenario(locate(configuration))
    assert isinstance(scenario, SumoScenario)
    try:
        results = analysed(area_of_scenario(scenario, counts_only=True), progression=False)
    except FAILURES as error:
        logger.warning("The counts were not checked against the signals' capacity: %s", error)
        return
    for result in (each for each in results if each.signal):
        for group in result.groups:
            if group.parts and group.volume > group.capacity:
                for target in loaded:
                    if any(is_on_the_way(target.way, result.site, group.entry, each) for each in group.streams):
                        target.mark_over_capacity(group.capacity)
