"""What SUMO or its router warned of: which of it bears on the results, and what it says about one vehicle."""

import re
from collections import defaultdict

from g2ptool.errors import wording_of
from g2ptool.formats.xml import seconds

MOST_KINDS = 8
LONGEST = 300  # characters of one message

_MESSAGE = re.compile(r"^(?:\[[^\]]*\] ?)*(?:Warning|Error): (.*(?:\n .*)*)", re.MULTILINE)
_TELEPORTED = re.compile(r"Teleporting vehicle '([^']*)'")
# One that is teleported across a gap in its route ("disconnected") stood in no jam.
_JAMMED = re.compile(r"Teleporting vehicle '([^']*)'; waited too long(?!.*, disconnected).* time=([\d:]+(?:\.\d+)?)")
_NOT_PASSED_ON = re.compile(
    r"[Tt]eleport|collision with"  # the results count these
    r"|performs emergency braking"  # harder than usual, but in time; a collision or a stop at red has its own message
    r"|deprecated|experimental|Unused states|total messages of type|proj\.db|Skipping tlLogic 'online'"
    r"|[Pp]rogram 'maximum'"  # in a built network, where it only settles who gives way, and never runs
)
_NO_ROUTE = re.compile(r"no valid route|No route for|No connection between|is not allowed to depart")


def jams_in(printed: str) -> dict[str, float]:
    """By vehicle: when it was first teleported out of a jam, in s on the scenario's clock."""
    return {name: seconds(time) for name, time in reversed(_JAMMED.findall(printed))}


class Log:
    def __init__(self, printed: str) -> None:
        self._by_kind: dict[str, list[str]] = defaultdict(list)
        self._kind_about: dict[str, str] = {}  # by quoted id
        self.without_a_route: set[str] = set()
        """The ids, of vehicles among others, that a message about a missing route names."""
        self.teleported = set(_TELEPORTED.findall(printed))
        """The vehicles that were moved or taken out of a jam or collision."""
        self.jams = jams_in(printed)
        for found in _MESSAGE.findall(printed):
            message = " ".join(found.split())
            kind, names = wording_of(message), re.findall(r"(?<!\w)'([^']*)'", message)
            self._by_kind[kind].append(message)
            if _NO_ROUTE.search(message):
                self.without_a_route.update(names)
            if not _NOT_PASSED_ON.search(message):
                for name in names:
                    self._kind_about.setdefault(name, kind)
                    self._kind_about.setdefault(name.rpartition(".")[0], kind)  # a flow, for its vehicle

    def about(self, name: str) -> str | None:
        """The first message of the kind that names a vehicle or flow."""
        kind = self._kind_about.get(name)
        return self._by_kind[kind][0][:LONGEST] if kind else None

    @property
    def warnings(self) -> list[str]:
        """One for each kind of message, but for those that the results count or that change nothing."""
        kinds = [messages for messages in self._by_kind.values() if not _NOT_PASSED_ON.search(messages[0])]
        found = [f"SUMO warned, {len(messages)} time(s): {messages[0][:LONGEST]}" for messages in kinds[:MOST_KINDS]]
        others = len(kinds) - MOST_KINDS
        if others > 0:
            found.append(f"SUMO gave {others} more kind(s) of warning; `simulate --out` saves its log.")
        return found
