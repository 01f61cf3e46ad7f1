"""``scenario.model.json``: the engineering model that a built scenario stores beside its network."""

import json
from pathlib import Path

from pydantic import BaseModel, ConfigDict, ValidationError

from g2ptool.errors import InputError
from g2ptool.model.engineering import EngineeringModel

FORMAT_VERSION = 1

_KEYS = {
    "format_version": "format_version",
    "model": "study_area",
    # Junctions
    "junctions": "junctions",
    "id": "id",
    "control": "control",
    "signal": "signal_id",
    "approaches": "approaches",
    "approach": "approach",
    "crossings": "crossings",
    "road": "road_id",
    "street": "street_name",
    "direction": "bound",
    "length": "length_m",
    "speed": "speed_m_per_s",
    "grade": "grade_percent",
    "lane_groups": "lane_groups",
    "width": "lane_width_m",
    "ideal_flow": "ideal_flow_per_lane_hour",
    "given_flow": "saturation_flow_per_hour",
    "detectors": "detectors",
    "setback": "setback_m",
    "movements": "movements",
    "turn": "turn",
    "to_road": "exit_road_id",
    "lanes": "lane_ids",
    "bay_length": "storage_m",
    "taper": "taper_m",
    "has_priority": "priority",
    # Volumes
    "volumes": "volumes",
    "start": "start_s",
    "junction": "junction_id",
    "way": "road_ids",
    "rates": "hourly_rate_by_quarter",
    "shares": "class_shares",
    "peak_hour_factor": "peak_hour_factor",
    "growth": "growth_factor",
}
"""The file's key for each of the model's fields. A field may be renamed freely; a key only with a new version."""


class _ModelFile(BaseModel):
    model_config = ConfigDict(alias_generator=_KEYS.__getitem__, populate_by_name=True, allow_inf_nan=False)

    format_version: int
    model: EngineeringModel


def write_model(path: Path, model: EngineeringModel) -> None:
    stored = _ModelFile(format_version=FORMAT_VERSION, model=model)
    path.write_text(stored.model_dump_json(by_alias=True, indent=1), encoding="utf-8")


def read_model(path: Path) -> EngineeringModel:
    try:
        stored = json.loads(path.read_bytes())
        if stored["format_version"] > FORMAT_VERSION:
            raise InputError(f"{path} was written by a later release of g2ptool. Install that.")
        return _ModelFile.model_validate(stored).model
    except ValidationError as error:
        first = error.errors()[0]
        problem = f"{'.'.join(map(str, first['loc']))}: {first['msg']}"
    except (ValueError, KeyError, TypeError):
        problem = "it is not the JSON that g2ptool wrote"
    raise InputError(f"{path} is damaged ({problem}). Build the scenario again.")
