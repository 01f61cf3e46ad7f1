"""From the arguments of ``train`` to each agent's recipe and protocol, and to the scenarios that it plays."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from g2ptool.backends.description import RunDescription
from g2ptool.controllers.agents import PRETRAINED, model_file
from g2ptool.controllers.agents.agent import require_room
from g2ptool.controllers.agents.checkpoints import load_model
from g2ptool.controllers.agents.features import REWARDS, STATES, FeatureLike, name_of
from g2ptool.controllers.reach import refuse_idle
from g2ptool.errors import InputError, suggest
from g2ptool.formats.locate import PathLike
from g2ptool.jobs.bundle import bundle_of
from g2ptool.outputs import ShortPaths, checksum
from g2ptool.protocol import (
    FIELD,
    PROTOCOL_KEYS,
    SETTABLE,
    Protocol,
    protocol_named,
    protocol_settings,
    with_rules,
)
from g2ptool.rl.functions import StateAndReward
from g2ptool.rl.recipes import AGENTS, DESIGN_FIELDS, Recipe, for_fine_tuning, recipe_for
from g2ptool.rl.spec import StartingModel, TrainingScenario, TrainingSpec, training_scenario_of
from g2ptool.run.assembly import open_run
from g2ptool.settings import field_names, with_values


def as_list(given: PathLike | Sequence[PathLike] | None) -> list[PathLike]:
    """A lone name is one item, not one for each letter."""
    if given is None:
        return []
    return [given] if isinstance(given, str | os.PathLike) else list(given)


def start_of(model: PathLike) -> StartingModel:
    file = model_file(model)
    hint = suggest(str(model), PRETRAINED)
    if hint and not file.exists():
        raise InputError(f"--from: {model} does not exist.{hint}")
    return StartingModel(file=file, checkpoint=load_model(file), checksum=checksum(file))


def agents_of(given: str | Sequence[str] | None, start: StartingModel | None) -> list[str]:
    agents = list(map(str, as_list(given))) or [start.checkpoint["agent"] if start else "g2p-mplight"]
    for agent in agents:
        if agents.count(agent) > 1:
            raise InputError(f"--agent {agent} is given twice. For more models of it, give --seeds.")
        if start and agent != start.checkpoint["agent"]:
            raise InputError(f"--from names a model of {start.checkpoint['agent']}, not {agent}. Leave out --agent.")
    return agents


def recipe_of(agent: str, name: str | None, settings: Mapping[str, object], start: StartingModel | None) -> Recipe:
    own = field_names(Recipe)
    for key in settings:
        if key not in (*own, *PROTOCOL_KEYS):
            raise InputError(
                f"There is no setting {key!r}.{suggest(key, (*own, *SETTABLE))} The recipe has: {', '.join(own)}."
            )
    values = {key: value for key, value in settings.items() if key in own}
    if start is None:
        recipe = with_values(recipe_for(agent, name or "default"), values)
        if recipe.extra_inputs and AGENTS[agent].network != "mplight":
            raise InputError(f"extra_inputs is for MPLight agents, not {agent}.")
        return recipe

    made_by = Recipe(**{key: value for key, value in start.checkpoint["recipe"].items() if key in own})
    chosen = recipe_for(agent, name) if name else replace(for_fine_tuning(made_by), reward=start.checkpoint["reward"])
    design = {key: getattr(made_by, key) for key in DESIGN_FIELDS}
    recipe = with_values(replace(chosen, **design, field_interval=start.checkpoint.get("field_interval")), values)
    for key, value in design.items():
        if getattr(recipe, key) != value:
            raise InputError(f"{key} shapes the network, so it stays {value} as in the model of --from. Leave it out.")
    return recipe


def functions_of(
    agent: str, recipe: Recipe, start: StartingModel | None, *, state: FeatureLike | None, reward: FeatureLike | None
) -> StateAndReward:
    """A checkpoint never brings code, so one's own must be named again."""
    if start:
        stored_state, stored_reward = start.checkpoint["state"], start.checkpoint["reward"]
        if state is None and stored_state not in STATES:
            raise InputError(f"--from: the model was trained on a state of your own ({stored_state}). Add --state.")
        if reward is None and recipe.reward == stored_reward and stored_reward not in REWARDS:
            raise InputError(f"--from: the model was trained on a reward of your own ({stored_reward}). Add --reward.")
        if state is not None and stored_state in STATES and name_of(state) != stored_state:
            raise InputError(f"--from: the model was trained on the state {stored_state}. Leave out --state.")
        state = state or stored_state
    return StateAndReward.of(state=state or AGENTS[agent].state, reward=reward or recipe.reward)


def protocol_of(name: str, settings: Mapping[str, object], recipe: Recipe) -> Protocol:
    protocol = protocol_named(name)
    if recipe.field_interval and protocol == FIELD:
        protocol = replace(protocol, interval=recipe.field_interval)
    rules = protocol_settings(settings, field_names(Recipe))
    protocol = with_rules(protocol, rules)
    refuse_idle(rules, None, protocol)
    return protocol


def refuse_idle_recipe_settings(
    settings: Mapping[str, object], recipes: Mapping[str, Recipe], *, protocol: str
) -> None:
    """``recipes`` go by agent."""
    interval_is_set = "interval" in protocol_settings(settings, own=())
    needs = {
        "phase_input": ("a CoLight agent", any(AGENTS[agent].network == "colight" for agent in recipes)),
        "epsilon_episodes": ("epsilon_decay=none", any(each.epsilon_decay is None for each in recipes.values())),
        "guide": ("guided_episodes or imitation", any(r.guided_episodes or r.imitation for r in recipes.values())),
        "field_interval": ("the field protocol and no interval", protocol == FIELD.name and not interval_is_set),
    }
    for key, (what, is_there) in needs.items():
        if key in settings and not is_there:
            raise InputError(f"The setting {key} would have no effect: it needs {what}. Leave it out.")


@dataclass(kw_only=True)
class ScenarioReader:
    """Opens each scenario once, so that a bad one fails before any training."""

    out: Path
    are_several: bool
    bundled: bool
    """Whether to gather the scenarios' ``files``, so that jobs can take them anywhere."""
    files: dict[str, bytes] = field(default_factory=dict)

    def read(self, description: RunDescription, name: str | None) -> TrainingScenario:
        try:
            with open_run(description) as run:
                called = name or run.scenario.name  # its folder tells it from others, so that stays in its name
                short = ShortPaths(named=[Path(called).parent], within=self.out.absolute().parent)
                scenario = training_scenario_of(run, short.of(called))
                _require_traffic(scenario)
                if not self.bundled:
                    return scenario
                bundle = bundle_of(run.scenario).in_own_folder()
                self.files |= bundle.files
                return scenario.in_bundle(bundle.configuration)
        except InputError as error:
            if not (self.are_several and name):
                raise
            raise InputError(f"{name}: {error}") from None


def _require_traffic(scenario: TrainingScenario) -> None:
    begin, end, vehicles = scenario.traffic
    if not vehicles:
        until = "on" if end is None else f"to {end:g} s"
        raise InputError(
            f"No vehicle is due from {begin:g} s {until}, so there is nothing to learn or to score. "
            "--begin and --end are times on the demand's own clock, and hold for every scenario."
        )


def check_scenarios(spec: TrainingSpec, tests: Sequence[TrainingScenario]) -> None:
    """A score that is called unseen must be, and CoLight must fit every scenario."""
    roles = {"to train on": spec.trained_on, "to choose on": spec.held_out, "as a test": tests}
    given = [(scenario, role) for role, scenarios in roles.items() for scenario in scenarios]
    for number, (scenario, role) in enumerate(given):
        for other, other_role in given[:number]:
            if scenario.is_same_as(other):
                is_own_test = scenario in tests and scenario.name == other.name
                raise InputError(
                    f"{scenario.name} is given {role}, but its files and simulator are those of {other.name}, "
                    f"which is given {other_role}. Leave one out."
                    + (" To test it on the other simulator, name that one in --test-backend." if is_own_test else "")
                )
        if AGENTS[spec.agent].network == "colight":
            model = Path(spec.start.file) if spec.start else spec.agent
            require_room(model, has=spec.room, needs=scenario.room, on=scenario.name)
