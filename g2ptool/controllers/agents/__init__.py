"""Trained agents as controllers: what they see, their networks and their files. They need the ``rl`` extra."""

import os
from importlib.util import find_spec
from pathlib import Path

from g2ptool.errors import InputError

BEST, LAST = "best.pt", "last.pt"
PRETRAINED = {"g2p-mplight": Path(__file__).with_name("g2p-mplight.pt")}


def is_pretrained(model: object) -> bool:
    """Only the bare name is. A folder of that name is reached by a path, such as ``./g2p-mplight``."""
    return isinstance(model, str) and model in PRETRAINED


def spelled_as_a_path(path: os.PathLike[str]) -> str:
    """With ``./`` before a bare name such as ``plan`` or ``g2p-mplight``, which would otherwise mean a built-in one."""
    text = os.fspath(path)
    is_bare = Path(text).name == text and not Path(text).suffix
    return f"./{text}" if is_bare else text


def model_file(model: str | os.PathLike[str]) -> Path:
    """The checkpoint that a name, a folder or a file stands for."""
    path = Path(model)
    if is_pretrained(model):
        return PRETRAINED[str(model)]
    if not path.is_dir():
        return path
    inner = [] if (path / BEST).exists() else sorted(path.glob(f"*/{BEST}"))
    if inner:
        raise InputError(f"{path} holds a folder for each model. Name one, such as {inner[0].parent}.")
    return path / BEST


def require_extra() -> None:
    for module in ("torch", "gymnasium", "pettingzoo"):
        if find_spec(module) is None:
            raise InputError(f"Agents need {module}. Install g2ptool with its extra: pip install '.[rl]'")
