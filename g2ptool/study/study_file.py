"""Reading a study file. Every error names its key, and paths count from the file's folder."""

import re
import tomllib
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from g2ptool.controllers.agents import PRETRAINED, spelled_as_a_path
from g2ptool.controllers.loading import BUILT_IN, is_program_file, resolved, split_settings
from g2ptool.errors import InputError, suggest
from g2ptool.formats.datasets import catalogue
from g2ptool.formats.reading import WESTERN, decoded
from g2ptool.study.spec import EVERY_PERIOD, Alternative, NamedCorridor, Period, StudySpec, StudyTable

LARGEST = 2**20  # bytes
_TABLES: dict[str, type[StudyTable]] = {"alternative": Alternative, "period": Period, "corridor": NamedCorridor}
_COMMON_TYPOS = {
    "\\": " Write paths with / or in 'single quotes'.",
    "\N{LEFT DOUBLE QUOTATION MARK}\N{RIGHT DOUBLE QUOTATION MARK}": ' Use "straight" quotes.',
    "\N{NO-BREAK SPACE}": " It has no-break spaces; type those again.",
}
_PYTHON_FILE = re.compile(r".*\.py(?=:|\s*$)", re.IGNORECASE | re.DOTALL)
_BY_PERIOD = ("controller", "plan", "scenario", "demand", "trips")


def is_study_file(path: object) -> bool:
    return str(path).lower().endswith(".toml")


def read_study(path: Path, *, needs_alternatives: bool = True) -> StudySpec:
    if path.is_file() and path.stat().st_size > LARGEST:
        raise InputError(f"{path} is larger than the limit of {LARGEST // 2**20} MiB for a study file.")
    text = decoded(path, encodings=WESTERN).text
    try:
        spec = StudySpec.model_validate(tomllib.loads(text))
        if needs_alternatives and not spec.alternative:
            raise ValueError("key 'alternative': start each with the line [[alternative]], in double brackets.")
        _check(spec)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        hint = "".join(advice for letters, advice in _COMMON_TYPOS.items() if any(letter in text for letter in letters))
        raise InputError(f"{path} is not valid TOML: {error}.{hint}") from None
    except ValidationError as errors:
        first = min(errors.errors(), key=lambda error: error["type"] != "extra_forbidden")  # a typo explains the rest
        raise InputError(f"{path}: {_in_words(first)}") from None
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None
    return _with_paths_from(path.parent, spec)


def code_named_in(spec: StudySpec) -> list[str]:
    """The Python files that running the study would run: controllers, and an agent's ``state``."""
    texts = [*map(str, spec.settings.values())]
    for alternative in spec.alternative:
        for given in (*alternative.controller.values(), *alternative.plan.values()):
            name, stored, settings = resolved(given)
            texts += [str(name), *map(str, [*settings.values(), *(stored.settings.values() if stored else ())])]
        texts += map(str, alternative.settings.values())
    return list(dict.fromkeys(found[0] for text in texts if (found := _PYTHON_FILE.match(text))))


def _key(place: Sequence[str | int]) -> str:
    """As in "alternative 2, key 'plan'"."""
    if len(place) > 1 and place[0] in _TABLES and isinstance(place[1], int):
        return f"{place[0]} {place[1] + 1}" + (f", {_key(place[2:])}" if place[2:] else "")
    return f"key {'.'.join(part for part in place if isinstance(part, str) and part)!r}"


def _in_words(error: Mapping[str, Any]) -> str:
    place = error["loc"]
    if error["type"] == "extra_forbidden":
        known = list((_TABLES[place[0]] if len(place) > 1 else StudySpec).model_fields)
        misplaced = len(place) > 1 and place[-1] in StudySpec.model_fields
        hint = " It belongs above the first [table]." if misplaced else suggest(place[-1], known)
        return f"{_key(place)} is not known.{hint} The keys there are: {', '.join(known)}."
    if place[-1:] and place[-1] in _TABLES and error["type"] in ("missing", "list_type"):
        return f"{_key(place)}: start each with the line [[{place[-1]}]], in double brackets."
    if error["type"] == "missing":
        return f"{_key(place)} is missing. Add it."
    where = f"{_key(place)}: " if place else ""
    if error["type"] == "value_error":
        return f"{where}{error['ctx']['error']}"
    return f"{where}{error['msg'].replace('Input', 'it')}, not {error['input']!r:.60}."


def _check(spec: StudySpec) -> None:
    """What no single key can tell."""
    from sumolib.net.lane import SUMO_VEHICLE_CLASSES

    for table in _TABLES:
        for name, times in Counter(each.name.casefold() for each in getattr(spec, table)).items():
            if times > 1:
                raise ValueError(f"key 'name': {times} of the [[{table}]] tables have the name {name!r}. Change one.")
    for number, alternative in enumerate(spec.alternative):
        _check_alternative(alternative, ("alternative", number), [period.name for period in spec.period])
        earlier = [each.name for each in spec.alternative[:number]]
        if (base := alternative.based_on) and base not in earlier:
            key = _key(("alternative", number, "based_on"))
            raise ValueError(f"{key}: no alternative above it is called {base!r}.{suggest(base, earlier)}")
        if EVERY_PERIOD in alternative.scenario and len({period.scenario for period in spec.period}) > 1:
            key = _key(("alternative", number, "scenario"))
            raise ValueError(f"{key} would replace the scenario of every period. Give one for each, or only 'net'.")
    for number, corridor in enumerate(spec.corridor):
        if len(set(corridor.signals)) < len(corridor.signals):
            raise ValueError(f"{_key(('corridor', number, 'signals'))} names a signal twice. Give one direction only.")
    if unknown := set(spec.occupancy) - set(SUMO_VEHICLE_CLASSES):
        name = min(unknown)
        hint = " Cars are 'passenger'." if name.startswith("car") else suggest(name, SUMO_VEHICLE_CLASSES)
        raise ValueError(f"{_key(('occupancy', name))}: SUMO has no such vehicle class.{hint}")


def _check_alternative(alternative: Alternative, place: tuple[str, int], periods: list[str]) -> None:
    if alternative.controller and alternative.plan:
        raise ValueError(f"{_key(place)} has both 'controller' and 'plan'. Keep one.")
    for plan in alternative.plan.values():
        name, _ = split_settings(plan)
        if not is_program_file(name) and Path(str(name)).suffix:
            raise ValueError(
                f"{_key((*place, 'plan'))} must name an .xml file of programs or a timing.csv, not {plan!r}."
            )
    for key in _BY_PERIOD:
        named = set(getattr(alternative, key)) - {EVERY_PERIOD}
        if unknown := named - set(periods):
            name = min(unknown)
            raise ValueError(f"{_key((*place, key))}: there is no period {name!r}.{suggest(name, periods)}")
        missing = set(periods) - named
        if named and missing:
            raise ValueError(f"{_key((*place, key))} has nothing for the period {min(missing)!r}. Add it.")


def _with_paths_from(folder: Path, spec: StudySpec) -> StudySpec:
    def path(name: str) -> str:
        return str(folder / name.replace("\\", "/"))

    def scenario(name: str) -> str:
        return name if name in catalogue() and not (folder / name).exists() else path(name)

    def plan(given: str) -> str:
        name = str(split_settings(given)[0])
        return spelled_as_a_path(Path(path(name))) + given[len(name) :]

    def controller(given: str) -> str:
        name = str(split_settings(given)[0])
        if name.lower() in (*BUILT_IN, *PRETRAINED):
            return name.lower() + given[len(name) :]
        is_a_file = Path(name).suffix or (folder / name).exists()
        return plan(given) if is_a_file else given

    readers = {"scenario": scenario, "net": path, "demand": path, "plan": plan, "controller": controller}

    def each_of(value: Any, read: Any) -> Any:
        if isinstance(value, dict):
            return {key: each_of(each, read) for key, each in value.items()}
        return [read(each) for each in value] if isinstance(value, list) else value and read(value)

    def resolved(table: Any) -> Any:
        keys = readers.keys() & type(table).model_fields
        return table.model_copy(update={key: each_of(getattr(table, key), readers[key]) for key in keys})

    tables = {"alternative": list(map(resolved, spec.alternative)), "period": list(map(resolved, spec.period))}
    return resolved(spec).model_copy(update=tables)
