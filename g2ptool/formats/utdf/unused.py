"""The records of a UTDF file that an engineer sets, and that a built scenario does not follow."""

import re
from collections.abc import Collection, Iterator
from typing import NamedTuple

from g2ptool.formats.utdf.records import Records, Utdf


class UnusedRecord(NamedTuple):
    section: str
    record: str
    reason: str
    usual: float | None = 0.0  # a value that asks for nothing


_DRIVERS = "a study's v/c uses them, but the simulated drivers leave a queue at about 1,900 an hour"
_UNUSED = (
    UnusedRecord("links", "Grade", "a study's v/c uses them, but the roads are level"),
    UnusedRecord("lanes", "IdealFlow", _DRIVERS, usual=1900),
    UnusedRecord("lanes", "Lost Time Adjust", "the simulated drivers lose their own time"),
    UnusedRecord("lanes", "BusStops", "`analyze` uses them, but the simulation has no bus stops"),
    UnusedRecord("lanes", "Parking", "`analyze` uses it, but the simulation has no parking"),
    UnusedRecord("lanes", "Bicycles", "only motor vehicles and people are simulated"),
    UnusedRecord("lanes", "CBD", "the drivers are the same everywhere"),
    UnusedRecord("lanes", "PHF", "`analyze` uses them, but the simulated volumes come evenly over the hour", usual=1),
)
_NAMES = {
    "links": "crosswalkwidth|curvept[xyz]|distance|grade|lanes|linkishidden|(?:mandatory|positioning)distance2?|median|"
    "name|offset|speed|streetnameishidden|twltl|time|upid",
    "lanes": r"(?:add|exit|st)?lanes|alignment|allowrtor|bicycles|busstops|cbd|(?:dest|up)node|distance|enterblocked|"
    r"detect(?:delay|extend|phase|pos|queue|size|type)\d+|(?:extend|switch)phase|(?:first|last)detect|grade|growth|"
    r"headwayfact|heavyvehicles|idealflow|lanegroupflow|losttime(?:adjust)?|midblock|phf|parking|peds|(?:perm)?phase\d+|"
    r"right(?:channeled|radius)|satflow(?:perm|rtor)?|shared|signcontrol|(?:turning)?speed|storage|taper|"
    r"trafficinsharedlane|traveltime|volume|width|numdetects",
    "timeplans": r"controltype|cyclelength|locktimings|master|node\d+|offset|referencephase|referencedto|yield|"
    "forceoffs|transition|zone",
    "phases": "actgreen|addedmin|allowleadlag|allred|brp|(?:dont|leading)?walk|dualentry|end|inhibitmax|"
    "(?:local)?(?:start|yield|yield170)|"
    "(?:max|min)(?:actuation|green)|maxextension|maxinitial|mingap|minsplit|pedcalls|recall|reduceby|"
    "reduceevery|starttime|timebeforereduce|timetoreduce|vehext|yellow",
}
"""Those that Synchro writes, and those that we read besides."""
_KNOWN = {section: re.compile(names) for section, names in _NAMES.items()}
_OVERRIDDEN = (
    UnusedRecord("lanes", "SatFlow", _DRIVERS),
    UnusedRecord("lanes", "SatFlowPerm", "the capacity of a permitted turn follows from the gaps"),
    UnusedRecord("lanes", "SatFlowRTOR", "turns on red take the gaps that they find"),
    UnusedRecord("lanes", "LostTime", "the simulated drivers lose their own time"),
)


def unused_records(utdf: Utdf, nodes: Collection[int]) -> Iterator[tuple[UnusedRecord, Records]]:
    """Each with the records of a node, of these, at which it asks for something."""
    for node in nodes:
        for unused in _UNUSED:
            records = utdf.records(unused.section, node)
            if any(_differs(records, unused.record, each, unused.usual) for each in records.columns(unused.record)):
                yield unused, records
        for unused in _OVERRIDDEN:
            records = utdf.records(unused.section, node)
            if any(records.is_overridden(unused.record, column) for column in records.columns(unused.record)):
                yield unused, records


def unknown_records(utdf: Utdf, nodes: Collection[int]) -> Iterator[str]:
    """In words. A name that is mistyped would otherwise leave its values out with no word."""
    for section, known in _KNOWN.items():
        for records in (utdf.records(section, node) for node in nodes):
            for name, row in records.rows.items():
                if not known.fullmatch(name) and records.columns(name):
                    yield f"{next(filter(str.strip, row.cells)).strip()!r:.40} of {records.where(name)}"


def _differs(records: Records, record: str, column: str, usual: float | None) -> bool:
    """A cell that is no number is not refused, as nothing depends on it."""
    try:
        return float(records.text(record, column).replace(",", ".")) != usual
    except ValueError:
        return False
