"""For a scenario that was built from Synchro: the user's own file, with the new timing in it."""

from collections.abc import Mapping

from g2ptool.formats.built import SYNCHRO, Built
from g2ptool.formats.utdf.records import Cell, Utdf
from g2ptool.formats.utdf.timing import cells_of, controllers_of
from g2ptool.timing.sheets.programs import Pattern

NOT_READ_BY_SYNCHRO = "Synchro itself has not read it. After Transfer, Read CSV, check its times against timing.csv."


class NoWayBack(Exception):
    """The message says why the Synchro file cannot be written."""


def with_plan(built: Built, plan: Pattern) -> bytes:
    """Only the timing records of the controllers that change differ from the user's file."""
    if not (built.folder / SYNCHRO).is_file():
        raise NoWayBack(f"{SYNCHRO} is no longer beside the scenario")
    utdf = Utdf(built.folder / SYNCHRO)
    numbers: Mapping[str, int] = built.account["controllers"]
    originals = {each.number: each.plan for each in controllers_of(utdf, at=numbers.values())}
    cells: dict[Cell, float] = {}
    for signal in (each for each in plan.timed_signals if each in numbers):
        timed, original = plan.timed_signals[signal], originals.get(numbers[signal])
        if not timed.cabinet or not original:
            raise NoWayBack(f"signal {signal} no longer runs the phases of the Synchro file")
        if list(numbers.values()).count(numbers[signal]) > 1:
            raise NoWayBack(f"the network runs controller {numbers[signal]} as several signals, each with its own plan")
        new = dict(cells_of(utdf, numbers[signal], timed.cabinet.retimed(plan.timing(signal))))
        if new != dict(cells_of(utdf, numbers[signal], original)):
            cells |= new
    return utdf.patched(cells)
