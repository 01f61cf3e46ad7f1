"""``--set key=value``: giving a dataclass's fields new values, from text or from Python."""

from collections.abc import Mapping
from dataclasses import fields, is_dataclass, replace
from types import NoneType, UnionType
from typing import Any, Literal, TypeVar, Union, get_args, get_origin, get_type_hints

from g2ptool.errors import InputError
from g2ptool.limits import LARGEST_SETTING, within_limit

_Settable = TypeVar("_Settable")
_EXPECTED = {bool: "true or false", int: "a whole number", float: "a number"}


def field_names(target: object) -> list[str]:
    return [field.name for field in fields(target) if field.init] if is_dataclass(target) else []


def converted(kind: type, values: Mapping[str, object]) -> dict[str, Any]:
    """The values, each as the type that the dataclass declares for it."""
    hints = get_type_hints(kind) if values else {}
    return {key: _convert(key, value, hints[key]) for key, value in values.items()}


def with_values(target: _Settable, values: Mapping[str, object]) -> _Settable:
    return replace(target, **converted(type(target), values)) if values else target  # type: ignore[type-var]


def shown(value: object) -> str:
    """A setting's value, as one types it after ``--set``."""
    if isinstance(value, float):
        return f"{value:.10g}"
    return str(value).lower() if value is None or isinstance(value, bool) else str(value) or "''"


def _convert(key: str, value: object, hint: Any) -> Any:
    text = str(value).strip()
    if get_origin(hint) in (Union, UnionType):
        if NoneType in get_args(hint) and text.lower() == "none":
            return None
        return _convert(key, value, get_args(hint)[0])
    expected = " or ".join(get_args(hint)) if get_origin(hint) is Literal else _EXPECTED.get(hint)
    if not expected:
        return value
    from pydantic import TypeAdapter, ValidationError  # slow to load, and most runs set nothing

    try:
        read = TypeAdapter(hint, config={"allow_inf_nan": False}).validate_python(text)
    except ValidationError:
        raise InputError(f"{key} must be {expected}, not {value!r}.") from None
    if hint in (int, float):
        within_limit(key, read, LARGEST_SETTING)
    return read
