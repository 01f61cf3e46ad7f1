"""Public scenarios by name. Each is fetched once, from a pinned source, into a cache, and checked against a checksum.

``G2PTOOL_CACHE`` moves the cache. ``G2PTOOL_DATA`` names a folder to take the files from instead, in any layout and
under any names. ``G2PTOOL_MIRROR`` names a server that has them under repository/commit/path.
"""

import hashlib
import logging
import os
import shutil
import tomllib
from functools import cache
from pathlib import Path, PurePosixPath
from typing import NamedTuple

import platformdirs

from g2ptool.errors import InputError
from g2ptool.outputs import staged

SERVER = "https://raw.githubusercontent.com"
TIMEOUT = 30  # s

logger = logging.getLogger(__name__)


class File(NamedTuple):
    path: str
    checksum: str
    size: int

    @property
    def name(self) -> str:
        return PurePosixPath(self.path).name

    def is_at(self, path: Path) -> bool:
        if not path.is_file() or self.size not in (0, path.stat().st_size):
            return False
        content = path.read_bytes()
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
    missing = [file for file in dataset.files if not file.is_at(folder / file.name)]
    if missing:
        logger.info(
            "Fetching %s (github.com/%s) into %s\n  Licence: %s\n  Please cite: %s",
            *(name, dataset.repository, folder, dataset.licence, dataset.citation),
        )
        with staged(folder) as stage:
            for file in missing:
                if copies := os.environ.get("G2PTOOL_DATA"):
                    shutil.copyfile(_copy_in(Path(copies), file), stage / file.name)
                else:
                    _download(dataset, file, stage)
    return [folder / file.name for file in dataset.files]


def _copy_in(folder: Path, file: File) -> Path:
    for path in folder.rglob("*" if file.size else file.name):
        if file.is_at(path):
            return path
    raise InputError(f"G2PTOOL_DATA is {folder}, which has no copy of {file.path}. Add it, or unset that to download.")


def _download(dataset: Dataset, file: File, folder: Path) -> None:
    import pooch
    from requests import RequestException

    pooch.get_logger().setLevel(logging.WARNING)
    server = (os.environ.get("G2PTOOL_MIRROR") or SERVER).rstrip("/")
    url = f"{server}/{dataset.repository}/{dataset.commit}/{file.path}"
    fix = "Try again, or set G2PTOOL_DATA to a folder that holds a copy."
    try:
        # pooch knows no git blob ids, so the checksum is ours to check.
        pooch.retrieve(url, None, file.name, folder, downloader=pooch.HTTPDownloader(timeout=TIMEOUT))
    except RequestException as error:
        raise InputError(f"Could not download {url}: {error}. {fix}") from None
    if not file.is_at(folder / file.name):
        raise InputError(f"What came from {url} does not match its checksum, and was not kept. {fix}")
