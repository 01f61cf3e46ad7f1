"""Charts as SVG text. Colours are safe for colour-blind readers, and never the only cue."""

import io
import re
from collections import Counter
from collections.abc import Callable, Collection
from functools import wraps
from typing import Any, ParamSpec

import matplotlib
from matplotlib.figure import Figure

PALETTE = ("#555555", "#E69F00", "#009E73", "#CC79A7", "#0072B2", "#D55E00", "#56B4E9")  # after Okabe and Ito
_STYLE: Any = {
    "svg.fonttype": "none",
    "svg.hashsalt": "g2ptool",
    "text.parse_math": False,
    "font.size": 9,
    "font.sans-serif": ["DejaVu Sans", "Helvetica", "Arial"],
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
}
_Arguments = ParamSpec("_Arguments")


def chart(draw: Callable[_Arguments, Figure]) -> Callable[_Arguments, str]:
    @wraps(draw)
    def as_svg(*arguments: _Arguments.args, **options: _Arguments.kwargs) -> str:
        text = io.StringIO()
        with matplotlib.rc_context(_STYLE):
            draw(*arguments, **options).savefig(
                text, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type"))
            )
        svg = text.getvalue()
        svg = svg[svg.index("<svg") :].replace(' target="_blank"', "")
        return re.sub(r'<g id="\w+_\d+"', "<g", svg)  # a page has several charts, whose ids would clash

    return as_svg


def shortened(text: str, most: int = 34) -> str:
    return text if len(text) <= most else f"{text[: most // 2 - 1]}…{text[-most // 2 :]}"


def shortened_apart(names: Collection[str]) -> dict[str, str]:
    """By name. Those that would then look alike stay whole."""
    times_used = Counter(map(shortened, names))
    return {name: shortened(name) if times_used[shortened(name)] == 1 else name for name in names}
