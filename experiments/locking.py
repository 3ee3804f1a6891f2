"""The bias of the modulus as the Poisson ratio nears 0.5, against data from quadratic elements.

    python -m experiments.locking [2] [3]

Each cell gives the core and the background of an inclusion of contrast 3 under compression, at 50 dB:
as elastovi infers them, and with plain linear elements, which lock.
"""

import sys
from collections.abc import Iterator
from dataclasses import replace
from unittest import mock

import numpy as np

import elastovi
from elastovi._mechanics.bodies import BODIES
from elastovi._simulation import Inclusion, Loading, Phantom, simulate
from experiments.scores import core_and_background, percent, print_table

SETUPS = {2: ("plane_strain", 0.5, "finer"), 3: ("solid", 1.0, 1.0)}


def rows(dim: int) -> Iterator[dict]:
    model, size, spacing = SETUPS[dim]
    for poisson in (0.45, 0.49, 0.499):
        inclusion = Inclusion(centre=[5] * dim, radius=2.5, modulus=3)
        phantom = Phantom(extent=[10] * dim, model=model, poisson=poisson, inclusions=[inclusion])
        case, truth = simulate(
            phantom, [Loading("compression", 0.01)], mesh=size, data_mesh=spacing, seed=1000
        )
        row = {"Model": model, "Poisson ratio": poisson}
        plain = replace(BODIES[model], locking_lame=np.inf)
        for name, body in (("elastovi", BODIES[model]), ("Plain elements", plain)):
            with mock.patch.dict(BODIES, {model: body}):
                result = elastovi.infer(case, elastovi.Settings(shapes=False))
            core, background = core_and_background(result, 5, 2.5)
            error = percent(np.abs(np.log(result.modulus / truth.modulus)).mean())
            row[f"{name}: core, background, error"] = f"{core:.2f}, {background:.3f}, {error}"
        yield row


if __name__ == "__main__":
    print_table(row for dim in sys.argv[1:] or "23" for row in rows(int(dim)))
