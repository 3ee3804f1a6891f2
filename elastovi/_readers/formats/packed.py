"""Reading at any place in a zlib stream, without holding all of it."""

import zlib
from pathlib import Path

_BLOCK = 1 << 21
_FEED = 1 << 14


class Packed:
    """The unpacked content of the streams in one file. It keeps the unpacker's state at every block."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._marks: dict[int, list[tuple[int, zlib._Decompress]]] = {}
        self._recent: dict[tuple[int, int], bytes] = {}

    def read(self, start: int, offset: int, size: int) -> bytes:
        """`size` bytes from `offset` in the stream that begins at `start` in the file; fewer at its end."""
        return b"".join(
            self._block(start, index)[max(0, offset - index * _BLOCK) : offset + size - index * _BLOCK]
            for index in range(offset // _BLOCK, (offset + size - 1) // _BLOCK + 1)
        )

    def _block(self, start: int, index: int) -> bytes:
        marks = self._marks.setdefault(start, [(start, zlib.decompressobj())])
        while (start, index) not in self._recent:
            nearest = min(index, len(marks) - 1)
            place, unpacker = marks[nearest][0], marks[nearest][1].copy()
            block = bytearray()
            with self._path.open("rb") as stream:
                while len(block) < _BLOCK and not unpacker.eof:
                    stream.seek(place)
                    feed = stream.read(_FEED)
                    if not feed:
                        raise EOFError
                    block += unpacker.decompress(feed, _BLOCK - len(block))
                    place += len(feed) - len(unpacker.unconsumed_tail)
            if nearest == len(marks) - 1:
                marks.append((place, unpacker))
            self._recent = dict([*self._recent.items()][-3:]) | {(start, nearest): bytes(block)}
        return self._recent[start, index]
