"""Selected inversion: the entries of the inverse on each front, from the roots down (Takahashi's equations).

A front receives the inverse Z on its later rows from its parent. With the panel [R; L] and W = L R', the
inverse is -Z W below the pivots and R E R' + W' Z W on them. W' is kept in the square's unused upper right.
"""

import numpy as np

from elastovi._sparse.layout import Layout
from elastovi._sparse.native import LEFT, LOWER, PLAIN, TRANSPOSED, at, floats_at, gemm, kernel, symm
from elastovi._sparse.schedule import CLOSE, COUPLE, HAND_DOWN, WEIGH
from elastovi._sparse.storage import Memory


@kernel
def invert(steps: np.ndarray, layout: Layout, memory: Memory) -> None:
    """Carry out `steps`, filling the blocks."""
    fronts, blocks, _, in_parent, in_front = layout
    addresses, panels, middle, _, workspace, own, scratch, _ = memory
    for step in range(len(steps)):
        front, stage, tile, tiles = fronts[steps[step, 0]], steps[step, 1], steps[step, 2], steps[step, 3]
        received, stride = front.received, front.stride
        p, n = received + front.pivots, received + front.size + front.delayed
        extent = p if stage == CLOSE else n if stage == HAND_DOWN else n - p
        start, stop = extent * tile // tiles, extent * (tile + 1) // tiles
        span, row, end = stop - start, p + start, p + stop
        square = at(workspace, front.slot + front.private * own)
        panel = at(panels, front.panel)

        if stage == WEIGH:
            known, target = at(panel, row), at(square, row * stride)
            gemm((PLAIN, TRANSPOSED, p, span, p, 1.0, panel, stride, known, stride, 0.0, target, stride))

        elif stage == COUPLE and span > 0:
            # Only the lower triangle of Z is stored: these rows lie on, left of and below the diagonal.
            known, target = at(square, row * stride + row), at(square, row)
            for i in range(span):
                source = at(square, (row + i) * stride)
                for j in range(p):
                    scratch[j * span + i] = source[j]
            symm((LEFT, LOWER, span, p, -1.0, known, stride, scratch, span, 0.0, target, stride))
            if start > 0:
                known, w = at(square, p * stride + row), at(square, p * stride)
                gemm((PLAIN, TRANSPOSED, span, p, start, -1.0, known, stride, w, stride, 1.0, target, stride))
            if end < n:
                known, w, k = at(square, row * stride + end), at(square, end * stride), n - end
                gemm(
                    (TRANSPOSED, TRANSPOSED, span, p, k, -1.0, known, stride, w, stride, 1.0, target, stride)
                )

        elif stage == CLOSE:
            ties = at(middle, 2 * front.middle)
            for j in range(p):
                column, source = at(scratch, j * span), at(panel, j * stride + start)
                weight, tie, shift = ties[2 * j], ties[2 * j + 1], stride if ties[2 * j + 1] != 0.0 else 0
                if j > 0 and ties[2 * j - 1] != 0.0:
                    tie, shift = ties[2 * j - 1], -stride
                for i in range(span):
                    column[i] = weight * source[i] + tie * source[i + shift]
            height, known, target = p - start, at(panel, start), at(square, start * stride + start)
            gemm((PLAIN, TRANSPOSED, height, span, p, 1.0, known, stride, scratch, span, 0.0, target, stride))
            w, known = at(square, p * stride + start), at(square, start * stride + p)
            gemm((PLAIN, PLAIN, height, span, n - p, -1.0, w, stride, known, stride, 1.0, target, stride))

        elif stage == HAND_DOWN:
            regular = at(square, received * stride + received)
            for index in range(front.first_block, front.end_block):
                block = blocks[index]
                width, places = block.width, at(in_front, block.rows)
                values = at(floats_at(addresses[block.set]), block.values)
                for j in range(width):
                    place = places[j]
                    if place >= 0 and start <= received + place < stop:
                        source = at(regular, place * stride)
                        for i in range(width):
                            if places[i] >= place:
                                values[j * width + i] = values[i * width + j] = source[places[i]]
            index, offset = front.child, 0
            while index >= 0:
                child = fronts[index]
                width, places, pitch = child.size, at(in_parent, child.rows), child.stride
                values = at(workspace, child.slot + child.private * own + child.received * (pitch + 1))
                for j in range(child.pivots, width):
                    if start <= received + places[j] < stop:
                        column, source = at(values, j * pitch), at(regular, places[j] * stride)
                        for i in range(j, width):
                            column[i] = source[places[i]]
                for j in range(child.delayed):
                    if start <= offset + j < stop:
                        source = at(square, (offset + j) * stride)
                        for i in range(child.pivots, width):
                            values[i * pitch + width + j] = source[received + places[i]]
                        for i in range(j, child.delayed):
                            values[(width + j) * pitch + width + i] = source[offset + i]
                index, offset = child.sibling, offset + child.delayed
