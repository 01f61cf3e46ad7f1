"""Writing files: atomically, never over an input or someone else's work, and with users' text kept as text."""

from g2ptool.outputs.disk import scratch_folder
from g2ptool.outputs.folder import OutputFolder, checksum, was_edited
from g2ptool.outputs.formats import write_csv, write_json
from g2ptool.outputs.paths import ShortPaths, distinct_names, names_only
from g2ptool.outputs.staging import refuse_overwrite, staged

__all__ = [
    "OutputFolder",
    "ShortPaths",
    "checksum",
    "distinct_names",
    "names_only",
    "refuse_overwrite",
    "scratch_folder",
    "staged",
    "was_edited",
    "write_csv",
    "write_json",
]
