"""Checkpoint files: tensors and plain values only, so that loading one runs no code."""

import zipfile
from pathlib import Path
from typing import Any

import torch

from g2ptool.controllers.agents.networks import Design
from g2ptool.errors import InputError

FORMAT, FORMAT_VERSION = "g2ptool-checkpoint", 1
SAFE_TORCH = "2.10"

Checkpoint = dict[str, Any]


def save_checkpoint(path: Path, content: Checkpoint) -> None:
    torch.save({"format": FORMAT, "format_version": FORMAT_VERSION, **content}, path)


def load_checkpoint(path: Path) -> Checkpoint:
    if not path.is_file():
        raise InputError(f"{path} does not exist. Name the folder that `g2ptool train` wrote, or a .pt file in it.")
    if torch.__version__ < SAFE_TORCH:
        raise InputError(
            f"torch {torch.__version__} can be made to run code by a checkpoint (CVE-2026-24747), so {path} was not "
            f"loaded. Upgrade it: pip install 'torch>={SAFE_TORCH}'"
        )
    try:
        with zipfile.ZipFile(path) as archive:
            if archive.testzip():  # torch does not check, and would load damaged weights
                raise zipfile.BadZipFile
        content = torch.load(path, map_location="cpu", weights_only=True)
    except Exception:  # torch raises a dozen kinds, and its advice is to load unsafely
        raise InputError(
            f"{path} is damaged, or holds more than tensors and plain values. It was not loaded."
        ) from None
    if not isinstance(content, dict) or content.get("format") != FORMAT:
        raise InputError(f"{path} is not a checkpoint that `g2ptool train` wrote.")
    if content.get("format_version") != FORMAT_VERSION:
        raise InputError(f"{path} has format version {content.get('format_version')}. Upgrade g2ptool to open it.")
    return content


def load_model(path: Path) -> Checkpoint:
    """A checkpoint that holds weights, as the state of a training under way does not."""
    checkpoint = load_checkpoint(path)
    if not {"agent", "state", "design", "weights"} <= checkpoint.keys():
        raise InputError(f"{path} holds no model. Name best.pt or last.pt.")
    if not checkpoint["design"].keys() <= set(Design._fields):
        raise InputError(f"{path} holds a kind of model that this release does not know. Upgrade g2ptool to open it.")
    return checkpoint
