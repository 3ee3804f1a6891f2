"""Any pattern, however odd, behaves like its dense twin."""

import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse
from threadpoolctl import threadpool_limits

from elastovi._sparse import Definite, Graph, Pattern, ordering
from elastovi._sparse.storage import work


def grid_laplacian(system_of, side):
    nodes = np.arange(side**2).reshape(side, side)
    edges = np.r_[
        np.c_[nodes[1:].ravel(), nodes[:-1].ravel()], np.c_[nodes[:, 1:].ravel(), nodes[:, :-1].ravel()]
    ]
    values = [np.tile([[1.0, -1.0], [-1.0, 1.0]], (len(edges), 1, 1)), np.full((side**2, 1, 1), 0.1)]
    return system_of(side**2, [edges, nodes.reshape(-1, 1)], nodes.ravel(), values)


def factorise(system):
    return Pattern(system.size, system.blocks, system.groups).factor(system.values)


@settings(max_examples=150)
@given(
    size=st.integers(0, 200),
    shapes=st.lists(st.tuples(st.integers(0, 60), st.sampled_from([0, 1, 2, 3, 5, 30])), max_size=3),
    grouping=st.sampled_from(["single", "random", "border", "one"]),
    seed=st.integers(0, 1000),
)
def test_random_patterns_match_dense_algebra(system_of, size, shapes, grouping, seed):
    rng = np.random.default_rng(seed)
    groups = {
        "single": np.arange(size),
        "random": rng.integers(-1, size // 2 + 1, size),
        "border": np.full(size, -1),
        "one": np.full(size, 7),
    }[grouping]
    signs = np.r_[rng.choice([-1.0, 1.0], size), 1.0]
    blocks, values = [np.arange(size)[:, None]], [0.1 * signs[:size, None, None]]
    for count, width in shapes:
        unknowns = np.where(rng.random((count, width)) < 0.1, -1, rng.integers(-1, size, (count, width)))
        root, sign = rng.normal(size=(count, width, 2)), signs[unknowns]
        alike = sign[:, :, None] == sign[:, None, :]
        blocks.append(unknowns)
        values.append(root @ root.transpose(0, 2, 1) * np.where(alike, sign[:, :, None], 5.0))
    system = system_of(size, blocks, groups, values)
    inverse, factor = np.linalg.inv(system.dense()), factorise(system)

    assert factor.log_abs_det == pytest.approx(np.linalg.slogdet(system.dense())[1], abs=1e-8)
    for found, exact in zip(factor.inverse_blocks(), system.at_blocks(inverse), strict=True):
        np.testing.assert_allclose(found, exact, atol=1e-8, strict=True)
    for shape in (size,), (size, 0), (size, 1), (size, 37):
        rhs = np.asfortranarray(rng.normal(size=shape))
        np.testing.assert_allclose(factor.solve(rhs), inverse @ rhs, atol=1e-8, strict=True)


@settings(max_examples=60)
@given(size=st.integers(1, 80), shift=st.sampled_from([-1, -1e-3, 1e-3, 1]), seed=st.integers(0, 1000))
def test_only_a_definite_matrix_is_accepted_and_its_draws_have_the_inverse(size, shift, seed):
    rng = np.random.default_rng(seed)
    matrix = rng.normal(size=(size, size)) * (rng.random((size, size)) < 2 / size)
    matrix[seed % size] = rng.normal(size=size)
    matrix += matrix.T
    matrix += (shift - np.linalg.eigvalsh(matrix)[0]) * np.eye(size)
    graph = Graph(sparse.csr_array((matrix != 0) | np.eye(size, dtype=bool)))
    recovered = graph.recover(lambda vector: matrix @ vector)
    np.testing.assert_array_equal(recovered.toarray(), matrix)
    definite, damping = Definite.damped(graph, recovered)
    assert (damping > 0) == (shift < 0)
    root = definite._factor.correlate(np.eye(size))
    np.testing.assert_allclose(root.T @ definite.matrix @ root, np.eye(size), atol=1e-7)


def layered_grid(system_of, side, count, seed):
    """Laplacians that meet only through one shared unknown on each edge, and one unknown that sees all."""
    rng, grid = np.random.default_rng(seed), grid_laplacian(system_of, side)
    edges, own = grid.blocks[0], count * grid.size
    size = own + len(edges) + 1
    rest = np.c_[own + np.arange(len(edges)), np.full(len(edges), size - 1)]
    pieces = np.vstack([np.hstack([edges + layer * grid.size, rest]) for layer in range(count)])
    root = rng.normal(size=(len(pieces), 4, 2))
    groups = np.r_[np.tile(grid.groups, count), grid.size + np.arange(len(edges)), -1]
    layers = np.r_[np.repeat(np.arange(count), grid.size), np.full(len(edges) + 1, -1)]
    values = [root @ root.mT, np.ones((size, 1, 1))]
    return system_of(size, [pieces, np.arange(size)[:, None]], groups, values), layers


@settings(max_examples=25)
@given(side=st.integers(2, 9), count=st.integers(1, 12), seed=st.integers(0, 1000), true=st.booleans())
def test_layers_match_dense_algebra_even_if_they_are_false(system_of, side, count, seed, true):
    system, layers = layered_grid(system_of, side, count, seed)
    layers = layers if true else np.random.default_rng(seed).permutation(layers)
    factor = Pattern(system.size, system.blocks, system.groups, layers).factor(system.values)
    inverse = np.linalg.inv(system.dense())
    assert factor.log_abs_det == pytest.approx(np.linalg.slogdet(system.dense())[1], abs=1e-8)
    for found, exact in zip(factor.inverse_blocks(), system.at_blocks(inverse), strict=True):
        np.testing.assert_allclose(found, exact, atol=1e-9)
    np.testing.assert_allclose(factor.solve(np.ones(system.size)), inverse.sum(axis=1), atol=1e-9)


def test_many_layers_take_less_work_apart_and_their_chain_changes_no_solution(system_of, monkeypatch):
    system, layers = layered_grid(system_of, 14, 48, 0)
    apart, together = (Pattern(system.size, system.blocks, system.groups, one) for one in (layers, 0))
    assert work(apart._tree, 0 * apart._tree.pivots) < work(together._tree, 0 * together._tree.pivots) / 2
    monkeypatch.setattr(ordering, "_chained", lambda parent, _: parent)
    unchained = Pattern(system.size, system.blocks, system.groups, layers)
    assert apart._tree.parent.tolist() != unchained._tree.parent.tolist()
    rhs = np.arange(system.size, dtype=float)
    np.testing.assert_allclose(
        *(one.factor(system.values).solve(rhs) for one in (apart, unchained)), atol=1e-6
    )


def test_a_large_laplacian_matches_its_spectrum(system_of):
    side = 150
    factor = factorise(grid_laplacian(system_of, side))
    waves = np.pi * np.arange(side) / side
    line = 2 - 2 * np.cos(waves)
    spectrum = 0.1 + line[:, None] + line
    shapes = np.cos(np.outer(np.arange(side) + 0.5, waves)) ** 2
    shapes /= shapes.sum(axis=0)
    assert factor.log_abs_det == pytest.approx(np.log(spectrum).sum(), rel=1e-12)
    np.testing.assert_allclose(
        factor.inverse_blocks()[1].ravel(), (shapes @ (1 / spectrum) @ shapes.T).ravel(), rtol=1e-11
    )
    np.testing.assert_allclose(factor.solve(np.ones(side**2)), 10)


def test_peak_memory_is_a_few_times_the_matrix(elastography):
    system = elastography(30)
    pattern = Pattern(system.size, system.blocks, system.groups)
    with threadpool_limits(1, "blas"):  # each worker has a workspace
        pattern.factor(system.values).inverse_blocks()  # compilation takes memory too
        tracemalloc.start()
        pattern.factor(system.values).inverse_blocks()
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    assert peak <= 7 * sum(entries.nbytes for entries in system.values)


def test_a_group_can_pivot_off_the_diagonal():
    factor = Pattern(2, [np.array([[0, 1]])], np.zeros(2, int)).factor([np.array([[[0.0, 2.0], [2.0, 0.0]]])])
    np.testing.assert_allclose(factor.inverse_blocks()[0][0], [[0, 0.5], [0.5, 0]])
    assert factor.log_abs_det == pytest.approx(np.log(4))


@pytest.mark.parametrize("value", [np.nan, np.inf, -np.inf])
@pytest.mark.parametrize("entries", [([0], [0]), ([0, 1], [1, 0])])
@pytest.mark.parametrize("group_size", [1, 100])
def test_a_value_that_is_not_finite_is_refused(system_of, value, entries, group_size):
    system = grid_laplacian(system_of, 20)
    system.values[0][123][entries] = value
    with pytest.raises(np.linalg.LinAlgError):
        factorise(system._replace(groups=system.groups // group_size))


@pytest.mark.parametrize(("blocks", "values"), [([], []), ([np.array([[0, 1]])], [np.ones((1, 2, 2))])])
def test_a_singular_matrix_is_refused(blocks, values):
    with pytest.raises(np.linalg.LinAlgError):
        Pattern(2, blocks, np.arange(2)).factor(values)


def test_wrong_shapes_are_refused_before_any_kernel_runs():
    blocks, groups = [np.array([[0, 1]])], np.arange(2)
    with pytest.raises(ValueError, match="groups"):
        Pattern(3, blocks, groups)
    with pytest.raises(ValueError, match="unknowns"):
        Pattern(2, [np.array([[0, 2]])], groups)
    with pytest.raises(ValueError, match="values"):
        Pattern(2, blocks, groups).factor([np.ones((1, 3, 3))])
    with pytest.raises(ValueError, match="right-hand side"):
        Pattern(2, blocks, groups).factor([np.eye(2)[None]]).solve(np.ones(3))
