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
from elastovi.guides import AutoBandedCovariance, AutoBandedLowRank
from elastovi.guides._warm_start import WarmStart

SIZE = 30
SHUFFLE = np.random.default_rng(0).permutation(SIZE)
BENDING = sparse.diags_array([1.0, -2.0, 1.0], offsets=[0, 1, 2], shape=(SIZE - 2, SIZE)).tocsr()[:, SHUFFLE]
STIFF = 1e8 * BENDING.T @ BENDING + sparse.eye_array(SIZE)
COLUMNS = np.full((SIZE, 1), 1e3)
MEAN = torch.linspace(-5, 5, SIZE, dtype=torch.float64)
TARGET = dist.MultivariateNormal(MEAN, precision_matrix=torch.tensor(STIFF.toarray() + COLUMNS @ COLUMNS.T))


def model():
    pyro.sample("x", TARGET)


def started(kind, loc=MEAN, precision=STIFF, correction_bandwidth=None, **options):
    guide = kind(model, pattern=STIFF, **options)
    guide()
    guide._warm_start(loc, precision, COLUMNS, correction_bandwidth=correction_bandwidth)
    return guide


def divergence(guide):
    transform = guide.get_transform()
    rows = transform(torch.eye(SIZE).double()) - transform.loc
    fitted = dist.MultivariateNormal(transform.loc, rows.T @ rows)
    return torch.distributions.kl_divergence(fitted, TARGET)


def test_start_is_the_given_normal_and_survives_a_state_dict():
    guide = started(AutoBandedLowRank, rank=1)
    restored = AutoBandedLowRank(model, pattern=STIFF, rank=1)
    restored.load_state_dict(guide.state_dict())
    values = TARGET.sample((4,))
    for posterior in (guide.get_posterior(), restored.get_posterior()):
        assert_close(posterior.log_prob(values), TARGET.log_prob(values), atol=1e-4, rtol=0)
        assert_close(posterior.stddev, TARGET.stddev, atol=0, rtol=1e-4)


@pytest.mark.parametrize("correction_bandwidth", [None, 0])
def test_adam_mends_a_poor_start_on_a_stiff_target(correction_bandwidth):
    guide = started(AutoBandedLowRank, TARGET.sample(), 2 * STIFF, correction_bandwidth, rank=2)
    assert divergence(guide) > 10
    svi = SVI(model, guide, ClippedAdam({"lr": 0.03, "lrd": 0.99}), Trace_ELBO())
    for _ in range(300):
        svi.step()
    assert divergence(guide) < 0.05


def test_covariance_start_is_the_optimum_of_its_family():
    guide = started(AutoBandedCovariance, correction_bandwidth=0)
    band = guide._start.covariance_factor.requires_grad_()
    (gradient,) = torch.autograd.grad(divergence(guide), band)
    assert (gradient * band[:, :1]).abs().max() < 1e-4


def test_bad_starts_are_refused():
    with pytest.raises(InputError, match="positive definite"):
        started(AutoBandedLowRank, precision=-STIFF)
    with pytest.raises(InputError, match="30 latents"):
        started(AutoBandedLowRank, loc=MEAN[:3])


@pytest.mark.parametrize("bandwidth", [0, 5, 31, 40, 100])
def test_grouped_covariance_columns_equal_separate_solves(bandwidth):
    root = np.random.default_rng(0).normal(size=(70, 90))
    precision, start = root @ root.T, WarmStart()
    start.loc = torch.zeros(70, dtype=torch.float64)
    start.fit_covariance_factor(None, sparse.csr_array(precision), None, bandwidth)
    for index, column in enumerate(start.covariance_factor.numpy()):
        rows = slice(index, index + bandwidth + 1)
        first = np.linalg.inv(precision[rows, rows])[0]
        np.testing.assert_allclose(column, np.pad(first, (0, len(column) - len(first))) / np.sqrt(first[0]))
