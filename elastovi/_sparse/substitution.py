"""Solving with the factor: up the tree of fronts, then down."""

import numpy as np

from elastovi._sparse.native import PLAIN, TRANSPOSED, at, gemm, gemv, kernel


@kernel
def substitute(
    fronts: np.ndarray,
    positions: np.ndarray,
    panels: np.ndarray,
    middle: np.ndarray,
    sides: np.ndarray,
    scratch: np.ndarray,
    first: int,
) -> None:
    """Overwrite `sides`, (unknowns, k) by position, with the solutions. `scratch` holds two fronts.

    The visits begin at `first`: 0 for a solution, or the number of fronts for the way down alone.
    """
    k, count = sides.shape[1], len(fronts)
    for visit in range(first, 2 * count):
        rising = visit < count
        front = fronts[visit if rising else 2 * count - 1 - visit]
        p, n = front.received + front.pivots, front.received + front.size + front.delayed
        panel, stride, listed = at(panels, front.panel), front.stride, at(positions, front.positions)
        below, ties = at(panel, p), at(middle, 2 * front.middle)
        own, later, spare = at(scratch, 0), at(scratch, p * k), at(scratch, n * k)
        for i in range(n):
            target, source = at(own, i * k), at(sides, listed[i] * k)
            for j in range(k):
                target[j] = source[j]

        if rising:
            if k == 1:
                gemv((TRANSPOSED, p, p, 1.0, panel, stride, own, 1, 0.0, spare, 1))
                gemv((PLAIN, n - p, p, -1.0, below, stride, spare, 1, 1.0, later, 1))
            else:
                gemm((PLAIN, PLAIN, k, p, p, 1.0, own, k, panel, stride, 0.0, spare, k))
                gemm((PLAIN, TRANSPOSED, k, n - p, p, -1.0, spare, k, below, stride, 1.0, later, k))
            for i in range(p):
                weight, tie, shift = ties[2 * i], ties[2 * i + 1], k if ties[2 * i + 1] != 0.0 else 0
                if i > 0 and ties[2 * i - 1] != 0.0:
                    tie, shift = ties[2 * i - 1], -k
                for j in range(i * k, i * k + k):
                    own[j] = weight * spare[j] + tie * spare[j + shift]
        elif k == 1:
            gemv((TRANSPOSED, n - p, p, -1.0, below, stride, later, 1, 1.0, own, 1))
            gemv((PLAIN, p, p, 1.0, panel, stride, own, 1, 0.0, spare, 1))
        else:
            gemm((PLAIN, PLAIN, k, p, n - p, -1.0, later, k, below, stride, 1.0, own, k))
            gemm((PLAIN, TRANSPOSED, k, p, p, 1.0, own, k, panel, stride, 0.0, spare, k))

        for i in range(n if rising else p):
            target, source = at(sides, listed[i] * k), at(own if rising else spare, i * k)
            for j in range(k):
                target[j] = source[j]
