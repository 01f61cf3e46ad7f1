"""The engineering model: all that an engineer knows of a study area, free of any simulator and any file format."""

from dataclasses import dataclass

from g2ptool.model.junctions import Junction
from g2ptool.model.volumes import Volumes


@dataclass(frozen=True, kw_only=True)
class EngineeringModel:
    junctions: tuple[Junction, ...]
    volumes: Volumes | None = None
    """None where the demand was not made from counts."""
