"""Signal programs in SUMO's network and additional files, and which of them is running."""

from collections import defaultdict
from dataclasses import dataclass, field
from itertools import accumulate, pairwise, product
from pathlib import Path

from g2ptool.errors import InputError
from g2ptool.model.lights import STATE_ALPHABET
from g2ptool.model.network import Signal, Step
from g2ptool.scenarios.xml import Attributes, seconds

OFF = "off"
_STRONGEST_FIRST = "GgOosuYyr"


@dataclass
class Program:
    signal: str
    id: str
    type: str
    source: Path
    offset: str = "0"
    steps: list[Step] = field(default_factory=list)
    names: list[str] = field(default_factory=list)
    parameters: dict[str, str] = field(default_factory=dict)


@dataclass
class _Timetable:
    start: str
    reference: float
    period: float
    switches: list[tuple[float, str]] = field(default_factory=list)

    def program_at(self, time: float) -> str:
        due = [
            ((self.reference + at) % self.period if self.period > 0 else self.reference + at, program)
            for at, program in self.switches
        ]
        passed = [switch for switch in due if switch[0] <= time]
        return max(passed, key=lambda switch: switch[0])[1] if passed else self.start


class Programs:
    """Collects programs and their time-of-day switching from the elements of several files, in loading order."""

    TAGS = frozenset({"tlLogic", "phase", "param", "WAUT", "wautSwitch", "wautJunction"})

    def __init__(self) -> None:
        self._programs: dict[str, dict[str, Program]] = defaultdict(dict)
        self._last_loaded: dict[str, str] = {}
        self._timetables: dict[str, _Timetable] = {}
        self._timetable_of: dict[str, _Timetable] = {}
        self._open: Program | None = None
        self._open_timetable = ""
        self.switching_files: set[Path] = set()

    def close(self) -> None:
        """Note that an element other than a program has begun, so that its parameters are not taken for one's."""
        self._open = None

    def on_element(self, tag: str, attributes: Attributes, source: Path) -> None:
        if tag == "tlLogic":
            signal, name = attributes["id"], attributes.get("programID", "<unknown>")
            if name not in self._programs[signal]:  # naming a known program again only adjusts it
                self._programs[signal][name] = Program(signal, name, attributes.get("type", "static"), source)
                self._last_loaded[signal] = name
            self._open = self._programs[signal][name]
            self._open.offset = attributes.get("offset", self._open.offset)
        elif tag == "phase" and self._open:
            self._open.steps.append(_step(attributes, self._open))
            self._open.names.append(attributes.get("name", ""))
        elif tag == "param" and self._open:
            self._open.parameters[attributes["key"]] = attributes.get("value", "")
        elif tag == "WAUT":
            self._open_timetable = attributes["id"]
            self._timetables[attributes["id"]] = _Timetable(
                attributes["startProg"], seconds(attributes.get("refTime", "0")), seconds(attributes.get("period", "0"))
            )
        elif tag == "wautSwitch" and self._open_timetable:
            self._timetables[self._open_timetable].switches.append((seconds(attributes["time"]), attributes["to"]))
        elif tag == "wautJunction":
            if attributes["wautID"] not in self._timetables:
                raise ValueError(f"there is no WAUT {attributes['wautID']!r} before it.")
            self.switching_files.add(source)
            self._timetable_of[attributes["junctionID"]] = self._timetables[attributes["wautID"]]

    def has(self, signal: str) -> bool:
        return signal in self._programs

    def signal_ids(self) -> list[str]:
        return list(self._programs)

    def running(self, signal: str, time: float) -> Program | None:
        """The program in force at that time; None if the signal is switched off."""
        timetable = self._timetable_of.get(signal)
        name = timetable.program_at(time) if timetable else self._last_loaded[signal]
        if name != OFF and name not in self._programs[signal]:
            raise InputError(
                f"A WAUT switches signal {signal!r} to the program {name!r}, which no file defines. Add it."
            )
        return None if name == OFF else self._programs[signal][name]

    def signal(self, name: str, time: float, lights: int) -> Signal:
        """A signal with the plan that is running at that time. Its states must cover ``lights`` positions."""
        program = self.running(name, time)
        if program is None:
            reason = "it is switched off when the run begins, so the junction's right of way applies"
            return Signal(name, OFF, (), skip_reason=reason)
        where = f"{program.source}: program {program.id!r} of signal {name!r}"
        if not program.steps:
            raise InputError(f"{where} has no phases. Add them.")
        if len(program.steps[0].state) < lights:
            raise InputError(
                f"{where} has states of {len(program.steps[0].state)} characters, but its links need {lights}. "
                "Lengthen them."
            )
        if any(not 0 <= index < len(program.steps) for step in program.steps for index in step.next):
            raise InputError(f"{where} has a `next` that names no phase. Correct it.")
        plan = _pair_rings(program, where) if program.type == "NEMA" else program.steps
        notes = []
        if name in self._timetable_of:
            notes.append(f"it changes program by time of day; control keeps the phases of {program.id!r} throughout")
        return Signal(name, program.id, tuple(plan), notes=tuple(notes))


def _step(attributes: Attributes, program: Program) -> Step:
    state, duration = attributes["state"], seconds(attributes["duration"])
    if not state or state.strip(STATE_ALPHABET):
        raise ValueError(f'state="{state}" may hold only the letters {STATE_ALPHABET}.')
    if program.steps and len(state) != len(program.steps[0].state):
        raise ValueError(f"its state differs in length from the first of signal {program.signal!r}. Make them equal.")
    if duration <= 0:
        raise ValueError("its duration must be above zero.")
    shortest = seconds(attributes.get("minDur", attributes["duration"]))
    longest = seconds(attributes.get("maxDur", attributes["duration"]))
    if program.type == "NEMA":
        clearance = seconds(attributes.get("yellow", "0")), seconds(attributes.get("red", "0"))
        return Step(state, duration, shortest, longest, clearance=clearance)
    following = tuple(int(index) for index in attributes.get("next", "").split() if index != "-1")
    if "minDur" not in attributes or ("maxDur" in attributes and shortest >= longest):
        shortest = 0.0  # a fixed length says nothing about the least that is safe
    return Step(state, duration, max(shortest, 0.0), longest, following)


def _pair_rings(program: Program, where: str) -> list[Step]:
    """A NEMA phase is half a state: join every two that may run together, one from each ring within a barrier."""

    def names(*keys: str) -> list[str]:
        listed = next((program.parameters[key] for key in keys if program.parameters.get(key)), "")
        return [name.strip() for name in listed.split(",")]

    by_name = dict(zip(program.names, program.steps, strict=True))
    barriers = names("barrierPhases"), names("barrier2Phases", "coordinatePhases")
    if any(len(barrier) != 2 for barrier in barriers):
        raise InputError(f"{where} needs two phases in each of barrierPhases and barrier2Phases. Add them.")
    sides: list[list[list[Step]]] = [[[], []], [[], []]]  # by barrier, then ring
    for ring in range(2):
        pending: list[Step] = []
        order = names(f"ring{ring + 1}")
        for name in order * 2:  # twice, as a ring may start in the middle of a side
            pending += [by_name[name]] if name in by_name else []
            for side in range(2):
                if name == barriers[side][ring]:
                    sides[side][ring], pending = pending, []
    steps = []
    for side in (1, 0):
        for spans in product(*(_laid_out(ring) for ring in sides[side] if ring)):
            if spans:
                together = min(end for _, _, end in spans) - max(start for _, start, _ in spans)
                steps.append(_joined([half for half, _, _ in spans], max(together, 0.0)))
    if not steps:
        raise InputError(f"{where} has rings that name none of its phases. Correct ring1 and ring2.")
    return steps


def _laid_out(ring: list[Step]) -> list[tuple[Step, float, float]]:
    """Each phase with its start and end, when all run to their maximum."""
    return list(
        zip(
            ring,
            *zip(*pairwise(accumulate((half.max_duration for half in ring), initial=0.0)), strict=True),
            strict=True,
        )
    )


def _joined(halves: list[Step], duration: float) -> Step:
    columns = zip(*(half.state for half in halves), strict=True)
    clearances = [half.clearance or (0.0, 0.0) for half in halves]
    longest = max(half.max_duration for half in halves)
    return Step(
        "".join(min(colours, key=_STRONGEST_FIRST.index) for colours in columns),
        duration,
        max(half.min_duration for half in halves),
        longest,
        clearance=(max(yellow for yellow, _ in clearances), max(all_red for _, all_red in clearances)),
    )
