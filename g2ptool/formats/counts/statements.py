"""The hours and the peak hour that a file's titles state, against the counts that were read from it."""

from collections.abc import Collection, Iterator

from g2ptool.formats.counts.peak import hourly_volumes
from g2ptool.formats.counts.streams import JunctionCounts
from g2ptool.formats.counts.times import DAY, HALF_DAY, Time
from g2ptool.formats.counts.titles import Statement
from g2ptool.model.clock import time_of_day

_NEARLY = 0.98  # of the peak hour's volume. A file's own may be by car units, or include bicycles


def disagreements(junction: JunctionCounts, stated: Collection[tuple[str, Statement]]) -> Iterator[str]:
    """``stated`` has the file and the sheet of each statement."""
    if not stated:
        return
    counted = {start for bins in junction.streams.values() for start in bins}
    hours = hourly_volumes(junction)
    peaks = {statement.time.start for _, statement in stated if statement.subject == "peak hour"}
    for where, (row, subject, time) in stated:
        said = f"{where}, row {row} says that the {'count' if subject == 'hours' else 'peak hour'} begins at"
        said += f" {time_of_day(time.start)}"
        if not any(_is_at(start, time) for start in counted):
            yield f"{said}, but {junction.name} has no bin that begins then. Check its times."
        elif subject == "hours" and time.end is not None:
            last = Time("", time.end - junction.seconds, may_be_afternoon=time.may_be_afternoon)
            if not any(_is_at(start, last) for start in counted):
                yield f"{said} and ends at {time_of_day(time.end)}, but {junction.name} has no bin that ends then."
        elif subject == "peak hour" and len(peaks) == 1 and hours:
            own = max((volume for start, volume in hours.items() if _is_at(start, time)), default=0.0)
            busiest = max(hours, key=hours.__getitem__)
            if own < _NEARLY * hours[busiest]:
                yield f"{said}, but by the counts of {junction.name} it is from {time_of_day(busiest)}."


def _is_at(moment: int, time: Time) -> bool:
    return (moment - time.start) % (HALF_DAY if time.may_be_afternoon else DAY) == 0
