"""Each structure against its dense twin."""

import numpy as np
import pytest
import torch
from hypothesis import example, given
from hypothesis import strategies as st
from pyro.distributions import Normal
from torch.distributions import MultivariateNormal
from torch.testing import assert_close

from elastovi.guides import _band
from elastovi.guides._normal import Colouring, StructuredNormal
from elastovi.guides._ordering import narrow_order
from elastovi.guides._roots import CovarianceRoot, PrecisionRoot


def normal(*shape):
    return torch.randn(shape, dtype=torch.float64)


def random_band(size, bandwidth):
    return torch.cat([1 + normal(size, 1).abs(), normal(size, bandwidth) / (1 + bandwidth)], 1)


def coloured_noise(colouring):
    return StructuredNormal(Normal(torch.zeros_like(colouring.loc), 1.0).to_event(1), colouring)


def dense(band):
    size, width = band.shape
    return sum(torch.diag(band[: size - k, k], -k) for k in range(min(size, width)))


@pytest.mark.parametrize("form", ["precision", "covariance"])
@given(
    size=st.integers(1, 110),
    bandwidths=st.lists(st.integers(0, 45), min_size=1, max_size=2),
    rank=st.integers(0, 3),
)
@example(size=64, bandwidths=[32], rank=0)
@example(size=65, bandwidths=[0], rank=2)
@example(size=100, bandwidths=[1], rank=1)
def test_distribution_equals_its_dense_twin(form, size, bandwidths, rank):
    torch.manual_seed(size)
    factors = [random_band(size, bandwidth) for bandwidth in bandwidths]
    lower = torch.linalg.multi_dot([torch.eye(size).double(), *map(dense, factors)])
    if form == "precision":
        columns = normal(size, rank)
        root = PrecisionRoot(factors, torch.linalg.solve(lower, columns).T)
        covariance = (lower @ lower.T + columns @ columns.T).inverse()
    else:
        root, covariance = CovarianceRoot(factors), lower @ lower.T
    order, loc = torch.randperm(size), normal(size)
    covariance = covariance[order.argsort()][:, order.argsort()]
    colouring = Colouring(loc, root, order)
    ours, twin = coloured_noise(colouring), MultivariateNormal(loc, covariance)

    values = normal(2, 3, size)
    assert_close(ours.log_prob(values), twin.log_prob(values))
    assert_close(ours.variance, twin.variance)
    assert_close(ours.entropy(), twin.entropy())
    rows = colouring(torch.eye(size).double()) - loc
    assert_close(rows.T @ rows, covariance)
    assert_close(colouring.inv(colouring(values.clone()).clone()), values)


@pytest.mark.parametrize("operation", [_band.multiply, _band.solve])
@pytest.mark.parametrize("transpose", [False, True])
@pytest.mark.parametrize("bandwidth", [0, 2])
def test_first_and_second_derivatives_equal_finite_differences(operation, transpose, bandwidth):
    inputs = (random_band(4, bandwidth).requires_grad_(), normal(2, 1, 4).requires_grad_(), transpose)
    assert torch.autograd.gradcheck(operation, inputs)
    assert torch.autograd.gradgradcheck(operation, inputs)


def test_samples_density_and_variance_have_exact_gradients():
    white, values = normal(2, 5), normal(2, 5)

    def outputs(loc, band, directions):
        colouring = Colouring(loc, PrecisionRoot([band], directions), torch.tensor([2, 0, 1, 4, 3]))
        distribution = coloured_noise(colouring)
        return colouring(white), distribution.log_prob(values), distribution.variance

    inputs = [tensor.requires_grad_() for tensor in (normal(5), random_band(5, 2), normal(2, 5))]
    assert torch.autograd.gradcheck(outputs, inputs)


def test_variance_of_a_long_chain_needs_no_dense_matrix():
    size = 100_000
    band = torch.tensor([1.0, -1.0]).repeat(size, 1)
    variance = PrecisionRoot([band], torch.zeros(0, size)).variance()
    assert_close(variance, torch.arange(size, 0, -1.0))


@given(size=st.integers(2, 60))
def test_a_shuffled_chain_is_ordered_to_bandwidth_one(size):
    path = np.random.default_rng(size).permutation(size)
    pattern = np.zeros((size, size), bool)
    pattern[path[:-1], path[1:]] = True
    order, bandwidth = narrow_order(pattern)
    assert bandwidth == 1
    assert order.tolist() in (path.tolist(), path[::-1].tolist())
