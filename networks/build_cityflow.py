"""Builds the CityFlow examples in this folder: python networks/build_cityflow.py"""

import json
import random
from itertools import product
from pathlib import Path

HERE = Path(__file__).parent
HEADINGS = [(1, 0), (0, 1), (-1, 0), (0, -1)]  # east, north, west, south
TURNS = {"turn_left": 1, "go_straight": 0, "turn_right": -1}
CAR = {
    "length": 5.0, "width": 2.0, "maxPosAcc": 2.0, "maxNegAcc": 4.5, "usualPosAcc": 2.0, "usualNegAcc": 4.5,
    "minGap": 2.5, "maxSpeed": 11.111, "headwayTime": 2,
}  # fmt: skip
# The paper's eight phases, as (heading, turn): opposite throughs, opposite lefts, then each approach alone.
PHASES = [[(h, turn), (h + 2, turn)] for turn in ("go_straight", "turn_left") for h in (0, 1)]
PHASES += [[(h, "go_straight"), (h, "turn_left")] for h in (0, 2, 1, 3)]


def moved(place, heading):
    return place[0] + HEADINGS[heading % 4][0], place[1] + HEADINGS[heading % 4][1]


def junction_id(place):
    return "junction_{}_{}".format(*place)


def road_id(place, heading):
    return "road_{}_{}_{}".format(*place, "ENWS"[heading % 4])


def roadnet(signals, lanes, spacing):
    """``lanes`` gives each lane's turn, innermost first."""
    places = sorted({moved(place, heading) for place in signals for heading in range(4)} | set(signals))
    point = {place: {"x": spacing * place[0], "y": spacing * place[1]} for place in places}
    roads = [
        {
            "id": road_id(place, heading),
            "startIntersection": junction_id(place),
            "endIntersection": junction_id(moved(place, heading)),
            "points": [point[place], point[moved(place, heading)]],
            "lanes": [{"width": 3.5, "maxSpeed": 11.111}] * len(lanes),
        }
        for place, heading in product(places, range(4))
        if place in signals or moved(place, heading) in signals
    ]
    movements = list(product(range(4), TURNS))
    free = [index for index, (_, turn) in enumerate(movements) if turn == "turn_right"]
    phases = [{"time": 5, "availableRoadLinks": free}]
    phases += [
        {"time": 20, "availableRoadLinks": sorted(free + [movements.index(m) for m in phase])} for phase in PHASES
    ]
    junctions = []
    for place in places:
        name, real = junction_id(place), place in signals
        links = [
            {
                "type": turn,
                "startRoad": road_id(moved(place, heading + 2), heading),
                "endRoad": road_id(place, heading + TURNS[turn]),
                "laneLinks": [
                    {"startLaneIndex": start, "endLaneIndex": end}
                    for start, end in product(range(len(lanes)), repeat=2)
                    if lanes[start] == turn
                ],
            }
            for heading, turn in movements
            if real
        ]
        touching = [road["id"] for road in roads if name in (road["startIntersection"], road["endIntersection"])]
        junction = {"id": name, "point": point[place], "virtual": not real, "width": (3.5 * len(lanes) + 4) * real}
        junctions.append(
            junction | {"roads": touching, "roadLinks": links, "trafficLight": {"lightphases": phases * real}}
        )
    return {"intersections": junctions, "roads": roads}


def flows(signals, count, intervals):
    """Repeating flows that enter at the edge and drive on, mostly straight, until they leave."""
    rng = random.Random(1)
    entries = [(moved(p, h + 2), h) for p, h in product(signals, range(4)) if moved(p, h + 2) not in signals]
    for number in range(count):
        place, heading = entries[number % len(entries)]
        route = [road_id(place, heading)]
        while (place := moved(place, heading)) in signals:
            heading += rng.choice([0, 0, 0, 1, -1]) if len(route) < 4 else 0
            route.append(road_id(place, heading))
        yield {
            "vehicle": CAR,
            "route": route,
            "interval": rng.choice(intervals),
            "startTime": rng.randrange(20),
            "endTime": 1799,
        }


def build(name, signals, lanes, count, intervals):
    folder = HERE / name
    folder.mkdir(exist_ok=True)

    def listed(items):
        return "[\n" + ",\n".join(map(json.dumps, items)) + "\n]"

    net = roadnet(signals, lanes, spacing=300)
    (folder / "roadnet.json").write_text(
        f'{{"intersections": {listed(net["intersections"])},\n"roads": {listed(net["roads"])}}}\n'
    )
    (folder / "flow.json").write_text(listed(flows(signals, count, intervals)) + "\n")
    config = {
        "interval": 1.0,
        "seed": 0,
        "dir": f"networks/{name}/",
        "roadnetFile": "roadnet.json",
        "flowFile": "flow.json",
    }
    config |= {"rlTrafficLight": False, "laneChange": False, "saveReplay": False}
    (folder / "config.json").write_text(json.dumps(config, indent=2) + "\n")


if __name__ == "__main__":
    build("grid", list(product((1, 2), (1, 2))), ["turn_left", "go_straight", "turn_right"], 32, [19, 26, 37, 53])
    build("boulevard", [(1, 1), (2, 1)], ["turn_left"] * 2 + ["go_straight"] * 3 + ["turn_right"], 24, [9, 14, 23])
