"""What a command prints: plain text, whatever a file or its name holds, and whether or not anyone reads."""

import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from errno import EINVAL, EPIPE
from typing import Any, TextIO

# Control characters, and the marks that reverse the direction of text. A progress bar starts with a return.
_UNSAFE = re.compile(r"(?!\A\r)[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


def printable(text: str) -> str:
    """The text with escapes such as `\\x1b` for control characters and for bytes that are not UTF-8."""
    return _UNSAFE.sub(lambda found: ascii(found[0])[1:-1].replace("\\udc", "\\x"), text)


@contextmanager
def plain_output() -> Iterator[None]:
    """Filter all that this process prints, warnings and tracebacks included. For commands only."""
    streams = sys.stdout, sys.stderr
    sys.stdout, sys.stderr = filters = tuple(map(_Filter, streams))
    try:
        yield
    finally:
        sys.stdout, sys.stderr = streams
        for stream in filters:
            stream.flush()


class _Filter:
    def __init__(self, stream: TextIO | None) -> None:
        self._stream = stream

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        encoding = getattr(self._stream, "encoding", None) or "utf-8"
        self._call("write", printable(text).encode(encoding, "backslashreplace").decode(encoding))
        return len(text)

    def flush(self) -> None:
        self._call("flush")

    def _call(self, name: str, *arguments: str) -> None:
        """Once the reader of a pipe has gone, the work goes on unheard."""
        if self._stream is None:
            return
        try:
            getattr(self._stream, name)(*arguments)
        except OSError as error:
            if error.errno not in (EPIPE, EINVAL):  # The second is Windows' word for it.
                raise
            with suppress(OSError), open(os.devnull, "w") as nowhere:
                os.dup2(nowhere.fileno(), self._stream.fileno())
