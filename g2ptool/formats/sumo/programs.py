"""Signal programs in SUMO's network and additional files, and which of them is running."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from g2ptool.errors import InputError
from g2ptool.formats.plan_origin import Origin
from g2ptool.formats.sumo.plan_reader import NotUnderstood, Program, checked_phase, read_plan
from g2ptool.formats.xml import Attributes, seconds
from g2ptool.model.network import Signal
from g2ptool.model.plans.plan import DayPlan
from g2ptool.model.plans.stage_plan import Logic, StagePlan

OFF = "off"  # both a program's name and its type can be this


class Programs:
    """Collects programs and their time-of-day switching from the elements of several files, in loading order."""

    TAGS = frozenset(
        {"tlLogic", "phase", "param", "condition", "assignment", "function", "WAUT", "wautSwitch", "wautJunction"}
    )

    def __init__(self, built: Mapping[str, Origin]) -> None:
        """``built`` has the plans of a model file, by signal id."""
        self._built = built
        self._programs: dict[str, dict[str, Program]] = defaultdict(dict)
        self._last_loaded: dict[str, str] = {}
        self._saved: dict[str, str] = {}
        self._timetables: dict[str, DayPlan] = {}  # by WAUT, and still without their plans
        self._timetable_of: dict[str, tuple[str, Attributes]] = {}  # by signal: the WAUT, and how it switches
        self._open: Program | None = None
        self._open_depth = 0
        self._open_timetable = ""

    def close(self) -> None:
        """Note that an element other than a program has begun, so that its parameters are not taken for one's."""
        self._open = None

    def on_element(self, tag: str, attributes: Attributes, depth: int, source: Path) -> None:
        if tag == "tlLogic":
            signal, name = attributes["id"], attributes.get("programID", "<unknown>")
            if name not in self._programs[signal]:  # naming a known program again only adjusts it
                self._programs[signal][name] = Program(signal, name, attributes.get("type", "static"), source)
                self._last_loaded[signal] = name
            self._open, self._open_depth = self._programs[signal][name], depth
            self._open.offset = attributes.get("offset", self._open.offset)
            if self._open.offset != "begin":
                seconds(self._open.offset)
        elif tag.lower().startswith("waut"):
            self._open = None
            self._on_timetable(tag, attributes)
        elif self._open and depth == self._open_depth + 1:
            if tag == "phase":
                self._open.phases.append(checked_phase(attributes, self._open))
            elif tag == "param":
                self._open.parameters[attributes["key"]] = attributes.get("value", "")
            else:
                self._open.logic.append(Logic(tag, tuple(attributes.items())))
        elif self._open and tag == "assignment" and self._open.logic:  # one of a function's
            function = self._open.logic[-1]
            self._open.logic[-1] = function._replace(parts=(*function.parts, Logic(tag, tuple(attributes.items()))))

    def _on_timetable(self, tag: str, attributes: Attributes) -> None:
        if tag == "WAUT":
            self._open_timetable = attributes["id"]
            self._timetables[attributes["id"]] = DayPlan(
                plans=(),
                first=attributes["startProg"],
                switches=(),
                reference=seconds(attributes.get("refTime", "0")),
                period=seconds(attributes.get("period", "0")),
            )
        elif tag == "wautSwitch" and self._open_timetable:
            timetable = self._timetables[self._open_timetable]
            switch = seconds(attributes["time"]), attributes["to"]
            self._timetables[self._open_timetable] = timetable._replace(switches=(*timetable.switches, switch))
        elif tag == "wautJunction":
            if attributes["wautID"] not in self._timetables:
                raise ValueError(f"there is no WAUT {attributes['wautID']!r} before it.")
            how = {key: value for key, value in attributes.items() if key not in ("wautID", "junctionID")}
            self._timetable_of[attributes["junctionID"]] = attributes["wautID"], how

    def on_saved_element(self, tag: str, attributes: Attributes, _: int) -> None:
        """Takes the elements of a saved state. Loading one makes the programs run that ran when it was saved."""
        active = tag == "tlLogic" and attributes.get("active", "").lower() in ("1", "true")
        if active and attributes["programID"] in (OFF, *self.names(attributes["id"])):
            self._saved[attributes["id"]] = attributes["programID"]

    def forget_schedules(self, signals: Iterable[str]) -> None:
        """Let the programs that are loaded from now on run at these signals, whatever was to switch them."""
        for signal in signals:
            self._timetable_of.pop(signal, None)
            self._saved.pop(signal, None)

    def has(self, signal: str) -> bool:
        return signal in self._programs

    def signal_ids(self) -> list[str]:
        return list(self._programs)

    def names(self, signal: str) -> list[str]:
        return list(self._programs.get(signal, ()))

    def files_of(self, signals: Iterable[str]) -> set[Path]:
        return {program.source for signal in signals for program in self._programs[signal].values()}

    def signal(self, name: str, *, time: float, lights: int) -> Signal:
        """A signal with the plan that is running at that time. Its states must cover ``lights`` positions."""
        schedule = self._schedule(name, lights)
        running = self._saved.get(name) or (schedule.name_at(time) if schedule else self._last_loaded[name])
        if running == OFF or self._program(name, running).type == OFF:
            reason = "it is switched off when the run begins, so the junction's right of way applies"
            return Signal(name, running, StagePlan(name=running, schedule=schedule), skip_reason=reason)
        try:
            plan = replace(
                read_plan(self._program(name, running), lights=lights, built=self._built.get(name)), schedule=schedule
            )
        except NotUnderstood as reason:
            return Signal(name, running, StagePlan(name=running), skip_reason=str(reason))
        note = f"it changes program by time of day; control keeps the phases of {running!r} throughout"
        return Signal(name, running, plan, notes=(note,) if schedule else ())

    def _program(self, signal: str, name: str) -> Program:
        if name not in self._programs[signal]:
            raise InputError(
                f"A WAUT switches signal {signal!r} to the program {name!r}, which no file defines. Add it."
            )
        return self._programs[signal][name]

    def _schedule(self, signal: str, lights: int) -> DayPlan | None:
        if signal not in self._timetable_of:
            return None
        waut, how = self._timetable_of[signal]
        timetable, plans = self._timetables[waut], []
        for name in dict.fromkeys([timetable.first, *(name for _, name in timetable.switches)]):
            if name != OFF and name in self._programs[signal]:
                with suppress(NotUnderstood):  # the schedule then goes on naming the original
                    plans.append(read_plan(self._programs[signal][name], lights=lights, built=self._built.get(signal)))
        return timetable._replace(plans=tuple(plans), details=tuple(how.items()))
