"""The rule for `flagged`."""

import numpy as np

from elastovi._arrays import Floats, Mask
from elastovi._mechanics.operators import Operators

LEAST_DISCREPANCY = 0.05
SHARE_OF_PEAK = 0.3
LEAST_SIGNIFICANCE = 5.0
ZS=[]

def flag(operators: Operators, released: Mask, discrepancy: Floats, alignment: Floats) -> Mask:
    """Where the law fails: in a released patch, by an amount that matters, beyond reasonable doubt.

    Args:
        released: (elements,) where the M-step lowered lambda.
        discrepancy: (elements,). Lambda is pooled, so a failure has a halo, which `SHARE_OF_PEAK` trims.
        alignment: (draws, elements) each draw of the law's error, projected on its mean and summed
            with weight lambda. A patch counts if the sum over it is clear of zero.
    """
    peak = np.where(released, discrepancy, 0.0)
    for _ in range(2):
        at_nodes = np.zeros(len(operators.nodes))
        np.maximum.at(at_nodes, operators.cells, peak[:, None])
        peak = at_nodes[operators.cells].max(axis=1)
    large = released & (discrepancy > np.maximum(LEAST_DISCREPANCY, SHARE_OF_PEAK * peak))
    patch = operators.patches(operators.smooth(large.astype(float)) > 0)
    sums = np.stack([np.bincount(patch[large], draw[large], max(patch.max(), 0) + 1) for draw in alignment])
    ZS[:]=np.sort(sums.mean(0)/(sums.std(0)+1e-30))[::-1][:4]
    return large & (sums.mean(axis=0) > LEAST_SIGNIFICANCE * sums.std(axis=0))[patch]
