"""``inspect``: each signal as g2ptool understands it, and what looks wrong."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from g2ptool.controllers.loading import configure
from g2ptool.errors import named_signals
from g2ptool.formats.locate import PathLike, locate
from g2ptool.formats.scenario import read_scenario
from g2ptool.measures.audit.checks import findings_on_plan, listed, with_checked_phases
from g2ptool.model.lights import Right, right_of_way
from g2ptool.model.network import Movement, Network
from g2ptool.model.plans.clearances import kinematic_clearance
from g2ptool.model.plans.paths import Path
from g2ptool.model.plans.plan import Kind, SignalPlan
from g2ptool.model.plans.ring_plan import RingPlan
from g2ptool.model.plans.stage_plan import StagePlan
from g2ptool.protocol import protocol_named
from g2ptool.run.schedules import with_checked_schedules
from g2ptool.signals.machine import Signals

FORMAT_VERSION = 1
SHORT_APPROACH = 7.5  # m: less than one waiting car


@dataclass(frozen=True)
class Inspection:
    scenario: str
    network: Network
    interlocks: tuple[tuple[int, int], ...]
    max_reds: tuple[float | None, ...]
    """By signal: the longest wait at red that control allows, in seconds."""

    def problems(self, signal: int) -> list[str]:
        """What an engineer should check at ``network.signals[signal]``."""
        signals, names = self.network.signals, self.network.signal_names
        locks = [
            f"its turns can lock with those of {named_signals([signals[other].id], names)}; control guards against that"
            for own, other in self.interlocks
            if own == signal
        ]
        return [*signals[signal].notes, *_problems(self.network, signal), *locks]

    def to_dict(self) -> dict[str, Any]:
        """What ``inspect --json`` prints."""
        signals = [self._signal(index) for index in range(len(self.network.signals))]
        return {"format_version": FORMAT_VERSION, "scenario": self.scenario, "signals": signals}

    def _signal(self, index: int) -> dict[str, Any]:
        network, signal = self.network, self.network.signals[index]
        return {
            "id": signal.id,
            "program": signal.program,
            "controlled": signal.skip_reason is None,
            "reason": signal.skip_reason,
            "max_red": None if signal.skip_reason else self.max_reds[index],
            "plan": _plan(signal.plan) if signal.lights else None,
            "phases": [phase._asdict() for phase in signal.phases],
            "movements": [_movement(network, network.movements[each]) for each in network.signal_movements[index]],
            "problems": self.problems(index),
        }


def inspect(
    scenario: PathLike | None = None,
    *,
    net: PathLike | None = None,
    demand: PathLike | Sequence[PathLike] = (),
    protocol: str = "field",
    settings: Mapping[str, object] | None = None,
    begin: float | None = None,
    sumo_options: Sequence[str] = (),
    out: PathLike | None = None,
) -> Inspection:
    """Read a scenario's signals without running it. The other arguments are those of ``simulate``.

    Args:
        out: A folder, or a ``.csv`` or ``.xlsx`` file, for the timing sheet of the plans that run at the begin.
    """
    _, rules = configure("plan", protocol_named(protocol), settings or {}, refuses_idle=False)
    read = read_scenario(
        locate(scenario, net, demand), sumo_options=sumo_options, begin=begin, walking_speed=rules.walking_speed
    )
    network = with_checked_phases(with_checked_schedules(rules.applied(read.network), read))
    signals = Signals(network, rules, read.step)
    if out is not None:
        from g2ptool.timing.sheets.current import write_current_sheet

        write_current_sheet(read, rules, out)
    return Inspection(read.name, signals.network, tuple(signals.interlocks.pairs), tuple(signals.max_reds))


def _movement(network: Network, movement: Movement) -> dict[str, Any]:
    signal, is_crossing = network.signals[movement.signal], movement.turn == "crossing"
    numbers = sorted({link.light for link in movement.links})
    lights = [signal.lights[number] for number in numbers] if signal.lights else []
    rights = [max(right_of_way(phase.state[number]) for number in numbers) for phase in signal.phases]
    return {
        "id": movement.id,
        "from": None if is_crossing else network.roads[movement.from_road].id,
        "to": None if is_crossing else network.roads[movement.to_road].id,
        "street": "" if is_crossing else network.roads[movement.from_road].name,
        "turn": movement.turn,
        "lanes": 0 if is_crossing else len({link.from_lane for link in movement.links}),
        "lights": numbers,
        "protected_in": [phase for phase, right in enumerate(rights) if right == Right.PROTECTED],
        "yields_in": [phase for phase, right in enumerate(rights) if right == Right.PERMITTED],
        "yellow": max((light.yellow for light in lights), default=None),
        "all_red": max((light.all_red for light in lights), default=None),
    }


def _plan(plan: SignalPlan) -> dict[str, Any]:
    """Times are in seconds, and stages go by their index."""
    schedule = plan.schedule
    switches = schedule and [{"time": schedule.reference + time, "program": name} for time, name in schedule.switches]
    return {
        "kind": plan.kind.value,
        "cycle": plan.cycle,
        "offset": plan.offset._asdict(),
        "groups": [group._asdict() | {"lights": list(group.lights)} for group in plan.groups],
        "stages": [
            {"state": stage.state, "green": stage.green, "min_green": stage.min_green, "is_phase": stage.is_phase}
            for stage in plan.stages
        ],
        "changes": [
            {"from": change.origin, "to": change.target, "time": round(sum(step.duration for step in change.steps), 3)}
            for change in plan.changes
        ],
        "tails": [
            {"light": tail.turn, "time": tail.length, "protected": tail.protected} for tail in plan.change_rules.tails
        ],
        "rings": _rings(plan) if isinstance(plan, RingPlan) else None,
        "schedule": switches,
        "schedule_period": schedule.period if schedule and schedule.period else None,
    }


def _rings(plan: RingPlan) -> list[list[list[int]]]:
    """The phases' numbers by ring, and then by side of the barriers."""
    return [[list(side[ring]) for side in plan.order] for ring in range(len(plan.main_phases))]


def _problems(network: Network, index: int) -> Iterator[str]:
    signal = network.signals[index]
    if not signal.lights:
        return
    movements = [network.movements[number] for number in network.signal_movements[index]]
    lights = list(enumerate(signal.lights))
    if unused := [number for number, light in lights if light.kind == "unused"]:
        yield f"no link is under {listed(unused)}; control keeps that red"
    if signal.plan.unreachable_steps:
        problem = f"its program never comes to step(s) {', '.join(map(str, signal.plan.unreachable_steps))}"
        has_branches = isinstance(signal.plan, StagePlan) and any(len(s.next) > 1 for s in signal.plan.written_steps)
        if signal.plan.kind == Kind.FIXED and has_branches:
            problem += "; in a static program, SUMO takes only the first entry of `next`"
        yield problem
    for placeholder in signal.plan.placeholders:
        yield f"its {placeholder} is taken for a placeholder, and a computed one is used"
    if computed := [number for number, light in lights if light.computed]:
        yield f"the plan has no usable clearance for {listed(computed)}; it is computed from speed and length"
    yield from (finding.text for finding in findings_on_plan(network, index) if finding.rule != "long-yellow")
    short_yellows: set[int] = set()
    for movement in movements:
        for link in movement.links:
            light = signal.lights[link.light]
            if movement.turn == "crossing":
                if light.yellow + light.all_red < 0.5 * movement.length / signal.plan.paths.by_light[link.light].speed:
                    yield f"the clearance of {movement.id} is under half the time that it takes to walk"
            elif light.yellow < kinematic_clearance(Path("vehicle", network.lanes[link.from_lane].speed)).yellow - 1:
                short_yellows.add(link.light)
    if short_yellows:
        yield f"the yellow is short for the speed limit at {listed(sorted(short_yellows))}"
    approaches = [network.roads[road] for road in sorted({m.from_road for m in movements} - {-1})]
    for road in approaches:
        if road.length < SHORT_APPROACH:
            yield f"approach {road.id} is only {road.length:g} m long, so its queue stands in the junction before it"
