"""Solving with the factor: up the tree of fronts, then down."""

import numpy as np

from elastovi._sparse.native import PLAIN, TRANSPOSED, at, gemm, gemv, kernel


@kernel
def substitute(
    fronts: np.ndarray,
    rows: np.ndarray,
    panels: np.ndarray,
    middle: np.ndarray,
    sides: np.ndarray,
    scratch: np.ndarray,
) -> None:
    """Overwrite `sides`, (size, k) by position, with the solutions. `scratch` has room for the largest front."""
    k = sides.shape[1]
    for index in range(len(fronts)):
        front = fronts[index]
        p, n = front.pivots, front.size
        panel, places, own = at(panels, front.panel), at(rows, front.rows), at(sides, front.first * k)
        later = at(scratch, p * k)
        if k == 1:
            gemv((TRANSPOSED, p, p, 1.0, panel, n, own, 1, 0.0, scratch, 1))
            gemv((PLAIN, n - p, p, 1.0, at(panel, p), n, scratch, 1, 0.0, later, 1))
        else:
            gemm((PLAIN, PLAIN, k, p, p, 1.0, own, k, panel, n, 0.0, scratch, k))
            gemm((PLAIN, TRANSPOSED, k, n - p, p, 1.0, scratch, k, at(panel, p), n, 0.0, later, k))
        for i in range(p, n):
            target, source = at(sides, places[i] * k), at(scratch, i * k)
            for j in range(k):
                target[j] -= source[j]
        ties = at(middle, 2 * front.first)
        for i in range(p):
            weight, tie, shift = ties[2 * i], ties[2 * i + 1], k if ties[2 * i + 1] != 0.0 else 0
            if i > 0 and ties[2 * i - 1] != 0.0:
                tie, shift = ties[2 * i - 1], -k
            for j in range(i * k, i * k + k):
                own[j] = weight * scratch[j] + tie * scratch[j + shift]

    for index in range(len(fronts) - 1, -1, -1):
        front = fronts[index]
        p, n = front.pivots, front.size
        panel, places, own = at(panels, front.panel), at(rows, front.rows), at(sides, front.first * k)
        later = at(scratch, p * k)
        for i in range(n):
            target, source = at(scratch, i * k), at(sides, places[i] * k)
            for j in range(k):
                target[j] = source[j]
        if k == 1:
            gemv((TRANSPOSED, n - p, p, -1.0, at(panel, p), n, later, 1, 1.0, scratch, 1))
            gemv((PLAIN, p, p, 1.0, panel, n, scratch, 1, 0.0, own, 1))
        else:
            gemm((PLAIN, PLAIN, k, p, n - p, -1.0, later, k, at(panel, p), n, 1.0, scratch, k))
            gemm((PLAIN, TRANSPOSED, k, p, p, 1.0, scratch, k, panel, n, 0.0, own, k))
