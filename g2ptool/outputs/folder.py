"""The folder that a command writes to. It serves one command at a time, and no one else's file in it is lost."""

import hashlib
import json
import logging
import os
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from g2ptool.errors import InputError
from g2ptool.outputs.disk import reporting_full_disk
from g2ptool.outputs.formats import write_json
from g2ptool.outputs.staging import (
    cannot_write,
    created_unless_empty,
    move_in,
    refuse_overwrite,
    staged,
    staging_folder,
    targets_of,
)

FORMAT_VERSION = 1
BOOKKEEPING, LEDGER = ".g2ptool", "written.json"
LOCK_PATIENCE = 2.0  # s; long enough for another command to move its finished files in

logger = logging.getLogger(__name__)


def checksum(path: Path) -> str:
    """The SHA-256 of the file as it is stored."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def was_edited(path: Path) -> bool:
    """Whether a command wrote the file, and somebody has changed it since."""
    written = _written_in(path.parent).get(path.name)
    return written is not None and path.is_file() and written.get("sha256") != checksum(path)


def _written_in(folder: Path) -> dict[str, dict[str, str]]:
    """By file name. Without a readable ledger, every file counts as someone else's."""
    try:
        return dict(json.loads((folder / BOOKKEEPING / LEDGER).read_bytes())["files"])
    except (OSError, ValueError, KeyError, TypeError):
        return {}


class OutputFolder:
    """A file is the command's own if the same command wrote it, from the same files, and nobody has changed it since.

    Any other that is in the way moves to a backup folder first.
    """

    def __init__(self, path: Path, *, command: str, inputs: Sequence[Path], options: object = None) -> None:
        """A command that gives its ``options``, as JSON values, also keeps what it wrote under any others.

        With them, an input that has been edited counts as another.
        """
        from filelock import FileLock

        self.path, self._inputs = path, inputs
        places = sorted(os.fsencode(each.resolve()) for each in inputs)
        if options is not None:
            contents = [checksum(each) for each in inputs if each.is_file()]
            places.append(json.dumps([options, sorted(contents)], sort_keys=True, default=str).encode())
        self._author = f"{command} {hashlib.sha256(b'|'.join(places)).hexdigest()[:16]}"
        self._replaces_own = True
        self._backup: Path | None = None
        self._ledger = path / BOOKKEEPING / LEDGER
        self._lock = FileLock(path / BOOKKEEPING / "lock", timeout=LOCK_PATIENCE)

    def take_over_from(self, name: str) -> None:
        """Go on as the command that wrote that file, with the inputs that it had."""
        self._author = _written_in(self.path).get(name, {}).get("by", self._author)

    def replace_nothing(self) -> None:
        """From now on, even the command's own earlier files move to the backup, as when its result is incomplete."""
        self._replaces_own = False

    def spare_inputs(self, names: Iterable[str]) -> None:
        """Fail now, not after the work, if a file of one of these names is an input."""
        refuse_overwrite([self.path / name for name in names], self._inputs)

    def is_unchanged(self, name: str) -> bool:
        """Whether the file is there, as some command wrote it."""
        path = self.path / name
        return path.is_file() and _written_in(self.path).get(name, {}).get("sha256") == checksum(path)

    @contextmanager
    def held(self) -> Iterator[None]:
        """Keep other commands out. The system releases the lock however this process ends."""
        if self._lock.is_locked:
            yield
            return
        with created_unless_empty(self._ledger.parent, known_as=self.path):
            try:
                self._lock.acquire()
            except TimeoutError:
                raise InputError(
                    f"The folder {self.path} is in use by another g2ptool command. Wait, or choose another --out."
                ) from None
            except OSError as error:
                raise cannot_write(self.path, error) from None
            try:
                yield
            finally:
                if not self._ledger.exists():  # nothing was written, so leave nothing
                    with suppress(OSError):
                        Path(self._lock.lock_file).unlink()
                self._lock.release()

    @contextmanager
    def staged(self, *, retiring: Sequence[str] = (), sparing: Sequence[Path] = ()) -> Iterator[Path]:
        """A scratch folder whose files move in if the block succeeds, and vanish if it fails.

        Earlier outputs that match the patterns ``retiring``, and are not written again, then move to a backup.
        Inputs and those in ``sparing`` stay.
        """
        with staging_folder(self.path) as stage:
            with reporting_full_disk(stage, known_as=self.path):
                yield stage
            with self.held():
                targets = targets_of(stage, self._inputs)
                self._publish(targets)
                self._retire(retiring, but=[*targets.values(), *self._inputs, *sparing])

    def _retire(self, patterns: Sequence[str], *, but: Sequence[Path]) -> None:
        written, spared = _written_in(self.path), {each.resolve() for each in but}
        found = (path for each in patterns for path in self.path.glob(each) if path.resolve() not in spared)
        command = self._author.split()[0]
        stale = sorted(path.name for path in found if written.get(path.name, {}).get("by", "").startswith(command))
        if stale:
            self._back_up(stale, "which belonged to an earlier result")

    def _publish(self, targets: dict[Path, Path]) -> None:
        written = _written_in(self.path)
        new = {target.name: checksum(path) for path, target in targets.items()}
        old = {target.name: checksum(target) for target in targets.values() if target.is_file()}
        own = {name for name in old if written.get(name) == {"by": self._author, "sha256": old[name]}}
        foreign = [name for name in old if name not in own or not self._replaces_own]
        if any(old[name] != new[name] for name in foreign):
            self._back_up(foreign, "which came from other inputs or options, or had been changed")
        written |= {name: {"by": self._author, "sha256": digest} for name, digest in new.items()}
        with staged(self._ledger.parent) as stage:
            write_json(stage / self._ledger.name, {"format_version": FORMAT_VERSION, "files": written})
        move_in(targets)

    def _back_up(self, names: Sequence[str], reason: str) -> None:
        stem = time.strftime("backup-%Y%m%d-%H%M%S")
        candidates = (self.path / (stem if number == 1 else f"{stem}-{number}") for number in count(1))
        if self._backup is None or any(os.path.lexists(self._backup / name) for name in names):
            self._backup = next(path for path in candidates if not os.path.lexists(path))
        backup = self._backup  # one for all that a command moves, so that an earlier result stays together
        with created_unless_empty(backup, known_as=self.path):
            move_in({self.path / name: backup / name for name in names})
        logger.warning("%s held %s, %s. Moved to the backup %s.", self.path, ", ".join(names), reason, backup)
