"""Adaptive traffic-signal control on SUMO and CityFlow.

The names in ``__all__`` are the public interface. They load on first use, so importing the package is instant.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from g2ptool.commands.build import Build, build
    from g2ptool.commands.compare import Study, compare
    from g2ptool.commands.convert import convert
    from g2ptool.commands.counts import Counts, counts
    from g2ptool.commands.inspect import Inspection, inspect
    from g2ptool.commands.optimize import Optimization, optimize
    from g2ptool.commands.report import report
    from g2ptool.commands.simulate import simulate
    from g2ptool.commands.train import Training, train
    from g2ptool.commands.validate import Validation, validate
    from g2ptool.controllers.base import Controller
    from g2ptool.converters.report import Conversion
    from g2ptool.errors import G2PToolError, InputError, SimulatorError
    from g2ptool.measures.results import Results
    from g2ptool.model.network import Network
    from g2ptool.sensing.lanes import Lanes
    from g2ptool.signals.status import SignalStatus

__version__ = "0.2.0"

__all__ = [
    "Build",
    "Controller",
    "Conversion",
    "Counts",
    "G2PToolError",
    "InputError",
    "Inspection",
    "Lanes",
    "Network",
    "Optimization",
    "Results",
    "SignalStatus",
    "SimulatorError",
    "Study",
    "Training",
    "Validation",
    "build",
    "compare",
    "convert",
    "counts",
    "inspect",
    "optimize",
    "report",
    "simulate",
    "train",
    "validate",
]

_HOMES = {
    "Controller": "controllers.base",
    "G2PToolError": "errors",
    "InputError": "errors",
    "Inspection": "commands.inspect",
    "Lanes": "sensing.lanes",
    "Network": "model.network",
    "Results": "measures.results",
    "SignalStatus": "signals.status",
    "SimulatorError": "errors",
    "inspect": "commands.inspect",
    "simulate": "commands.simulate",
    "Study": "commands.compare",
    "compare": "commands.compare",
    "Optimization": "commands.optimize",
    "optimize": "commands.optimize",
    "report": "commands.report",
    "Build": "commands.build",
    "build": "commands.build",
    "Counts": "commands.counts",
    "counts": "commands.counts",
    "Training": "commands.train",
    "train": "commands.train",
    "Conversion": "converters.report",
    "convert": "commands.convert",
    "Validation": "commands.validate",
    "validate": "commands.validate",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'g2ptool' has no attribute {name!r}")
    return getattr(import_module(f"g2ptool.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
