"""The account of a conversion: what it kept, added, changed and dropped."""

from dataclasses import asdict, dataclass, field
from typing import Any, Literal, get_args

FORMAT_VERSION = 1
EXAMPLES = 5
LOSSES_IN_FULL = 4

Fate = Literal["kept", "assumed", "added", "changed", "dropped"]


@dataclass
class Entry:
    fate: Fate
    what: str
    reason: str
    count: int = 0
    examples: list[str] = field(default_factory=list)

    def __str__(self) -> str:
        return f"{self.fate} {self.count} {self.what}" + (f": {self.reason}" if self.reason else "")


@dataclass
class Conversion:
    """What is changed or dropped is a loss. What is added, such as a yellow, is something that the target needs."""

    source: str
    to: str
    cautions: list[str] = field(default_factory=list, repr=False)
    """Losses of traffic that cannot be counted."""
    most_examples: int = field(default=EXAMPLES, repr=False)
    _entries: dict[tuple[Fate, str, str], Entry] = field(default_factory=dict, repr=False)

    def note(self, fate: Fate, what: str, reason: str = "", *, count: int = 1, example: str = "") -> None:
        if count:
            entry = self._entries.setdefault((fate, what, reason), Entry(fate, what, reason))
            entry.count += count
            if example and len(entry.examples) < self.most_examples and example not in entry.examples:
                entry.examples.append(example)

    def caution(self, sentence: str) -> None:
        if sentence not in self.cautions:
            self.cautions.append(sentence)

    @property
    def entries(self) -> list[Entry]:
        return sorted(self._entries.values(), key=lambda entry: get_args(Fate).index(entry.fate))

    @property
    def losses(self) -> list[Entry]:
        return [entry for entry in self.entries if entry.fate in ("changed", "dropped")]

    @property
    def losses_in_brief(self) -> str:
        """For the warning of a run. Of many losses, only those of whole vehicles keep their reasons."""
        if len(self.losses) <= LOSSES_IN_FULL:
            return "; ".join(map(str, self.losses))
        of_vehicles = [entry for entry in self.losses if (entry.fate, entry.what) == ("dropped", "vehicles")]
        others = [entry for entry in self.losses if entry not in of_vehicles]
        kinds = {
            fate: dict.fromkeys(each.what for each in others if each.fate == fate) for fate in ("changed", "dropped")
        }
        parts = [*(f"{fate} {', '.join(own)}" for fate, own in kinds.items() if own), *map(str, of_vehicles)]
        return f"{'; '.join(parts)}. `g2ptool convert` gives the counts and the reasons"

    @property
    def warnings(self) -> list[str]:
        """One for each reason that costs vehicles."""
        total = self.count("kept", "vehicles") + self.count("dropped", "vehicles")
        dropped = [entry for entry in self.losses if (entry.fate, entry.what) == ("dropped", "vehicles")]
        sentences = [f"{entry.count} of the {total} vehicles were dropped: {entry.reason}." for entry in dropped]
        return sentences + self.cautions

    def count(self, fate: Fate, what: str) -> int:
        return sum(entry.count for entry in self.entries if (entry.fate, entry.what) == (fate, what))

    def to_dict(self) -> dict[str, Any]:
        """What ``conversion.json`` holds."""
        entries = [asdict(entry) for entry in self.entries]
        return {
            "format_version": FORMAT_VERSION,
            "source": self.source,
            "to": self.to,
            "entries": entries,
            "warnings": self.warnings,
        }
