"""What all readers share: opening a file, its text, and the limits on its size and nesting."""

import gc
import gzip
import json
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from g2ptool.errors import InputError

MAX_BYTES = 4 * 2**30  # after unpacking
MAX_DEPTH = 64
MAX_PACKING = 500  # unpacked bytes per packed byte; real scenarios stay under 50
CHUNK = 2**20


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


def decoded(path: Path, limit: int = MAX_BYTES) -> Decoded:
    """The file as text: by its own mark or declaration, else as Unicode, else as Windows saves Western text."""
    from bs4.dammit import EncodingDetector, UnicodeDammit

    content = b"".join(chunks(path, limit))
    likely = [
        EncodingDetector.find_declared_encoding(content[:1024]) or "",
        json.detect_encoding(content),
        "windows-1252",
        "latin-1",
    ]
    read = UnicodeDammit(content, user_encodings=likely)
    return Decoded(read.unicode_markup or "", read.original_encoding or "")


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
