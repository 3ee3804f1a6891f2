"""The work cut into steps that threads can share, and the workspace that those steps need.

A step is (front, stage, start, stop): one stage of one front, on a range of its rows or columns. A task is
an array of steps for one thread, and a phase is a list of independent tasks. Small subtrees are whole tasks.
The large fronts above them go level by level and tile by tile. Nothing here depends on the number of threads,
so neither does any rounding error.
"""

from typing import NamedTuple

import numpy as np

from elastovi._sparse.ordering import Tree

Phases = list[list[np.ndarray]]

ASSEMBLE, PIVOT, DIVIDE, UPDATE = range(4)  # the stages of elimination
WEIGH, COUPLE, CLOSE, HAND_DOWN = range(4)  # the stages of inversion
TILE = 256
# A task holds about this share of all flops, within bounds that repay a thread and that spare the cache.
TASK_SHARE, LEAST_TASK, MOST_TASK = 1 / 12, 2e7, 1e9


class Schedule(NamedTuple):
    elimination: Phases
    inversion: Phases
    slots: np.ndarray  # (fronts,) where each front starts in its part of the workspace
    private: np.ndarray  # (fronts,) whether that part is the worker's own, or the shared one
    shared_size: int
    private_size: int


def plan(tree: Tree) -> Schedule:
    pivots, sizes, parents = tree.pivots, tree.sizes, tree.parent.tolist()
    flops = (pivots + 20.0) * sizes**2
    limit = np.clip(flops.sum() * TASK_SHARE, LEAST_TASK, MOST_TASK)
    subtree, depths = [*flops.tolist(), 0.0], [-1] * (len(parents) + 1)
    for front, parent in enumerate(parents):
        subtree[parent] += subtree[front]
    for front in reversed(range(len(parents))):
        depths[front] = depths[parents[front]] + 1
    depth, large = np.array(depths[:-1]), np.array(subtree[:-1]) > limit
    private = ~large & ~np.r_[large, True][tree.parent]
    levels = [np.flatnonzero(large & (depth == level)) for level in np.unique(depth[large])]
    batches = _batches(np.flatnonzero(~large), private, flops, limit)

    # The range that each stage covers, and whether it may be cut.
    rest = sizes - pivots
    forward = np.stack([sizes, np.ones_like(sizes), rest, rest], axis=1)
    backward = np.stack([rest, rest, pivots, sizes], axis=1)
    elimination = [[_whole(batch, forward) for batch in batches]]
    elimination += [_tiles(level, stage, forward) for level in levels[::-1] for stage in range(4)]
    inversion = [_tiles(level, stage, backward) for level in levels for stage in range(4)]
    inversion += [[_whole(batch[::-1], backward) for batch in batches]]

    slots = np.zeros(len(parents), np.int64)
    areas = sizes**2
    private_size = _stack(np.flatnonzero(private), tree.parent, depth, areas, slots)
    shared_size = _share(levels, np.flatnonzero(~large & ~private), areas, slots)
    return Schedule(elimination, inversion, slots, private, shared_size, private_size)


def _batches(small: np.ndarray, private: np.ndarray, flops: np.ndarray, limit: float) -> list[np.ndarray]:
    """Runs of whole subtrees, the heaviest run first."""
    ends = np.flatnonzero(~private[small]) + 1
    filled = flops[small].cumsum()[ends - 1] // (limit / 2)
    runs = np.split(small, ends[:-1][np.diff(filled) > 0])
    return sorted(runs, key=lambda run: -flops[run].sum())


def _whole(fronts: np.ndarray, extents: np.ndarray) -> np.ndarray:
    steps = np.zeros((len(fronts), 4, 4), np.int64)
    steps[..., 0], steps[..., 1], steps[..., 3] = fronts[:, None], np.arange(4), extents[fronts]
    return steps[steps[..., 3] > 0]


def _tiles(fronts: np.ndarray, stage: int, extents: np.ndarray) -> list[np.ndarray]:
    tasks = []
    for front in fronts:
        extent = extents[front, stage]
        count = -(-extent // TILE)
        cuts = np.linspace(0, extent, count + 1).astype(np.int64)
        tasks += [np.array([[front, stage, cuts[tile], cuts[tile + 1]]], np.int64) for tile in range(count)]
    return sorted(tasks, key=lambda steps: steps[0, 2])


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


def _share(levels: list[np.ndarray], roots: np.ndarray, areas: np.ndarray, slots: np.ndarray) -> int:
    """Place the roots of subtrees for good, and the levels at alternate ends of the room after them."""
    slots[roots] = areas[roots].cumsum() - areas[roots]
    start = int(areas[roots].sum())
    totals = np.array([0, *(areas[level].sum() for level in levels), 0])
    end = start + int((totals[1:] + totals[:-1]).max())
    for index, level in enumerate(levels):
        filled = areas[level].cumsum()
        slots[level] = end - filled if index % 2 else start + filled - areas[level]
    return end
