"""The syntax of an Abaqus input file: keyword lines, each with its data lines."""

import os
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path

from elastovi._errors import InputError
from elastovi._readers.text import read_text

MOST_INCLUDES, MOST_INCLUDE_LEVELS = 1000, 16
_FLAGS = ("generate", "internal", "unsorted")
_CONTACT = ("trim", "property", "filletradius", "maxratio", "nooffset", "nothick", "scalethick")
PARAMETERS = {
    "node": ("nset", "system", "input"),
    "element": ("type", "elset", "input"),
    "nset": ("nset", "elset", "instance", *_FLAGS),
    "elset": ("elset", "instance", *_FLAGS),
    "surface": ("name", "type", "internal", "combine", "crop", *_CONTACT),
    "part": ("name",),
    "instance": ("name", "part"),
    "assembly": ("name",),
    "include": ("input",),
    **dict.fromkeys(("endpart", "endinstance", "endassembly", "system"), ()),
}
"""The keywords that define a mesh, and all that they may have."""
_GENERATORS = ("ngen", "nfill", "ncopy", "nmap", "elgen", "elcopy", "import", "symmetricmodelgeneration")


@dataclass
class Card:
    """One keyword and its options, as in `PARAMETERS` if it is there, and its numbered rows of fields."""

    keyword: str
    options: dict[str, str]
    line: int
    source: str
    """The name of the included file that holds the card; empty in the main file."""
    rows: list[tuple[int, list[str]]] = field(default_factory=list)
    labels: list[int] = field(default_factory=list)
    """The nodes or elements that it defines, once they are read."""

    def error(self, cause: str, line: int | None = None) -> InputError:
        """The error for a fault in this card."""
        return InputError(f"Line {line or self.line}{self.source and ' of ' + self.source}: {cause}.")

    def need(self, option: str) -> str:
        """The value of an option that must be there."""
        if not self.options.get(option):
            raise self.error(f"*{self.keyword.title()} needs {option}=")
        return self.options[option]

    def integers(self, row: list[str], line: int) -> list[int]:
        """The fields as labels."""
        try:
            return [int(entry) for entry in row]
        except ValueError:
            raise self.error(
                f"expected whole numbers and commas, not '{', '.join(row)[:60]}'", line
            ) from None

    def numbers(self, row: list[str], line: int) -> list[float]:
        """The fields as numbers; an empty one is zero, and an exponent may be written with D."""
        try:
            return [float(entry.lower().replace("d", "e") or 0) for entry in row]
        except ValueError:
            raise self.error(f"expected numbers and commas, not '{', '.join(row)[:60]}'", line) from None


def key_of(word: str, known: Iterable[str] = ()) -> str:
    """A word without case or blanks, which do not count; in full if it abbreviates one of the `known`."""
    key = "".join(word.lower().split())
    fits = [full for full in known if full.startswith(key)]
    return fits[0] if len(fits) == 1 else key


def read_cards(path: Path) -> list[Card]:
    """The cards of a file, with those of the files that it includes."""
    cards: list[Card] = []
    _read_into(cards, (path,), count(1))
    return cards


def _read_into(cards: list[Card], chain: tuple[Path, ...], includes: Iterator[int]) -> None:
    """Read the last file of a chain of includes that starts at the job's own."""
    path = chain[-1]
    lines = enumerate((line.strip() for line in read_text(path).split("\n")), start=1)
    pending = ""
    for number, line in lines:
        if line.startswith("**") or not line.strip(", \t"):
            continue
        if pending and line[0] != "*" and ("=" in line or key_of(_fields(line)[0], _FLAGS) in _FLAGS):
            line = pending + line
            cards.pop()
        pending = ""
        if not line.startswith("*"):
            if cards:
                cards[-1].rows.append((number, _fields(line)))
            continue
        card = _card(line, number, path.name if chain[1:] else "")
        if card.keyword != "include" or "input" not in card.options:
            cards.append(card)
            pending = line if line.endswith(",") and "input" not in card.options else ""
        if "input" in card.options:
            if next(includes) > MOST_INCLUDES or len(chain) > MOST_INCLUDE_LEVELS:
                raise card.error(
                    f"the limit is {MOST_INCLUDES:,} includes, {MOST_INCLUDE_LEVELS} levels deep. "
                    "Export the mesh as one file"
                )
            _read_into(cards, (*chain, _included(card, chain)), includes)


def _card(line: str, number: int, source: str) -> Card:
    (keyword, _, _), *pairs = (entry.partition("=") for entry in _fields(line[1:]))
    card = Card(key_of(keyword, (*PARAMETERS, *_GENERATORS)), {}, number, source)
    if card.keyword in _GENERATORS:
        raise card.error(f"*{keyword} is not supported. Export the mesh with explicit nodes and elements")
    if card.keyword not in PARAMETERS:
        return Card(keyword.strip().title(), {}, number, source)
    for name, _, value in filter(any, pairs):
        if (key := key_of(name, PARAMETERS[card.keyword])) not in PARAMETERS[card.keyword]:
            raise card.error(f"the parameter {name.strip()} of *{keyword} is not supported")
        card.options[key] = value.strip()
    return card


def _included(card: Card, chain: tuple[Path, ...]) -> Path:
    """Abaqus looks in the job's folder. Other programs write paths from the file that includes."""
    name = card.need("input")
    places = (file.parent / own for file in (chain[0], chain[-1]) for own in (name, name.replace("\\", "/")))
    path = next(filter(os.path.isfile, places), None)
    if path is None:
        raise card.error(f"there is no file {name} to include. Give its path from {chain[0].name}'s folder")
    if any(map(path.samefile, chain)):
        raise card.error(f"{path.name} includes itself")
    return path


def _fields(line: str) -> list[str]:
    """A comma between quotes separates nothing."""
    line = line.rstrip(", \t")
    entries = re.findall(r'((?:"[^"]*"|[^,])*),', f"{line},") if '"' in line else line.split(",")
    return [entry.replace('"', "").strip() for entry in entries]
