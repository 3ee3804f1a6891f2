"""A seed's specimen as a case, simulated or taken from a cache."""

import os
import pickle
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from elastovi import Boundary, Case, Load, Material
from experiments.measurement.errors import checked, drawn
from experiments.measurement.experiment import Truth, simulated

VERSION = 1  # part of a cached file's name: raise it when a seed gives other data


def specimen(
    seed: int, errors: str | Iterable[str] | None = None, cache: str | Path | None = None
) -> tuple[Case, Truth, dict]:
    """The case, its truth, and labels that inference never sees.

    Args:
        errors: names from `ERRORS`; by default one to three at random.
        cache: a folder of your own for the simulated data. Its files are pickles.

    The labels hold the `errors`, the `body`, the true `window` (0 without subsets), and the `noise`: the last
    frame's root-mean-square error, with the blur and without the lens. Each error adds its own sizes.
    """
    errors = drawn(np.random.default_rng([seed, 0])) if errors is None else checked(errors)
    keys, truth, labels = simulated(seed, errors) if cache is None else _cached(seed, errors, Path(cache))
    # The case is built anew, so that a cached specimen gets today's defaults.
    loads = [
        Load(**own | {"boundary": [Boundary(**one) for one in own["boundary"]]}) for own in keys["loads"]
    ]
    return Case(material=Material(**keys["material"]), mesh=keys["mesh"], loads=loads), truth, labels


def _cached(seed: int, errors: tuple[str, ...], folder: Path) -> tuple[dict, Truth, dict]:
    path = folder / f"{seed}-{'+'.join(errors)}-v{VERSION}.pickle"
    if not path.exists():
        folder.mkdir(parents=True, exist_ok=True)
        partial = path.with_suffix(f".{os.getpid()}")
        partial.write_bytes(pickle.dumps(simulated(seed, errors)))
        partial.replace(path)
    return pickle.loads(path.read_bytes())
