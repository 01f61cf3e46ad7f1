"""Temporary folders, and telling a full disk from other failures.

SUMO, CityFlow and several libraries go on in silence when a write fails, or fail later with a message about something
else. So wherever we write, the disk itself is asked whether it has room.
"""

import errno
import os
import sys
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from g2ptool.errors import DiskFullError

NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
ROOM_AFTER_SUCCESS = 1  # byte
ROOM_AFTER_FAILURE = 2**20  # bytes; more, as the writer that failed may have removed its part of a file


def check_room(folder: Path, files: Iterable[Path], *, needed: int = ROOM_AFTER_SUCCESS) -> None:
    """Raises DiskFullError if the folder cannot take ``needed`` more bytes, or one of the files has hit a size cap."""
    try:
        with tempfile.TemporaryFile(dir=folder) as probe:
            probe.write(bytes(needed))
    except OSError as error:
        if error.errno in NO_ROOM:
            raise DiskFullError(folder, error.strerror) from None
    if sys.platform != "win32":
        import resource

        cap = resource.getrlimit(resource.RLIMIT_FSIZE)[0]
        with suppress(FileNotFoundError):  # another process is still at work there
            if cap != resource.RLIM_INFINITY and any(file.is_file() and file.stat().st_size == cap for file in files):
                raise DiskFullError(folder, os.strerror(errno.EFBIG))


@contextmanager
def reporting_full_disk(folder: Path, *, known_as: Path) -> Iterator[None]:
    """Around writing in a folder of our own. If room runs out there, the error names the path that the user knows."""
    try:
        try:
            yield
        except DiskFullError:
            raise
        except Exception as error:
            if isinstance(error, OSError) and error.errno in NO_ROOM:
                raise DiskFullError(Path(error.filename or folder), error.strerror) from None
            check_room(folder, folder.rglob("*"), needed=ROOM_AFTER_FAILURE)
            raise
        check_room(folder, folder.rglob("*"))
    except DiskFullError as error:
        if error.path.is_relative_to(folder):
            raise DiskFullError(known_as, error.reason) from None
        raise


@contextmanager
def scratch_folder() -> Iterator[Path]:
    with (
        tempfile.TemporaryDirectory(prefix="g2ptool-", ignore_cleanup_errors=True) as name,
        reporting_full_disk(Path(name), known_as=Path(name).parent),
    ):
        yield Path(name)
