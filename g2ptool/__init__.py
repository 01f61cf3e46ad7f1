"""Adaptive traffic-signal control on SUMO and CityFlow.

The names in ``__all__`` are the public interface. They load on first use, so importing the package is instant.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from g2ptool.comparison import Study, compare
    from g2ptool.controllers.base import Controller
    from g2ptool.conversion import convert
    from g2ptool.converters.report import Conversion
    from g2ptool.errors import G2PToolError, InputError, SimulatorError
    from g2ptool.inspection import Inspection, inspect
    from g2ptool.lanes import Lanes
    from g2ptool.network import Network
    from g2ptool.results import Results
    from g2ptool.signals import SignalStatus
    from g2ptool.simulation import simulate
    from g2ptool.training import Training, train
    from g2ptool.validation import Validation, validate

__version__ = "0.1.0"

__all__ = [
    "Controller",
    "Conversion",
    "G2PToolError",
    "InputError",
    "Inspection",
    "Lanes",
    "Network",
    "Results",
    "SignalStatus",
    "SimulatorError",
    "Study",
    "Training",
    "Validation",
    "compare",
    "convert",
    "inspect",
    "simulate",
    "train",
    "validate",
]

_HOMES = {
    "Controller": "controllers.base",
    "G2PToolError": "errors",
    "InputError": "errors",
    "Inspection": "inspection",
    "Lanes": "lanes",
    "Network": "network",
    "Results": "results",
    "SignalStatus": "signals",
    "SimulatorError": "errors",
    "inspect": "inspection",
    "simulate": "simulation",
    "Study": "comparison",
    "compare": "comparison",
    "Training": "training",
    "train": "training",
    "Conversion": "converters.report",
    "convert": "conversion",
    "Validation": "validation",
    "validate": "validation",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'g2ptool' has no attribute {name!r}")
    return getattr(import_module(f"g2ptool.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
