"""``--set key=value``: giving a dataclass's fields new values, from text or from Python."""

import math
from collections.abc import Mapping
from dataclasses import fields, is_dataclass, replace
from types import NoneType, UnionType
from typing import Any, Literal, TypeVar, Union, get_args, get_origin, get_type_hints

from g2ptool.errors import InputError

_Settable = TypeVar("_Settable")
_FLAGS = {"true": True, "yes": True, "on": True, "1": True, "false": False, "no": False, "off": False, "0": False}


def field_names(target: object) -> list[str]:
    return [field.name for field in fields(target) if field.init] if is_dataclass(target) else []


def converted(kind: type, values: Mapping[str, object]) -> dict[str, Any]:
    """The values, each as the type that the dataclass declares for it."""
    hints = get_type_hints(kind) if values else {}
    return {key: _convert(key, value, hints[key]) for key, value in values.items()}


def with_values(target: _Settable, values: Mapping[str, object]) -> _Settable:
    return replace(target, **converted(type(target), values)) if values else target  # type: ignore[type-var]


def _convert(key: str, value: object, hint: Any) -> Any:
    text = str(value).strip()
    if get_origin(hint) in (Union, UnionType):
        if NoneType in get_args(hint) and text.lower() == "none":
            return None
        return _convert(key, value, get_args(hint)[0])
    try:
        if get_origin(hint) is Literal:
            expected = " or ".join(get_args(hint))
            return {choice: choice for choice in get_args(hint)}[text]
        if hint is bool:
            expected = "true or false"
            return _FLAGS[text.lower()]
        if hint is int:
            expected = "a whole number"
            return int(text)
        if hint is float:
            expected = "a number"
            if math.isnan(float(text)) or math.isinf(float(text)):
                raise ValueError
            return float(text)
    except (KeyError, ValueError):
        raise InputError(f"{key} must be {expected}, not {value!r}.") from None
    return value
