"""How blocks and fronts fit into each other: the tables that the kernels read.

A front is a dense, column-major square of which the lower triangle counts. All unknowns of a block meet in
the front that eliminates the first of them, so the whole block is added there and its inverse is read there.
"""

from typing import NamedTuple

import numpy as np

from elastovi._sparse.ordering import Tree

FRONT = np.dtype(
    [
        (name, np.int64)
        for name in (
            # Set by `lay_out`.
            "pivots",  # how many unknowns of its own it eliminates
            "size",  # those and the later unknowns that they touch
            "rows",  # where it starts in `Layout.rows` and `Layout.in_parent`
            "child",  # its first child, or -1
            "sibling",  # the next child of its parent, or -1
            "first_block",  # its range in `Layout.blocks`
            "end_block",
            # Set by `storage.reserve`.
            "room",  # how many pivots it may delay
            "spare",  # the position that the first of those takes
            "stride",  # the distance between columns of its square and of its panel
            "slot",  # where its square starts in the workspace...
            "private",  # ...counted from the worker's own part if this is 1
            "panel",  # where it starts in the factor's `panels`,
            "middle",  # in its `middle`,
            "positions",  # and in its `positions`
            # Set by the elimination.
            "received",  # pivots delayed by its children: its first rows
            "delayed",  # pivots that it delays: its last rows
            "wanted",  # how many it would delay, given room
        )
    ]
    + [("log_abs_det", np.float64)]
)
BLOCK = np.dtype(
    [
        ("set", np.int64),  # which array of values holds it
        ("values", np.int64),  # where it starts in that array
        ("width", np.int64),
        ("rows", np.int64),  # where it starts in `Layout.in_front`
    ]
)


class Layout(NamedTuple):
    fronts: np.ndarray  # FRONT records, in postorder
    blocks: np.ndarray  # BLOCK records, sorted by front
    rows: np.ndarray  # the position of each row of each front
    in_parent: np.ndarray  # the row of the parent that each of those is; meaningless for pivots
    in_front: np.ndarray  # the row of its front that each row of each block is; -1 if absent


def lay_out(tree: Tree, blocks: list[np.ndarray]) -> Layout:
    """Tabulate the fronts of `tree` and the blocks within them."""
    count, size = len(tree.parent), len(tree.order)
    fronts = np.zeros(count, FRONT)
    fronts["pivots"], fronts["size"] = tree.pivots, tree.sizes
    fronts["rows"] = tree.sizes.cumsum() - tree.sizes
    child, sibling = [-1] * (count + 1), [-1] * count
    for front, parent in enumerate(tree.parent.tolist()):
        sibling[front], child[parent] = child[parent], front
    fronts["child"], fronts["sibling"] = child[:-1], sibling

    holder = np.repeat(np.arange(count), tree.sizes)
    keys = holder * size + tree.rows

    def row_within(front: np.ndarray, position: np.ndarray) -> np.ndarray:
        return np.searchsorted(keys, front * size + position) - fronts["rows"][front]

    position_of = np.r_[np.argsort(tree.order), size]
    front_of = np.repeat(np.arange(count), tree.pivots)
    records, start = [np.empty(0, BLOCK)], 0
    homes, in_front = [np.empty(0, np.int64)], [np.empty(0, np.int64)]
    for index, unknowns in enumerate(blocks):
        width = unknowns.shape[1]
        positions = position_of[unknowns]
        earliest = positions.min(axis=1, initial=size)
        used = np.argsort(earliest, kind="stable")[: np.count_nonzero(earliest < size)]
        home, positions = front_of[earliest[used]], positions[used]
        record = np.empty(len(used), BLOCK)
        record["set"], record["values"], record["width"] = index, used * width**2, width
        record["rows"] = start + width * np.arange(len(used))
        start += positions.size
        records.append(record)
        homes.append(home)
        in_front.append(np.where(positions < size, row_within(home[:, None], positions), -1).ravel())
    home = np.concatenate(homes)
    held = np.bincount(home, minlength=count)
    fronts["first_block"], fronts["end_block"] = held.cumsum() - held, held.cumsum()
    return Layout(
        fronts,
        np.concatenate(records)[np.argsort(home, kind="stable")],
        tree.rows,
        row_within(tree.parent[holder], tree.rows).astype(np.int32),
        np.concatenate(in_front).astype(np.int32),
    )
