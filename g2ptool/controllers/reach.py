"""Which of a protocol's settings reach which controllers. One that would change nothing is refused."""

from collections.abc import Iterable

from g2ptool.controllers import Controller, FixedTime, G2PPlus, Plan, Random
from g2ptool.controllers.programs import ProgramFile, Reprogrammed, TimingSheet
from g2ptool.errors import InputError
from g2ptool.protocol import Protocol

OF_NEW_PROGRAMS = ("min_green", "max_red", "walking_speed")
"""All that bears on a signal program which g2ptool makes."""
DECIDE_FOR_OTHERS = ("sensing", "order", "max_green", "max_red", "interlock", "clearance")
"""The settings on which it depends whether others have an effect."""

_ON_DETECTORS = ("detector_range", "detector_noise")


def why_idle(key: str, controller: Controller | None, protocol: Protocol) -> str | None:
    """Why a setting of the protocol would change nothing; None if it takes effect.

    A ``controller`` of None stands for an agent in training.
    """
    if isinstance(controller, Plan):
        is_as_written = isinstance(controller, ProgramFile) and not isinstance(controller, TimingSheet)
        if is_as_written or not isinstance(controller, Reprogrammed):
            return "its signal programs run as they are written"
        return None if key in OF_NEW_PROGRAMS else f"its signal programs take only {', '.join(OF_NEW_PROGRAMS)}"
    return _why_not_asked(key, controller, protocol) or _what_it_lacks(key, protocol)


def _why_not_asked(key: str, controller: Controller | None, protocol: Protocol) -> str | None:
    is_blind = type(controller) in (FixedTime, Random)
    is_an_agent = controller is None or type(controller).__module__.startswith("g2ptool.controllers.agents")
    skips_empty_phases = protocol.order == "cyclic" or protocol.max_green is not None
    if is_blind and key in ("weights", "range_rule", "ties"):
        return "it does not weigh the traffic"
    if is_blind and key in ("detector_range", "detector_noise") and not skips_empty_phases:
        return "it does not look at the traffic"
    if key == "ties" and (is_an_agent or type(controller) is G2PPlus):
        return "it settles ties in its own way"
    return None


def _what_it_lacks(key: str, protocol: Protocol) -> str | None:
    if key in _ON_DETECTORS and protocol.sensing != "detectors":
        return "it needs --sensing detectors"
    if key == "detector_failure" and protocol.sensing == "ideal":
        return "it needs --sensing detectors or loops"
    if key in ("red_extension", "range_rule", "weights") and protocol.sensing == "loops":
        return "loops tell only that something is over them"
    if key == "skip_empty" and protocol.order != "cyclic":
        return "it needs --order cyclic"
    if key == "stuck_turns" and protocol.max_red is None:
        return "it needs a max_red"
    if key == "give_way" and protocol.interlock is None:
        return "it needs an interlock"
    if key == "walking_speed" and protocol.clearance is not None:
        return "the setting clearance replaces every pedestrian clearance"
    return None


def refuse_idle(keys: Iterable[str], controller: Controller | None, protocol: Protocol) -> None:
    for key in keys:
        if reason := why_idle(key, controller, protocol):
            under = "an agent" if controller is None else controller.name
            raise InputError(f"The setting {key} would have no effect under {under}: {reason}. Leave it out.")
