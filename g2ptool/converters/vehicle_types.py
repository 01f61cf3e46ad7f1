"""One mapping between CityFlow's vehicle parameters and SUMO's, in both directions."""

from collections.abc import Mapping
from xml.etree.ElementTree import Element

from g2ptool.formats.cityflow.flow import VehicleType
from g2ptool.formats.xml_out import element, parameter

GAP_SHARE = 0.5  # calibrated on the paper's Jinan and Hangzhou flows
SHORTEST_REACTION = 1.0  # s; SUMO's drivers collide below its step length
USUAL_ACCELERATION = "cityflow.usualPosAcc"  # SUMO has no use for it; a parameter keeps it for the way back

# CityFlow's drivers have no noise, no spread of speeds, and no wish to overtake or keep right.
_CITYFLOW_DRIVER = {"sigma": 0, "speedDev": 0, "lcSpeedGain": 0, "lcKeepRight": 0}


def reaction_time(kind: VehicleType) -> float:
    """SUMO's ``tau``. SUMO adds ``minGap`` to the headway's gap at any speed, and CityFlow only when slow."""
    return kind.headwayTime - GAP_SHARE * kind.minGap / kind.maxSpeed


def as_sumo(name: str, kind: VehicleType) -> Element:
    attributes = {
        "id": name,
        "length": kind.length,
        "width": kind.width,
        "minGap": kind.minGap,
        "maxSpeed": kind.maxSpeed,
        "accel": kind.maxPosAcc,
        "decel": kind.usualNegAcc,
        "emergencyDecel": max(kind.maxNegAcc, kind.usualNegAcc),
        "tau": max(reaction_time(kind), SHORTEST_REACTION),
    }
    return element("vType", attributes | _CITYFLOW_DRIVER, parameter(USUAL_ACCELERATION, kind.usualPosAcc))


def as_cityflow(values: Mapping[str, float]) -> VehicleType:
    """From SUMO's values, with ``maxSpeed`` already limited to what the network allows."""
    return VehicleType(
        length=values["length"],
        width=values["width"],
        maxPosAcc=values["accel"],
        maxNegAcc=values["emergencyDecel"],
        usualPosAcc=values.get(USUAL_ACCELERATION, values["accel"]),
        usualNegAcc=values["decel"],
        minGap=values["minGap"],
        maxSpeed=values["maxSpeed"],
        headwayTime=round(values["tau"] + GAP_SHARE * values["minGap"] / values["maxSpeed"], 3),
    )
