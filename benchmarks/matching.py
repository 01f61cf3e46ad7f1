"""How the time to match counted junctions grows with their number, on square grids of named streets.

python benchmarks/matching.py
"""

import tempfile
import time
from functools import partial
from itertools import product
from pathlib import Path

from common import race

from g2ptool import sumo_install
from g2ptool.building.matching import Matcher, Wanted
from g2ptool.building.places import places_in
from g2ptool.building.streets import Streets

SIDES = (16, 51)  # 256 and 2,601 junctions
APPROACHES = ("NB", "EB", "SB", "WB")


def place_of(column, row):
    """Latitude and longitude."""
    return 40 + row * 0.002, -90 + column * 0.0026


def grid(folder, side):
    nodes, edges = [], []
    for column, row in product(range(side + 2), repeat=2):
        latitude, longitude = place_of(column, row)
        nodes.append(f'<node id="n{column}_{row}" x="{longitude}" y="{latitude}"/>')
        for (x, y), name in (((column + 1, row), f"Row{row} Road"), ((column, row + 1), f"Column{column} Street")):
            if max(x, y) <= side + 1:
                for a, b in ((f"n{column}_{row}", f"n{x}_{y}"), (f"n{x}_{y}", f"n{column}_{row}")):
                    edges.append(f'<edge id="{a}-{b}" from="{a}" to="{b}" name="{name}"/>')
    (folder / "n.xml").write_text(f"<nodes>{''.join(nodes)}</nodes>")
    (folder / "e.xml").write_text(f"<edges>{''.join(edges)}</edges>")
    options = ["-n", "n.xml", "-e", "e.xml", "-o", "net.xml", "--proj.utm", "--no-turnarounds", "--no-internal-links"]
    sumo_install.run_tool("netconvert", options, cwd=folder)
    return Streets(folder / "net.xml")


def seconds_to_match(streets, side, by):
    wanted = [
        Wanted(
            f"Row{row} Rd & Column{column} St" if by == "street names" else f"Site {column}-{row}",
            APPROACHES,
            APPROACHES,
            coordinates=place_of(column, row) if by == "coordinates" else None,
        )
        for column, row in product(range(1, side + 1), repeat=2)
    ]
    start = time.process_time()
    matches = Matcher(streets, list(places_in(streets, joined=True)), {}).matches(wanted)
    seconds = time.process_time() - start
    assert {match.by for match in matches} == {by}
    return seconds


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        grids = {side: grid(Path(scratch), side) for side in SIDES}
    for by in ("street names", "coordinates", ""):
        measures = {
            f"{side**2} by {by or 'nothing'}": partial(seconds_to_match, streets, side, by)
            for side, streets in grids.items()
        }
        small, large = race(measures, rounds=7).values()
        print(f"{(SIDES[1] / SIDES[0]) ** 2:.1f} times the junctions take {large / small:.1f} times as long")
