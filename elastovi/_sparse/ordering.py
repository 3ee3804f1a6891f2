"""The order of elimination: nested dissection of the graph of groups, merged into a tree of fronts.

Where pymetis is not installed, minimum degree stands in for the dissection.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spilu

from elastovi._sparse.native import kernel

# Long separators become chains of fronts, which keeps the work in matrix products that threads can share.
MOST_PIVOTS = 384
# What a front costs beyond its arithmetic, in flops: once, and for each entry that it hands to its parent.
FRONT_COST = 40_000.0
ENTRY_COST = 16.0
FEWEST_WAITING = 64  # shared unknowns of a subtree, in the first try


class Tree(NamedTuple):
    """Fronts in postorder. An unknown's position is its place in the order of elimination."""

    order: np.ndarray  # (size,) the unknown at each position
    parent: np.ndarray  # (fronts,) -1 for a root
    pivots: np.ndarray  # (fronts,) how many consecutive positions each front eliminates
    sizes: np.ndarray  # (fronts,) rows of each front: its pivots, then the later positions they touch
    rows: np.ndarray  # (sizes.sum(),) the ascending positions of those rows, front after front


class _Fill(NamedTuple):
    """The vertices along a sequence, merged into fronts. The totals of a front stand at its head."""

    sequence: np.ndarray
    parent: np.ndarray
    below: np.ndarray
    pivots: np.ndarray
    head: np.ndarray

    @property
    def cost(self) -> float:
        heads = self.head == np.arange(len(self.head))
        rest, whole = 1.0 * self.below[heads], 1.0 * (self.below + self.pivots)[heads]
        return float(np.sum((whole**3 - rest**3) / 3 + ENTRY_COST * rest**2 + FRONT_COST))


def front_tree(blocks: list[np.ndarray], groups: np.ndarray, layers: np.ndarray) -> Tree:
    """Order the unknowns to keep fill low, with each layer of a group in one front and group -1 last."""
    border = groups < 0
    site = np.unique(np.where(border, groups.max(initial=0) + 1, groups), return_inverse=True)[1]
    weights = np.bincount(site)
    count = len(weights)
    graph, vertex = _graph(blocks, site, count), site
    inner = count - int(border.any())
    sequence = np.r_[_sequence(graph[:inner, :inner], weights[:inner]), inner:count].astype(np.int64)
    fill = _fill(graph, sequence, weights)
    if layers.max(initial=0) > 0:
        labels = np.argsort(sequence)[site] * (layers.max() + 2) + np.where(border, 0, layers + 1)
        labels, vertex = np.unique(labels, return_inverse=True)
        places, shared = np.divmod(labels, layers.max() + 2)
        weights, count = np.bincount(vertex), len(labels)
        graph = _graph(blocks, vertex, count)
        fill = _layered(graph, weights, places, (shared == 0) & (places < inner), fill.parent)
    sequence, parent, below, pivots, head = fill
    weights = weights[sequence]

    heads = np.flatnonzero(head == np.arange(count))
    above = np.where(parent[heads] < 0, -1, np.searchsorted(heads, head[parent[heads]]))
    above = _chained(above, np.where(below == (weights + below)[parent], parent, -1)[heads])
    order = np.argsort(_postorder(above))
    heads = heads[order]
    front = np.empty(count, np.int64)
    front[heads] = np.arange(len(heads))
    front = front[head]
    parent = np.where(above < 0, -1, np.argsort(order)[above])[order]
    pivots, sizes = pivots[heads], pivots[heads] + below[heads]

    by_front = np.argsort(front, kind="stable")
    sequence = sequence[by_front]
    rows = np.empty(sizes.sum(), np.int64)
    starts, neighbours = _earlier_neighbours(graph, sequence)
    mark = np.full(len(heads), -1)
    _list_rows(
        starts, neighbours, weights[by_front], front[by_front], parent, mark, sizes.cumsum() - sizes, rows
    )
    return Tree(np.argsort(np.argsort(sequence)[vertex], kind="stable"), parent, pivots, sizes, rows)


def _fill(graph: sparse.csr_array, sequence: np.ndarray, weights: np.ndarray) -> _Fill:
    count, pivots = len(sequence), weights[sequence]
    parent, below, mark = np.full(count, -1), np.zeros(count, np.int64), np.full(count, -1)
    _trace_fill(*_earlier_neighbours(graph, sequence), pivots, parent, below, mark)
    head = np.arange(count)
    _merge(parent, below, pivots, head)
    return _Fill(sequence, parent, below, pivots, head)


def _layered(
    graph: sparse.csr_array, weights: np.ndarray, places: np.ndarray, shared: np.ndarray, parent: np.ndarray
) -> _Fill:
    """Eliminating a shared unknown ties all layers together, so those of a whole subtree wait for its end.

    The subtrees grow for as long as that pays.

    Args:
        places: (vertices,) ascending, in the dissection of the groups. `parent` is its elimination tree.
    """
    held = [*np.bincount(places, weights * shared, len(parent)).tolist(), np.inf]
    for place, above in enumerate(parent.tolist()):
        held[above] += held[place]
    around, most = np.array(held)[parent], float(FEWEST_WAITING)
    best = _fill(graph, np.arange(len(places)), weights)
    while most < 2 * (weights @ shared):
        top = np.where(around <= most, parent, np.arange(len(parent)))
        while (top != top[top]).any():
            top = top[top]
        keys = np.where(shared, top[places] + 0.5, places)
        fill = _fill(graph, np.argsort(keys, kind="stable"), weights)
        if fill.cost > 1.1 * best.cost:
            break
        best, most = min(best, fill, key=lambda one: one.cost), 2 * most
    return best


def _chained(parent: np.ndarray, kinds: np.ndarray) -> np.ndarray:
    """Three or more fronts that leave the same rows hand them on in turn, and so need not all be in memory.

    Args:
        kinds: (fronts,) a label of those rows, or -1.
    """
    fronts = np.flatnonzero(kinds >= 0)
    fronts = fronts[np.bincount(kinds[fronts])[kinds[fronts]] > 2]
    fronts = fronts[np.argsort(kinds[fronts], kind="stable")]
    alike, parent = np.diff(kinds[fronts]) == 0, parent.copy()
    parent[fronts[:-1][alike]] = fronts[1:][alike]
    return parent


def _graph(blocks: list[np.ndarray], vertex: np.ndarray, count: int) -> sparse.csr_array:
    """Which groups share a block, without the diagonal."""
    graph = sparse.eye_array(count, dtype=bool, format="csr")
    for unknowns in blocks:
        present = unknowns >= 0
        members = vertex[unknowns[present]]
        starts = np.r_[0, present.sum(axis=1).cumsum()]
        incidence = sparse.csr_array((np.ones(len(members), bool), members, starts), (len(unknowns), count))
        incidence.sum_duplicates()
        graph = graph + incidence.T.tocsr() @ incidence
    graph.setdiag(False)
    graph.eliminate_zeros()
    graph.sort_indices()
    return graph


def _sequence(graph: sparse.csr_array, weights: np.ndarray) -> np.ndarray:
    if graph.nnz == 0:
        return np.arange(len(weights))
    try:
        import pymetis
    except ModuleNotFoundError:
        return _minimum_degree(graph)
    index = pymetis.zero_copy_dtype()
    adjacency = pymetis.CSRAdjacency(graph.indptr.astype(index), graph.indices.astype(index))
    options = pymetis.Options(seed=1)
    return np.asarray(
        pymetis.nested_dissection(adjacency, vweights=weights.astype(index), options=options)[0]
    )


def _minimum_degree(graph: sparse.csr_array) -> np.ndarray:
    """SuperLU's ordering. SciPy gives it only with a factorisation, so this one drops all that it can."""
    matrix = sparse.csc_array(graph + sparse.diags_array(np.diff(graph.indptr) + 1.0))
    matrix.indices, matrix.indptr = sparse.safely_cast_index_arrays(matrix)
    factor = spilu(
        matrix, drop_tol=1.0, fill_factor=1.0, permc_spec="MMD_AT_PLUS_A", options={"SymmetricMode": True}
    )
    return np.argsort(factor.perm_c)


def _earlier_neighbours(graph: sparse.csr_array, sequence: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The lower triangle, in compressed rows, of the graph renumbered along `sequence`."""
    graph = graph[sequence]
    neighbours = np.argsort(sequence)[graph.indices]
    earlier = neighbours < np.repeat(np.arange(len(sequence)), np.diff(graph.indptr))
    return np.r_[0, earlier.cumsum()][graph.indptr], neighbours[earlier]


def _postorder(parent: np.ndarray) -> np.ndarray:
    """Each node's place in a postorder of a forest whose parents come after their children."""
    parents = parent.tolist()
    spans = [1] * (len(parents) + 1)
    for node, above in enumerate(parents):
        spans[above] += spans[node]
    places, free = [0] * len(parents), [len(parents)] * (len(parents) + 1)
    for node in reversed(range(len(parents))):
        places[node] = free[node] = free[parents[node]] - 1
        free[parents[node]] -= spans[node]
    return np.array(places, np.int64)


@kernel
def _trace_fill(
    starts: np.ndarray,
    neighbours: np.ndarray,
    weights: np.ndarray,
    parent: np.ndarray,
    below: np.ndarray,
    mark: np.ndarray,
) -> None:
    """Find the elimination tree, and how many rows of the factor lie below each group."""
    for row in range(len(weights)):
        mark[row] = row
        for edge in range(starts[row], starts[row + 1]):
            column = neighbours[edge]
            while mark[column] != row:
                mark[column] = row
                below[column] += weights[row]
                if parent[column] < 0:
                    parent[column] = row
                column = parent[column]


@kernel
def _merge(parent: np.ndarray, below: np.ndarray, pivots: np.ndarray, head: np.ndarray) -> None:
    """Merge fronts into their parents while the added zeros cost less than a front does, cheapest first.

    On return `head` names the last group of each group's front, and `pivots` holds the totals at the heads.
    """
    for tolerance in (0.0, 0.03, 0.1, 0.3, 1.0):
        for child in range(len(parent)):
            if head[child] != child or parent[child] < 0:
                continue
            above = head[parent[child]]
            own, passed = float(pivots[child]), float(below[child])
            widened = float(pivots[above] + below[above])
            waste = own * (widened - passed) * (widened + passed + own)
            saving = FRONT_COST + ENTRY_COST * passed * passed
            if waste <= tolerance * saving and pivots[child] + pivots[above] <= MOST_PIVOTS:
                head[child] = above
                pivots[above] += pivots[child]
        for child in range(len(parent) - 1, -1, -1):
            head[child] = head[head[child]]


@kernel
def _list_rows(
    starts: np.ndarray,
    neighbours: np.ndarray,
    weights: np.ndarray,
    front: np.ndarray,
    parent: np.ndarray,
    mark: np.ndarray,
    cursor: np.ndarray,
    rows: np.ndarray,
) -> None:
    """Append each group's positions to its own front, and to the fronts on the way from its neighbours."""
    position = 0
    for group in range(len(weights)):
        for edge in range(starts[group] - 1, starts[group + 1]):
            reached = front[group if edge < starts[group] else neighbours[edge]]
            while mark[reached] != group:
                mark[reached] = group
                for member in range(weights[group]):
                    rows[cursor[reached] + member] = position + member
                cursor[reached] += weights[group]
                if reached != front[group]:
                    reached = parent[reached]
        position += weights[group]
