"""Public scenarios by name. Each is fetched once, from a pinned source, into a cache, and checked against a checksum.

``G2PTOOL_CACHE`` moves the cache. ``G2PTOOL_DATA`` names a folder to take the files from instead, in any layout and
under any names. ``G2PTOOL_MIRROR`` names a server that has them under repository/commit/path.
"""

import hashlib
import logging
import os
import tomllib
from functools import cache
from pathlib import Path, PurePosixPath
from typing import NamedTuple

import platformdirs

from g2ptool.errors import InputError
from g2ptool.outputs import staged

SERVER = "https://raw.githubusercontent.com"
LARGEST_DOWNLOAD = 256 * 2**20
TIMEOUT = 30  # s

logger = logging.getLogger(__name__)


class File(NamedTuple):
    path: str
    checksum: str
    size: int

    @property
    def name(self) -> str:
        return PurePosixPath(self.path).name

    def matches(self, content: bytes) -> bool:
        if self.checksum.startswith("git:"):
            return self.checksum[4:] == hashlib.sha1(b"blob %d\0" % len(content) + content).hexdigest()
        return self.checksum == hashlib.sha256(content).hexdigest()


class Dataset(NamedTuple):
    repository: str
    commit: str
    licence: str
    citation: str
    files: list[File]
    net: bool = False


@cache
def catalogue() -> dict[str, Dataset]:
    listed = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))
    return {name: Dataset(**entry | {"files": [File(*f) for f in entry["files"]]}) for name, entry in listed.items()}


def fetch(name: str) -> list[Path]:
    """The dataset's files in the cache."""
    dataset = catalogue()[name]
    folder = Path(os.environ.get("G2PTOOL_CACHE") or platformdirs.user_cache_path("g2ptool"), "datasets", name)
    missing = [
        f for f in dataset.files if not ((folder / f.name).is_file() and f.matches((folder / f.name).read_bytes()))
    ]
    if missing:
        logger.info(
            "Fetching %s (github.com/%s) into %s\n  Licence: %s\n  Please cite: %s",
            *(name, dataset.repository, folder, dataset.licence, dataset.citation),
        )
        with staged(folder) as stage:
            for file in missing:
                (stage / file.name).write_bytes(
                    _local(file) if os.environ.get("G2PTOOL_DATA") else _download(dataset, file)
                )
    return [folder / file.name for file in dataset.files]


def _local(file: File) -> bytes:
    folder = Path(os.environ["G2PTOOL_DATA"])
    for path in folder.rglob("*"):
        alike = path.is_file() and (path.stat().st_size == file.size if file.size else path.name == file.name)
        if alike and file.matches(content := path.read_bytes()):
            return content
    raise InputError(f"G2PTOOL_DATA is {folder}, which has no copy of {file.path}. Add it, or unset that to download.")


def _download(dataset: Dataset, file: File) -> bytes:
    from http.client import HTTPException
    from urllib.request import urlopen

    server = (os.environ.get("G2PTOOL_MIRROR") or SERVER).rstrip("/")
    url = f"{server}/{dataset.repository}/{dataset.commit}/{file.path}"
    fix = "Try again, or set G2PTOOL_DATA to a folder that holds a copy."
    try:
        with urlopen(url, timeout=TIMEOUT) as response:
            content: bytes = response.read((file.size or LARGEST_DOWNLOAD) + 1)
    except (OSError, HTTPException, ValueError) as error:
        raise InputError(f"Could not download {url}: {getattr(error, 'reason', error)}. {fix}") from None
    if not file.matches(content):
        raise InputError(f"What came from {url} does not match its checksum, and was not kept. {fix}")
    return content
