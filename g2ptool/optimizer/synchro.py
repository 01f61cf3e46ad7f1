"""For a scenario that was built from Synchro: the user's own file, with the new timing in it."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping

from g2ptool.errors import first_few
from g2ptool.formats.built import SYNCHRO, Built
from g2ptool.formats.utdf.records import Cell, Utdf
from g2ptool.formats.utdf.timing import cells_of, controllers_of, coordinated_cycles
from g2ptool.optimizer.compliance import are_in_step, cycles_given_up
from g2ptool.timing.sheets.programs import Pattern

NOT_READ_BY_SYNCHRO = "Synchro itself has not read it. After Transfer, Read CSV, check its times against timing.csv."
NODES_NAMED = 10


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


def left_behind(built: Built, plan: Pattern) -> Iterator[str]:
    """In words: the file's controllers outside the scenario that were in step with it, nearest first."""
    utdf, inside = Utdf(built.folder / SYNCHRO), set(built.account["controllers"].values())

    def place_of(node: int) -> list[float]:
        return [utdf.records("nodes", node).number(axis, least=-math.inf) or 0.0 for axis in "xy"]

    retimed = (plan.timed_signals[signal] for signal in plan.changed)
    old_cycles = {timed.cycle(timed.existing) for timed in retimed if timed.plan.is_coordinated}
    given_up, by_cycle = cycles_given_up(plan), defaultdict(list)
    for node, cycle in coordinated_cycles(utdf).items():
        if node not in inside and any(are_in_step(cycle, old) for old in old_cycles):
            by_cycle[cycle].append(node)
    for cycle, nodes in by_cycle.items():
        nodes.sort(key=lambda node: min(math.dist(place_of(node), place_of(each)) for each in inside))
        which = f"node {nodes[0]} stays" if len(nodes) == 1 else f"{len(nodes)} nodes stay"
        nearest = f" The nearest are {first_few(list(map(str, nodes)), NODES_NAMED)}." if len(nodes) > 1 else ""
        if any(are_in_step(cycle, old) for old in given_up):
            yield f"{which} on the old cycle of {cycle:g} s, outside the scenario and out of step with it.{nearest}"
        else:
            yield f"{which} on the same cycle outside the scenario, but the new offsets ignore that.{nearest}"
