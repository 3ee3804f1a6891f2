"""The numerical factorisation, front by front.

A front [[P, B'], [B, C]] pivots only within P. Bunch-Kaufman pivoting gives inverse(P) = R E R', where R is a
permuted triangle and E has diagonal blocks of one or two rows. The factor keeps the panel [R; L], with
L = B R E, and the parent receives C - L (B R)'.

E is stored as `middle`, two numbers a pivot: its diagonal, and the entry that ties it to the next.

A primal pivot can be tiny because the multipliers that hold it are all later rows. Dividing by it would swamp
those rows, and the inverse would be lost in cancellation. Such a pivot is delayed: its column of R defines a
new unknown, which joins the front as one more later row and is eliminated by the parent. Its columns of E and
L are zero, but for -1 in L on that new row, so solving and inverting need not know.
"""

import math
from typing import NamedTuple

import numpy as np

from elastovi._sparse.layout import Layout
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
from elastovi._sparse.schedule import ASSEMBLE, DIVIDE, MULTIPLY, PIVOT
from elastovi._sparse.storage import Memory

SYTRF_BLOCK = 32
# How far a weak pivot may raise a multiplier's diagonal. The inverse loses up to its square to rounding.
GROWTH = 3e4
LARGEST_SCALE = 1e4


class Rules(NamedTuple):
    """A pivot is delayed if it is weak and also swamps a later row. The arrays go by position."""

    tiny: float  # a pivot is weak if it leaves a primal unknown less curvature than this
    bearable: np.ndarray  # the change in each diagonal that swamps it; infinite for primal unknowns
    scales: np.ndarray  # what each row and column is multiplied by while pivots are chosen


def pivoting_rules(diagonal: np.ndarray, unknowns: int) -> Rules:
    """The rules for a `diagonal`, extended to `unknowns` positions. Delayed pivots count as primal.

    Scaling the multipliers up makes each pair off with a primal unknown, before large primal entries can
    drown it. The exponent suits couplings of order one, and was chosen by comparison with dense inverses.
    """
    largest = float(diagonal.max(initial=0.0))
    multipliers = np.flatnonzero(diagonal <= 0)
    compliance = np.abs(diagonal[multipliers])
    bearable, scales = np.full(unknowns, np.inf), np.ones(unknowns)
    with np.errstate(all="ignore"):
        bearable[multipliers] = GROWTH * compliance
        scales[multipliers] = np.clip(np.sqrt(np.minimum(largest, 1 / compliance)), 1, LARGEST_SCALE)
    return Rules(largest / GROWTH, bearable, scales)


@kernel
def eliminate(steps: np.ndarray, layout: Layout, memory: Memory, rules: Rules) -> None:
    """Carry out `steps`. A singular pivot leaves an infinity or NaN in its front's `log_abs_det`."""
    fronts, blocks, rows, in_parent, in_front = layout
    addresses, panels, middle, positions, workspace, own, scratch, integers = memory
    tiny, bearable, scales = rules
    for step in range(len(steps)):
        front, stage, tile, tiles = fronts[steps[step, 0]], steps[step, 1], steps[step, 2], steps[step, 3]
        index, received, stride = front.child, 0, front.stride
        while index >= 0:
            index, received = fronts[index].sibling, received + fronts[index].delayed
        p, n = received + front.pivots, received + front.size
        extent = n if stage == ASSEMBLE else n - p
        start, stop = extent * tile // tiles, extent * (tile + 1) // tiles
        square = at(workspace, front.slot + front.private * own)
        panel, ties = at(panels, front.panel), at(middle, 2 * front.middle)
        listed = at(positions, front.positions)

        if stage == ASSEMBLE:
            # Sum the blocks, the children's remainders and their delayed pivots into these columns.
            for j in range(start, stop):
                column = at(square, j * stride + j)
                for i in range(n - j):
                    column[i] = 0.0
            regular = at(square, received * stride + received)
            for index in range(front.first_block, front.end_block):
                block = blocks[index]
                width, places = block.width, at(in_front, block.rows)
                values = at(floats_at(addresses[block.set]), block.values)
                for j in range(width):
                    place = places[j]
                    if place >= 0 and start <= received + place < stop:
                        column, source = at(regular, place * stride), at(values, j * width)
                        for i in range(width):
                            if places[i] >= place:
                                column[places[i]] += source[i]
            index, offset = front.child, 0
            while index >= 0:
                child = fronts[index]
                width, places, pitch = child.size, at(in_parent, child.rows), child.stride
                values = at(workspace, child.slot + child.private * own + child.received * (pitch + 1))
                for j in range(child.pivots, width):
                    if start <= received + places[j] < stop:
                        column, source = at(regular, places[j] * stride), at(values, j * pitch)
                        for i in range(j, width):
                            column[places[i]] += source[i]
                for j in range(child.delayed):
                    if start <= offset + j < stop:
                        column, listed[offset + j] = at(square, (offset + j) * stride), child.spare + j
                        for i in range(child.pivots, width):
                            column[received + places[i]] = values[i * pitch + width + j]
                        for i in range(j, child.delayed):
                            column[offset + i] = values[(width + j) * pitch + width + i]
                index, offset = child.sibling, offset + child.delayed

        elif stage == PIVOT:
            # Factorise the scaled P. R goes into the panel, and the inverse of E into `middle`.
            front.received = received
            for i in range(front.size):
                listed[received + i] = rows[front.rows + i]
            swaps, order, status = at(integers, 0), at(integers, p), at(integers, 2 * p)
            for i in range(p):
                scratch[i] = scales[listed[i]]
            for j in range(p):
                column, scale = at(square, j * stride), scratch[j]
                for i in range(j, p):
                    column[i] *= scale * scratch[i]
            sytrf((LOWER, p, square, stride, swaps, scratch, p * SYTRF_BLOCK, status))
            syconv((LOWER, CONVERT, p, square, stride, swaps, scratch, status))
            trtri((LOWER, UNIT, p, square, stride, status))
            for j in range(p):
                order[j] = j
                ties[2 * j], ties[2 * j + 1] = square[j * stride + j], scratch[j]
            for j in range(p):
                if ties[2 * j + 1] == 0.0:  # a pair records its one swap twice
                    other = abs(swaps[j]) - 1
                    order[j], order[other] = order[other], order[j]
                scratch[j] = scales[listed[j]]
            for j in range(p):
                column = at(panel, j * stride)
                for i in range(p):
                    column[order[i]] = square[i * stride + j] if i < j else 0.0
                column[order[j]] = 1.0
                for i in range(p):
                    column[i] *= scratch[i]

        elif stage == MULTIPLY:
            # These rows of B R go into the panel.
            source, column = at(square, p + start), at(panel, p + start)
            gemm((PLAIN, PLAIN, stop - start, p, p, 1.0, source, stride, panel, stride, 0.0, column, stride))

        elif stage == DIVIDE:
            # Form E, delay what must be, move B R to the square and leave L in the panel.
            # A single pivot is treated as a pair with itself.
            j, delayed, logarithm = 0, 0, 0.0
            while j < p:
                upper, tie = ties[2 * j], ties[2 * j + 1]
                if tie == 0.0:
                    width, first = 1, 1.0 / upper
                    last, across, magnitude = first, 0.0, abs(first)
                else:
                    lower = ties[2 * j + 2]
                    across = 1.0 / (tie * (1.0 - upper / tie * (lower / tie)))
                    width, magnitude = 2, abs(across / tie)
                    first, last = -across * lower / tie, -across * upper / tie
                left, right = at(panel, j * stride), at(panel, (j + width - 1) * stride)
                weak, swamps = False, False
                for i in range(p):
                    variance = abs(first) * left[i] * left[i] + abs(last) * right[i] * right[i]
                    weak |= variance * tiny > 1.0 and bearable[listed[i]] == math.inf
                for i in range(p, n if weak else p):
                    change = abs(first) * left[i] * left[i] + abs(last) * right[i] * right[i]
                    swamps |= change > bearable[listed[i]]
                if swamps and front.wanted + width <= n - p:
                    front.wanted += width
                    if front.wanted <= front.room:
                        for member in range(width):
                            new, source = n + delayed + member, at(left, member * stride)
                            for i in range(p, n + delayed):
                                square[i * stride + new] = source[i] if i < n else 0.0
                            square[(n + delayed) * stride + new] = tie
                            square[new * stride + new] = ties[2 * (j + member)]
                            listed[new], integers[new - n] = front.spare + new - n, j + member
                        delayed += width
                        first, last, across, magnitude = 0.0, 0.0, 0.0, 1.0
                ties[2 * j], ties[2 * j + 1], ties[2 * (j + width - 1)] = first, across, last
                logarithm -= math.log(magnitude)
                column = at(square, j * stride)
                if width == 1:
                    for i in range(p, n):
                        column[i] = left[i]
                        left[i] *= first
                else:
                    for i in range(p, n):
                        a, b = left[i], right[i]
                        column[i], column[stride + i] = a, b
                        left[i], right[i] = first * a + across * b, across * a + last * b
                j += width
            for i in range(delayed):
                for j in range(p):
                    panel[j * stride + n + i] = -1.0 if j == integers[i] else 0.0
            front.delayed, front.log_abs_det = delayed, logarithm

        else:
            # Update these columns of C, in strips that skip most of the upper triangle.
            strip = 24 if n < 200 else 64 if n < 800 else 256
            for j in range(p + start, p + stop, strip):
                width = strip if j + strip < p + stop else p + stop - j
                left, right, target = at(panel, j), at(square, j), at(square, j * stride + j)
                m = n - j
                gemm((PLAIN, TRANSPOSED, m, width, p, -1.0, left, stride, right, stride, 1.0, target, stride))
