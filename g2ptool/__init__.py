"""Adaptive traffic-signal control on SUMO and CityFlow.

The names in ``__all__`` are the public interface. They load on first use, so importing the package is instant.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:  # for editors and type checkers, which cannot follow __getattr__
    from g2ptool.commands.analyze import Analysis as Analysis
    from g2ptool.commands.analyze import analyze as analyze
    from g2ptool.commands.build import Build as Build
    from g2ptool.commands.build import build as build
    from g2ptool.commands.compare import Study as Study
    from g2ptool.commands.compare import compare as compare
    from g2ptool.commands.convert import convert as convert
    from g2ptool.commands.counts import Counts as Counts
    from g2ptool.commands.counts import counts as counts
    from g2ptool.commands.inspect import Inspection as Inspection
    from g2ptool.commands.inspect import inspect as inspect
    from g2ptool.commands.optimize import Optimization as Optimization
    from g2ptool.commands.optimize import optimize as optimize
    from g2ptool.commands.report import report as report
    from g2ptool.commands.simulate import simulate as simulate
    from g2ptool.commands.train import Training as Training
    from g2ptool.commands.train import train as train
    from g2ptool.commands.validate import Validation as Validation
    from g2ptool.commands.validate import validate as validate
    from g2ptool.controllers.base import Controller as Controller
    from g2ptool.converters.report import Conversion as Conversion
    from g2ptool.errors import DiskFullError as DiskFullError
    from g2ptool.errors import G2PToolError as G2PToolError
    from g2ptool.errors import InputError as InputError
    from g2ptool.errors import SimulatorError as SimulatorError
    from g2ptool.measures.results import Results as Results
    from g2ptool.model.network import Network as Network
    from g2ptool.sensing.lanes import Lanes as Lanes
    from g2ptool.signals.status import SignalStatus as SignalStatus

__version__ = "0.2.0"

_PUBLIC = {
    "commands.analyze": ("Analysis", "analyze"),
    "commands.build": ("Build", "build"),
    "commands.compare": ("Study", "compare"),
    "commands.convert": ("convert",),
    "commands.counts": ("Counts", "counts"),
    "commands.inspect": ("Inspection", "inspect"),
    "commands.optimize": ("Optimization", "optimize"),
    "commands.report": ("report",),
    "commands.simulate": ("simulate",),
    "commands.train": ("Training", "train"),
    "commands.validate": ("Validation", "validate"),
    "controllers.base": ("Controller",),
    "converters.report": ("Conversion",),
    "errors": ("DiskFullError", "G2PToolError", "InputError", "SimulatorError"),
    "measures.results": ("Results",),
    "model.network": ("Network",),
    "sensing.lanes": ("Lanes",),
    "signals.status": ("SignalStatus",),
}
_MODULE_OF = {name: module for module, names in _PUBLIC.items() for name in names}
__all__ = sorted(_MODULE_OF)


def __getattr__(name: str) -> Any:
    if name not in _MODULE_OF:
        raise AttributeError(f"module 'g2ptool' has no attribute {name!r}")
    return getattr(import_module(f"g2ptool.{_MODULE_OF[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
