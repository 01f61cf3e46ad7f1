"""SUMO's options and additional elements, in groups that can share a run on the two by two grid."""

from typing import NamedTuple

from g2ptool.formats.sumo.options import known_options
from g2ptool.formats.sumo.scenario import is_output

DEMAND = """
<flow id="east" begin="0" end="90" period="6" from="left0A0" to="B0right0"/>
<flow id="north" begin="0" end="90" period="9" from="bottom0A0" to="B1top1"/>
<trip id="west" depart="5" from="right1B1" to="A1left1"/>
"""


class Feature(NamedTuple):
    options: str = ""  # key=value ...
    additional: str = ""
    demand: str = ""  # before the usual
    files: tuple[tuple[str, str], ...] = ()
    missing: int = 0  # vehicles that SUMO discards before they enter


def every_output(extension):
    apart = ("save-state", "pedestrian.", "gui-", "vtk", "log", "message-log", "error-log", "tripinfo")
    names = sorted({each.name for each in known_options().values() if is_output(each.name)})
    return " ".join(f"{name}={name}.{extension}" for name in names if not name.startswith(apart))


def devices(*names):
    return " ".join(f"device.{name}.probability=1" for name in names)


DETECTORS = """
<inductionLoop id="e1" lane="left0A0_0" pos="-20" period="60" file="e1.xml"/>
<instantInductionLoop id="now" lane="left0A0_0" pos="30" file="now.xml"/>
<laneAreaDetector id="e2" lane="A0B0_0" pos="0" endPos="50" tl="B0" file="e2.xml"/>
<entryExitDetector id="e3" period="60" file="e3.xml"><detEntry lane="left0A0_0" pos="50"/>
  <detExit lane="A0B0_0" pos="9"/></entryExitDetector>
<edgeData id="edges" file="edges.xml" edgesFile="chosen.txt"/><laneData id="lanes" file="lanes.xml" type="emissions"/>
<routeProbe id="routes" edge="A0B0" period="60" file="probe.xml"/>
<vTypeProbe id="types" period="60" file="types.xml"/>
<timedEvent type="SaveTLSSwitchTimes" source="A0" dest="switches.xml"/>
<timedEvent type="SaveTLSProgram" source="B0" dest="program.xml"/>
"""
STOPS = """
<busStop id="stop" lane="A0B0_0" startPos="40" endPos="60"/><parkingArea id="park" lane="A0A1_0" roadsideCapacity="2"/>
<chargingStation id="plug" lane="A1B1_0" startPos="10" endPos="30"/><containerStop id="dock" lane="B0B1_0"/>
<poi id="sign" x="0" y="0"/><poly id="lake" shape="0,0 9,0 9,9"/>
"""
VISITORS = """
<trip id="bus" depart="0" line="1" from="left0A0" to="B0right0"><stop busStop="stop" until="50"/></trip>
<trip id="parks" depart="0" from="bottom0A0" to="A1top0"><stop parkingArea="park" duration="20"/></trip>
<trip id="charges" depart="0" from="left1A1" to="B1right1"><stop chargingStation="plug" duration="5"/></trip>
<trip id="own" depart="triggered" from="B1B0" to="B0bottom1"/>
<person id="rider" depart="0" departPos="50"><ride from="A0B0" to="B0right0" lines="1"/></person>
<person id="driver" depart="0"><ride from="B1B0" to="B0bottom1" lines="own"/></person>
<container id="box" depart="0"><tranship from="B0B1" to="B1top1" speed="9"/></container>
"""
CHOSEN = (("chosen.txt", "edge:A0B0\n"),)

FEATURES = {
    "every output": Feature(
        f"{every_output('xml')} tripinfo-output=trips.xml vtk-output=vtk {devices('emissions', 'btreceiver')}",
        STOPS,
        VISITORS,
    ),
    "other formats": Feature(
        "tripinfo-output=trips.csv.gz personinfo-output=people.csv fcd-output=fcd.parquet summary-output=sum.xml.gz "
        "output.column-separator=, output.column-header=tag human-readable-time=true precision=4",
        STOPS,
        VISITORS,
    ),
    "csv by default": Feature("output.format=csv queue-output=queues", DETECTORS, files=CHOSEN),
    "prefix and suffix": Feature(
        "output-prefix=am_ output-suffix=_1 tripinfo-output=trips.xml tripinfo-output.write-unfinished=true "
        "tripinfo-output.write-undeparted=true fcd-output=fcd.xml fcd-output.filter-edges.input-file=chosen.txt",
        DETECTORS,
        files=CHOSEN,
    ),
    "saving states": Feature("save-state.period=40 save-state.rng=true"),
    "saving named states": Feature("save-state.times=30,60 save-state.files=a.xml,b.xml.gz"),
    "logs": Feature("verbose=true log=all.log error-log=errors.log log.timestamps=true log.processid=true"),
    "devices": Feature(
        f"{devices('ssm', 'battery', 'driverstate', 'friction', 'glosa', 'fcd')} device.ssm.filter-edges.input-file="
        "chosen.txt device.tripinfo.probability=1",
        files=CHOSEN,
    ),
    "take-over": Feature(
        f"{devices('toc')} device.toc.manualType=hand device.toc.automatedType=DEFAULT_VEHTYPE device.toc.file=toc.xml",
        '<vType id="hand"/>',
    ),
    "taxis": Feature(
        "device.taxi.dispatch-period=5 device.taxi.dispatch-algorithm.output=dispatch.xml",
        '<vType id="cab" vClass="taxi"><param key="has.taxi.device" value="true"/></vType>',
        '<trip id="cab" type="cab" depart="0" from="left0A0" to="A0B0"/>'
        '<person id="fare" depart="0"><ride from="A0B0" to="B1top1" lines="taxi"/></person>',
    ),
    "calibrators": Feature(
        additional='<route id="on" edges="B1A1 A1left1"/><calibrator id="more" edge="B1A1" pos="9" output="cal.xml">'
        '<flow begin="0" end="90" route="on" vehsPerHour="600"/></calibrator>'
        '<calibrator id="fewer" edge="A0B0" pos="9"><flow begin="0" end="120" route="on" vehsPerHour="100"/>'
        '</calibrator><vaporizer id="bottom0A0" begin="20" end="40"/>',
        missing=2,
    ),
    "rerouters and signs": Feature(
        f"{devices('rerouting')} device.rerouting.output=weights.xml routing-algorithm=astar weight-files=times.xml",
        '<rerouter id="works" edges="left0A0"><include href="closed.xml"/></rerouter>'
        '<variableSpeedSign id="slow" lanes="A0A1_0"><step time="20" speed="5"/></variableSpeedSign>',
        files=(
            ("closed.xml", '<interval begin="20" end="60"><closingReroute id="A0B0"/></interval>'),
            ("times.xml", '<a><interval begin="0" end="99"><edge id="A0B0" traveltime="9"/></interval></a>'),
        ),
    ),
    "districts and junctions": Feature(
        "junction-taz=true",
        '<taz id="home" edges="left1A1"/><taz id="work" edges="B0right0"/>',
        '<trip id="a" depart="0" fromTaz="home" toTaz="work"/><trip id="b" depart="0" fromJunction="top0" '
        'toJunction="bottom1"/><trip id="c" depart="0" fromXY="267,400" toXY="20,152"/>',
    ),
    "demand in an additional file": Feature(
        additional='<include href="more.xml"/><trip id="late" depart="50" from="top0A1" to="A0bottom0"/>',
        files=(("more.xml", '<routes><flow id="f" end="60" number="4" from="top1B1" to="B0bottom1"/></routes>'),),
    ),
    "models": Feature(
        "lateral-resolution=0.8 step-length=0.25 step-method.ballistic=true default.carfollowmodel=IDM "
        "default.action-step-length=0.5 keep-after-arrival=30 threads=2"
    ),
    "no inner lanes": Feature("no-internal-links=true"),
    "limits on entering": Feature("max-num-vehicles=4 max-depart-delay=10 random-depart-offset=8"),
    "teleports": Feature("time-to-teleport=4 time-to-teleport.remove=true"),
    "scaling": Feature(
        "scale=1.5 scale-suffix=_copy",
        '<vType id="half" scale="0.5"/>',
        '<flow id="h" type="half" end="80" number="8" from="top1B1" to="B0bottom1"/>',
    ),
}
