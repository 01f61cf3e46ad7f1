"""One signal that runs two junctions, with under a metre of road between them."""

from itertools import product

import pytest

import g2ptool
from g2ptool.formats.locate import locate
from g2ptool.formats.scenario import read_scenario
from g2ptool.signals.tight_gaps import with_tight_gaps_cleared
from tests.support import NO_TELEPORTS, build, slow, sweep


def joined_signal(folder, *, apart=8):
    """A street from W to E, with a side street at each of the junctions A and B. The plan is netconvert's."""
    ends = {"W": (-250, 0, "A"), "E": (250, 0, "B"), "P": (-100, -250, "A"), "Q": (100, -250, "B")}
    nodes = f'<node id="A" x="0" y="0" type="traffic_light"/><node id="B" x="{apart}" y="0" type="traffic_light"/>'
    nodes += "".join(f'<node id="{end}" x="{x}" y="{y}"/>' for end, (x, y, _) in ends.items())
    pairs = ["AB", *(end + junction for end, (_, _, junction) in ends.items())]
    edges = "".join(f'<edge id="{a}{b}" from="{a}" to="{b}" speed="13.9"/>' for ab in pairs for a, b in (ab, ab[::-1]))
    flows = "".join(
        f'<flow id="{a}{b}" from="{a}{ends[a][2]}" to="{ends[b][2]}{b}" end="1800" '
        f'probability="{(200 if a + b in ("WE", "EW") else 40 if a in "PQ" else 15) / 3600:.4f}"/>'
        for a, b in product(ends, ends)
        if a != b
    )
    return build(folder, nodes, edges, flows, ["--tls.join", "--tls.join-dist", "60"], config='<end value="1900"/>')


@pytest.fixture(scope="module")
def scenario(tmp_path_factory):
    return joined_signal(tmp_path_factory.mktemp("joined"))


def test_the_light_at_the_end_of_the_gap_outlasts_the_yellow_before_it(scenario):
    network = read_scenario(locate(scenario)).network
    light = {movement.id: movement.links[0].light for movement in network.movements}
    (signal,) = with_tight_gaps_cleared(network).signals
    lags = {(outer, inner): seconds for outer, inner, seconds in signal.inner_lags}
    assert network.roads[network.road_index["AB"]].length < 1
    assert 4 < lags[light["WA > AB"], light["AB > BE"]] < 6
    assert (light["WA > AB"], light["BA > AW"]) not in lags


def test_a_gap_that_holds_a_car_is_left_alone(tmp_path):
    network = read_scenario(locate(joined_signal(tmp_path, apart=40))).network
    assert len(network.signals) == 1 and with_tight_gaps_cleared(network).signals == network.signals


@sweep(list(range(1, 11)), usually=1)
@pytest.mark.parametrize("controller", ["g2p", "g2p-plus"])
def test_it_does_not_lock(scenario, controller, seed):
    results = g2ptool.simulate(scenario, controller, seed=seed, sumo_options=NO_TELEPORTS)
    assert (results.gridlock, results.safety_violations) == (False, 0) and results.avg_delay < 25


@slow
def test_without_the_rule_it_locks(scenario):
    runs = (g2ptool.simulate(scenario, "g2p:interlock=none", seed=n, sumo_options=NO_TELEPORTS) for n in range(1, 11))
    lock = next(run.locks[0] for run in runs if run.gridlock)
    assert {"AB", "BA"} <= {road for movement in lock.movements for road in movement.split(" > ")}
