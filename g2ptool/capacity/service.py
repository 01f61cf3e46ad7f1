"""Levels of service, from the control delay in seconds per vehicle."""

from bisect import bisect_left

from g2ptool.model.junctions import Control

AT_SIGNALS = (10, 20, 35, 55, 80)  # the most delay of the levels A to E
AT_SIGNS = (10, 15, 25, 35, 50)  # roundabouts too


def level_of_service(delay: float, *, control: Control) -> str:
    return "ABCDEF"[bisect_left(AT_SIGNALS if control == "signal" else AT_SIGNS, delay)]
