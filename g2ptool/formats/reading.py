"""What all readers share: opening a file, its text, and the limits on its size and nesting."""

import gc
import gzip
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from g2ptool.errors import InputError

MAX_BYTES = 4 * 2**30  # after unpacking
MAX_DEPTH = 64
MAX_PACKING = 500  # unpacked bytes per packed byte; real scenarios stay under 50
CHUNK = 2**20
WESTERN = ("ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "iso8859-1")
"""Unicode, and what Windows saves. With more to choose from, a file with only a few accents is often misjudged."""
DECLARABLE = (*WESTERN, "iso8859-2", "iso8859-15", "cp1250", "cp1251", "gb18030", "shift_jis")
"""Those, and the others that an XML file may declare."""


def chunks(path: Path, limit: int = MAX_BYTES) -> Iterator[bytes]:
    """The file's content, unpacked if it is gzip."""
    try:
        if not path.exists():
            raise InputError(f"{path} does not exist. Check the path.")
        if not path.is_file():
            raise InputError(f"{path} is not a file. Name the file itself.")
        stored = path.stat().st_size
        with path.open("rb") as raw:
            packed = raw.read(2) == b"\x1f\x8b"
            raw.seek(0)
            stream = gzip.GzipFile(fileobj=raw) if packed else raw
            size = 0
            while chunk := stream.read(CHUNK):
                size += len(chunk)
                if max(size, stored) > limit:
                    raise InputError(f"{path} is larger than the limit of {limit / 2**30:g} GiB. Cut it down.")
                if size > max(64 * CHUNK, MAX_PACKING * stored):
                    raise InputError(f"{path} unpacks to over {MAX_PACKING} times its size, which no scenario does.")
                yield chunk
    except (EOFError, zlib.error, gzip.BadGzipFile):
        raise InputError(f"{path} is a damaged or truncated gzip file. Copy or pack it again.") from None
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    if not size:
        raise InputError(f"{path} is empty. Copy or export it again.")


def first_character(path: Path) -> str:
    """The first character that is not blank, which tells XML from JSON."""
    return next(chunks(path))[:4096].lstrip(b"\xef\xbb\xbf\xff\xfe\x00 \t\r\n")[:1].decode("latin-1")


class Decoded(NamedTuple):
    text: str
    encoding: str


def decoded(path: Path, limit: int = MAX_BYTES, *, encodings: Sequence[str] = DECLARABLE) -> Decoded:
    """The file as text, in whichever of the ``encodings`` it is."""
    import chardet

    content = b"".join(chunks(path, limit))
    found = chardet.detect(
        content, max_bytes=len(content), include_encodings=encodings, no_match_encoding=None, compat_names=False
    )
    if not found["encoding"]:
        raise InputError(f"{path} is not a text file. Check that the right file is named, or save it as UTF-8.")
    return Decoded(content.decode(found["encoding"], errors="replace"), found["encoding"])


@contextmanager
def without_collection() -> Iterator[None]:
    """Reading makes millions of small objects and no garbage; the collector would go over them again and again."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()
