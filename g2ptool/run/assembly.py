"""Putting a Run together from a user's choices."""

import math
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from g2ptool.arrays import Bools
from g2ptool.backends.base import Backend
from g2ptool.backends.cityflow.backend import CityFlowBackend, cityflow_worker
from g2ptool.backends.sumo.backend import Connection, SumoBackend, SumoChoices, sumo_worker
from g2ptool.controllers.programs import Reprogrammed
from g2ptool.errors import InputError, suggest
from g2ptool.model.network import Network
from g2ptool.model.protocol import FIELD, Protocol
from g2ptool.run.loop import Run
from g2ptool.scenarios.locate import Scenario, Source, locate
from g2ptool.scenarios.reading import without_collection
from g2ptool.scenarios.sumo.scenario import SumoScenario
from g2ptool.scenarios.xml_out import write_xml
from g2ptool.sensing.detectors import Detectors, failed_lanes, falling_back
from g2ptool.signals.machine import Signals

OWN_PLAN = "this controller leaves it to a signal program"
_SUMO_ONLY = "actuated and webster are SUMO signal programs. Add --backend sumo."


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
    replay: bool = False
    own_outputs: bool = True
    """False silences the scenario's own output files, which runs side by side would fight over."""
    programs: Reprogrammed | Path | None = None
    """What replaces the scenario's signal programs: a baseline that makes others, or a SUMO additional file."""
    scale: float = 1.0
    detailed: bool = False
    """Have the simulator report what a study needs."""
    seed: int | None = None
    """Decides which detectors have failed."""


def check_seed(seed: int | None) -> None:
    if seed is not None and not 0 <= seed < 2**31:
        raise InputError(f"--seed must be between 0 and {2**31 - 1}, not {seed}.")


def signal_ids(signals: Sequence[str] | None) -> tuple[str, ...] | None:
    """A lone id is one signal, not one for each letter."""
    return None if signals is None else (signals,) if isinstance(signals, str) else tuple(signals)


@contextmanager
def open_run(setup: Setup) -> Iterator[Run]:
    simulator = chosen_simulator(setup)
    with ExitStack() as stack:
        scratch = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="g2ptool-")))
        # First, so that the engine's module loads while the scenario is read.
        worker = sumo_worker(scratch) if simulator == "sumo" else cityflow_worker(scratch)
        stack.callback(worker.close)
        with without_collection():
            scenario = read_scenario(setup, scratch)
            failed = failed_lanes(scenario.network, setup.protocol, setup.seed)
            signals = _signals(setup, scenario, failed)
        backend: Backend
        if isinstance(scenario, SumoScenario):
            programs = setup.programs
            if isinstance(programs, Reprogrammed):
                programs = write_programs(programs, scenario, controlled_network(setup, scenario), scratch)
            choices = SumoChoices(
                setup.connection,
                setup.protocol.teleports,
                setup.own_outputs,
                programs,
                setup.scale,
                setup.detailed,
                bool(setup.protocol.weights),
            )
            backend = SumoBackend(worker, scenario, scratch, choices)
        elif setup.programs:
            raise InputError(_SUMO_ONLY)
        else:
            backend = CityFlowBackend(worker, scenario, scratch, setup.replay, setup.scale)
        stack.callback(backend.close)
        senses = setup.protocol.sensing == "detectors" and signals.controlled.any()
        detectors = Detectors(signals.layout, setup.protocol, failed) if senses else None
        yield Run(scenario, backend, signals, setup.protocol, setup.warmup, setup.timeline, detectors)


def write_programs(baseline: Reprogrammed, scenario: Scenario, network: Network, folder: Path) -> Path:
    if not isinstance(scenario, SumoScenario):
        raise InputError(_SUMO_ONLY)
    write_xml(path := folder / f"{baseline.name}.add.xml", "additional", baseline.programs(scenario, network))
    return path


def chosen_simulator(setup: Setup) -> str:
    simulator = setup.backend or setup.source.simulator
    if simulator not in ("sumo", "cityflow"):
        raise InputError(f"There is no backend {simulator!r}. Choose sumo or cityflow.")
    if simulator == "cityflow" and setup.connection != "libsumo":
        raise InputError("--traci and --gui are for SUMO. Add --backend sumo, or watch CityFlow through --replay.")
    if simulator == "sumo" and setup.replay:
        raise InputError("--replay is for CityFlow. Add --backend cityflow, or watch SUMO with --gui.")
    if classes := setup.protocol.class_weights:
        from sumolib.net.lane import SUMO_VEHICLE_CLASSES

        if simulator == "cityflow":
            raise InputError("CityFlow has no vehicle classes to weigh. Add --backend sumo.")
        for name in sorted(set(classes) - set(SUMO_VEHICLE_CLASSES)):
            raise InputError(f"--weights: SUMO has no vehicle class {name!r}.{suggest(name, SUMO_VEHICLE_CLASSES)}")
    return simulator


def read_scenario(setup: Setup, scratch: Path) -> Scenario:
    """The scenario in the format of the chosen backend. A converted one lives in ``scratch``."""
    native, lane_changes = setup.source.simulator, setup.protocol.lane_changes
    for_converted = native == "cityflow" and setup.backend == "sumo"
    scenario = setup.source.read(() if for_converted else setup.sumo_options, setup.begin, setup.end, lane_changes)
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
    if setup.backend in (None, native):
        return scenario

    from g2ptool.commands.convert import to_other_simulator

    folder = scratch / "converted"
    folder.mkdir()
    losses = "; ".join(map(str, to_other_simulator(scenario, folder, folder).losses))
    converted = locate(folder).read(setup.sumo_options if for_converted else (), lane_changes=lane_changes)
    notes = (f"The conversion to {setup.backend} {losses}.",) if losses else ()
    return replace(converted, name=scenario.name, inputs=scenario.inputs, notes=notes)


def controlled_network(setup: Setup, scenario: Scenario) -> Network:
    if setup.controls and not scenario.network.signals:
        raise InputError(
            f"{scenario.name} has no traffic signals to control. Add some in netedit, or with netconvert --tls.guess."
        )
    return setup.protocol.applied(scenario.network, setup.signals)


def _signals(setup: Setup, scenario: Scenario, failed: Bools) -> Signals:
    network = controlled_network(setup, scenario)
    if failed.any():
        network = falling_back(network, failed)
    if not setup.controls:
        network = replace(network, signals=tuple(signal._replace(skip_reason=OWN_PLAN) for signal in network.signals))
    return Signals(network, setup.protocol, scenario.step)
