"""What a study is to compare. A study file holds this, and so do the options of ``compare``."""

import datetime
import re
from typing import Annotated, Any, Literal, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, StringConstraints, model_validator

from g2ptool.limits import (
    LARGEST_FACTOR,
    LATEST_TIME,
    MOST_CASES,
    MOST_FACTORS,
    MOST_FLOW_RATE,
    MOST_OCCUPANTS,
    MOST_SEEDS,
)
from g2ptool.model.clock import read_duration, read_time
from g2ptool.model.units import FOOT, UnitSystem
from g2ptool.model.what_if import Treatment, WhatIf

_Value = TypeVar("_Value")


def _time(value: object) -> object:
    return read_time(str(value)) if isinstance(value, str | datetime.time) else value


def _duration(value: object) -> object:
    return read_duration(str(value)) if isinstance(value, str | datetime.time) else value


def _listed(value: object) -> object:
    return [value] if isinstance(value, str | int | float) else value


def _words(value: object) -> object:
    return value.split() if isinstance(value, str) else value


def _lower(value: object) -> object:
    return value.strip().lower() if isinstance(value, str) else value


def plain_key(key: str) -> str:
    return re.sub(r"[ -]", "_", key.strip().lower())


def _with_plain_keys(table: object) -> object:
    if not isinstance(table, dict):
        return table
    plain = {plain_key(key): value for key, value in table.items()}
    if len(plain) < len(table):
        raise ValueError("a key is given twice, in different spellings. Keep one.")
    return plain


def _for_all_periods(value: object) -> object:
    return value if isinstance(value, dict) else {EVERY_PERIOD: value}


def _trips_by_period(value: object) -> object:
    has_periods = isinstance(value, dict) and all(isinstance(each, dict) for each in value.values())
    return value if has_periods else {EVERY_PERIOD: value}


def _metres(value: object) -> object:
    found = re.fullmatch(r"(\d+(?:\.\d+)?) *(ft|feet|'|m|metres|meters)", str(value).strip().lower())
    if not found:
        raise ValueError(f'give a length with its unit, such as "150 ft" or "45 m", not {value!r}.')
    return float(found[1]) * (1.0 if found[2].startswith("m") else FOOT)


def _treatment(value: object) -> object:
    return re.sub(r"[\s+/_-]+", "-", value.strip().lower()) if isinstance(value, str) else value


EVERY_PERIOD = ""

Text = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1)]
Texts = Annotated[list[Text], BeforeValidator(_listed), Field(min_length=1)]
Time = Annotated[float, BeforeValidator(_time), Field(ge=0, le=LATEST_TIME)]
Duration = Annotated[float, BeforeValidator(_duration), Field(ge=0, le=LATEST_TIME)]
Settings = Annotated[dict[str, Any], BeforeValidator(_with_plain_keys)]
ByPeriod = Annotated[dict[str, _Value], BeforeValidator(_for_all_periods)]
Factor = Annotated[float, Field(gt=0, le=LARGEST_FACTOR)]
Trips = Annotated[float, Field(ge=-MOST_FLOW_RATE, le=MOST_FLOW_RATE)]
Length = Annotated[float, BeforeValidator(_metres), Field(gt=0, le=10_000)]


class StudyTable(BaseModel):
    """Keys may be in any letter case."""

    model_config = ConfigDict(extra="forbid", frozen=True, coerce_numbers_to_str=True, allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _plain(cls, table: object) -> object:
        return _with_plain_keys(table)


class Alternative(StudyTable):
    """What it leaves out is the study's. With no controller or plan, it runs the network's own."""

    name: Text
    controller: ByPeriod[Text] = {}
    plan: ByPeriod[Text] = {}
    scenario: ByPeriod[Text] = {}
    net: Text | None = None
    demand: ByPeriod[Texts] = {}
    signals: Texts | None = None
    settings: Settings = {}
    # The what-ifs, as ``WhatIf`` has them.
    based_on: Text | None = None
    """An earlier alternative, whose what-ifs come before its own."""
    growth: Factor = 1.0
    trips: Annotated[dict[str, dict[Text, Trips]], BeforeValidator(_trips_by_period)] = {}
    lanes: dict[Text, Text] = {}
    storage: dict[Text, Length] = {}
    left_turns: dict[Text, Annotated[Treatment, BeforeValidator(_treatment)]] = {}
    signalize: Annotated[list[Text], BeforeValidator(_listed)] = []

    def what_if(self, period: str) -> WhatIf:
        return WhatIf(
            growth=self.growth,
            trips=self.trips.get(period, self.trips.get(EVERY_PERIOD, {})),
            lanes=self.lanes,
            storage=self.storage,
            left_turns=self.left_turns,
            signalize=tuple(self.signalize),
        )


class Built(Alternative):
    """One whose what-ifs are in its scenario by now."""

    changes: dict[str, str] = {}
    """Those in words, by period."""


class Reference(Alternative):
    """A baseline that the user did not name, and that is in no verdict on those that they did."""


class Period(StudyTable):
    """What it leaves out is the study's."""

    name: Text
    scenario: Text | None = None
    demand: Texts | None = None
    begin: Time | None = None
    end: Time | None = None
    warmup: Duration | None = None
    clock: Time | None = None
    """The time of day at its begin, where the scenario's own clock does not tell that."""


class OnSimulator(Period):
    """The whole study once more, on one simulator. No study file has such a period."""

    backend: str


class NamedCorridor(StudyTable):
    name: Text
    signals: Annotated[Texts, Field(min_length=2)]


class StudySpec(StudyTable):
    title: Text | None = None
    scenario: Text | None = None
    net: Text | None = None
    demand: Texts | None = None
    backend: Annotated[Literal["sumo", "cityflow"], BeforeValidator(_lower)] | None = None
    protocol: Annotated[Literal["field", "paper"], BeforeValidator(_lower)] = "field"
    seeds: Annotated[int, Field(ge=1, le=MOST_SEEDS, strict=True)] = 10
    scale: Annotated[list[Factor], BeforeValidator(_listed), Field(min_length=1, max_length=MOST_FACTORS)] = [1.0]
    begin: Time | None = None
    end: Time | None = None
    warmup: Duration | None = None
    clock: Time | None = None
    signals: Texts | None = None
    routes: Annotated[Literal["free", "fixed"], BeforeValidator(_lower)] = "free"
    replay_window: Text | None = None
    rank_sum: bool = False
    sumo_options: Annotated[list[str], BeforeValidator(_words)] = []
    settings: Settings = {}
    analysis: Settings = {}
    """The agency's constants."""
    units: Annotated[UnitSystem, BeforeValidator(_lower)] | None = None
    alternative: Annotated[list[Alternative], Field(max_length=MOST_CASES)] = []
    period: Annotated[list[Period], Field(max_length=MOST_CASES)] = []
    corridor: Annotated[list[NamedCorridor], Field(max_length=MOST_CASES)] = []
    junctions: dict[str, Text] = {}
    """Names, by signal id."""
    occupancy: Annotated[
        dict[str, Annotated[float, Field(ge=0, le=MOST_OCCUPANTS)]], BeforeValidator(_with_plain_keys)
    ] = {}
    """People per vehicle, by vehicle class."""

    @property
    def periods(self) -> list[Period]:
        """A study that names none has one with no name."""
        return self.period or [Period.model_construct(name=EVERY_PERIOD)]

    def what_ifs(self, alternative: Alternative, period: str) -> list[WhatIf]:
        """Those that change something, in order: first those of the alternatives that it is based on."""
        base = next((each for each in self.alternative if each.name == alternative.based_on), None)
        own = alternative.what_if(period)
        return [*(self.what_ifs(base, period) if base else ()), *([] if own == WhatIf() else [own])]

    def what_ifs_in_words(self, alternative: Alternative, period: str) -> str:
        if isinstance(alternative, Built):
            return alternative.changes.get(period, "")
        return "; ".join(phrase for each in self.what_ifs(alternative, period) for phrase in each.in_words())

    @property
    def has_what_ifs(self) -> bool:
        return any(self.what_ifs(each, period.name) for each in self.alternative for period in self.periods)

    @property
    def seed_numbers(self) -> range:
        return range(1, self.seeds + 1)


class ValidationSpec(StudySpec):
    first_seed: int = 1

    @property
    def seed_numbers(self) -> range:
        return range(self.first_seed, self.first_seed + self.seeds)
