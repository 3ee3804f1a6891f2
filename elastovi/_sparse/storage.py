"""Where each front lives in the factor and in the workspace, with room for delayed pivots."""

from typing import NamedTuple

import numpy as np

from elastovi._sparse.ordering import Tree
from elastovi._sparse.schedule import Schedule

TRIFLING_WORK = 1e10
"""Products that take a few seconds at most, and are never refused."""


class Storage(NamedTuple):
    """The table of fronts with their places filled in, and the lengths of the arrays that hold them."""

    fronts: np.ndarray
    panels: int
    middle: int
    positions: int
    unknowns: int  # those of the matrix, then one for each pivot that may be delayed
    shared: int  # the workspace starts with a part that all workers see...
    private: int  # ...and goes on with a part for each
    most_pivots: int
    most_rows: int


class Memory(NamedTuple):
    """What one worker reads and writes. The first five are the same for all."""

    addresses: np.ndarray  # of the arrays of the blocks' values
    panels: np.ndarray
    middle: np.ndarray
    positions: np.ndarray
    workspace: np.ndarray
    own: int  # where this worker's part of the workspace starts
    scratch: np.ndarray
    integers: np.ndarray


def reserve(tree: Tree, schedule: Schedule, fronts: np.ndarray, room: np.ndarray) -> Storage:
    """Place the `fronts` so that each can delay up to `room` pivots. The places never affect a result."""
    received = np.bincount(tree.parent + 1, room, len(room) + 1)[1:].astype(np.int64)
    pivots, strides = tree.pivots + received, tree.sizes + received + room
    fronts = fronts.copy()
    fronts["room"], fronts["stride"], fronts["private"] = room, strides, schedule.private
    lengths = {"panel": strides * pivots, "middle": pivots, "positions": strides, "spare": room}
    for name, length in lengths.items():
        fronts[name] = length.cumsum() - length
    fronts["spare"] += len(tree.order)
    areas = strides**2
    return Storage(
        fronts,
        panels=int(strides @ pivots),
        middle=int(pivots.sum()),
        positions=int(strides.sum()),
        unknowns=len(tree.order) + int(room.sum()),
        shared=_share(schedule.levels, schedule.tops, areas, fronts["slot"]),
        private=_stack(np.flatnonzero(schedule.private), tree.parent, schedule.depth, areas, fronts["slot"]),
        most_pivots=int(pivots.max(initial=0)),
        most_rows=int(strides.max(initial=0)),
    )


def more_room(tree: Tree, fronts: np.ndarray) -> np.ndarray:
    """Room for what the `fronts` wanted to delay, with a margin that spares later factorisations a retry."""
    wanted = [*fronts["wanted"].tolist(), 0]
    for front, parent in enumerate(tree.parent.tolist()):
        wanted[parent] = max(wanted[parent], wanted[front])
    room = np.maximum(2 * np.array(wanted[:-1]) + 2, fronts["room"])
    return np.minimum(room, tree.sizes - tree.pivots)


def work(tree: Tree, delayed: np.ndarray) -> float:
    """About how many products a factorisation takes in which each front delays so many pivots."""
    received = np.bincount(tree.parent + 1, delayed, len(delayed) + 1)[1:]
    return float((tree.pivots + received) @ (tree.sizes + received + delayed) ** 2)


def most_work(tree: Tree) -> float:
    """The work beyond which a matrix counts as diverged.

    Sparse data delay pivots too, for up to 5 times the planned work in a plane and 12 in a small volume.
    That is at most a sixth of what delaying every pivot would take. A diverged matrix takes about half.
    """
    planned, worst = work(tree, np.zeros_like(tree.pivots)), work(tree, tree.sizes - tree.pivots)
    return max(TRIFLING_WORK, float(np.clip(worst / 3, 12 * planned, 64 * planned)))


def _stack(
    fronts: np.ndarray, parent: np.ndarray, depth: np.ndarray, areas: np.ndarray, slots: np.ndarray
) -> int:
    """Place the fronts inside subtrees on two stacks, by parity of depth, and return the room needed.

    A front lives until its parent is assembled. Inversion runs the same lives backwards.
    """
    stacks: tuple[list[tuple[int, int]], ...] = ([], [])  # of (parent, end)
    starts, room = [], [0, 0]
    sides = depth[fronts] % 2
    for front, above, side, area in zip(
        *(a.tolist() for a in (fronts, parent[fronts], sides, areas[fronts])), strict=True
    ):
        for stack in stacks:
            while stack and stack[-1][0] < front:
                stack.pop()
        start = stacks[side][-1][1] if stacks[side] else 0
        stacks[side].append((above, start + area))
        starts.append(start)
        room[side] = max(room[side], start + area)
    slots[fronts] = np.array(starts, np.int64) + sides * room[0]
    return sum(room)


def _share(levels: list[np.ndarray], tops: np.ndarray, areas: np.ndarray, slots: np.ndarray) -> int:
    """Place the tops of subtrees for good, and the levels at alternate ends of the room after them."""
    slots[tops] = areas[tops].cumsum() - areas[tops]
    start = int(areas[tops].sum())
    totals = np.array([0, *(areas[level].sum() for level in levels), 0])
    end = start + int((totals[1:] + totals[:-1]).max())
    for index, level in enumerate(levels):
        filled = areas[level].cumsum()
        slots[level] = end - filled if index % 2 else start + filled - areas[level]
    return end
