"""Signal programs that run in place of a scenario's own."""

from dataclasses import dataclass, field

from g2ptool.model.plans.plan import SignalPlan


@dataclass(frozen=True, kw_only=True)
class Retiming:
    programs: bytes = field(default=b"", repr=False)
    """A SUMO additional file. Unless it ``is_given``, every program in it has passed the audit, and is held to it
    as it runs."""
    names: dict[str, str] = field(default_factory=dict)
    """By signal id: the name of its new program; empty where a new schedule picks that."""
    plans: dict[str, SignalPlan] = field(default_factory=dict, repr=False)
    """By signal id: the plan behind its new program, where that may be one for a cabinet."""
    unchanged: dict[str, str] = field(default_factory=dict)
    """By signal id: why it keeps its own."""
    max_reds: dict[str, float | None] = field(default_factory=dict)
    """By signal id: the longest wait that its new program may cause, in seconds; None for no limit."""
    mends_placeholders: bool = False
    """Whether computed clearances take the place of a plan's placeholders."""
    notes: tuple[str, ...] = ()
    """What a reader of the results must know, in sentences."""
    is_given: bool = False
    """The programs are a user's own, and are not held to the old ones."""

    @property
    def new_plans(self) -> dict[str, SignalPlan | None]:
        """For every signal with a new program."""
        return {signal: self.plans.get(signal) for signal in self.names}
