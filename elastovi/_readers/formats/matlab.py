"""MATLAB's `.mat` files.

SciPy loads a structure only as a whole, with any raw images in it, so versions 5 to 7 are walked here.
"""

import struct
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from math import prod
from pathlib import Path

import numpy as np

from elastovi._errors import InputError
from elastovi._readers.formats.hdf5 import list_hdf5
from elastovi._readers.formats.packed import Packed
from elastovi._readers.kinds import MOST_FRAMES
from elastovi._readers.stored import Entries, Stored, cell_entries, held, joined_frames, sparse

_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8"}
_UTF8, _COMPRESSED = 16, 15
_TYPES |= {_UTF8: "u1", 17: "u2", 18: "u4"}
_CELL, _STRUCT, _OBJECT, _CHAR, _SPARSE, _LOGICAL, _COMPLEX = 1, 2, 3, 4, 5, 0x200, 0x800


def list_matlab(path: Path) -> Entries:
    start = _read(path, 0, 128)
    if start.startswith(b"MATLAB 7.3"):
        return list_hdf5(path, from_matlab=True)
    if 0 in start[:4]:
        return _version_4(path)
    return _version_5(path, {b"IM": "<", b"MI": ">"}[start[126:]])


def _read(path: Path, offset: int, size: int) -> bytes:
    with path.open("rb") as stream:
        stream.seek(offset)
        return stream.read(min(size, path.stat().st_size))


def _version_4(path: Path) -> Entries:
    """Matrices only, so they are small. Nothing short of loading one tells whether it is complex."""
    from scipy.io import loadmat, whosmat

    for name, _, kind in whosmat(path):
        if kind in ("double", "sparse"):
            array = loadmat(path, variable_names=[name])[name]
            yield name, held(array) if kind == "double" else Stored(array.shape, array.toarray)


def _version_5(path: Path, order: str) -> Entries:
    plain, packed, end = _Elements(partial(_read, path), order), Packed(path), path.stat().st_size
    place = 128
    while place < end:
        kind, start, size, _ = plain.tag(place)
        if start + size > end:
            raise EOFError
        if kind == _COMPRESSED:
            yield from _Elements(partial(packed.read, start), order).matrix(0)
        else:
            yield from plain.matrix(place)
        place = start + size


@dataclass(frozen=True)
class _Elements:
    """A run of tagged elements, read by offset and size."""

    read: Callable[[int, int], bytes]
    order: str

    def tag(self, place: int) -> tuple[int, int, int, int]:
        """An element's type, the place and size of its content, and the place of the next element."""
        kind, size = struct.unpack(self.order + "II", self.read(place, 8))
        if kind >> 16:  # Up to four bytes of content lie in the tag itself.
            return kind & 0xFFFF, place + 4, kind >> 16, place + 8
        return kind, place + 8, size, place + 8 + -(-size // 8) * 8

    def numbers(self, place: int) -> tuple[np.ndarray, int]:
        """An element's content, and the place of the next."""
        kind, start, size, after = self.tag(place)
        content = self.read(start, size)
        if kind == _UTF8:
            return np.array([ord(letter) for letter in content.decode(errors="replace")]), after
        return np.frombuffer(content, self.order + _TYPES[kind]), after

    def matrix(self, place: int, name: str = "", in_cell: bool = False) -> Entries:
        """The arrays and the texts in a variable, or in the member of a structure that has this name."""
        _, place, size, _ = self.tag(place)
        if not size:
            return
        end = place + size
        flags, place = self.numbers(place)
        kind = int(flags[0]) & 0xFF
        if not _CELL <= kind < 16:
            return
        lengths, place = self.numbers(place)
        own, place = self.numbers(place)
        name, shape = name or "".join(map(chr, own.astype("u1").tolist())), tuple(lengths.tolist())
        if not name:  # MATLAB's own workspace for objects
            return
        if kind == _CELL:
            cells = []
            for _ in range(prod(shape) if prod(shape) <= MOST_FRAMES else 0):
                cells.append(dict(self.matrix(place, name, True)))
                place = self.tag(place)[3]
            yield from cell_entries(name, cells, in_cell)
        elif kind == _SPARSE:
            yield name, Stored(shape, partial(self._sparse, place, shape, int(flags[0])), from_matlab=True)
        elif kind not in (_STRUCT, _OBJECT):
            holds = "text" if kind == _CHAR else "complex" if int(flags[0]) & _COMPLEX else "numbers"
            yield name, Stored(shape, partial(self._array, place, shape, holds), kind=holds, from_matlab=True)
        elif prod(shape) <= MOST_FRAMES:
            place = self.tag(place)[3] if kind == _OBJECT else place  # past the name of its class
            yield from self._structures(place, name, prod(shape))
            self.read(end - 1, 1)  # A packed stream has its checksum at the end.

    def _array(self, place: int, shape: tuple[int, ...], holds: str) -> np.ndarray:
        array, place = self.numbers(place)
        if holds == "complex":
            array = array + 1j * self.numbers(place)[0]
        return array.reshape(shape, order="F")

    def _sparse(self, place: int, shape: tuple[int, ...], flags: int) -> np.ndarray:
        rows, place = self.numbers(place)
        starts, place = self.numbers(place)
        if flags & _COMPLEX:
            raise InputError("it holds a sparse complex matrix. Save it with `full`.")
        return sparse(shape, rows, starts, 1 if flags & _LOGICAL else self.numbers(place)[0][: starts[-1]])

    def _structures(self, place: int, name: str, count: int) -> Entries:
        width, place = self.numbers(place)
        letters, place = self.numbers(place)
        rows = letters.reshape(-1, max(1, int(width[0])))
        fields = [row.tobytes().partition(b"\0")[0].decode("latin-1") for row in rows]
        frames: list[dict[str, Stored]] = [{} for _ in range(count)]
        for frame in frames:
            for field in fields:
                for label, array in self.matrix(place, f"{name}.{field}"):
                    frame.setdefault(label, array)
                place = self.tag(place)[3]
        return joined_frames(frames)
