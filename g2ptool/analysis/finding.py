"""An analysis in plain words."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from g2ptool.analysis.cases import ADAPTIVE, AnalysedCase
from g2ptool.analysis.table import Row
from g2ptool.errors import first_few

NAMED = 3


def junction_in_words(row: Row) -> str:
    return f"{row['name']} ({row['junction']})" if row["name"] else f"junction {row['junction']}"


def _group_in_words(row: Row) -> str:
    return f"{row['approach']} {row['lane_group']} at {junction_in_words(row)}"


def label_of(case: AnalysedCase, cases: Sequence[AnalysedCase]) -> str:
    """As much of its period and its alternative as tells it from the others."""
    has_alternatives = len({each.alternative for each in cases}) > 1
    return ", ".join(filter(None, [case.period, case.alternative if has_alternatives else ""]))


def finding(cases: Sequence[AnalysedCase]) -> list[str]:
    sentences = []
    for case in cases:
        label = label_of(case, cases)
        own = [*([f"It has {case.what_ifs}."] if case.what_ifs else []), *_of_a_case(case)]
        sentences += [f"{label}. {' '.join(own)}"] if label else own
    return sentences


def _of_a_case(case: AnalysedCase) -> Iterator[str]:
    groups = [row for row in case.rows if row["level"] == "lane group" and row["los"]]
    if not groups:
        yield "No lane group gets a delay."
    else:
        failing = [row for row in groups if row["los"] in "EF"]
        over = [row for row in groups if row["volume_to_capacity"] is None or row["volume_to_capacity"] > 1]
        worst = max(groups, key=lambda row: float("inf") if row["delay"] is None else row["delay"])
        delay = (
            "no capacity"
            if worst["delay"] is None
            else f"{worst['delay']:.1f} s per vehicle on average ({worst['los']})"
        )
        yield (
            f"Of {len(groups)} lane groups with traffic and a delay, {len(failing) or 'none'} "
            f"{'is' if len(failing) < 2 else 'are'} at level E or F, and {len(over) or 'none'} over capacity. "
            f"The worst is {_group_in_words(worst)}, with {delay}."
        )
    if counts := Counter(each.rule for each in case.findings):
        yield f"The checks' findings, by rule: {', '.join(f'{rule} {count}' for rule, count in counts.items())}."
    else:
        yield "The checks find nothing."
    if adaptive := sum(row["note"] == ADAPTIVE for row in case.junctions):
        yield f"All this leaves out {adaptive} junction(s) under adaptive control, which get no number and no check."


def outside_the_method(cases: Sequence[AnalysedCase]) -> list[str]:
    """What gets no number, and why."""
    sentences = []
    for case in cases:
        places = defaultdict(list)
        whole = {row["junction"] for row in case.junctions if row["note"]}
        for row in (each for each in case.rows if each["note"]):
            if row["level"] == "junction":
                places[row["note"]].append(junction_in_words(row))
            elif row["junction"] not in whole and row["flow"]:
                places[row["note"]].append(_group_in_words(row))
        label = label_of(case, cases)
        for reason, names in places.items():
            count = f" ({len(names)} in all)" if len(names) > NAMED else ""
            sentences.append(
                f"{label}{': ' if label else ''}No number for {first_few(names, NAMED, '; ')}{count}: {reason}."
            )
    return sentences
