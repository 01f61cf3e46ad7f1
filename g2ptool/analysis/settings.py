"""The agency's constants for an analysis. Lengths are in metres, and times in seconds."""

from collections.abc import Mapping
from dataclasses import dataclass, fields

from g2ptool.errors import InputError, suggest
from g2ptool.model.units import FOOT, MILE_PER_HOUR
from g2ptool.settings import field_names, with_values


@dataclass(frozen=True, kw_only=True)
class AnalysisSettings:
    edition: int = 7
    """Of the Highway Capacity Manual. The 6th differs only for left turns out of a side street with a stop sign."""
    progression: bool = True
    """Whether arrivals follow from the signal before. If not, they are random."""
    reaction_time: float = 1.0
    deceleration: float = 10 * FOOT
    vehicle_length: float = 20 * FOOT
    speed_margin: float = 0.0
    """By which through traffic is faster than its speed limit, in m/s."""
    turn_speed: float = 25 * MILE_PER_HOUR
    """The most at which a turn with a phase of its own comes up and crosses, in m/s."""
    start_delay: float = 0.0
    """Of the traffic that gets green next. It is taken off the all-red."""
    min_yellow: float = 3.0
    walking_speed: float = 3.5 * FOOT
    min_walk: float = 4.0


def analysis_settings(values: Mapping[str, object]) -> AnalysisSettings:
    known = field_names(AnalysisSettings())
    if unknown := [key for key in values if key not in known]:
        raise InputError(
            f"An analysis has no setting {unknown[0]!r}.{suggest(unknown[0], known)} It has: {', '.join(known)}."
        )
    settings = with_values(AnalysisSettings(), values)
    if settings.edition not in (6, 7):
        raise InputError(f"edition must be 6 or 7, not {settings.edition}.")
    for each in fields(settings):
        value, must_be_positive = (
            getattr(settings, each.name),
            each.name in ("deceleration", "turn_speed", "walking_speed"),
        )
        if value < 0 or (must_be_positive and not value):
            raise InputError(f"{each.name} must be {'over 0' if must_be_positive else '0 or more'}, not {value:g}.")
    if settings.walking_speed > 2 or settings.deceleration > 6:
        raise InputError("walking_speed and deceleration are in metres: 3.5 ft/s is 1.07, and 10 ft/s² is 3.05.")
    if settings.speed_margin > 4.5 or settings.turn_speed > 14:
        raise InputError("speed_margin and turn_speed are in m/s: 7 mph is 3.1, and 20 mph is 8.9.")
    return settings
