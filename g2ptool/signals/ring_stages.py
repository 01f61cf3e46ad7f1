"""A ring-and-barrier signal under control: from a stage that is requested to the commands for its cabinet.

The cabinet times each change. How long that will take is worked out here, for controllers and for the longest wait.
"""

from collections.abc import Container
from dataclasses import replace
from itertools import permutations
from typing import NamedTuple

from g2ptool.model.lights import GREEN, Right, greens, right_of_way
from g2ptool.model.network import Signal
from g2ptool.model.plans.clearances import LONGEST_ALL_RED, LONGEST_YELLOW
from g2ptool.model.plans.phases import RingPhase
from g2ptool.model.plans.ring_plan import RingPlan
from g2ptool.model.plans.transitions import Transition
from g2ptool.protocol import Protocol
from g2ptool.signals.cabinet.commands import Commands
from g2ptool.signals.cabinet.rings import Rings, fits_a_cabinet
from g2ptool.signals.cabinet.times import Millis, PhaseTimes, millis
from g2ptool.signals.ring_lap import RingLap


class RingStage(NamedTuple):
    phases: frozenset[int]
    walks: frozenset[int]
    """The phases whose crossings show their walk."""


def has_a_cabinet(signal: Signal, protocol: Protocol) -> bool:
    """Whether control goes through one. A fixed ``clearance`` for all lights is nothing that a cabinet can time."""
    is_timed_by_plan = protocol.clearance is None and protocol.keeps_to_plan
    return isinstance(signal.plan, RingPlan) and is_timed_by_plan and fits_a_cabinet(signal.plan)


class RingStages:
    """Lists go by the signal's stages."""

    def __init__(self, signal: Signal, protocol: Protocol, *, step: float, interval: int) -> None:
        """``step`` is the seconds of a tick, and ``interval`` the ticks between two decisions."""
        assert isinstance(signal.plan, RingPlan)
        phases = (_under_control(phase, signal, min_green=protocol.min_green) for phase in signal.plan.phases)
        self.plan = replace(signal.plan, phases=tuple(phases), schedule=None)
        self.rings, self._signal, self._tick = Rings(self.plan), signal, millis(step)
        self._times = {phase.number: PhaseTimes.of(phase, tick=step) for phase in self.plan.in_use}
        self._served = {phase.number: greens(phase.state) for phase in self.plan.in_use}
        self._with_crossings = {phase.number for phase in self.plan.in_use if phase.pedestrians.lights}
        self.lap = RingLap(self.rings, {number: times.clearance / 1000 for number, times in self._times.items()})
        self.stages = [self._stage_of(phase.state) for phase in signal.phases]
        self.commands = [self._commands_for(stage, lasts=interval * step) for stage in self.stages]
        self.changes = {pair: self._change(*pair) for pair in permutations(range(len(self.stages)), 2)}
        """By the numbers of two stages. The only state in each is the last."""

    def least_green(self, phase: int, *, with_walk: bool) -> float:
        """In seconds."""
        return self._times[phase].least(with_walk=with_walk and phase in self._with_crossings) / 1000

    def _stage_of(self, state: str) -> RingStage:
        used = [light for light, own in enumerate(self._signal.lights) if own.kind != "unused"]
        at_rest = self.plan.at_rest or "r" * len(state)

        def misfit(stage: RingStage) -> int:
            """The lights to which it gives another right of way."""
            shown = zip(self.plan.combinations[stage.phases], at_rest, strict=True)
            rights = [max(map(right_of_way, letters)) for letters in shown]
            for people in (self.plan.phase(number).pedestrians for number in stage.walks):
                for light in people.yielding:
                    rights[light] = min(rights[light], Right.PERMITTED)
                for light in people.lights:
                    rights[light] = Right.PROTECTED
            return sum(rights[light] != right_of_way(state[light]) for light in used)

        def is_walking(number: int) -> bool:
            lights = self.plan.phase(number).pedestrians.lights
            return bool(lights) and all(state[light] in GREEN for light in lights)

        stages = (RingStage(phases, frozenset(filter(is_walking, phases))) for phases in self.plan.combinations)
        return min(stages, key=misfit)

    def nearest(self, shown: RingStage) -> int:
        """The stage that is most like what the cabinet shows under its own pattern."""

        def difference(stage: int) -> tuple[int, int]:
            return len(self.stages[stage].phases ^ shown.phases), len(self.stages[stage].walks ^ shown.walks)

        return min(range(len(self.stages)), key=difference)

    def without_idle_walks(self, stage: int, *, waiting: Container[int]) -> int:
        """The stage with the same phases and the fewest walks that serves all who are ``waiting`` at its lights."""
        own = self.stages[stage]
        called = {n for n in own.walks if any(light in waiting for light in self.plan.phase(n).pedestrians.lights)}
        variants = (
            number
            for number, other in enumerate(self.stages)
            if other.phases == own.phases and called <= other.walks <= own.walks
        )
        return min(variants, key=lambda number: len(self.stages[number].walks))

    def _commands_for(self, stage: RingStage, *, lasts: float) -> Commands:
        """Each ring holds its phase of the stage, or else is forced off towards it."""
        others = frozenset(self._times) - stage.phases
        return Commands(
            calls=stage.phases,
            holds=stage.phases,
            force_offs=others,
            omits=others,
            walks=stage.walks,
            pedestrian_omits=frozenset(self._times) - stage.walks,
            lasts=lasts,
        )

    def _change(self, origin: int, target: int) -> Transition:
        """From a stage that has had its minimum. The times here count from the request."""
        old, new, times = self.stages[origin], self.stages[target], self._times
        crosses_barrier = self._crosses_barrier(old.phases, new.phases)
        staying = frozenset() if crosses_barrier else old.phases & new.phases
        ending, starting = old.phases - staying, new.phases - staying
        people_across = {number: times[number].pedestrian_clearance for number in old.walks - (staying & new.walks)}

        yellow_at = {number: people_across.get(number, 0) for number in ending}
        if crosses_barrier:
            yellow_at = dict.fromkeys(ending, max(yellow_at.values()))
        off_at = {number: yellow_at[number] + times[number].clearance for number in ending}

        def green_at(number: int) -> Millis:
            waits = [off_at[each] for each in ending if crosses_barrier or each in self.rings.conflicts[number]]
            if number in ending:
                waits.append(yellow_at[number] + times[number].until_restart(tick=self._tick))
            return max(waits, default=0) + (times[number].lead if number in new.walks else 0)

        duration = max([0, *off_at.values(), *people_across.values(), *map(green_at, starting)])
        minimums = [times[number].min_green for number in starting]
        minimums += [times[number].walk for number in new.walks - (staying & old.walks)]
        minimums += [self._minimum_of(light) for light in self._lights_in(ending) & self._lights_in(staying)]
        return Transition(
            states=((duration // self._tick, self._signal.phases[target].state),),
            run_on=min((yellow_at[number] for number in ending if self._served[number]), default=0) // self._tick,
            min_green=max(minimums, default=0) // self._tick,
        )

    def _crosses_barrier(self, old: frozenset[int], new: frozenset[int]) -> bool:
        """As it also does for a ring to back up, if a turn would otherwise be caught in the yellow trap."""
        places = self.rings.places
        if places[min(old)].side != places[min(new)].side:
            return True
        return any(
            self.rings.would_trap(ending, following, staying=self._beside(ending, old, new))
            for ending in old - new
            for following in new - old
            if places[following].ring == places[ending].ring and places[following] < places[ending]
        )

    def _beside(self, ending: int, old: frozenset[int], new: frozenset[int]) -> list[int]:
        """What the other rings show or go on to, unless they back up too."""
        places = self.rings.places
        before = {places[number].ring: number for number in old}
        after = before | {places[number].ring: number for number in new}
        return [
            number
            for ring, number in after.items()
            if ring != places[ending].ring and places[number] >= places[before.get(ring, number)]
        ]

    def _lights_in(self, phases: frozenset[int]) -> frozenset[int]:
        return frozenset().union(*(self._served[number] for number in phases))

    def _minimum_of(self, light: int) -> Millis:
        return min(self._times[number].min_green for number, lights in self._served.items() if light in lights)


def _under_control(phase: RingPhase, signal: Signal, *, min_green: float) -> RingPhase:
    """With the protocol's minimum green, and computed clearances where the plan has none that can be used."""
    lights = [signal.lights[light] for light in greens(phase.state) if signal.lights[light].kind != "unused"]
    yellow = phase.yellow if phase.yellow <= LONGEST_YELLOW else 0.0
    all_red = phase.all_red if phase.all_red <= LONGEST_ALL_RED else 0.0
    if not yellow or all_red != phase.all_red:
        yellow = max([yellow, *(light.yellow for light in lights)])
        all_red = max([all_red, *(light.all_red for light in lights)])
    people = phase.pedestrians
    if people.lights:
        people = people._replace(walk=max(people.walk, min_green))
    return phase._replace(min_green=max(phase.min_green, min_green), yellow=yellow, all_red=all_red, pedestrians=people)
