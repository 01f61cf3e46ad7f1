"""The versions of all the software that a job's result can depend on."""

import hashlib
from functools import cache
from importlib import import_module
from pathlib import Path

from g2ptool.backends.simulators import SIMULATORS

OWN_CODE = "g2ptool code"
PRESENTATION = ("cli", "report", "reports")  # the folders whose code changes no result


def software(*parts: str) -> dict[str, str]:
    """The versions of g2ptool, of numpy, and of these simulators and Python packages."""
    return {part: _version_of(part) for part in (OWN_CODE, "numpy", *parts)}


@cache
def _version_of(part: str) -> str:
    if part in SIMULATORS:
        return SIMULATORS[part].version()
    if part == OWN_CODE:  # a checksum, as its version number would not tell two builds apart
        package = Path(__file__).parents[1]
        sources = sorted(path for path in package.rglob("*.py") if path.parent.name not in PRESENTATION)
        return hashlib.sha256(b"".join(path.read_bytes().replace(b"\r", b"") for path in sources)).hexdigest()[:16]
    # What follows a plus names the device that torch was built for. All its builds compute the same on the CPU.
    return import_module(part).__version__.partition("+")[0]
