"""Whether two simulators agree, in a study that ran its alternatives on both. Each simulator is one of its periods."""

from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import Any, Literal, NamedTuple

from g2ptool.measures.statistics import paired
from g2ptool.study.summary import METRICS, Figures, known, why_nothing_changed
from g2ptool.study.whole import WholeStudy

LEAST_LEAD = 0.01  # of the delay; seeds that change nothing would make any lead a clear one
LEAST_PARTING = 5.0  # s of delay at a junction, for the finding to name it

Verdict = Literal["holds", "reversed", "too close to tell"]


class Pair(NamedTuple):
    names: tuple[str, str]
    winners: tuple[str | None, str | None]
    """By simulator: the one with clearly less delay, if either has."""

    @property
    def is_reversed(self) -> bool:
        return None not in self.winners and self.winners[0] != self.winners[1]


def agreement_of(study: WholeStudy) -> dict[str, Any] | None:
    """As ``summary.json`` holds it. None for a study on one simulator."""
    both = {each.cases[each.baseline].about.get("backend"): each for each in study.periods}
    if len(both) != 2:
        return None
    first, second = study.periods
    named = [name for name, case in first.cases.items() if not case.about.get("is_only_a_reference")]
    ranked = named if len(named) > 1 else first.controllers
    pairs = [Pair(names, (_winner(first, *names), _winner(second, *names))) for names in combinations(ranked, 2)]
    verdict, sentence = _verdict(study.periods, ranked, pairs)
    junctions = list(_junctions(study, both))
    return {
        "verdict": verdict,
        "finding": [sentence, *_gains(study.periods), *_where_they_part(junctions, both, name=first.baseline)],
        "ranking": {backend: _in_order(figures, named) for backend, figures in both.items()},
        "baseline": first.baseline,
        "controllers": [_controller(name, both, is_named=name in named) for name in first.controllers],
        "junctions": junctions,
    }


def _metric(figures: Figures, name: str, key: str) -> dict[str, Any]:
    return figures.overall[name, figures.main_scale]["metrics"][key]


def _in_order(figures: Figures, names: Sequence[str]) -> list[str]:
    """From the least delay on."""
    return [row["controller"] for row in figures.ranking if row["controller"] in names]


def _winner(figures: Figures, one: str, other: str) -> str | None:
    own, others = (known(figures.records(name), METRICS["delay"]) for name in (one, other))
    change = paired(own, others)
    if not change or change.verdict not in ("lower", "higher") or abs(change.relative or 1) < LEAST_LEAD:
        return None
    return one if change.verdict == "lower" else other


def _verdict(periods: Sequence[Figures], ranked: Sequence[str], pairs: Sequence[Pair]) -> tuple[Verdict, str]:
    if obstacle := next(_obstacles(periods, ranked), None):
        return "too close to tell", f"There is no ranking to check: {obstacle}."
    on_first, on_second = (each.period for each in periods)
    if swapped := [pair.winners for pair in pairs if pair.is_reversed]:
        swaps = (f"{one} beats {other} on {on_first}, and loses to it on {on_second}" for one, other in swapped)
        return "reversed", f"The ranking is reversed: {'; '.join(swaps)}."
    if all(len(each.records(each.baseline)) == 1 for each in periods):
        return "too close to tell", "The ranking is too close to tell on one seed. Run more, with --seeds."
    if close := [pair for pair in pairs if None in pair.winners]:

        def where(pair: Pair) -> str:
            return "either simulator" if not any(pair.winners) else on_second if pair.winners[0] else on_first

        unclear = (f"{' and '.join(pair.names)} do not clearly differ on {where(pair)}" for pair in close)
        return "too close to tell", f"The ranking is too close to tell: {'; '.join(unclear)}."
    return "holds", f"The ranking holds: {', '.join(_in_order(periods[0], ranked))}."


def _obstacles(periods: Sequence[Figures], ranked: Sequence[str]) -> Iterator[str]:
    if len(ranked) < 2:
        yield "it takes two controllers"
    for figures in periods:
        for name in ranked:
            row = figures.overall[name, figures.main_scale]
            if row["failed"]:
                yield f"{name} failed on {figures.period}"
            elif row["metrics"]["delay"]["mean"] is None:
                yield f"no vehicle was due on {figures.period}"
            elif reasons := why_nothing_changed(row):
                yield f"{name} controlled no signal on {figures.period} ({'; '.join(reasons)})"


def _gains(periods: Sequence[Figures]) -> Iterator[str]:
    for name in periods[0].controllers[1:]:
        changes = {each.period: _metric(each, name, "delay")["difference"] for each in periods}
        if all(change and change["relative"] is not None for change in changes.values()):
            sizes = (f"{change['relative']:+.0%} on {simulator}" for simulator, change in changes.items())
            yield f"Against {periods[0].baseline}, {name} changes delay by {' and by '.join(sizes)}."


def _controller(name: str, both: dict[Any, Figures], *, is_named: bool) -> dict[str, Any]:
    row: dict[str, Any] = {"controller": name, "is_named": is_named}
    for key in ("delay", "travel_time"):
        values = {backend: known(figures.records(name), METRICS[key]) for backend, figures in both.items()}
        gap = paired(values["sumo"], values["cityflow"], plan_ahead=False)
        row[key] = {backend: _metric(figures, name, key) for backend, figures in both.items()}
        row[key]["gap"] = gap and gap._asdict()
    return row


def _junctions(study: WholeStudy, both: dict[Any, Figures]) -> Iterator[dict[str, Any]]:
    """Each that both simulators have, under each alternative, from the one at which their delays part most."""
    places = {
        backend: {place.signal: index for index, place in enumerate(figures.places) if place.level == "junction"}
        for backend, figures in both.items()
    }
    for name in study.periods[0].controllers:
        rows = []
        for signal in (each for each in study.names if all(each in own for own in places.values())):
            measured = {backend: figures.by_place[name][places[backend][signal]] for backend, figures in both.items()}
            row: dict[str, Any] = {"id": signal, "name": study.names[signal], "controller": name}
            row |= {key: {backend: each[key] for backend, each in measured.items()} for key in ("volume", "delay")}
            if None not in (*row["volume"].values(), *row["delay"].values()):
                rows.append(row)
        yield from sorted(rows, key=lambda row: -_parting(row) * max(row["volume"].values()))


def _parting(junction: dict[str, Any]) -> float:
    return abs(junction["delay"]["sumo"] - junction["delay"]["cityflow"])


def _where_they_part(junctions: Sequence[dict[str, Any]], both: dict[Any, Figures], *, name: str) -> Iterator[str]:
    row = next((each for each in junctions if each["controller"] == name and _parting(each) >= LEAST_PARTING), None)
    if row:
        sides = (
            f"{row['delay'][backend]:.0f} s of delay and {row['volume'][backend]:.0f} vehicles an hour on {each.period}"
            for backend, each in both.items()
        )
        yield f"Under {name}, the simulators part most at {row['name']}: {', against '.join(sides)}."
