"""The columns of a timing sheet, and what a printed sheet or a workbook calls them."""

FORMAT_VERSION = 2

PHASE_TIMES = {
    "ring": "Ring",
    "barrier": "Barrier",
    "min_green": "Minimum green",
    "passage": "Passage",
    "min_gap": "Minimum gap",
    "time_before_reduction": "Time before reduction",
    "time_to_reduce": "Time to reduce",
    "yellow": "Yellow",
    "all_red": "All-red",
    "other": "Rest of the change",
    "walk": "Walk",
    "pedestrian_clearance": "Pedestrian clearance",
    "leading_walk": "Leading walk",
    "recall": "Recall",
    "pedestrian_recall": "Pedestrian recall",
    "rest_in_walk": "Rest in walk",
    "dual_entry": "Dual entry",
    "inhibit_max": "Inhibit maximum",
}
"""As a rule, these are the same in all of a controller's patterns."""
PATTERN_TIMES = {
    "position": "Position",
    "split": "Split",
    "min_split": "Minimum split",
    "green": "Green",
    "force_off": "Force-off",
    "coordinated": "Coordinated",
}
OF_THE_PATTERN = {
    "cycle": "Cycle",
    "offset": "Offset",
    "yield_point": "Yield point",
    "offset_to": "Offset to",
    "force_offs": "Force-offs",
    "transition": "Transition",
}
WITH_OLD_VALUES = ("green", "split", "cycle", "offset", "position", "yellow", "all_red", "force_off", "yield_point")

COLUMNS = (
    *("period", "start", "end", "signal", "junction", "kind", "cycle", "offset", "offset_to"),
    *("phase", "ring", "barrier", "position", "movements"),
    *("min_green", "green", "yellow", "all_red", "other", "split", "walk", "pedestrian_clearance"),
    *("passage", "min_gap", "time_before_reduction", "time_to_reduce", "leading_walk"),
    *("recall", "pedestrian_recall", "rest_in_walk", "dual_entry", "inhibit_max", "overlaps"),
    *("min_split", "coordinated", "force_off", "yield_point", "force_offs", "transition"),
    *(f"old_{column}" for column in WITH_OLD_VALUES),
    "format_version",
)
