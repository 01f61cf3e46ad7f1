"""The one description of a run. Commands build it, the backends read it, and studies store it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from g2ptool.errors import InputError
from g2ptool.formats.source import Source
from g2ptool.model.film import FilmWindow
from g2ptool.protocol import FIELD, Protocol


@dataclass(frozen=True, kw_only=True)
class RunDescription:
    """All that decides a run but its controller. Times are seconds on the scenario's clock."""

    source: Source
    backend: str | None = None
    """The simulator's name; None for the one that the files were written for."""
    protocol: Protocol = FIELD
    seed: int | None = None
    """None for the scenario's own. It also decides which detectors have failed."""
    begin: float | None = None
    end: float | None = None
    warmup: float | None = None
    """Seconds after the begin that count in no average; None for a built scenario's own."""
    scale: float = 1.0
    """A factor on the demand."""
    signals: tuple[str, ...] | None = None
    """The ids to control or retime; None for all."""
    adaptive: bool = True
    """False leaves every signal to a signal program."""
    connection: Literal["libsumo", "traci", "gui"] = "libsumo"
    sumo_options: tuple[str, ...] = ()
    timeline: bool = False
    """Record every change of every signal."""
    replay: bool = False
    """Keep the files that the simulator's own viewer opens."""
    filmed: FilmWindow | None = None
    """When to note where everybody is, for a page that replays the run. Only SUMO does."""
    own_outputs: bool = True
    """False silences the scenario's own output files, which runs side by side would fight over."""
    detailed: bool = False
    """Have the simulator report what a study needs: emissions, and each vehicle's time loss and stops so far."""
    logs_detectors: bool = False
    """Have the cabinets log their detectors even under control, where those decide nothing."""

    def __post_init__(self) -> None:
        check_seed(self.seed)


def check_seed(seed: int | None) -> None:
    if seed is not None and not 0 <= seed < 2**31:
        raise InputError(f"--seed must be between 0 and {2**31 - 1}, not {seed}.")


def signal_ids(signals: Sequence[str] | None) -> tuple[str, ...] | None:
    """A lone id is one signal, not one for each letter."""
    if signals is None:
        return None
    return (signals,) if isinstance(signals, str) else tuple(signals)
