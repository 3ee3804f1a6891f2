"""The modulus of a forward problem, from a file."""

from pathlib import Path

import numpy as np

from elastovi._arrays import Floats


def read_modulus(path: Path) -> Floats:
    return np.loadtxt(path, delimiter=",")
