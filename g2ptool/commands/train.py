"""``train``: one agent on one scenario."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from g2ptool.arrays import Floats
from g2ptool.controllers.agents import require_extra
from g2ptool.errors import InputError, suggest
from g2ptool.model.description import RunDescription, check_seed, signal_ids
from g2ptool.model.protocol import PROTOCOL_KEYS, SETTABLE, protocol_named, protocol_settings
from g2ptool.rl.recipes import AGENTS, recipe_for
from g2ptool.run.loop import Progress
from g2ptool.scenarios.locate import PathLike, locate
from g2ptool.sensing.lanes import Lanes
from g2ptool.settings import field_names, with_values


@dataclass(frozen=True)
class Training:
    folder: Path
    """Pass it as a controller to run the best checkpoint."""
    summary: dict[str, Any]
    """What ``training.json`` holds: among the rest, the scores of the ``best`` and the ``last`` checkpoint."""


def train(
    scenario: PathLike | None = None,
    agent: str = "g2p-mplight",
    *,
    out: PathLike,
    net: PathLike | None = None,
    demand: PathLike | Sequence[PathLike] = (),
    backend: str | None = None,
    protocol: str = "field",
    recipe: str = "default",
    settings: Mapping[str, object] | None = None,
    state: str | Callable[[Lanes], Floats] | None = None,
    reward: str | Callable[[Lanes], Floats] | None = None,
    seed: int = 0,
    begin: float | None = None,
    end: float | None = None,
    signals: Sequence[str] | None = None,
    device: str = "cpu",
    sumo_options: Sequence[str] = (),
    progress: Progress | None = None,
) -> Training:
    """Train an agent into the folder ``out``, or resume the same run there.

    Args:
        agent: ``mplight`` or ``colight``, alone or after ``efficient-``, ``advanced-`` or ``g2p-``.
        recipe: ``default``, or ``paper`` for the authors' hyperparameters.
        settings: Fields of the recipe or the protocol, such as ``{"episodes": 50}``.
        state: In place of the agent's own: a name, ``file.py:function`` or a function.
        reward: In place of the recipe's: ``delay``, ``queue``, ``pressure``, ``file.py:function`` or a function.
        device: Where the learner runs: ``cpu``, ``auto``, or any torch device.
        progress: Called with the episodes done and their total.

    The other arguments are those of ``simulate``.
    """
    check_seed(seed)
    chosen, settings = recipe_for(agent, recipe), settings or {}
    own = field_names(chosen)
    for key in settings:
        if key not in (*own, *PROTOCOL_KEYS):
            raise InputError(
                f"There is no setting {key!r}.{suggest(key, (*own, *SETTABLE))} The recipe has: {', '.join(own)}."
            )
    chosen = with_values(chosen, {key: value for key, value in settings.items() if key in own})
    rules = with_values(protocol_named(protocol), protocol_settings(settings, own))
    description = RunDescription(
        source=locate(scenario, net, demand),
        backend=backend,
        protocol=rules,
        begin=begin,
        end=end,
        signals=signal_ids(signals),
        sumo_options=tuple(sumo_options),
        own_outputs=False,
    )
    require_extra()
    from g2ptool.rl.trainer import Lesson, run_training

    lesson = Lesson(
        run=description,
        agent=agent,
        recipe=chosen,
        state=state or AGENTS[agent][1],
        reward=reward or chosen.reward,
        seed=seed,
    )
    summary = run_training(lesson, device=device, out=Path(out), progress=progress)
    return Training(Path(out), summary)
