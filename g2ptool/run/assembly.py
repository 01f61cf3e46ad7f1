"""Putting a Run together from its description."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from g2ptool.arrays import Bools
from g2ptool.backends.description import RunDescription
from g2ptool.backends.simulators import Feature, Simulator, simulator_named
from g2ptool.errors import InputError, named_signals, suggest
from g2ptool.formats.cityflow.scenario import EDITED, CityFlowScenario
from g2ptool.formats.engineering import own_warmup
from g2ptool.formats.locate import locate
from g2ptool.formats.reading import without_collection
from g2ptool.formats.scenario import Scenario, check_size, format_of, read_scenario
from g2ptool.formats.sumo.scenario import SumoScenario
from g2ptool.measures.audit.checks import with_checked_phases
from g2ptool.model.network import Network
from g2ptool.model.retiming import Retiming
from g2ptool.outputs import scratch_folder
from g2ptool.protocol import Protocol
from g2ptool.run.loop import Run
from g2ptool.run.schedules import with_checked_schedules
from g2ptool.sensing.detectors import Detectors, failed_lanes, falling_back
from g2ptool.sensing.loops import Loops
from g2ptool.signals.loop_sensors import LoopSensors, loop_sensors
from g2ptool.signals.machine import Signals
from g2ptool.signals.rack import Rack
from g2ptool.signals.wiring import CabinetWiring, wirings_of

OWN_PLAN = "this controller leaves it to a signal program"

Retime = Callable[[Any, Network, Protocol], Retiming]
"""Given the scenario and its network under the protocol, returns the signal programs that replace its own."""


@contextmanager
def open_run(description: RunDescription, *, retime: Retime | None = None) -> Iterator[Run]:
    simulator = simulator_for(description)
    if retime:
        simulator.require(Feature.SIGNAL_PROGRAMS)
    with ExitStack() as stack:
        scratch = stack.enter_context(scratch_folder())
        worker = simulator.start_worker(scratch)  # first, so that the engine's module loads while the scenario is read
        stack.callback(worker.close)
        with without_collection():
            scenario = scenario_for(description, scratch)
            network = network_for(description, scenario)
            if description.seed is None and description.protocol.detector_failure:
                description = replace(description, seed=scenario.own_seed())  # the one that the results will report
            failed = failed_lanes(network, description.protocol, description.seed)
            signals = Signals(_under_control(description, network, failed), description.protocol, scenario.step)
        retiming = retime(scenario, network, description.protocol) if retime else Retiming()
        controlled = {index: signals.rings.get(index) for index, is_ours in enumerate(signals.controlled) if is_ours}
        wirings = wirings_of(
            signals.network,
            new_plans=retiming.new_plans,
            controlled=controlled,
            for_all_rings=not simulator.has_ring_controller,
        )
        detectors, sensors = _sensing(signals, wirings, failed)
        if sensors:
            scenario = replace(scenario, notes=(*scenario.notes, *sensors.notes))
        rack = Rack(
            wirings,
            begin=scenario.begin,
            tick=scenario.step,
            logs_detectors=description.logs_detectors,
            sensors=sensors,
        )
        in_use = rack if wirings or sensors else None
        backend = simulator.make_backend(worker, scenario, scratch, description, retiming, in_use)
        stack.callback(backend.close)
        yield Run(
            description,
            scenario,
            backend,
            signals,
            detectors=detectors,
            retiming=retiming,
            in_cabinets=set(rack.signals.values()),
        )


def _sensing(
    signals: Signals, wirings: Sequence[CabinetWiring], failed: Bools
) -> tuple[Detectors | Loops | None, LoopSensors | None]:
    """What makes the controller's view of the traffic, unless that is the truth, and any loops that it listens to."""
    protocol = signals.protocol
    if protocol.sensing == "ideal" or not signals.controlled.any():
        return None, None
    if protocol.sensing == "detectors":
        return Detectors(signals.layout, protocol, failed), None
    sensors = loop_sensors(signals.network, wirings, failed=failed)
    return Loops(signals.layout, sensors.sites), sensors


def _chosen_simulator(description: RunDescription) -> Simulator:
    if description.backend:
        return simulator_named(description.backend)
    written_for = simulator_named(format_of(description.source))
    if written_for.is_installed():
        return written_for
    return simulator_named(written_for.substitute)


def simulator_for(description: RunDescription) -> Simulator:
    """The simulator that the run is on, once it is known to be there and to have all that the run asks for."""
    simulator = _chosen_simulator(description)
    if description.connection != "libsumo":
        simulator.require(Feature.REMOTE_CONNECTION)
    if description.adaptive and description.protocol.sensing == "loops":
        simulator.require(Feature.LOOPS)
    if classes := description.protocol.class_weights:
        from sumolib.net.lane import SUMO_VEHICLE_CLASSES

        simulator.require(Feature.VEHICLE_CLASSES)
        if unknown := set(classes) - set(SUMO_VEHICLE_CLASSES):
            name = min(unknown)
            raise InputError(f"--weights: SUMO has no vehicle class {name!r}.{suggest(name, SUMO_VEHICLE_CLASSES)}")
    simulator.require_installed()
    return simulator


def scenario_for(description: RunDescription, scratch: Path) -> Scenario:
    """The scenario in the format of the run's simulator. A converted one lives in ``scratch``."""
    protocol, written_for = description.protocol, simulator_named(format_of(description.source))
    runs_on = _chosen_simulator(description)
    # SUMO's options go with whichever of the two forms of the scenario is SUMO's.
    options_are_for_converted = bool(description.sumo_options) and Feature.SUMO_OPTIONS in written_for.lacks
    if options_are_for_converted:
        runs_on.require(Feature.SUMO_OPTIONS)
    scenario = read_scenario(
        description.source,
        sumo_options=() if options_are_for_converted else description.sumo_options,
        begin=description.begin,
        end=description.end,
        lane_changes=protocol.lane_changes,
        walking_speed=protocol.walking_speed,
    )
    if not scenario.has_demand:
        files = ", ".join(map(str, description.source.demand)) or scenario.name
        raise InputError(
            f"{files} has no vehicle, trip, flow or person. Give the demand in the configuration or with --demand."
        )
    _require_plans(description, scenario)
    if description.end is None and protocol.duration is not None:
        scenario = replace(scenario, end=scenario.begin + protocol.duration)
    check_size(scenario, scale=description.scale)
    scenario = replace(scenario, warmup=_warmup(description, scenario))
    if runs_on is written_for:
        return scenario

    from g2ptool.converters.targets import CONVERTERS

    is_one_draw = False
    if isinstance(scenario, SumoScenario):
        is_one_draw = any(flow.is_random for flow in scenario.contents.census.flows.values())
        if is_one_draw and description.seed is not None:
            scenario = replace(scenario, options=scenario.options | {"seed": str(description.seed)})
    folder = scratch / "converted"
    folder.mkdir()
    losses = CONVERTERS[runs_on.name](scenario, folder).losses_in_brief
    options = description.sumo_options if options_are_for_converted else ()
    converted = read_scenario(locate(folder), sumo_options=options, lane_changes=protocol.lane_changes)
    if isinstance(converted, CityFlowScenario):
        converted = replace(converted, is_one_draw=is_one_draw)
    notes = [note for note in scenario.notes if note.endswith(EDITED)]
    notes += [] if description.backend else [written_for.substitute_note]
    if losses:
        notes.append(f"The conversion to {runs_on.name} {losses}.")
    return replace(converted, name=scenario.name, inputs=scenario.inputs, warmup=scenario.warmup, notes=tuple(notes))


def _require_plans(description: RunDescription, scenario: Scenario) -> None:
    """Of the signals that the run leaves to theirs."""
    untimed = scenario.untimed_signals if isinstance(scenario, CityFlowScenario) else []
    controlled = (description.signals or untimed) if description.adaptive else ()
    if without := [signal for signal in untimed if signal not in controlled]:
        raise InputError(
            f"{scenario.name} has no plan for {named_signals(without, {})}: every light phase lasts 0 s. "
            "Give the phases times, or control all signals, as with --controller g2p."
        )


def _warmup(description: RunDescription, scenario: Scenario) -> float:
    if description.warmup is None:
        return own_warmup(scenario)
    length = math.inf if scenario.end is None else scenario.end - scenario.begin
    if not 0 <= description.warmup < length:
        raise InputError(
            f"--warmup must be 0 or more, and shorter than the run ({length:g} s), not {description.warmup:g}."
        )
    return description.warmup


def network_for(description: RunDescription, scenario: Scenario) -> Network:
    """The network with the protocol's timings, and a ``skip_reason`` at each signal that is to be left alone."""
    if description.adaptive and not scenario.network.signals:
        raise InputError(
            f"{scenario.name} has no traffic signals to control. Add some in netedit, or with netconvert --tls.guess."
        )
    network = description.protocol.applied(scenario.network, description.signals)
    return with_checked_phases(with_checked_schedules(network, scenario))


def _under_control(description: RunDescription, network: Network, failed: Bools) -> Network:
    """The network with a ``skip_reason`` also where this run's controller, or its ``failed`` detectors, give one."""
    if not description.adaptive:
        return replace(network, signals=tuple(signal._replace(skip_reason=OWN_PLAN) for signal in network.signals))
    return falling_back(network, failed) if failed.any() and description.protocol.sensing == "detectors" else network
