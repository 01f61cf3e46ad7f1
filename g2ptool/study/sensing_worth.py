"""What sensing is worth, where a study has one controller under several kinds of it."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from g2ptool.study.summary import Figures
from g2ptool.study.words import flaws_of_the_sensors

NEEDS = {
    "ideal": "ideal sensing (every vehicle tracked, with its route)",
    "detectors": "detectors (a camera or radar over each lane's last {detector_range:g} m)",
    "loops": "loops (push buttons and the signals' own loops, or new stop-line loops at a signal that has none)",
}
_OF_THE_SENSING = ("sensing", "order", "detector_range", "detector_noise", "detector_failure")


def sensing_worth(figures: Figures) -> Iterator[str]:
    """One sentence for each set of alternatives that differ only in their sensing, and perhaps their order."""
    abouts = {
        name: case.about
        for name, case in figures.cases.items()
        if case.about["adaptive"] and name != figures.baseline and _change(figures, name)
    }
    alike: dict[str, dict[str, str]] = defaultdict(dict)
    for name in sorted(abouts, key=lambda name: bool(flaws_of_the_sensors(abouts[name]["protocol"]))):
        about = abouts[name]
        rest = about["controller"], _settings(about), about["signals"], about["files"], figures.cases[name].site
        alike[repr(rest)].setdefault(about["protocol"]["sensing"], name)
    for by_sensing in alike.values():
        names = [by_sensing[sensing] for sensing in NEEDS if sensing in by_sensing]
        if len(names) > 1:
            has_orders = len({abouts[name]["protocol"]["order"] for name in names}) > 1
            *first, last = (_gain(figures, name, names_order=has_orders) for name in names)
            controller = _told_apart(abouts[names[0]], among=list(abouts.values()))
            is_unsure = any(_change(figures, name)["verdict"] == "unclear" for name in names)
            caution = ' Where it says "may", the seeds do not settle it.' if is_unsure else ""
            yield f"Against {figures.baseline}, {controller} {', '.join(first)}, and {last}.{caution}"


def _settings(about: Mapping[str, Any]) -> dict[str, Any]:
    """Its parameters, and its rules but for those of the sensing."""
    return about["parameters"] | {key: value for key, value in about["protocol"].items() if key not in _OF_THE_SENSING}


def _told_apart(about: Mapping[str, Any], *, among: Sequence[Mapping[str, Any]]) -> str:
    """The controller, with each parameter that was given and each setting that another run of it does not share."""
    others = [_settings(other) for other in among if other["controller"] == about["controller"]]
    telling = [
        f"{key}={value:g}" if isinstance(value, float) else f"{key}={value}"
        for key, value in _settings(about).items()
        if key in about["parameters_given"] or any(other.get(key) != value for other in others)
    ]
    return f"{about['controller']} ({', '.join(telling)})" if telling else about["controller"]


def _change(figures: Figures, name: str) -> dict[str, Any]:
    return figures.overall[name, figures.main_scale]["metrics"]["delay"]["difference"] or {}


def _gain(figures: Figures, name: str, *, names_order: bool) -> str:
    about, change = figures.cases[name].about, _change(figures, name)
    protocol, relative = about["protocol"], change["relative"] or 0
    effect = {
        "lower": f"cuts delay by {-relative:.0%}",
        "higher": f"raises delay by {relative:.0%}",
        "same": "changes nothing",
        "unclear": f"may {'cut' if relative < 0 else 'raise'} delay by {abs(relative):.0%}",
    }[change["verdict"]]
    flaws = f" that have {flaws}" if (flaws := flaws_of_the_sensors(protocol)) else ""
    order = " in cyclic order" if names_order and protocol["order"] == "cyclic" else ""
    return f"{effect} with {NEEDS[protocol['sensing']].format(**protocol)}{flaws}{order}"
