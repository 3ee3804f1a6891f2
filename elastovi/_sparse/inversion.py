"""Selected inversion: the entries of the inverse on each front, from the roots down (Takahashi's equations).

A front receives the inverse Z on its later rows from its parent. With the panel [R; L] and W = L R', the
inverse is -Z W below the pivots and R E R' + W' Z W on them. W' is kept in the square's unused upper right.
"""

import numpy as np

from elastovi._sparse.native import LEFT, LOWER, PLAIN, TRANSPOSED, at, floats_at, gemm, kernel, symm
from elastovi._sparse.schedule import CLOSE, COUPLE, WEIGH


@kernel
def invert(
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
    diagonal: np.ndarray,
) -> None:
    """Carry out `steps`, filling the blocks at `addresses`, and `diagonal` by position."""
    for step in range(len(steps)):
        front, stage, start, stop = fronts[steps[step, 0]], steps[step, 1], steps[step, 2], steps[step, 3]
        p, n, span = front.pivots, front.size, stop - start
        square = at(workspace, front.slot + front.private * own)
        panel = at(panels, front.panel)
        row, end = p + start, p + stop

        if stage == WEIGH:
            gemm(
                (PLAIN, TRANSPOSED, p, span, p, 1.0, panel, n, at(panel, row), n, 0.0, at(square, row * n), n)
            )

        elif stage == COUPLE:
            # Only the lower triangle of Z is stored: these rows lie on, left of and below the diagonal.
            target = at(square, row)
            for j in range(p):
                for i in range(span):
                    scratch[j * span + i] = square[(row + i) * n + j]
            symm((LEFT, LOWER, span, p, -1.0, at(square, row * n + row), n, scratch, span, 0.0, target, n))
            if start > 0:
                known, weights = at(square, p * n + row), at(square, p * n)
                gemm((PLAIN, TRANSPOSED, span, p, start, -1.0, known, n, weights, n, 1.0, target, n))
            if end < n:
                known, weights = at(square, row * n + end), at(square, end * n)
                gemm((TRANSPOSED, TRANSPOSED, span, p, n - end, -1.0, known, n, weights, n, 1.0, target, n))

        elif stage == CLOSE:
            ties = at(middle, 2 * front.first)
            for j in range(p):
                column, source = at(scratch, j * span), at(panel, j * n + start)
                upper, tie, shift = ties[2 * j], ties[2 * j + 1], n if ties[2 * j + 1] != 0.0 else 0
                if j > 0 and ties[2 * j - 1] != 0.0:
                    tie, shift = ties[2 * j - 1], -n
                for i in range(span):
                    column[i] = upper * source[i] + tie * source[i + shift]
            height, target = p - start, at(square, start * n + start)
            gemm(
                (PLAIN, TRANSPOSED, height, span, p, 1.0, at(panel, start), n, scratch, span, 0.0, target, n)
            )
            weights, known = at(square, p * n + start), at(square, start * n + p)
            gemm((PLAIN, PLAIN, height, span, n - p, -1.0, weights, n, known, n, 1.0, target, n))
            for j in range(start, stop):
                diagonal[front.first + j] = square[j * n + j]

        else:
            for index in range(front.first_block, front.end_block):
                block = blocks[index]
                width, places = block.width, at(in_front, block.rows)
                values = at(floats_at(addresses[block.set]), block.values)
                for j in range(width):
                    if start <= places[j] < stop:
                        source = at(square, places[j] * n)
                        for i in range(width):
                            if places[i] >= places[j]:
                                values[j * width + i] = values[i * width + j] = source[places[i]]
            index = front.child
            while index >= 0:
                child = fronts[index]
                width, places = child.size, at(in_parent, child.rows)
                values = at(workspace, child.slot + child.private * own)
                for j in range(child.pivots, width):
                    if start <= places[j] < stop:
                        column, source = at(values, j * width), at(square, places[j] * n)
                        for i in range(j, width):
                            column[i] = source[places[i]]
                index = child.sibling
