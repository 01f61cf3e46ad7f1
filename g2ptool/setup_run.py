"""Putting a Run together from a user's choices."""

import math
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from g2ptool.backends.sumo import Connection, SumoBackend, sumo_worker
from g2ptool.errors import InputError
from g2ptool.loop import Run
from g2ptool.protocol import FIELD, Protocol
from g2ptool.scenario import Scenario, Source
from g2ptool.signals import Signals

OWN_PLAN = "the plan controller leaves it on its own program"


@dataclass(frozen=True)
class Setup:
    source: Source
    backend: str | None = None
    protocol: Protocol = FIELD
    begin: float | None = None
    end: float | None = None
    warmup: float = 0.0
    signals: tuple[str, ...] | None = None
    controls: bool = True
    """False leaves every signal on its own plan."""
    connection: Connection = "libsumo"
    sumo_options: tuple[str, ...] = ()
    timeline: bool = False


@contextmanager
def open_run(setup: Setup) -> Iterator[Run]:
    if setup.backend not in (None, "sumo"):
        raise InputError(f"There is no backend {setup.backend!r}. Choose sumo.")
    with ExitStack() as stack:
        scratch = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="g2ptool-")))
        worker = sumo_worker(scratch)  # first, so that it loads while the scenario is read
        stack.callback(worker.close)
        scenario = _scenario(setup)
        signals = _signals(setup, scenario)
        backend = SumoBackend(worker, scenario, scratch, setup.connection, setup.protocol.teleports)
        stack.callback(backend.close)
        yield Run(scenario, backend, signals, setup.protocol, setup.warmup, setup.timeline)


def _scenario(setup: Setup) -> Scenario:
    scenario = setup.source.read(setup.sumo_options, setup.begin, setup.end)
    if not scenario.has_demand:
        files = ", ".join(map(str, setup.source.demand)) or scenario.name
        raise InputError(
            f"{files} has no vehicle, trip, flow or person. Give the demand in the configuration or with --demand."
        )
    if setup.end is None and setup.protocol.duration is not None:
        scenario = replace(scenario, end=scenario.begin + setup.protocol.duration)
    length = math.inf if scenario.end is None else scenario.end - scenario.begin
    if not 0 <= setup.warmup < length:
        raise InputError(f"--warmup must be 0 or more, and shorter than the run ({length:g} s), not {setup.warmup:g}.")
    return scenario


def _signals(setup: Setup, scenario: Scenario) -> Signals:
    if setup.controls and not scenario.network.signals:
        raise InputError(
            f"{scenario.name} has no traffic signals to control. Add some in netedit, or with netconvert --tls.guess."
        )
    network = setup.protocol.applied(scenario.network, setup.signals)
    if not setup.controls:
        network = replace(network, signals=tuple(signal._replace(skip_reason=OWN_PLAN) for signal in network.signals))
    return Signals(network, setup.protocol, scenario.step)
