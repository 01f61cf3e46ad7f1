"""The exceptions that g2ptool raises on purpose. Each message is written for the user."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from difflib import get_close_matches
from pathlib import Path


class G2PToolError(Exception):
    """Base of every error that g2ptool raises on purpose."""


class InputError(G2PToolError):
    """A file, option or controller is wrong. The command line exits with status 2."""


class SimulatorError(G2PToolError):
    """A simulator crashed or could not start. The command line exits with status 1."""


class DiskFullError(G2PToolError, OSError):
    """There is no room to write in a folder. The command line exits with status 1."""

    def __init__(self, path: Path, reason: str | None) -> None:
        super().__init__(f"Cannot write to {path}: {reason}. Make room there, and run the command again.")
        self.path, self.reason = path, reason

    def __reduce__(self) -> tuple[type, tuple[Path, str | None]]:
        return DiskFullError, (self.path, self.reason)  # so that it can come from a worker


def suggest(word: str, known: Iterable[str]) -> str:
    """A sentence naming the closest known word, with a leading space; empty if none is close."""
    close = get_close_matches(word, list(known), n=1)
    return f" Did you mean {close[0]!r}?" if close else ""


def first_few(words: Sequence[str], most: int, separator: str = ", ") -> str:
    """A list in a message, which ends in "..." if there are more."""
    return separator.join([*words[:most], "..."] if len(words) > most else words)


def named_signals(ids: Sequence[str], names: Mapping[str, str], most: int = 5) -> str:
    """Signals in a message: "Mill Road / Oak Lane (signal a)", or "3 signals (Mill Road / Oak Lane, b, c)".

    ``names`` go by id. A signal that has none goes by its id alone.
    """
    if len(ids) == 1:
        return f"{names[ids[0]]} (signal {ids[0]})" if ids[0] in names else f"signal {ids[0]}"
    distinct = told_apart(names)
    return f"{len(ids)} signals ({first_few([distinct.get(each, each) for each in ids], most)})"


def told_apart(names: Mapping[str, str]) -> dict[str, str]:
    """By id. A name that several have is followed by the id."""
    times = Counter(names.values())
    return {key: name if times[name] == 1 else f"{name} [{key}]" for key, name in names.items()}


def wording_of(message: str) -> str:
    """A message without its quoted ids and its numbers, so that those of one kind are equal."""
    return re.sub(r"(?<!\w)'[^']*'|-?\d[\d.,:]*", "#", message).rstrip(".")
