"""The phasings of a network's signals."""

from g2ptool.model.network import Network
from g2ptool.timing.limits import TimingLimits
from g2ptool.timing.phasing.base import NoPhasing, Phasing
from g2ptool.timing.phasing.diagrams import DiagramPhasing
from g2ptool.timing.phasing.rings import RingPhasing
from g2ptool.timing.phasing.stages import StagePhasing


def phasings_of(network: Network, limits: TimingLimits, *, begin: float) -> tuple[dict[str, Phasing], dict[str, str]]:
    """Both by signal id: the phasings, and why each other signal has none. ``network`` is as its files have it."""
    found: dict[str, Phasing] = {}
    reasons = {}
    for index, signal in enumerate(network.signals):
        try:
            if not (signal.plan and signal.lights):
                raise NoPhasing(signal.skip_reason or "it has no plan")
            kind = DiagramPhasing if signal.plan.diagram else RingPhasing if signal.plan.rings else StagePhasing
            found[signal.id] = kind(network, index, limits, begin=begin)
        except NoPhasing as reason:
            reasons[signal.id] = str(reason)
    return found, reasons
