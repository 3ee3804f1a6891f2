"""Lines and counted runs of numbers, as Gmsh and VTK files mix them in text or in binary."""

from dataclasses import dataclass

import numpy as np

from elastovi._errors import InputError


def damaged(cause: str) -> InputError:
    """The error for a file that contradicts itself."""
    return InputError(f"it is cut off or damaged: {cause}. Export or copy it again.")


def parsed_numbers(words: list[bytes] | list[str], kind: str) -> np.ndarray:
    """Text as numbers of a NumPy type. Whole numbers come as int64."""
    try:
        with np.errstate(over="ignore"):
            return np.array(words, dtype=kind if kind[0] == "f" else np.int64)
    except (ValueError, OverflowError):
        raise damaged("it has other text where numbers belong") from None


@dataclass
class Stream:
    """A place in a file's content.

    Attributes:
        order: the byte order of binary numbers, `<` or `>`; empty where numbers are text.
    """

    content: bytes
    order: str = ""
    at: int = 0

    def raw_line(self) -> str:
        """The rest of this line, without padding."""
        start, end = self.at, self.content.find(b"\n", self.at)
        self.at = len(self.content) if end < 0 else end + 1
        return self.content[start : self.at].decode(errors="replace").strip()

    def line(self) -> str:
        """The next line that is not blank; empty at the end of the file."""
        while not (line := self.raw_line()) and self.at < len(self.content):
            pass
        return line

    def take(self, size: int) -> bytes:
        """The next `size` bytes."""
        self._require(size)
        self.at += size
        return self.content[self.at - size : self.at]

    def numbers(self, count: int, kind: str) -> np.ndarray:
        """Exactly `count` numbers of a NumPy type such as `f8` or `i4`. Whole numbers come as int64."""
        count = int(count)
        if not self.order:
            return parsed_numbers(self._words(count), kind)
        values = np.frombuffer(self.take(count * np.dtype(kind).itemsize), self.order + kind)
        return values.astype(kind if kind[0] == "f" else np.int64)

    def _words(self, count: int) -> list[bytes]:
        self._require(count)
        span = 16 * count + 64
        while True:
            window = self.content[self.at : self.at + span]
            words = window.split(None, count)
            if len(words) > count or len(window) < span:
                break
            span *= 2
        if len(words) < count:
            raise damaged("it has fewer numbers than it announces")
        self.at += len(window) - (len(words.pop()) if len(words) > count else 0)
        return words

    def _require(self, size: int) -> None:
        if not 0 <= size <= len(self.content) - self.at:
            raise damaged("it has fewer numbers than it announces")
