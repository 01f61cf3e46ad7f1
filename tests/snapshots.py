"""Traffic and signals set by hand, on networks whose roads have two-letter ids."""

import numpy as np

from g2ptool import SignalStatus
from g2ptool.backends.base import Traffic
from g2ptool.model.protocol import FIELD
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
