"""The records of finished jobs on disk, each under a key made of everything that decides it."""

import gzip
import json
import zlib
from pathlib import Path
from typing import Any

from g2ptool.outputs import staged

FORMAT_VERSION = 2

Record = dict[str, Any]
"""What a job found, as plain JSON values, or the ``error`` that stopped it."""


class Store:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        with staged(folder):
            pass  # fails now, not after the first run, if the folder cannot be written

    def load(self, key: str) -> Record | None:
        """None for a run that is missing or damaged, which is then simply made again."""
        try:
            stored = json.loads(gzip.decompress((self._folder / f"{key}.json.gz").read_bytes()))
            return stored["record"] if stored["format_version"] == FORMAT_VERSION else None
        except (OSError, EOFError, ValueError, KeyError, TypeError, zlib.error):
            return None

    def save(self, key: str, record: Record) -> None:
        content = json.dumps({"format_version": FORMAT_VERSION, "record": record}).encode()
        with staged(self._folder) as stage:
            (stage / f"{key}.json.gz").write_bytes(gzip.compress(content, 6))
