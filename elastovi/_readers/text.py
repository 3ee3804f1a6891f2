"""The one place where a user's bytes become text."""

import codecs
import os
import re
from pathlib import Path

from elastovi._errors import InputError

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SIGNATURES = {
    b"PK\x03\x04": "a zip archive or a spreadsheet",
    b"\xd0\xcf\x11\xe0": "an Excel workbook",
    b"\x1f\x8b": "a gzip archive",
    b"%PDF-": "a PDF document",
    b"\x89PNG": "an image",
    b"\xff\xd8\xff": "an image",
    b"II*\x00": "an image",
    b"MM\x00*": "an image",
}
_CONTROLS = re.compile(r"[\x00-\x08\x0e-\x1a\x1c-\x1f]")


def read_bytes(path: str | os.PathLike[str], size: int = -1) -> bytes:
    """The first `size` bytes of a file that exists and is not empty."""
    file = Path(path)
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

    Reads UTF-8, UTF-16 and UTF-32, and anything else as Windows-1252.

    Raises:
        InputError: the file is missing, empty or binary.
    """
    content = read_bytes(path)
    for signature, kind in _SIGNATURES.items():
        if content.startswith(signature):
            raise InputError(f"{path} is binary ({kind}), not text. Unpack it, or save it as plain text.")
    try:
        text = _decoded(content)
    except UnicodeDecodeError:
        raise InputError(f"{path} is binary or cut off: it is not valid text. Save it again.") from None
    text = text.replace("\ufeff", "").rstrip("\x1a")
    if _CONTROLS.search(text):
        raise InputError(f"{path} is binary or damaged, not plain text. Save or export it as text.")
    if not text.strip():
        raise InputError(f"{path} is empty. Save or copy it again.")
    return re.sub(r"\r+\n?", lambda end: "\n" if end[0][-1] == "\n" else "\n" * len(end[0]), text)


def _decoded(content: bytes) -> str:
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
