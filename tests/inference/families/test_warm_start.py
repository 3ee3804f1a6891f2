from types import SimpleNamespace

import numpy as np
import pyro
import pyro.distributions as dist
import pytest
import torch
from pyro.infer import SVI, Trace_ELBO
from pyro.optim import ClippedAdam
from scipy import sparse
from torch.testing import assert_close

from elastovi import InputError
from elastovi._inference.families import banded, family
from elastovi._inference.families.banded import BandedCovarianceFamily, BandedLowRankFamily
from elastovi._inference.families.projection import covariance_band
from elastovi._inference.families.quadratic import Quadratic

SIZE = 30
SHUFFLE = np.random.default_rng(0).permutation(SIZE)
BENDING = sparse.diags_array([1.0, -2.0, 1.0], offsets=[0, 1, 2], shape=(SIZE - 2, SIZE)).tocsr()[:, SHUFFLE]
STIFF = 1e8 * BENDING.T @ BENDING + sparse.eye_array(SIZE)
COLUMNS = np.full((SIZE, 1), 1e3)
MEAN = torch.linspace(-5, 5, SIZE, dtype=torch.float64)
TARGET = dist.MultivariateNormal(MEAN, precision_matrix=torch.tensor(STIFF.toarray() + COLUMNS @ COLUMNS.T))


def model(*_):
    pyro.sample("x", TARGET)


@pytest.fixture(autouse=True)
def stiff_chain(monkeypatch):
    monkeypatch.setattr(family, "model", model)
    monkeypatch.setattr(banded, "coupling_pattern", lambda _: STIFF)
    with pyro.get_param_store().scope(), torch.random.fork_rng():
        torch.manual_seed(0)
        yield


def started(kind, loc=MEAN, precision=STIFF, correction_bandwidth=None):
    guide = kind(SimpleNamespace(equations=["modulus_level"]), {}, warm=True)
    guide.correction_bandwidth = correction_bandwidth
    guide.start_at(Quadratic(loc.numpy(), sparse.csr_array(precision), COLUMNS))
    return guide


def divergence(guide):
    transform = guide.get_transform()
    rows = transform(torch.eye(SIZE).double()) - transform.loc
    fitted = dist.MultivariateNormal(transform.loc, rows.T @ rows)
    return torch.distributions.kl_divergence(fitted, TARGET)


def test_start_is_the_given_normal():
    posterior, values = started(BandedLowRankFamily).get_posterior(), TARGET.sample((4,))
    assert_close(posterior.log_prob(values), TARGET.log_prob(values), atol=1e-4, rtol=0)
    assert_close(posterior.stddev, TARGET.stddev, atol=0, rtol=1e-4)


@pytest.mark.parametrize("correction_bandwidth", [None, 0])
def test_adam_mends_a_poor_start_on_a_stiff_target(correction_bandwidth):
    guide = started(BandedLowRankFamily, TARGET.sample(), 2 * STIFF, correction_bandwidth)
    assert divergence(guide) > 10
    elbo = Trace_ELBO(4, max_plate_nesting=0, vectorize_particles=True)
    svi = SVI(model, guide, ClippedAdam({"lr": 0.03, "lrd": 0.99}), elbo)
    for _ in range(300):
        svi.step()
    assert divergence(guide) < 0.05


def test_covariance_start_is_the_optimum_of_its_family():
    guide = started(BandedCovarianceFamily, correction_bandwidth=0)
    band = guide._frozen[0].requires_grad_()
    (gradient,) = torch.autograd.grad(divergence(guide), band)
    assert (gradient * band[:, :1]).abs().max() < 1e-4


def test_a_start_that_is_no_normal_is_refused():
    with pytest.raises(InputError, match="positive definite"):
        started(BandedLowRankFamily, precision=-STIFF)


@pytest.mark.parametrize("bandwidth", [0, 5, 31, 40, 100])
def test_grouped_covariance_columns_equal_separate_solves(bandwidth):
    root = np.random.default_rng(0).normal(size=(70, 90))
    precision = root @ root.T
    quadratic = Quadratic(np.zeros(70), sparse.csr_array(precision), np.zeros((70, 0)))
    for index, column in enumerate(covariance_band(quadratic, bandwidth)):
        rows = slice(index, index + bandwidth + 1)
        first = np.linalg.inv(precision[rows, rows])[0]
        np.testing.assert_allclose(column, np.pad(first, (0, len(column) - len(first))) / np.sqrt(first[0]))
