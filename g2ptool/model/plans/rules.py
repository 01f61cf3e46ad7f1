"""What an agency asks of any new timing of a signal, beside the safety times that its plan holds."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True, kw_only=True)
class TimingRules:
    """Phases go by their numbers."""

    min_splits: Mapping[int, float] = field(default_factory=dict)
    """In seconds. Where a phase has no walk, this may be all that holds a crossing's time."""
    fixed_in_sequence: tuple[int, ...] = ()
    """The phases that may not swap between lead and lag."""
    is_master: bool = False
    """The others' offsets count from it, so its own stays."""
    is_locked: bool = False
    """It keeps its whole timing."""
    zone: str = ""
    """The signals of one zone share a cycle."""
