"""The stored runs of earlier releases, as today's reports need them."""

from g2ptool.jobs.store import Record

TELEPORTS_ENDED_WAITS = (
    "These runs were stored by a release in which a teleport ended a vehicle's wait, so their delay is too low. "
    "Run the study again."
)
BEFORE_LANE_GROUPS = (
    "These runs were stored by a release with no lane groups. Their v/c is of whole signal heads, their 95% queue is "
    "over time and not over cycles, and their storage includes tapers. Run the study again for today's measures."
)


def upgraded(record: Record) -> Record:
    """Release 0.1 did not know which teleports came from jams, and had no cabinets."""
    results = record["results"]
    if "simulator_delay" in results:
        return record
    added = {
        "simulator_delay": results["avg_delay"],
        "vehicles": results["vehicles"] | {"jammed": 0},
        "warnings": results["warnings"] + ([TELEPORTS_ENDED_WAITS] if results["vehicles"]["teleported"] else []),
    }
    return record | {"results": results | added, "trace": record["trace"] and _upgraded_trace(record["trace"])}


def _upgraded_trace(trace: Record) -> Record:
    def head_of(old: Record) -> Record:
        channels, greens = [2 * old["phase"] - 1, 2 * old["phase"]], [old["green"], old["yellow"], old["red"]]
        return old | {"is_main": True, "channels": channels, "phase_greens": greens, "all_red": 0.0}

    signals = {
        signal: own | {"heads": list(map(head_of, own["heads"])), "log": None, "wiring": []}
        for signal, own in trace["signals"].items()
    }
    return trace | {"signals": signals}
