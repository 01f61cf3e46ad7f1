"""From an OpenStreetMap extract to a scenario for each simulator, with random trips as a stand-in for counts.

python converters/osm.py town.osm town [VEHICLES_PER_HOUR]
"""

import subprocess
import sys
from pathlib import Path

import g2ptool
from g2ptool import sumo_install
from g2ptool.outputs import staged

NETCONVERT = [
    *("--geometry.remove", "--junctions.join", "--tls.guess-signals", "--tls.discard-simple", "--tls.join"),
    *("--keep-edges.by-vclass", "passenger", "--remove-edges.isolated", "--output.street-names"),
]
CONFIGURATION = """<configuration>
    <net-file value="osm.net.xml"/>
    <route-files value="osm.rou.xml"/>
    <end value="3600"/>
</configuration>
"""


def main(extract: str, out: str, hourly: str = "1200") -> None:
    with staged(Path(out, "sumo"), [Path(extract)]) as folder:
        sumo_install.run_tool(
            "netconvert", ["--osm-files", str(Path(extract).absolute()), "-o", "osm.net.xml", *NETCONVERT], folder
        )
        trips = [
            sys.executable,
            sumo_install.home() / "tools" / "randomTrips.py",
            "-n",
            "osm.net.xml",
            "-r",
            "osm.rou.xml",
        ]
        trips += ["--insertion-rate", hourly, "--fringe-factor", "10", "--seed", "1", "--validate"]
        subprocess.run(trips, cwd=folder, env=sumo_install.environment(), check=True)
        (folder / "osm.sumocfg").write_text(CONFIGURATION)
    print(*g2ptool.convert(Path(out, "sumo"), to="cityflow", out=Path(out, "cityflow")).entries, sep="\n")


if __name__ == "__main__":
    try:
        main(*sys.argv[1:]) if len(sys.argv) in (3, 4) else sys.exit(__doc__)
    except g2ptool.G2PToolError as error:
        sys.exit(f"Error: {error}")
