"""Each junction here is built to have one cause of a loss. The finding must name it, and its advice must help."""

import re
from itertools import pairwise

import g2ptool
from tests.support import build, program, slow

END = 900


def street(name, start, end, *, lanes=1):
    return f'<edge id="{start}{end}" name="{name}" from="{start}" to="{end}" speed="14" numLanes="{lanes}"/>'


def flow(roads, per_hour, *, more=""):
    route, rate = f'<route edges="{roads}"/>', f'period="exp({per_hour / 3600})"'
    times = f'begin="0" end="{END}" departLane="best" departSpeed="max"'
    return f'<flow id="{roads.replace(" ", "")}" {times} {rate} {more}>{route}</flow>'


def high_street(folder, signals, *, plan, flows, lanes=1, side_lanes=(1, 1), offsets=(0, 0)):
    """One-way from W to E, past the signals at these places. One-way side streets cross it from the south."""
    names, ways = dict(zip("AB", ["Ash Lane", "Birch Lane"], strict=True)), ["W", *signals, "E"]
    nodes = f'<node id="W" x="-400" y="0"/><node id="E" x="{max(signals.values()) + 300}" y="0"/>'
    edges = "".join(street("High Street", *pair, lanes=lanes) for pair in pairwise(ways))
    connections = programs = ""
    for (signal, x), side, offset, before, after in zip(
        signals.items(), side_lanes, offsets, ways, ways[2:], strict=False
    ):
        south, north = f"S{signal}", f"N{signal}"
        nodes += f'<node id="{signal}" x="{x}" y="0" type="traffic_light"/>'
        nodes += f'<node id="{south}" x="{x}" y="-400"/><node id="{north}" x="{x}" y="200"/>'
        edges += street(names[signal], south, signal, lanes=side) + street(names[signal], signal, north, lanes=side)
        connections += f'<connection from="{before}{signal}" to="{signal}{after}"/>'
        connections += f'<connection from="{south}{signal}" to="{signal}{north}"/>'
        steps = " ".join(step[0] * side + step[1] * lanes + step[2:] for step in plan.split())
        programs += program(signal, steps).replace("type=", f'offset="{offset}" type=')
    folder.mkdir()
    (folder / "c.xml").write_text(f"<connections>{connections}</connections>")
    return build(folder, nodes, edges, flows, ["-x", "c.xml"], programs, f'<end value="{END}"/>')


def finding_on(scenario, controller, *, heading):
    summary = g2ptool.compare(scenario, ["plan", controller], seeds=2, out=scenario.parent / "study").summary
    print(*summary["finding"], sep="\n")
    (sentence,) = [each for each in summary["finding"] if each.startswith(heading)]
    return sentence, summary["periods"][0]["losses"]


def delay_under(scenario, controller, *, of=""):
    """On a seed that the finding has not seen. ``of`` is how the ids of the vehicles that count begin."""
    trips = [trip for trip in g2ptool.simulate(scenario, controller, seed=3).trips if trip.id.startswith(of)]
    return sum(trip.time_loss for trip in trips) / len(trips)


@slow
def test_time_lost_to_changes(tmp_path):
    plan, flows = "rG:35 ry:4 rr:4 Gr:35 yr:4 rr:4", flow("WA AE", 650) + flow("SAA ANA", 650)
    scenario, hasty = high_street(tmp_path / "net", {"A": 0}, plan=plan, flows=flows), "g2p:pace=false"
    sentence, _ = finding_on(scenario, hasty, heading="Time lost to changes")
    assert "High Street" in sentence and "Ash Lane" in sentence
    assert "against 18% under plan" in sentence or "against 19% under plan" in sentence  # 16 s of 86
    seconds = re.search(r"Try --min-green (\d+)", sentence)[1]
    assert delay_under(scenario, f"{hasty},min_green={seconds}") < 0.7 * delay_under(scenario, hasty)


@slow
def test_a_starved_turn(tmp_path):
    nodes = (
        '<node id="A" x="0" y="0" type="traffic_light"/>'
        '<node id="W" x="-400" y="0"/><node id="E" x="400" y="0"/><node id="N" x="0" y="300"/>'
    )
    edges = street("High Street", "W", "A") + street("Ash Lane", "A", "N")
    edges += street("High Street", "E", "A", lanes=3) + street("High Street", "A", "W", lanes=3)
    (tmp_path / "c.xml").write_text(
        '<connections><connection from="WA" to="AN"/><connection from="EA" to="AW"/></connections>'
    )
    plan, flows = program("A", "GGGr:24 yyyr:3 rrrG:8 rrry:3"), flow("EA AW", 1900) + flow("WA AN", 230)
    scenario = build(tmp_path, nodes, edges, flows, ["-x", "c.xml"], plan, f'<end value="{END}"/>')
    sentence, losses = finding_on(scenario, "g2p-plus", heading="A starved turn")
    assert "High Street eastbound, left" in sentence and "Try --max-green 25," in sentence
    assert [cause["place"] for cause in losses[0]["causes"]] == ["WA > AN"]
    assert delay_under(scenario, "g2p-plus:max_green=25", of="WA") < 0.8 * delay_under(scenario, "g2p-plus", of="WA")


@slow
def test_platoons_broken_up(tmp_path):
    """The plan is a green wave: 420 m take 32 s."""
    flows = flow("WA AB BE", 1300) + flow("SAA ANA", 400) + flow("SBB BNB", 300)
    plan = "rG:22 ry:3 Gr:14 yr:3"
    scenario = high_street(tmp_path / "net", {"A": 0, "B": 420}, plan=plan, flows=flows, lanes=2, offsets=(0, 33))
    sentence, losses = finding_on(scenario, "efficient-mp", heading="Platoons broken up")
    assert "Birch Lane" in sentence and "High Street eastbound" in sentence and "Try --controller g2p-plus" in sentence
    assert {loss["signal"] for loss in losses for cause in loss["causes"] if cause["kind"] == "platoons"} == {"B"}
    assert delay_under(scenario, "g2p-plus", of="WA") < 0.8 * delay_under(scenario, "efficient-mp", of="WA")


@slow
def test_spillback(tmp_path):
    """Birch Lane's three lanes outweigh all that the 50 m from Ash Lane can hold."""
    flows = flow("WA AB BE", 700) + flow("SAA ANA", 200) + flow("SBB BNB", 1500)
    plan = "rG:30 ry:3 Gr:24 yr:3"
    scenario = high_street(
        tmp_path / "net", {"A": 0, "B": 60}, plan=plan, flows=flows, side_lanes=(1, 3), offsets=(0, 5)
    )
    sentence, losses = finding_on(scenario, "g2p", heading="Spillback")
    assert "the queue on High Street eastbound" in sentence and "Try --max-green 30," in sentence
    assert {cause["place"] for loss in losses for cause in loss["causes"] if cause["kind"] == "spillback"} == {"AB"}
    assert delay_under(scenario, "g2p:max_green=30") < 0.8 * delay_under(scenario, "g2p")


@slow
def test_buses_that_lose_are_named_and_people_ranked(tmp_path):
    buses = '<vType id="b" vClass="bus"/>' + flow("SAA ANA", 60, more='type="b" line="Harbour"')
    plan, flows = "rG:20 ry:3 Gr:12 yr:3", buses + flow("WA AE", 1800)
    scenario = high_street(tmp_path / "net", {"A": 0}, plan=plan, flows=flows, lanes=3)
    finding = " ".join(g2ptool.compare(scenario, seeds=3, out=tmp_path / "study").summary["finding"])
    assert "Buses lose under g2p" in finding and "on: Harbour (" in finding
    assert re.search(r"by average delay per person: plan [\d.]+ s; g2p [\d.]+ s\. Try --weights bus=25,", finding)
    assert delay_under(scenario, "g2p:weights=bus=25", of="SA") < 0.3 * delay_under(scenario, "g2p", of="SA")


@slow
def test_a_signal_on_its_own_plan_is_not_blamed_on_the_controller(tmp_path):
    flows = flow("WA AB BE", 1300) + flow("SAA ANA", 400) + flow("SBB BNB", 300)
    plan = "rG:22 ry:3 Gr:14 yr:3"
    scenario = high_street(tmp_path / "net", {"A": 0, "B": 420}, plan=plan, flows=flows, lanes=2, offsets=(0, 33))
    finding = g2ptool.compare(scenario, signals=["A"], seeds=3, out=tmp_path / "study").summary["finding"]
    (sentence,) = [each for each in finding if each.startswith("Platoons broken up")]
    assert sentence.endswith("runs its own plan, but its traffic now comes at other times. Try adding it to --signals.")


@slow
def test_a_loss_that_counts_teleports_says_so(tmp_path):
    flows = flow("WA AE", 200) + flow("SAA ANA", 200)
    scenario = high_street(tmp_path / "net", {"A": 0}, plan="rG:20 ry:3 Gr:20 yr:3", flows=flows)
    controllers, impatient = ["plan", "fixed-time:phase_time=90"], ["--time-to-teleport", "60"]
    study = g2ptool.compare(scenario, controllers, seeds=2, sumo_options=impatient, out=tmp_path / "study")
    assert any(each.startswith("Those delays, and the waits below, count") for each in study.summary["finding"])
