"""The numerical factorisation, front by front.

A front [[P, B'], [B, C]] pivots only within P. Bunch-Kaufman pivoting gives inverse(P) = R E R', where R is a
permuted triangle and E has diagonal blocks of one or two rows. The factor keeps the panel [R; L], with
L = B R E, and the parent receives C - L (B R)'.

E is stored by position as `middle`, (size, 2): its diagonal, and the entry that ties a row to the next.
"""

import numpy as np

from elastovi._sparse.native import (
    CONVERT,
    LOWER,
    PLAIN,
    TRANSPOSED,
    UNIT,
    at,
    floats_at,
    gemm,
    kernel,
    syconv,
    sytrf,
    trtri,
)
from elastovi._sparse.schedule import ASSEMBLE, DIVIDE, PIVOT

SYTRF_BLOCK = 32


@kernel
def eliminate(
    steps: np.ndarray,
    fronts: np.ndarray,
    blocks: np.ndarray,
    in_parent: np.ndarray,
    in_front: np.ndarray,
    addresses: np.ndarray,
    panels: np.ndarray,
    middle: np.ndarray,
    workspace: np.ndarray,
    own: int,
    scratch: np.ndarray,
    integers: np.ndarray,
) -> None:
    """Carry out `steps`. A singular pivot leaves an infinity or NaN in `middle`.

    `addresses` locates the arrays of values, and this worker's part of `workspace` starts at `own`.
    """
    for step in range(len(steps)):
        front, stage, start, stop = fronts[steps[step, 0]], steps[step, 1], steps[step, 2], steps[step, 3]
        p, n = front.pivots, front.size
        square = at(workspace, front.slot + front.private * own)
        panel = at(panels, front.panel)
        ties = at(middle, 2 * front.first)

        if stage == ASSEMBLE:
            for j in range(start, stop):
                column = at(square, j * n + j)
                for i in range(n - j):
                    column[i] = 0.0
            for index in range(front.first_block, front.end_block):
                block = blocks[index]
                width, places = block.width, at(in_front, block.rows)
                values = at(floats_at(addresses[block.set]), block.values)
                for j in range(width):
                    if start <= places[j] < stop:
                        column, source = at(square, places[j] * n), at(values, j * width)
                        for i in range(width):
                            if places[i] >= places[j]:
                                column[places[i]] += source[i]
            index = front.child
            while index >= 0:
                child = fronts[index]
                width, places = child.size, at(in_parent, child.rows)
                values = at(workspace, child.slot + child.private * own)
                for j in range(child.pivots, width):
                    if start <= places[j] < stop:
                        column, source = at(square, places[j] * n), at(values, j * width)
                        for i in range(j, width):
                            column[places[i]] += source[i]
                index = child.sibling

        elif stage == PIVOT:
            swaps, order, status = at(integers, 0), at(integers, p), at(integers, 2 * p)
            sytrf((LOWER, p, square, n, swaps, scratch, p * SYTRF_BLOCK, status))
            syconv((LOWER, CONVERT, p, square, n, swaps, scratch, status))
            for j in range(p):
                order[j] = j
            j = 0
            while j < p:
                if swaps[j] > 0:
                    other = swaps[j] - 1
                    ties[2 * j] = 1.0 / square[j * n + j]
                else:
                    other, tie = -swaps[j] - 1, scratch[j]
                    upper, lower = square[j * n + j] / tie, square[(j + 1) * (n + 1)] / tie
                    scale = 1.0 / (tie * (upper * lower - 1.0))
                    ties[2 * j], ties[2 * j + 1], ties[2 * j + 2] = lower * scale, -scale, upper * scale
                    j += 1
                ties[2 * j + 1] = 0.0
                order[j], order[other] = order[other], order[j]
                j += 1
            trtri((LOWER, UNIT, p, square, n, status))
            for j in range(p):
                column = at(panel, j * n)
                for i in range(p):
                    column[order[i]] = square[i * n + j] if i < j else 0.0
                column[order[j]] = 1.0

        elif stage == DIVIDE:
            height, kept, below = stop - start, at(panel, p + start), at(square, p + start)
            gemm((PLAIN, PLAIN, height, p, p, 1.0, below, n, panel, n, 0.0, kept, n))
            j = 0
            while j < p:
                column, source = at(kept, j * n), at(below, j * n)
                upper, tie = ties[2 * j], ties[2 * j + 1]
                if tie == 0.0:
                    for i in range(height):
                        source[i] = column[i]
                        column[i] *= upper
                    j += 1
                else:
                    lower = ties[2 * j + 2]
                    for i in range(height):
                        left, right = column[i], column[n + i]
                        source[i], source[n + i] = left, right
                        column[i], column[n + i] = upper * left + tie * right, tie * left + lower * right
                    j += 2

        else:
            # Strips skip most of the upper triangle.
            strip = 24 if n < 200 else 64 if n < 800 else 256
            for j in range(p + start, p + stop, strip):
                width = strip if j + strip < p + stop else p + stop - j
                corner = at(square, j * n + j)
                gemm(
                    (
                        PLAIN,
                        TRANSPOSED,
                        n - j,
                        width,
                        p,
                        -1.0,
                        at(panel, j),
                        n,
                        at(square, j),
                        n,
                        1.0,
                        corner,
                        n,
                    )
                )
