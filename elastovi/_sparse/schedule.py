"""The work cut into steps that threads can share.

A step is (front, stage, tile, tiles): one stage of one front, on one of several equal ranges of its rows or
columns. A task is an array of steps for one thread; a phase is a list of independent tasks. Small subtrees
are whole tasks. The large fronts above them go level by level and tile by tile. Nothing here depends on the
number of threads, so neither does any rounding error.
"""

from typing import NamedTuple

import numpy as np

from elastovi._sparse.ordering import Tree

Phases = list[list[np.ndarray]]

ASSEMBLE, PIVOT, MULTIPLY, DIVIDE, UPDATE = range(5)  # the stages of elimination
WEIGH, COUPLE, CLOSE, HAND_DOWN = range(4)  # the stages of inversion
TILE = 256
# A task holds about this share of all flops, within bounds that repay a thread and that spare the cache.
TASK_SHARE, LEAST_TASK, MOST_TASK = 1 / 12, 2e7, 1e9


class Schedule(NamedTuple):
    elimination: Phases
    inversion: Phases
    depth: np.ndarray  # (fronts,) 0 for a root
    levels: list[np.ndarray]  # the large fronts, by depth
    tops: np.ndarray  # the highest front of each small subtree
    private: np.ndarray  # (fronts,) whether it lies below one of those, where a single worker sees it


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

    # How many tiles each stage of each large front has.
    one, on_pivots, on_rest, on_all = (
        np.maximum(-(-extent // TILE), 1) for extent in (0 * sizes, pivots, sizes - pivots, sizes)
    )
    forward, backward = (on_all, one, on_rest, one, on_rest), (on_rest, on_rest, on_pivots, on_all)
    elimination = [[_whole(batch, len(forward)) for batch in batches]]
    elimination += [_tiles(level, *stage) for level in levels[::-1] for stage in enumerate(forward)]
    inversion = [_tiles(level, *stage) for level in levels for stage in enumerate(backward)]
    inversion += [[_whole(batch[::-1], len(backward)) for batch in batches]]
    return Schedule(elimination, inversion, depth, levels, np.flatnonzero(~large & ~private), private)


def _batches(small: np.ndarray, private: np.ndarray, flops: np.ndarray, limit: float) -> list[np.ndarray]:
    """Runs of whole subtrees, the heaviest run first."""
    ends = np.flatnonzero(~private[small]) + 1
    filled = flops[small].cumsum()[ends - 1] // (limit / 2)
    runs = np.split(small, ends[:-1][np.diff(filled) > 0])
    return sorted(runs, key=lambda run: -flops[run].sum())


def _whole(fronts: np.ndarray, stages: int) -> np.ndarray:
    steps = np.zeros((len(fronts), stages, 4), np.int64)
    steps[..., 0], steps[..., 1], steps[..., 3] = fronts[:, None], np.arange(stages), 1
    return steps.reshape(-1, 4)


def _tiles(fronts: np.ndarray, stage: int, tiles: np.ndarray) -> list[np.ndarray]:
    """One task a tile. The first tiles of a triangle are the longest, so they start first."""
    steps = [(front, stage, tile, tiles[front]) for front in fronts for tile in range(tiles[front])]
    return [np.array([step], np.int64) for step in sorted(steps, key=lambda step: step[2])]
