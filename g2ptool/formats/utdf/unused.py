"""The records of a UTDF file that an engineer sets, and that a built scenario does not follow."""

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
    UnusedRecord("lanes", "BusStops", "there are no bus stops"),
    UnusedRecord("lanes", "Parking", "there is no parking"),
    UnusedRecord("lanes", "Bicycles", "only motor vehicles and people are simulated"),
    UnusedRecord("lanes", "CBD", "the drivers are the same everywhere"),
    UnusedRecord("lanes", "PHF", "the volumes come evenly over the hour", usual=1),
    UnusedRecord("phases", "MinSplit", "a new timing keeps MinGreen and the walks instead"),
)
_OVERRIDDEN = (
    UnusedRecord("lanes", "SatFlow", _DRIVERS),
    UnusedRecord("lanes", "SatFlowPerm", "the capacity of a permitted turn follows from the gaps"),
    UnusedRecord("lanes", "SatFlowRTOR", "turns on red take the gaps that they find"),
    UnusedRecord("lanes", "LostTime", "the simulated drivers lose their own time"),
)


def unused_records(utdf: Utdf, nodes: Collection[int]) -> Iterator[tuple[UnusedRecord, int]]:
    """Each with a node, of these, at which it asks for something."""
    for node in nodes:
        for unused in _UNUSED:
            records = utdf.records(unused.section, node)
            if any(_differs(records, unused.record, each, unused.usual) for each in records.columns(unused.record)):
                yield unused, node
        for unused in _OVERRIDDEN:
            records = utdf.records(unused.section, node)
            if any(records.is_overridden(unused.record, column) for column in records.columns(unused.record)):
                yield unused, node


def _differs(records: Records, record: str, column: str, usual: float | None) -> bool:
    """A cell that is no number is not refused, as nothing depends on it."""
    try:
        return float(records.text(record, column).replace(",", ".")) != usual
    except ValueError:
        return False
