"""Files appear whole or not at all, and never over an input."""

import os
import secrets
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from g2ptool.errors import DiskFullError, G2PToolError, InputError
from g2ptool.outputs.disk import NO_ROOM, reporting_full_disk


def refuse_overwrite(outputs: Iterable[Path], inputs: Iterable[Path]) -> None:
    existing = [path for path in outputs if path.is_file()]
    for source in inputs:
        for output in existing:
            if source.exists() and output.samefile(source):
                raise InputError(f"{output} is an input of this scenario and would be overwritten. Write elsewhere.")


def cannot_write(folder: Path, error: OSError) -> G2PToolError:
    if error.errno in NO_ROOM:
        return DiskFullError(folder, error.strerror)
    return InputError(f"Cannot write to the folder {folder}: {error.strerror}. Choose another --out.")


@contextmanager
def created_unless_empty(folder: Path, *, known_as: Path) -> Iterator[None]:
    """Make a folder and its parents. Those that are new and stay empty go again."""
    created = [path for path in (folder, *folder.parents) if not os.path.lexists(path)]
    try:
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise cannot_write(known_as, error) from None
        yield
    finally:
        for path in created:
            with suppress(OSError):
                path.rmdir()


@contextmanager
def staging_folder(folder: Path) -> Iterator[Path]:
    """An empty folder inside ``folder``, which goes again with all that is left in it."""
    # Not tempfile's: on Windows, files keep its private permissions when they move out.
    stage = folder / f".g2ptool-{secrets.token_hex(6)}"
    with created_unless_empty(stage, known_as=folder):
        try:
            yield stage
        finally:
            shutil.rmtree(stage, ignore_errors=True)


def targets_of(stage: Path, inputs: Iterable[Path]) -> dict[Path, Path]:
    """Where each staged file is to go, once it is known that all can."""
    targets = {path: stage.parent / path.name for path in sorted(stage.iterdir())}
    refuse_overwrite(targets.values(), inputs)
    for target in targets.values():
        if target.is_dir():
            raise InputError(f"Cannot write {target}: a folder has that name. Choose another --out.")
    return targets


def move_in(targets: dict[Path, Path]) -> None:
    for path, target in targets.items():
        try:
            path.replace(target)
        except PermissionError:  # on Windows, a file that is open cannot be replaced
            raise InputError(f"Cannot replace {target}. Close the program that has it open, and run again.") from None


@contextmanager
def staged(folder: Path, inputs: Iterable[Path] = ()) -> Iterator[Path]:
    """A scratch folder whose files move into ``folder`` if the block succeeds, and vanish if it fails."""
    with staging_folder(folder) as stage:
        with reporting_full_disk(stage, known_as=folder):
            yield stage
        move_in(targets_of(stage, inputs))
