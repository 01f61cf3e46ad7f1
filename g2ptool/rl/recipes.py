"""The agents by name, and the hyperparameters that train them."""

from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

from g2ptool.controllers.base import require_positive
from g2ptool.errors import InputError, suggest


class AgentKind(NamedTuple):
    network: str
    state: str


AGENTS = {
    f"{state}-{network}".removeprefix("plain-"): AgentKind(network, state)
    for state in ("plain", "efficient", "advanced", "g2p")
    for network in ("mplight", "colight")
}

DESIGN_FIELDS = ("feature_scale", "phase_input", "dueling", "extra_inputs")
"""Those of a recipe that shape the network, and so cannot change in fine-tuning."""


@dataclass(frozen=True)
class Recipe:
    """One-step DQN with uniform replay. The defaults are ours; ``--set`` changes any."""

    episodes: int = 12
    """Each plays every training scenario once."""
    evaluate_every: int = 2
    """Episodes between greedy evaluations, which choose the best checkpoint."""
    guided_episodes: int = 2
    """At first the guide decides in the agent's place, with the same exploration."""
    guide: Literal["g2p", "g2p-plus"] = "g2p"
    imitation: float = 0.0
    """The weight, beside DQN's loss, of agreeing with what the guide would do at each decision of any episode."""
    epsilon_start: float = 0.2
    epsilon_end: float = 0.02
    epsilon_episodes: int = 6
    """Epsilon falls in a straight line over this many episodes ..."""
    epsilon_decay: float | None = None
    """... or, if this is set, by this factor at each decision."""
    random_decisions: int = 0
    """Decisions at the very start that are all random."""
    shared_coin: bool = False
    """Whether all signals explore at the same decisions."""

    reward: str = "delay"
    """``delay``, ``queue``, ``pressure`` or ``file.py:function``."""
    discount: float = 0.8
    """Per 10 s."""
    reward_scale: float = 0.05
    reward_per_movement: bool = False
    """Divide a signal's reward by its number of movements."""
    feature_scale: float = 0.2
    phase_input: bool = True
    """Tell CoLight the current phase, and each phase's share of the features."""
    extra_inputs: bool = False
    """Tell MPLight of shared lanes, people, full exits and the time that each change takes."""
    field_interval: float | None = None
    """Seconds between decisions under the field protocol, unless ``interval`` is set."""

    dueling: bool = True
    """Learn a state's value apart from the phases' advantages, which are small beside it. It changes no decision."""
    averaging: float = 0.99
    """Act on a moving average of the weights that keeps this share at each step."""

    updates: float = 1.0
    """Gradient steps per decision."""
    batch: int = 128
    replay: int = 60_000
    """The transitions kept, each of one signal."""
    per_signal: bool = False
    """Count ``batch`` and ``replay`` once for each signal of the network."""
    optimizer: Literal["adam", "rmsprop"] = "adam"
    learning_rate: float = 0.004
    final_learning_rate: float = 0.0006
    loss: Literal["huber", "mse"] = "huber"
    gradient_norm: float | None = 5.0
    double_q: bool = True
    target_every: int = 100
    """Gradient steps between copies to the target network."""

    def __post_init__(self) -> None:
        counts = ("episodes", "evaluate_every", "epsilon_episodes", "updates", "batch", "replay", "target_every")
        scales = ("reward_scale", "feature_scale", "learning_rate", "final_learning_rate")
        require_positive(**{key: getattr(self, key) for key in counts + scales})
        for key in ("epsilon_start", "epsilon_end", "epsilon_decay", "discount", "averaging"):
            if not 0 <= (getattr(self, key) or 0) <= 1:
                raise InputError(f"{key} must be between 0 and 1, not {getattr(self, key)}.")
        if self.imitation < 0:
            raise InputError(f"imitation must be 0 or more, not {self.imitation:g}.")

    def epsilon(self, episode: float, decision: int) -> float:
        """``decision`` counts from the start of training."""
        if decision < self.random_decisions:
            return 1.0
        if self.epsilon_decay is not None:
            return max(self.epsilon_end, self.epsilon_start * self.epsilon_decay ** (decision - self.random_decisions))
        return self.epsilon_start + (self.epsilon_end - self.epsilon_start) * min(1, episode / self.epsilon_episodes)


_PAPER = Recipe(
    episodes=200,
    evaluate_every=1,
    guided_episodes=0,
    reward_scale=1.0,
    feature_scale=1.0,
    phase_input=False,
    reward="queue",
    learning_rate=0.001,
    final_learning_rate=0.001,
    double_q=False,
    dueling=False,
    averaging=0.0,
)
RECIPES = {
    "default": {
        "mplight": Recipe(episodes=16, learning_rate=0.003, final_learning_rate=0.0004),
        "colight": Recipe(learning_rate=0.001, final_learning_rate=0.0002),
    },
    "general": {
        "mplight": Recipe(
            evaluate_every=1,
            guided_episodes=1,
            guide="g2p-plus",
            imitation=0.1,
            epsilon_start=0.02,
            epsilon_end=0.01,
            epsilon_episodes=2,
            feature_scale=0.5,
            extra_inputs=True,
            field_interval=2.0,
            updates=0.3,
            replay=120_000,
            learning_rate=0.004,
            final_learning_rate=0.0004,
        )
    },
    "paper": {
        "mplight": replace(
            _PAPER,
            epsilon_start=1.0,
            epsilon_end=0.0,
            epsilon_episodes=160,
            discount=0.99,
            reward_per_movement=True,
            batch=32,
            replay=10_000,
            gradient_norm=None,
            target_every=500,
        ),
        "colight": replace(
            _PAPER,
            epsilon_start=0.8,
            epsilon_end=0.01,
            epsilon_decay=0.9995,
            random_decisions=1000,
            shared_coin=True,
            discount=0.95,
            batch=64,
            replay=5000,
            per_signal=True,
            optimizer="rmsprop",
            loss="mse",
            target_every=10,
        ),
    },
}


def recipe_for(agent: str, recipe: str) -> Recipe:
    if agent not in AGENTS:
        raise InputError(f"There is no agent {agent!r}.{suggest(agent, AGENTS)} Choose {', '.join(AGENTS)}.")
    if recipe not in RECIPES:
        raise InputError(f"There is no recipe {recipe!r}. Choose {', '.join(RECIPES)}.")
    network = AGENTS[agent].network
    if network not in RECIPES[recipe]:
        raise InputError(f"The {recipe} recipe is for MPLight agents, not {agent}. Choose another --recipe.")
    return RECIPES[recipe][network]


def for_fine_tuning(recipe: Recipe) -> Recipe:
    """The recipe that made a model, going on from where it ended."""
    return replace(
        recipe,
        episodes=Recipe.episodes,
        evaluate_every=Recipe.evaluate_every,
        guided_episodes=0,
        random_decisions=0,
        epsilon_start=Recipe.epsilon_end,
        epsilon_decay=None,
        learning_rate=recipe.final_learning_rate,
    )
