"""``inspect``: each signal as g2ptool understands it, and what looks wrong."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from g2ptool.controllers.loading import configure
from g2ptool.model.lights import GREEN, PROTECTED, Right, right_of_way
from g2ptool.model.network import Network
from g2ptool.model.plans.clearances import WALKING_SPEED, Path, kinematic_clearance
from g2ptool.model.protocol import protocol_named
from g2ptool.scenarios.formats import read_scenario
from g2ptool.scenarios.locate import PathLike, locate
from g2ptool.signals.machine import Signals

FORMAT_VERSION = 1
SHORT_APPROACH = 7.5  # m: less than one waiting car


@dataclass(frozen=True)
class Inspection:
    scenario: str
    network: Network
    interlocks: tuple[tuple[int, int], ...]

    def problems(self, signal: int) -> list[str]:
        """What an engineer should check at ``network.signals[signal]``."""
        signals = self.network.signals
        locks = [
            f"its turns can lock with those of signal {signals[other].id}; control keeps the two from doing so"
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
        movements = []
        for movement in (network.movements[number] for number in network.signal_movements[index]):
            numbers = sorted({link.light for link in movement.links})
            lights = [signal.lights[number] for number in numbers] if signal.lights else []
            rights = [max(right_of_way(phase.state[number]) for number in numbers) for phase in signal.phases]
            crossing = movement.turn == "crossing"
            movements.append(
                {
                    "id": movement.id,
                    "from": None if crossing else network.roads[movement.from_road].id,
                    "to": None if crossing else network.roads[movement.to_road].id,
                    "street": "" if crossing else network.roads[movement.from_road].name,
                    "turn": movement.turn,
                    "lanes": 0 if crossing else len({link.from_lane for link in movement.links}),
                    "lights": numbers,
                    "protected_in": [phase for phase, right in enumerate(rights) if right == Right.PROTECTED],
                    "yields_in": [phase for phase, right in enumerate(rights) if right == Right.PERMITTED],
                    "yellow": max((light.yellow for light in lights), default=None),
                    "all_red": max((light.all_red for light in lights), default=None),
                }
            )
        return {
            "id": signal.id,
            "program": signal.program,
            "controlled": signal.skip_reason is None,
            "reason": signal.skip_reason,
            "phases": [phase._asdict() for phase in signal.phases],
            "movements": movements,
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
) -> Inspection:
    """Read a scenario's signals without running it. The arguments are those of ``simulate``."""
    _, rules = configure("plan", protocol_named(protocol), settings or {})
    read = read_scenario(locate(scenario, net, demand), sumo_options=sumo_options, begin=begin)
    signals = Signals(rules.applied(read.network), rules, read.step)
    return Inspection(read.name, signals.network, tuple(signals.interlocks.pairs))


def _listed(lights: Sequence[object]) -> str:
    return f"light{'s' * (len(lights) > 1)} {', '.join(map(str, lights))}"


def _problems(network: Network, index: int) -> Iterator[str]:
    signal = network.signals[index]
    if not signal.lights:
        return
    movements = [network.movements[number] for number in network.signal_movements[index]]
    lights = list(enumerate(signal.lights))
    if unused := [number for number, light in lights if light.kind == "unused"]:
        yield f"no link is under {_listed(unused)}; control keeps that red"
    ever_green = {number for number, _ in lights if any(step.state[number] in GREEN for step in signal.plan)}
    if dark := [number for number, light in lights if light.kind != "unused" and number not in ever_green]:
        yield f"the plan never gives green to {_listed(dark)}, and so neither does control"
    if computed := [number for number, light in lights if light.computed]:
        yield f"the plan has no clearance for {_listed(computed)}; it is computed from speed and length"
    hurried: set[int] = set()
    for movement in movements:
        for link in movement.links:
            light = signal.lights[link.light]
            if movement.turn == "crossing":
                if light.yellow + light.all_red < 0.5 * movement.length / WALKING_SPEED:
                    yield f"the clearance of {movement.id} is under half the time that it takes to walk"
            elif light.yellow < kinematic_clearance(Path("vehicle", network.lanes[link.from_lane].speed))[0] - 1:
                hurried.add(link.light)
    if hurried:
        yield f"the yellow is short for the speed limit at {_listed(sorted(hurried))}"
    for number, phase in enumerate(signal.phases):
        pairs = sorted(
            (a, b) for a, b in signal.conflicts if a < b and {phase.state[a], phase.state[b]} <= set(PROTECTED)
        )
        if pairs:
            yield f"phase {number} protects paths that cross or merge: lights {', '.join(f'{a}+{b}' for a, b in pairs)}"
    approaches = [network.roads[road] for road in sorted({m.from_road for m in movements} - {-1})]
    for road in approaches:
        if road.length < SHORT_APPROACH:
            yield f"approach {road.id} is only {road.length:g} m long, so its queue stands in the junction before it"
