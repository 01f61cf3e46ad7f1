"""The engineering model: all that an engineer knows of a study area, free of any simulator and any file format."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from g2ptool.model.junctions import Junction
from g2ptool.model.plans.plan import SignalPlan
from g2ptool.model.volumes import Volumes


@dataclass(frozen=True, kw_only=True)
class EngineeringModel:
    junctions: tuple[Junction, ...]
    plans: Mapping[str, SignalPlan] = field(default_factory=dict)
    """By signal id."""
    volumes: Volumes | None = None
    """None where the demand was not made from counts."""
