"""The kinds of error, and which of them a specimen draws."""

from collections.abc import Iterable
from itertools import combinations

import numpy as np

# How often each is drawn. All data that are not tracked in pictures have white noise to begin with.
ERRORS = {
    "white": 0.0,  # and nothing else
    "subsets": 4.0,
    "shared": 2.0,
    "accumulated": 1.0,
    "smoothing": 2.5,
    "lens": 2.5,
    "slack": 1.2,
    "creep": 0.4,
    "bending": 1.0,
    "linear_bending": 0.5,
}
ONLY_WHITE = 0.12
BENDING, IN_TIME, SHARING = {"bending", "linear_bending"}, {"slack", "creep"}, {"shared", "accumulated"}
RIVALS = (BENDING, IN_TIME, SHARING, {"subsets", "accumulated"}, {"subsets", "white"})


def drawn(rng: np.random.Generator) -> tuple[str, ...]:
    """One to three that go together."""
    if rng.random() < ONLY_WHITE:
        return ("white",)
    count, weights = rng.choice([1, 2, 3], p=[0.4, 0.4, 0.2]), np.array(list(ERRORS.values()))
    while True:
        names = rng.choice(list(ERRORS), count, replace=False, p=weights / weights.sum())
        if not _clashes(names):
            return checked(names)


def checked(names: str | Iterable[str]) -> tuple[str, ...]:
    """In the order of `ERRORS`."""
    names = {names} if isinstance(names, str) else set(names)
    if not names or names - set(ERRORS):
        raise ValueError(f"The errors are {sorted(names)}. Choose among: {', '.join(ERRORS)}.")
    if clashes := _clashes(names):
        raise ValueError(f"{' and '.join(clashes[0])} exclude each other. Keep one.")
    return tuple(name for name in ERRORS if name in names)


def _clashes(names: Iterable[str]) -> list[tuple[str, str]]:
    return [pair for pair in combinations(sorted(names), 2) if set(pair) in RIVALS]


def log_uniform(rng: np.random.Generator, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))
