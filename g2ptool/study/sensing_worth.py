"""What sensing is worth, where a study has one controller under several kinds of it."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from g2ptool.study.summary import Figures

NEEDS = {
    "ideal": "ideal sensing (every vehicle tracked, with its route)",
    "detectors": "detectors (a camera or radar over each lane's last {detector_range:g} m)",
    "loops": "loops (only the signals' own, and push buttons)",
}
_OF_THE_SENSING = ("sensing", "order", "detector_range")


def sensing_worth(figures: Figures) -> Iterator[str]:
    """One sentence for each set of alternatives that differ only in their sensing, and perhaps their order."""
    alike: dict[str, dict[str, str]] = defaultdict(dict)
    for name, case in figures.cases.items():
        about = case.about
        if about["adaptive"] and name != figures.baseline and _change(figures, name):
            rules = {key: value for key, value in about["protocol"].items() if key not in _OF_THE_SENSING}
            rest = about["controller"], about["parameters"], about["signals"], about["files"], case.site, rules
            alike[repr(rest)].setdefault(about["protocol"]["sensing"], name)
    for by_sensing in alike.values():
        names = [by_sensing[sensing] for sensing in NEEDS if sensing in by_sensing]
        if len(names) > 1:
            has_orders = len({figures.cases[name].about["protocol"]["order"] for name in names}) > 1
            *first, last = (_gain(figures, name, names_order=has_orders) for name in names)
            controller = figures.cases[names[0]].about["controller"]
            yield f"Against {figures.baseline}, {controller} {', '.join(first)}, and {last}."


def _change(figures: Figures, name: str) -> dict[str, Any]:
    return figures.overall[name, figures.main_scale]["metrics"]["delay"]["difference"] or {}


def _gain(figures: Figures, name: str, *, names_order: bool) -> str:
    about, change = figures.cases[name].about, _change(figures, name)
    protocol, relative = about["protocol"], change["relative"] or 0
    effect = {
        "lower": f"cuts delay by {-relative:.0%}",
        "higher": f"raises delay by {relative:.0%}",
        "same": "changes nothing",
        "unclear": f"makes no clear change ({relative:+.0%})",
    }[change["verdict"]]
    order = " in cyclic order" if names_order and protocol["order"] == "cyclic" else ""
    return f"{effect} with {NEEDS[protocol['sensing']].format(**protocol)}{order}"
