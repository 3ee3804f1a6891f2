"""The parts that messages and notices share."""

import difflib
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from elastovi._errors import InputError

NO_MEMORY = "there is not enough memory to read it. Close other programs, or crop or thin the data."
NEEDS_FREQUENCY = (
    "Complex data are the amplitudes of a vibration, and need a frequency: give the load a `frequency` in Hz."
)


@contextmanager
def blaming(*culprits: object) -> Iterator[None]:
    """Put the names of files, or a key, in front of any `InputError` that does not begin with one."""
    names = [str(culprit) for culprit in culprits if culprit]
    try:
        yield
    except InputError as error:
        if not names or str(error).startswith(tuple(name + end for name in names for end in " :.,")):
            raise
        raise InputError(f"{', '.join(names)}: {error}") from None


@contextmanager
def naming(*files: Path) -> Iterator[None]:
    """Like `blaming`, for files that may be too large to read."""
    with blaming(*files):
        try:
            yield
        except MemoryError:
            raise InputError(NO_MEMORY) from None


def suggestion(word: object, choices: Collection[str]) -> str:
    """A sentence that offers the nearest of the choices, and lists them."""
    lowered = {choice.lower(): choice for choice in choices}
    word = str(word).lower()
    near = difflib.get_close_matches(word, lowered, n=1) or [name for name in lowered if name in word]
    offer = f"Did you mean '{lowered[near[0]]}'? " if near else ""
    return f"{offer}Choose from: {', '.join(list(choices)[:30])}."


def some(names: Sequence[str], most: int = 8) -> str:
    """The first few of many names."""
    return ", ".join(names[:most]) + f" and {len(names) - most} more" * (len(names) > most)
