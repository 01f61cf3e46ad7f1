"""``scenario.model.json``: the engineering model that a built scenario stores beside its network."""

import json
from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ConfigDict, ValidationError

from g2ptool.errors import InputError
from g2ptool.formats.plan_origin import Origin, as_text
from g2ptool.model.junctions import Junction
from g2ptool.model.plans.ring_plan import RingPlan
from g2ptool.model.plans.rules import TimingRules
from g2ptool.model.volumes import Volumes

FORMAT_VERSION = 2

_KEYS = {
    "format_version": "format_version",
    "plans": "signal_plans",
    "plan": "plan",
    "checksum": "program_checksum",
    # The agency's rules
    "rules": "timing_rules",
    "min_splits": "min_split_s_by_phase",
    "fixed_in_sequence": "phases_fixed_in_sequence",
    "is_master": "master",
    "is_locked": "locked",
    "zone": "zone",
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


_CONFIG = ConfigDict(alias_generator=_KEYS.__getitem__, populate_by_name=True, allow_inf_nan=False)


class _SignalsPlan(BaseModel):
    model_config = _CONFIG

    plan: dict[str, Any]
    """As ``StoredPlan`` has it."""
    checksum: str


class ModelFile(BaseModel):
    model_config = _CONFIG

    format_version: int
    junctions: tuple[Junction, ...]
    volumes: Volumes | None
    plans: dict[str, _SignalsPlan]
    """By signal id. Any other signal has only its program."""
    rules: dict[str, TimingRules] | None = None
    """By signal id. Version 1 has none."""


def write_model(
    path: Path,
    junctions: tuple[Junction, ...],
    volumes: Volumes | None,
    plans: Mapping[str, RingPlan],
    rules: Mapping[str, TimingRules],
) -> None:
    """``plans`` have been compiled. They and the ``rules`` go by signal id."""
    origins = {signal: Origin.of(plan) for signal, plan in plans.items()}
    stored = {
        signal: _SignalsPlan(plan=json.loads(text), checksum=checksum) for signal, (text, checksum) in origins.items()
    }
    model = ModelFile(
        format_version=FORMAT_VERSION, junctions=junctions, volumes=volumes, plans=stored, rules=dict(rules)
    )
    path.write_text(model.model_dump_json(by_alias=True, indent=1), encoding="utf-8")


def read_plans(path: Path) -> dict[str, Origin]:
    return {signal: Origin(as_text(each.plan), each.checksum) for signal, each in read_model(path).plans.items()}


def read_model(path: Path) -> ModelFile:
    return _parsed(path.read_bytes(), path)


@lru_cache(maxsize=1)  # a run asks for its plans, its warm-up and its junctions
def _parsed(content: bytes, path: Path) -> ModelFile:
    try:
        stored = json.loads(content)
        if stored["format_version"] > FORMAT_VERSION:
            raise InputError(f"{path} was written by a later release of g2ptool. Install that.")
        return ModelFile.model_validate(stored)
    except ValidationError as error:
        first = error.errors()[0]
        problem = f"{'.'.join(map(str, first['loc']))}: {first['msg']}"
    except (ValueError, KeyError, TypeError):
        problem = "it is not the JSON that g2ptool wrote"
    raise InputError(f"{path} is damaged ({problem}). Build the scenario again.")
