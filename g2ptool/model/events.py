"""The events of a signal controller's log, by their numbers in the Indiana high-resolution enumerations."""

from enum import IntEnum

LogEntry = tuple[int, int, int]
"""Milliseconds on the scenario's clock, the event, and its parameter."""


class Event(IntEnum):
    # The parameter is a phase.
    PHASE_ON = 0
    BEGIN_GREEN = 1
    MINIMUM_COMPLETE = 3
    GAP_OUT = 4
    MAX_OUT = 5
    FORCE_OFF = 6
    GREEN_TERMINATION = 7
    BEGIN_YELLOW = 8
    END_YELLOW = 9
    BEGIN_RED_CLEARANCE = 10
    END_RED_CLEARANCE = 11
    PHASE_OFF = 12
    BEGIN_WALK = 21
    BEGIN_PEDESTRIAN_CLEARANCE = 22
    BEGIN_DONT_WALK = 23
    HOLD_ON = 41
    HOLD_OFF = 42
    CALL_PLACED = 43
    CALL_DROPPED = 44
    PEDESTRIAN_CALL = 45
    OMIT_ON = 46
    OMIT_OFF = 47
    # The parameter is an overlap.
    OVERLAP_GREEN = 61
    OVERLAP_YELLOW = 63
    OVERLAP_OFF = 65
    # The parameter is a channel. A push button's is the number of its phase.
    DETECTOR_OFF = 81
    DETECTOR_ON = 82
    BUTTON_OFF = 89
    BUTTON_ON = 90
    # The parameter is the new value.
    PATTERN_CHANGE = 131
    CYCLE_CHANGE = 132
    OFFSET_CHANGE = 133
