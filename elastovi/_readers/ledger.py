"""The SHA-256 of every file that is read. `read_bytes` and `path_of` note theirs, so few readers need to."""

import hashlib
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

_HASHES: ContextVar[dict[str, str] | None] = ContextVar("hashes", default=None)


@contextmanager
def recording(earlier: Mapping[str, str]) -> Iterator[dict[str, str]]:
    """Yields the `earlier` hashes by absolute path, and adds those of the files that are read meanwhile."""
    token = _HASHES.set(hashes := dict(earlier))
    try:
        yield hashes
    finally:
        _HASHES.reset(token)


def noted(path: Path) -> Path:
    """The same path. If it cannot be read, its reader is left to say so."""
    hashes, name = _HASHES.get(), os.path.join(os.path.realpath(path.parent), path.name)
    if hashes is not None and name not in hashes and os.path.isfile(path):
        with suppress(OSError), path.open("rb") as stream:
            hashes[name] = hashlib.file_digest(stream, "sha256").hexdigest()
    return path
