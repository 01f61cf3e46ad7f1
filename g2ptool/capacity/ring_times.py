"""The clearances that a ring-and-barrier plan gives each movement."""

from collections.abc import Iterator, Sequence

from g2ptool.capacity.area import Clearance
from g2ptool.capacity.inputs import Site
from g2ptool.capacity.signal_lanes import bypasses_the_signal
from g2ptool.model.plans.ring_plan import RingPlan


def clearances_of(plan: RingPlan, sites: Sequence[Site]) -> Iterator[Clearance]:
    """A green that the ring's next phase goes on with does not end there."""
    following = {ring[place]: ring[place + 1] for side in plan.order for ring in side for place in range(len(ring) - 1)}
    running = {phase.number: phase for phase in plan.in_use}
    for site in sites:
        for entry in site.entries:
            for stream in (each for each in entry.streams if not bypasses_the_signal(each)):
                for numbers in (stream.protected, stream.permitted):
                    ending = (
                        running[each] for each in numbers if each in running and following.get(each) not in numbers
                    )
                    yield from (
                        Clearance(site, entry, stream, each.number, each.yellow, each.all_red) for each in ending
                    )
