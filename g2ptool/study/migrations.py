"""The stored runs of earlier releases, as today's reports need them."""

from g2ptool.jobs.store import Record

TELEPORTS_ENDED_WAITS = (
    "These runs were stored by a release in which a teleport ended a vehicle's wait, so their delay is too low. "
    "Run the study again."
)


def upgraded(record: Record) -> Record:
    """Release 0.1 knew neither which teleports came from jams, nor a movement's demand."""
    results = record["results"]
    if "simulator_delay" in results:
        return record
    added = {
        "simulator_delay": results["avg_delay"],
        "vehicles": results["vehicles"] | {"jammed": 0},
        "warnings": results["warnings"] + ([TELEPORTS_ENDED_WAITS] if results["vehicles"]["teleported"] else []),
    }
    unknown = [None] * len(record["places"]["count"])
    return record | {"results": results | added, "places": record["places"] | {"demand": unknown}}
