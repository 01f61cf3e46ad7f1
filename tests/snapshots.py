"""Traffic and signals set by hand, on networks whose roads have two-letter ids."""

import numpy as np

from g2ptool import SignalStatus
from g2ptool.backends.base import Traffic
from g2ptool.measures.audit.observer import Audit, AuditLimits
from g2ptool.measures.audit.original import original_of
from g2ptool.measures.audit.standard import control_standard
from g2ptool.model.derive import ControlledLink, derive_movements, derive_signal
from g2ptool.model.network import Lane, Link, Network, Road, Signal
from g2ptool.model.plans.stage_plan import StagePlan
from g2ptool.model.plans.steps import Step
from g2ptool.protocol import FIELD
from g2ptool.sensing.lanes import lanes_of
from g2ptool.sensing.routes import Routes
from g2ptool.signals.machine import Signals


def snapshot(layout, vehicles, protocol=FIELD):
    """Vehicles are (route, lane id, position, speed). The lane "AB_in" is the junction before the road AB."""
    network, routes = layout.network, Routes(layout)
    routes.add([route.split() for route, *_ in vehicles])
    lane_index = {lane.id: index for index, lane in enumerate(network.lanes)}
    numbers, nobody = np.arange(len(vehicles)), np.zeros(len(network.movements))
    traffic = Traffic(
        time=0.0,
        vehicle=numbers,
        lane=np.array([-1 if lane.endswith("_in") else lane_index[lane] for _, lane, *_ in vehicles], int),
        position=np.array([vehicle[2] for vehicle in vehicles], float),
        speed=np.array([vehicle[3] for vehicle in vehicles], float),
        at_stop=numbers < 0,
        route=numbers,
        leg=np.array([route.split().index(lane[:2]) for route, lane, *_ in vehicles], int),
        new_routes=[],
        pedestrians=nobody,
        pedestrian_arrivals=nobody,
        pedestrian_seconds=nobody,
        expected=1,
    )
    return lanes_of(traffic, layout, routes, protocol)


def by_name(layout, values):
    return {movement.id: value for movement, value in zip(layout.network.movements, values, strict=True) if value}


def phase_for(layout, name):
    return int(layout.movement_rights[[m.id for m in layout.network.movements].index(name)].argmax())


def showing(layout, phases, timer=20.0, protocol=FIELD):
    """Signals that are ready to leave these phases."""
    signals, count = Signals(layout.network, protocol, 1.0), len(phases)
    return SignalStatus(signals, np.array(phases), np.full(count, timer), np.ones(count, bool), layout.phase_exists)


def network_of(plan, conflicts, turns=None):
    """One signal with a road in and a road out for each light. ``plan`` is a list of (state, duration)."""
    count = len(plan[0][0])
    lanes = [Lane(f"l{i}", i, 100, 13.9, True) for i in range(2 * count)]
    roads = [Road(f"r{i}", "", (i,), 100, 13.9, 110) for i in range(2 * count)]
    links = [ControlledLink(Link(i, count + i, i), (turns or {}).get(i, "straight"), 15) for i in range(count)]
    steps = StagePlan(written_steps=tuple(Step(*step) for step in plan))
    pairs = frozenset(conflicts) | {(b, a) for a, b in conflicts}
    signal = derive_signal(Signal("s", "0", steps), links, pairs, lanes, left_hand=False)
    return Network(
        tuple(roads), tuple(lanes), {}, tuple(derive_movements(0, signal.plan, links, roads, lanes)), (signal,)
    )


def audit_of(network, protocol=FIELD, step=1.0):
    """An audit of every signal that can be controlled."""
    controlled = [index for index, signal in enumerate(network.signals) if not signal.skip_reason]
    standards = {index: control_standard(original_of(network, index), protocol) for index in controlled}
    return Audit(
        AuditLimits(network, standards), max_red=dict.fromkeys(controlled, protocol.max_red), begin=0.0, step=step
    )
