"""A cabinet on the bench: an eight-phase plan to change at will, and the means to drive it by hand.

Light ``n - 1`` belongs to phase ``n``, and so does channel ``n``. Lights 8 to 11 are the crossings of 2, 4, 6 and 8.
"""

from collections import defaultdict
from itertools import groupby

from g2ptool.model.plans.channels import Channel
from g2ptool.model.plans.paths import Path, SignalPaths
from g2ptool.model.plans.phases import RingPhase, Walk
from g2ptool.model.plans.plan import Kind, Offset
from g2ptool.model.plans.ring_plan import RingPlan
from g2ptool.signals.cabinet.controller import Cabinet

LIGHTS = 13  # the last is spare, for an overlap
SPARE = 12
STANDARD = (((1, 2), (5, 6)), ((3, 4), (7, 8)))
ONCOMING = {1: 2, 3: 4, 5: 6, 7: 8}


def state_with(letters):
    """``letters`` go by light. All others are red."""
    return "".join(letters.get(light, "r") for light in range(LIGHTS))


def phase(number, **changes):
    """Lefts take 5 to 10 s and throughs 10 to 30, with 4 s of yellow and 1 s of all-red. That makes 100 s."""
    is_through = number % 2 == 0
    people = Walk(lights=(7 + number // 2,), walk=7, clearance=12) if is_through else Walk()
    usual = RingPhase(
        number=number,
        state=state_with({number - 1: "G"}),
        min_green=10 if is_through else 5,
        max_green=30 if is_through else 10,
        yellow=4,
        all_red=1,
        extension=3,
        pedestrians=people._replace(**changes.pop("people", {})),
        dual_entry=is_through,
    )
    return usual._replace(**changes)


def plan(changes=None, *, order=STANDARD, channels=None, **fields):
    """``changes`` and ``channels`` have the fields that differ, by number."""
    paths = [Path("vehicle", crosses_oncoming=light in (0, 2, 4, 6)) for light in range(8)]
    conflicts = {
        pair for left, through in ONCOMING.items() for pair in ((left - 1, through - 1), (through - 1, left - 1))
    }
    fields = {
        "kind": Kind.ACTUATED,
        "main_phases": (2, 6),
        "at_rest": "r" * LIGHTS,
        "paths": SignalPaths((*paths, *[Path("crossing")] * 4, Path("vehicle")), frozenset(conflicts)),
        "channels": tuple(
            Channel("", (number,))._replace(**(channels or {}).get(number, {})) for number in range(1, 9)
        ),
    } | fields
    phases = tuple(phase(number, **(changes or {}).get(number, {})) for number in range(1, 9))
    return RingPlan(phases=phases, order=order, **fields)


def coordinated(changes=None, *, offset=0.0, **fields):
    """With no offset, 2 and 6 start at 0 and yield at 30. The phases after them are forced off at 45, 80 and 95."""
    changes = {number: {"may_pass_maximum": True} | (changes or {}).get(number, {}) for number in range(1, 9)}
    return plan(changes, **{"kind": Kind.ACTUATED_COORDINATED, "offset": Offset(offset, "coordinated green")} | fields)


ALWAYS = [(0, 10**6)]


class Run:
    """``vehicles`` and ``people`` have the times from and to which each channel or button is on."""

    def __init__(self, plan, *, until, vehicles=None, people=None, commands=None, tick=0.1, **options):
        cabinet = self.cabinet = Cabinet(plan, tick=tick, **options)
        inputs = [
            (time, tell, number, is_on)
            for tell, spans in ((cabinet.detect, vehicles), (cabinet.push, people))
            for number, own in (spans or {}).items()
            for span in own
            for time, is_on in zip(span, (True, False), strict=True)
        ]
        inputs.sort(key=lambda each: -each[0])
        commands, self.states = dict(commands or {}), []
        for step in range(round(until / tick)):
            now = round(step * tick, 3)
            while inputs and inputs[-1][0] <= now:
                time, tell, number, is_on = inputs.pop()
                tell(number, time, is_on=is_on)
            if now in commands:
                cabinet.command(commands[now], now)
            self.states.append((now, cabinet.step(now)))
        self.until = until
        self._times = defaultdict(list)
        for time, event, parameter in sorted(cabinet.log):
            self._times[event, parameter].append(time / 1000)

    def times(self, event, parameter):
        return self._times[event, parameter]

    def spells(self, light):
        """(letter, from, to) of all that the light showed."""
        starts = [(letter, next(own)[0]) for letter, own in groupby(self.states, key=lambda each: each[1][light])]
        ends = [start for _, start in starts[1:]] + [self.until]
        return [(letter, start, end) for (letter, start), end in zip(starts, ends, strict=True)]

    def greens(self, number):
        """By its light, and not by the log."""
        return [(start, end) for letter, start, end in self.spells(number - 1) if letter == "G"]

    def walks(self, number):
        return [(start, end) for letter, start, end in self.spells(7 + number // 2) if letter == "G"]
