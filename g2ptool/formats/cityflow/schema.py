"""What CityFlow's files must hold, in metres and seconds. Import it only to read one: pydantic is slow to load."""

from typing import Annotated, Literal, NotRequired

from pydantic import ConfigDict, Field
from typing_extensions import TypedDict

_LARGEST = 1e15
Text = Annotated[str, Field(pattern=r"^[^\x00]*$")]
Number = Annotated[float, Field(ge=-_LARGEST, le=_LARGEST)]
NotNegative = Annotated[float, Field(ge=0, le=_LARGEST)]
Positive = Annotated[float, Field(ge=0.01, le=_LARGEST)]


class _JsonObject(TypedDict):
    __pydantic_config__ = ConfigDict(extra="allow", coerce_numbers_to_str=True)  # type: ignore[misc]


class ConfigurationJson(_JsonObject, total=False):
    dir: Text
    roadnetFile: Text
    flowFile: Text
    interval: Annotated[float, Field(ge=0.001, le=_LARGEST)]
    seed: Number
    laneChange: bool
    endTime: NotNegative  # ours: the engine has no end, and ignores the key


class PointJson(_JsonObject):
    x: Number
    y: Number


class LaneJson(_JsonObject):
    width: Positive
    maxSpeed: Positive


class RoadJson(_JsonObject):
    id: Text
    startIntersection: Text
    endIntersection: Text
    points: list[PointJson]
    lanes: Annotated[list[LaneJson], Field(min_length=1)]


class IntersectionJson(_JsonObject):
    id: Text
    point: PointJson
    roads: list[Text]
    virtual: bool


class RoadnetJson(_JsonObject):
    intersections: list[IntersectionJson]
    roads: Annotated[list[RoadJson], Field(min_length=1)]


class LaneLinkJson(_JsonObject):
    startLaneIndex: int
    endLaneIndex: int
    points: NotRequired[list[PointJson]]


class RoadLinkJson(_JsonObject):
    type: Literal["turn_right", "turn_left", "go_straight"]
    startRoad: Text
    endRoad: Text
    laneLinks: list[LaneLinkJson]


class LightPhaseJson(_JsonObject):
    time: NotNegative
    availableRoadLinks: list[int]


class TrafficLightJson(_JsonObject):
    lightphases: list[LightPhaseJson]


class RealIntersectionJson(_JsonObject):
    """The keys that the engine reads only where an intersection is not virtual."""

    width: NotNegative
    roadLinks: list[RoadLinkJson]
    trafficLight: TrafficLightJson


class VehicleJson(_JsonObject):
    length: Positive
    width: Positive
    maxPosAcc: Positive
    maxNegAcc: Positive
    usualPosAcc: Positive
    usualNegAcc: Positive
    minGap: NotNegative
    maxSpeed: Positive
    headwayTime: NotNegative


class FlowJson(_JsonObject):
    vehicle: VehicleJson
    route: Annotated[list[Text], Field(min_length=1)]
    interval: NotNegative
    startTime: NotRequired[Number]
    endTime: NotRequired[Number]
