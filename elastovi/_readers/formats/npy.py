"""NumPy's `.npy` and `.npz` files. Nothing is unpickled."""

import zipfile
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import partial
from math import prod
from pathlib import Path
from typing import IO

import numpy as np
from numpy.lib import format as layout

from elastovi._readers.stored import Entries, members


def list_numpy(path: Path) -> Entries:
    with path.open("rb") as stream:
        packed = stream.read(2) == b"PK"
    if not packed:
        yield from _listed("", path.stat().st_size, lambda: path.open("rb"))
        return
    with zipfile.ZipFile(path) as archive:
        sizes = {one.filename: one.file_size for one in archive.infolist() if one.filename.endswith(".npy")}
    for name, size in sizes.items():
        yield from _listed(name.removesuffix(".npy"), size, partial(_member, path, name))


@contextmanager
def _member(path: Path, name: str) -> Iterator[IO[bytes]]:
    with zipfile.ZipFile(path) as archive, archive.open(name) as stream:
        yield stream


def _listed(name: str, size: int, opened: Callable[[], AbstractContextManager[IO[bytes]]]) -> Entries:
    def fetch() -> np.ndarray:
        with opened() as stream:
            return layout.read_array(stream, allow_pickle=False)

    with opened() as stream:
        version = layout.read_magic(stream)[0]
        header = layout.read_array_header_1_0 if version == 1 else layout.read_array_header_2_0
        shape, _, dtype = header(stream)
    if not dtype.hasobject and prod(shape) * dtype.itemsize > size:
        raise EOFError
    if version > 2 and dtype.names:  # NumPy offers no reader of this header, whose names are UTF-8.
        dtype.names = tuple(field.encode("latin-1").decode() for field in dtype.names)
    return iter(()) if dtype.hasobject else members(name, shape, dtype, fetch)
