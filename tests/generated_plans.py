"""Seeded signal programs of every kind, on one crossroads with a lane for each turn and a crossing on each arm."""

import random
from itertools import pairwise

from tests.support import build, elements

ARMS = "NESW"
TURNS = {"right": 3, "straight": 2, "left": 1}  # how many arms on, clockwise


def crossroads(folder):
    """Returns the configuration, and each light by (arm, turn) or (arm, "walk")."""
    places = {"N": (0, 150), "E": (150, 0), "S": (0, -150), "W": (-150, 0)}
    nodes = '<node id="C" x="0" y="0" type="traffic_light"/>'
    nodes += "".join(f'<node id="{arm}" x="{x}" y="{y}"/>' for arm, (x, y) in places.items())
    edges = "".join(
        f'<edge id="{a}{b}" from="{a}" to="{b}" numLanes="3" speed="12" sidewalkWidth="2"/>'
        for arm in ARMS
        for a, b in (arm + "C", "C" + arm)
    )
    ways = {(arm, turn): (f"{arm}C", f"C{opposite(arm, by)}") for arm in ARMS for turn, by in TURNS.items()}
    lanes = dict(zip(TURNS, (1, 2, 3), strict=True))  # lane 0 is the sidewalk
    links = "".join(
        f'<connection from="{a}" to="{b}" fromLane="{lanes[turn]}" toLane="{lanes[turn]}"/>'
        for (_, turn), (a, b) in ways.items()
    )
    links += "".join(f'<crossing node="C" edges="{arm}C C{arm}"/>' for arm in ARMS)
    folder.mkdir(exist_ok=True)
    (folder / "c.xml").write_text(f"<connections>{links}</connections>")
    routes = "".join(
        f'<flow id="{a}{b}" from="{a}" to="{b}" end="900" probability="{0.06 if turn == "straight" else 0.03}" '
        'departLane="best"/>'
        for (_, turn), (a, b) in ways.items()
    )
    routes += '<personFlow id="p" end="900" period="40"><walk from="NC" to="CS"/></personFlow>'
    config = build(folder, nodes, edges, routes, ["-x", "c.xml"])

    lit = [way for way in elements(folder / "net.xml", "connection") if "tl" in way]
    light_of = {(way["from"], way["to"]): int(way["linkIndex"]) for way in lit}
    lights = {key: light_of[way] for key, way in ways.items()}
    crossed = {edge["id"]: edge.get("crossingEdges") for edge in elements(folder / "net.xml", "edge")}
    lights |= {(crossed[to].replace("C", "")[0], "walk"): light for (_, to), light in light_of.items() if crossed[to]}
    return config, lights


def opposite(arm, by=2):
    return ARMS[(ARMS.index(arm) + by) % 4]


def state_of(lights, letters):
    by_light = {lights[key]: letter for key, letter in letters.items()}
    return "".join(by_light.get(light, "r") for light in range(len(lights)))


def through(arm, left, walk):
    """An approach's greens. ``left`` is its left turn's letter, and ``walk`` opens the crossing on its right."""
    letters = {(arm, "straight"): "G", (arm, "right"): "g" if walk else "G", (arm, "left"): left}
    return letters | ({(opposite(arm, 3), "walk"): "G"} if walk else {})


def logic(kind, parts, **attributes):
    more = "".join(f' {key}="{value}"' for key, value in attributes.items())
    return f'<tlLogic id="C" programID="own" type="{kind}"{more}>{"".join(parts)}</tlLogic>'


def ring_program(lights, rng, *, side_street=None):
    """Main street E and W. ``side_street`` is "split", "together" or "lefts"."""
    permitted, walk = rng.choice("gr"), rng.random() < 0.5
    phases = {2: through("W", permitted, walk), 6: through("E", permitted, walk)}
    phases |= {1: {("E", "left"): "G"}, 5: {("W", "left"): "G"}}
    main = [rng.choice([[1, 2], [2, 1]]), rng.choice([[5, 6], [6, 5]] + [[0, 6]] * (permitted == "g"))]
    side_street = side_street or rng.choice(["split", "split", "together", "lefts"])
    if side_street == "split":
        phases |= {3: through("N", "G", walk), 4: through("S", "G", walk)}
        side = [rng.choice([[3, 4], [4, 3]])] * 2
    else:
        phases |= {4: through("N", "g", walk), 8: through("S", "g", walk)}
        phases |= {3: {("S", "left"): "G"}, 7: {("N", "left"): "G"}}
        side = [[3, 4], [7, 8]] if side_street == "lefts" else [[0, 4], [0, 8]]
    rings = [a + b for a, b in zip(main, side, strict=True)]

    # Each side of a barrier takes 40 s in both rings, as a coordinated controller needs.
    first_split = rng.choice([14, 20])
    splits = {
        n: 40 if 0 in pair else s
        for pair in main + side
        for n, s in zip(pair, (first_split, 40 - first_split), strict=True)
    }
    parameters = {
        "ring1": ",".join(map(str, rings[0])),
        "ring2": ",".join(map(str, rings[1])),
        "barrierPhases": f"{rings[0][3]},{rings[1][3]}",
        "barrier2Phases": f"{rings[0][1]},{rings[1][1]}",
        "minRecall": rng.choice(["2,6", ""]),
        "maxRecall": rng.choice(["", "4"]),
        "coordinate-mode": rng.choice(["true", "false"]),
        "total-cycle-length": 80,
        "controllerType": rng.choice(["TS2", "Type 170"]),
        "detector-length": rng.choice([10, 25]),
    }
    parts = [f'<param key="{key}" value="{value}"/>' for key, value in parameters.items()]
    for number in sorted(set(splits) - {0}):
        yellow, red = rng.choice([3, 4]), rng.choice([1, 2])
        times = f'minDur="{rng.choice([5, 7])}" maxDur="{splits[number] - yellow - red}" yellow="{yellow}" red="{red}"'
        parts.append(
            f'<phase name="{number}" state="{state_of(lights, phases[number])}" duration="99" vehext="2" {times}/>'
        )
    return logic("NEMA", parts, offset=rng.randrange(80))


def _stages(rng):
    stages = []
    for one, other in ("NS", "EW"):
        walk, design = rng.random() < 0.7, rng.choice(["permitted", "split", "lagging", "leading", "careless"])
        both = through(one, "g", walk) | through(other, "g", walk)
        stages += {
            "permitted": [both],
            "split": [through(one, "G", walk), through(other, "G", walk)],
            "lagging": [both, {(one, "left"): "G", (other, "left"): "G"}],
            "leading": [through(one, "G", False), both],
            "careless": [both | {(one, "left"): "G"}],  # a conflict that the original does show
        }[design]
    walked = {key for stage in stages for key in stage}
    return stages + [{(arm, "walk"): "G" for arm in ARMS}] * any((arm, "walk") not in walked for arm in ARMS)


def _change(old, new, rng, style):
    """[(letters, seconds)] between two stages."""
    ending = {key for key in old if key not in new or old[key] + new[key] == "Gg"}
    walks = {key for key in ending if key[1] == "walk"}
    turners = {key for key in ending if key[1] == "left" and old[key] == "g"} if style["tail"] else set()
    staying = {key: old[key] for key in old if key not in ending}
    steps = [({key: old[key] for key in old if key not in walks}, rng.choice([5, 8]))] if walks else []
    yellow = style["yellow"] or 0
    if yellow and ending - walks:
        steps.append((staying | {key: "g" if key in turners else "y" for key in ending - walks}, yellow))
        if turners:
            steps.append((staying | dict.fromkeys(turners, style["tail"]), rng.choice([2, 3])))
            steps.append((staying | dict.fromkeys(turners, "y"), yellow))
    if style["all_red"] and ending:
        steps.append((staying, style["all_red"]))
    if style["red_yellow"]:
        steps.append((staying | {key: "u" for key in new if key not in old and key[1] != "walk"}, 1))
    return steps


def stage_program(lights, rng, *, branches=None):
    """With ``branches``, some stages can be passed over through ``next``."""
    stages = _stages(rng)
    branches = rng.random() < 0.5 if branches is None else branches
    kind = "actuated" if branches else rng.choice(["static", "actuated", "delay_based"])
    style = {
        "yellow": rng.choice([3, 3, 3.6, 4, None]),
        "all_red": rng.choice([0, 1, 2.5]),
        "red_yellow": rng.random() < 0.3,
        "tail": rng.choice([None, None, "G", "g"]),
    }
    steps = [{"letters": stage, "duration": rng.randrange(8, 25), "next": []} for stage in stages]
    for origin, stage in enumerate(stages):
        if kind != "static":
            steps[origin] |= {"minDur": rng.choice([5, 7]), "maxDur": 30}
        skips = branches and len(stages) > 2 and rng.random() < 0.6
        for target in [(origin + by) % len(stages) for by in ((2, 1) if skips else (1,))]:
            change = _change(stage, stages[target], rng, style)
            way = [origin, *range(len(steps), len(steps) + len(change)), target]
            steps += [{"letters": letters, "duration": seconds, "next": []} for letters, seconds in change]
            for step, following in pairwise(way):
                steps[step]["next"].append(following)
    if not branches:  # write the steps in their order, with no `next`
        order = [0]
        while (following := steps[order[-1]]["next"][0]) != 0:
            order.append(following)
        steps = [steps[index] | {"next": []} for index in order]
    parts = []
    for step in steps:
        attributes = {key: value for key, value in step.items() if key != "letters"}
        attributes |= {"state": state_of(lights, step["letters"]), "next": " ".join(map(str, step["next"]))}
        parts.append("<phase " + " ".join(f'{key}="{value}"' for key, value in attributes.items() if value) + "/>")
    return logic(kind, parts, offset=rng.randrange(60))


def generated_program(lights, seed):
    rng = random.Random(seed)
    return ring_program(lights, rng) if seed % 3 == 0 else stage_program(lights, rng)


def install(config, program):
    (config.parent / "add.xml").write_text(f"<additional>{program}</additional>")
    return config
