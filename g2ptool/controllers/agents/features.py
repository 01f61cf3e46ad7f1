"""States and rewards. Each is one function of a snapshot, with one row per movement."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from g2ptool.arrays import Floats
from g2ptool.controllers.max_pressure import lane_pressure
from g2ptool.controllers.user_code import module_from
from g2ptool.errors import InputError, suggest
from g2ptool.sensing.lanes import Lanes

HORIZON = 15.0  # s

Feature = Callable[[Lanes], Floats]
FeatureLike = str | Feature


def plain(lanes: Lanes) -> Floats:
    return lanes.approaching()


def efficient(lanes: Lanes) -> Floats:
    return lane_pressure(lanes, halted=True)


def advanced(lanes: Lanes) -> Floats:
    return np.column_stack([efficient(lanes), lanes.approaching(HORIZON, halted=False)])


def g2p(lanes: Lanes) -> Floats:
    return np.column_stack([advanced(lanes), lanes.approaching(HORIZON) - lanes.downstream(halted=True)])


def queue(lanes: Lanes) -> Floats:
    """The authors' code. A reward function gives a cost; a signal earns minus the size of its movements' sum."""
    return lanes.approaching(halted=True)


def delay(lanes: Lanes) -> Floats:
    """The time being lost each second. It also counts braking and crawling, which travel time does."""
    return lanes.count(np.maximum(1 - lanes.speed / lanes.speed_limit, 0)) + lanes.pedestrians


def pressure(lanes: Lanes) -> Floats:
    """The paper's text, for MPLight."""
    return lanes.approaching(halted=True) - lanes.downstream(halted=True) / lanes.lanes_out


STATES: dict[str, Feature] = {each.__name__: each for each in (plain, efficient, advanced, g2p)}
REWARDS: dict[str, Feature] = {each.__name__: each for each in (delay, queue, pressure)}


def name_of(feature: FeatureLike) -> str:
    return feature if isinstance(feature, str) else f"function {getattr(feature, '__name__', 'of your own')}"


def resolve(feature: FeatureLike, known: dict[str, Feature]) -> Feature:
    """A function, a built-in name, or ``file.py:function``."""
    if not isinstance(feature, str):
        return feature
    if feature in known:
        return known[feature]
    path, _, function = feature.rpartition(":")
    if not path.endswith(".py"):
        raise InputError(f"{feature!r} is none of {', '.join(known)}, nor file.py:function.{suggest(feature, known)}")
    found = getattr(module_from(Path(path)), function, None)
    if not callable(found):
        raise InputError(f"{path} has no function {function!r}.")
    return found


def table_of(feature: Feature, lanes: Lanes) -> Floats:
    """The function's values as (movements, features)."""
    values = np.asarray(feature(lanes), float)
    if values.ndim not in (1, 2) or len(values) != len(lanes.pedestrians) or not np.isfinite(values).all():
        raise InputError(f"The {name_of(feature)} must return finite numbers, with one row for each movement.")
    return values.reshape(len(values), -1)
