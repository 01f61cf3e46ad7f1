"""From an OpenStreetMap extract to a scenario for each simulator, with random trips as a stand-in for counts.

python converters/osm.py town.osm town [VEHICLES_PER_HOUR]
"""

import sys
from pathlib import Path

import g2ptool


def main(extract: str, out: str, hourly: str = "1200") -> None:
    built = g2ptool.build(extract, vehicles_per_hour=float(hourly), out=Path(out, "sumo"))
    converted = g2ptool.convert(built.scenario, to="cityflow", out=Path(out, "cityflow"))
    print(*built.summary["warnings"], *converted.entries, sep="\n")


if __name__ == "__main__":
    if len(sys.argv) not in (3, 4):
        sys.exit(__doc__)
    try:
        main(*sys.argv[1:])
    except g2ptool.G2PToolError as error:
        sys.exit(f"Error: {error}")
