"""Trained agents as controllers: what they see, their networks and their files. They need the ``rl`` extra."""

from importlib.util import find_spec

from g2ptool.errors import InputError


def require_extra() -> None:
    for module in ("torch", "gymnasium", "pettingzoo"):
        if find_spec(module) is None:
            raise InputError(f"Agents need {module}. Install g2ptool with its extra: pip install '.[rl]'")
