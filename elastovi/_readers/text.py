"""The one place where a user's bytes become text."""

import codecs
import gzip
import os
import re
import zlib
from pathlib import Path

from elastovi._errors import InputError
from elastovi._readers.kinds import MOST_BYTES, check_size, foreign_content
from elastovi._readers.ledger import noted

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROLS = [chr(code) for code in (*range(0x09), *range(0x0E, 0x1B), *range(0x1C, 0x20))]


def read_bytes(path: str | os.PathLike[str], size: int = -1) -> bytes:
    """The first `size` bytes of a file that exists and is not empty."""
    file = noted(Path(path))
    if file.is_dir():
        raise InputError(f"{path} is a folder. Name a file in it.")
    try:
        with file.open("rb") as stream:
            content = stream.read(size)
    except FileNotFoundError:
        raise InputError(f"{path} does not exist. Check the name and the folder.") from None
    except OSError as error:
        raise InputError(f"{path} cannot be opened: {error.strerror}.") from None
    if not content:
        raise InputError(f"{path} is empty. Save or copy it again.")
    return content


def read_text(path: str | os.PathLike[str]) -> str:
    """A file's text, with `\\n` line ends and no byte-order mark.

    Reads UTF-8, UTF-16 and UTF-32, and anything else as Windows-1252, also from inside gzip.

    Raises:
        InputError: the file is missing, empty or binary.
    """
    start = read_bytes(path, 400)
    if start.startswith(b"\x1f\x8b"):
        content = _unpacked(path)
    else:
        if kind := foreign_content(start):
            raise InputError(f"{path} {kind}")
        check_size(str(path), Path(path).stat().st_size, "bytes", MOST_BYTES)
        content = read_bytes(path)
    try:
        text = decoded(content)
    except UnicodeDecodeError:
        raise InputError(f"{path} is binary or cut off: it is not valid text. Save it again.") from None
    text = text.replace("\ufeff", "").rstrip("\x1a")
    if any(control in text.partition("\n")[0] for control in _CONTROLS):
        raise InputError(f"{path} is binary, of a kind that is not read. Save or export it as text.")
    if any(control in text for control in _CONTROLS):
        raise InputError(f"{path} is binary or damaged, not plain text. Save or export it as text.")
    if not text.strip():
        raise InputError(f"{path} is empty. Save or copy it again.")
    if text.count("\r") == text.count("\r\n"):
        return text.replace("\r", "")
    return re.sub(r"\r+\n?", lambda end: "\n" if end[0][-1] == "\n" else "\n" * len(end[0]), text)


def _unpacked(path: str | os.PathLike[str]) -> bytes:
    content = bytearray()
    try:
        with gzip.open(path) as stream:
            while block := stream.read(1 << 24):
                if not content and (kind := foreign_content(block[:400])):
                    raise InputError(f"{path} {kind}")
                content += block
                check_size(f"{path} (unpacked)", len(content), "bytes", MOST_BYTES)
    except (OSError, EOFError, zlib.error):
        raise InputError(f"{path} is a cut off or damaged gzip archive. Copy it again.") from None
    return bytes(content)


def decoded(content: bytes) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return content.decode(encoding)
    # Unmarked UTF-16 of mostly Latin text has a zero in every other byte.
    even, odd = content[0:2000:2], content[1:2000:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > 0.7 * len(high) and low.count(0) < 0.1 * len(low):
            return content.decode(encoding)
    try:
        return content.decode("utf-8")
    except UnicodeDecodeError:
        return content.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
