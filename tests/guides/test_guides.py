"""The guides as a Pyro user meets them."""

import copy
import io
from functools import partial

import numpy as np
import pyro
import pyro.distributions as dist
import pytest
import torch
from pyro.infer import SVI, Predictive, RenyiELBO, Trace_ELBO, TraceGraph_ELBO, TraceMeanField_ELBO
from pyro.infer.autoguide import AutoGuideList, AutoNormal, init_to_value
from pyro.infer.reparam import NeuTraReparam
from pyro.optim import ClippedAdam
from scipy import sparse
from torch.testing import assert_close

from elastovi import InputError
from elastovi.guides import AutoBandedCovariance, AutoBandedLowRank

# Precision diagonal plus rank one: every family below holds it exactly.
PRECISION = torch.diag(torch.tensor([1.0, 4.0, 0.5])) + 2
MEAN = torch.tensor([1.0, -2.0, 0.5])
EXACT_GUIDES = [
    partial(AutoBandedLowRank, bandwidth=2),
    partial(AutoBandedLowRank, bandwidth=0, rank=1),
    partial(AutoBandedLowRank, pattern=np.ones((3, 3), bool), rank=5),
    partial(AutoBandedCovariance, bandwidth=7),
]
GUIDES = [
    partial(AutoBandedLowRank, bandwidth=2, rank=2),
    partial(AutoBandedLowRank, bandwidth=0),
    partial(AutoBandedLowRank, pattern=sparse.eye_array(12, k=5), rank=1),
    partial(AutoBandedCovariance, pattern=torch.eye(12).roll(5, 0).bool()),
]
SHAPES = {"scale": (), "weights": (3,), "level": (3,), "share": (2, 3)}


def gaussian():
    pyro.sample("x", dist.MultivariateNormal(torch.zeros(3), torch.eye(3)).mask(False))


def mixed(data):
    one = data.new_ones(())
    scale = pyro.sample("scale", dist.HalfCauchy(one))
    weights = pyro.sample("weights", dist.Dirichlet(one.expand(3)))
    with pyro.plate("groups", 3, dim=-1):
        level = pyro.sample("level", dist.Normal(weights[..., 0], one))
        with pyro.plate("repeats", 2, dim=-2):
            share = pyro.sample("share", dist.Beta(2 * one, 2 * one))
            pyro.sample("data", dist.Normal(level * share, scale), obs=data)


def fit(model, guide, steps, *args, elbo=None):
    svi = SVI(model, guide, ClippedAdam({"lr": 0.05, "lrd": 0.02 ** (1 / steps)}), elbo or Trace_ELBO())
    return [svi.step(*args) for _ in range(steps)]


@pytest.mark.parametrize("make", EXACT_GUIDES)
def test_guide_finds_an_analytic_posterior_and_its_evidence(make):
    target = dist.MultivariateNormal(MEAN, precision_matrix=PRECISION)

    def model():
        x = pyro.sample("x", dist.ImproperUniform(dist.constraints.real, (), (3,)))
        pyro.factor("target", target.log_prob(x))

    guide = make(model)
    elbo = Trace_ELBO(num_particles=16, vectorize_particles=True, max_plate_nesting=0)
    losses = fit(model, guide, 500, elbo=elbo)
    assert abs(np.mean(losses[-20:])) < 0.02
    assert_close(guide.median()["x"], MEAN, atol=0.02, rtol=0)
    expected = MEAN + torch.tensor([[-1.96], [1.96]]) * target.stddev
    assert_close(guide.quantiles([0.025, 0.975])["x"], expected, atol=0.06, rtol=0)


@pytest.mark.parametrize("make", GUIDES)
@pytest.mark.parametrize("dtype", [torch.float32, torch.float64])
def test_sites_supports_plates_and_predictive(make, dtype):
    data = torch.randn(2, 3, dtype=dtype)
    guide = make(mixed)
    elbo = Trace_ELBO(num_particles=4, vectorize_particles=True)
    assert np.isfinite(fit(mixed, guide, 5, data, elbo=elbo)).all()

    median, quantiles = guide.median(), guide.quantiles([0.1, 0.9])
    assert {name: value.shape for name, value in median.items()} == SHAPES
    assert {value.dtype for value in [*median.values(), *quantiles.values()]} == {dtype}
    serial = Predictive(mixed, guide=guide, num_samples=3)(data)
    assert serial["share"].shape == (3, 2, 3)
    draws = Predictive(mixed, guide=guide, num_samples=4000, parallel=True)(data)
    assert_close(draws["weights"].sum(-1).flatten(), torch.ones(4000, dtype=dtype))
    for name in ("scale", "level", "share"):
        below = (draws[name].reshape(4000, 1, *SHAPES[name]) < quantiles[name]).double().mean(0)
        assert (below[0] - 0.1).abs().max() < 0.025
        assert (below[1] - 0.9).abs().max() < 0.025


@pytest.mark.parametrize("make", GUIDES)
@pytest.mark.parametrize("run_first", [False, True])
def test_state_dict_round_trip(make, run_first):
    data = torch.randn(2, 3)
    guide = make(mixed)
    fit(mixed, guide, 3, data)
    expected = guide.quantiles([0.2, 0.7])
    file = io.BytesIO()
    torch.save(guide.state_dict(), file)
    file.seek(0)

    pyro.clear_param_store()
    restored = make(mixed)
    if run_first:
        restored(data)
    restored.load_state_dict(torch.load(file, weights_only=True))
    restored(data)
    assert_close(restored.quantiles([0.2, 0.7]), expected)
    fit(mixed, restored, 1, data)
    assert not torch.equal(restored.median()["level"], guide.median()["level"])


@pytest.mark.parametrize("make", [GUIDES[0], GUIDES[3]])
@pytest.mark.parametrize("first", ["median", "quantiles", "get_posterior", "get_transform", "sample_latent"])
def test_a_loaded_store_is_used_whatever_is_called_first(make, first):
    data, guide, store = torch.randn(2, 3), make(mixed), pyro.get_param_store()
    fit(mixed, guide, 3, data)
    expected, saved = guide.quantiles([0.2, 0.7]), copy.deepcopy(store.get_state())
    store.clear()
    store.set_state(saved)

    restored = make(mixed)
    getattr(restored, first)(*([[0.5]] if first == "quantiles" else []), data)
    assert_close(restored.quantiles([0.2, 0.7]), expected)
    fit(mixed, restored, 1, data)
    assert not torch.equal(restored.median()["level"], guide.median()["level"])


@pytest.mark.filterwarnings("ignore:Failed to verify mean field")
@pytest.mark.parametrize("elbo", [TraceGraph_ELBO(), TraceMeanField_ELBO(), RenyiELBO(num_particles=2)])
def test_other_objectives_train_it_inside_a_guide_list(elbo):
    guide = AutoGuideList(mixed)
    guide.append(AutoBandedLowRank(pyro.poutine.block(mixed, hide=["scale"]), rank=1))
    guide.append(AutoNormal(pyro.poutine.block(mixed, expose=["scale"])))
    fit(mixed, guide, 25, torch.full((2, 3), 3.0), elbo=elbo)
    # Every deviation has left its start, 0.1, for the much wider posterior.
    assert guide[0].get_posterior().stddev.min() > 0.11


def test_neutra_reparameterises_a_model_with_it():
    data = torch.randn(2, 3)
    guide = AutoBandedLowRank(mixed, rank=1)
    fit(mixed, guide, 2, data)
    neutra = NeuTraReparam(guide)
    assert pyro.poutine.trace(neutra.reparam(mixed)).get_trace(data).log_prob_sum().isfinite()
    assert_close(neutra.transform_sample(torch.zeros(12)), guide.median())


def test_start_is_the_centre_of_a_vague_prior_unless_given():
    def model():
        pyro.sample("a", dist.Normal(3.0, 1e4).expand([2]).to_event(1))
        pyro.sample("b", dist.LogNormal(0.0, 50.0))
        pyro.sample("c", dist.Cauchy(-1.0, 100.0))

    expected = {"a": torch.full((2,), 3.0), "b": torch.tensor(1.0), "c": torch.tensor(-1.0)}
    assert_close(AutoBandedLowRank(model).median(), expected)
    given = AutoBandedCovariance(
        model, init_loc_fn=init_to_value(values={"c": torch.tensor(7.0)}), init_scale=2
    )
    assert given.median()["c"] == 7
    assert_close(given.get_posterior().stddev, torch.full((4,), 2.0))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"bandwidth": -1}, "bandwidth to be an integer >= 0, but got -1"),
        ({"bandwidth": 1.5}, "got 1.5"),
        ({"rank": True}, "rank .* got True"),
        ({"init_scale": 0}, "init_scale .* got 0"),
        ({"bandwidth": 1, "pattern": np.eye(3)}, "bandwidth or pattern"),
        ({"pattern": np.ones((3, 2))}, r"square matrix, but got shape \(3, 2\)"),
        ({"pattern": "chain"}, "booleans or numbers, but got str"),
        ({"pattern": [[1], [1, 1]]}, "irregular list"),
        ({"pattern": torch.eye(4).to_sparse()}, r"shape \(3, 3\).*x: 3.*got \(4, 4\)"),
    ],
)
def test_errors_give_expected_and_received(options, message):
    with pytest.raises(InputError, match=message):
        AutoBandedLowRank(gaussian, **options)()


def test_subsampled_latents_are_refused_every_time():
    def model():
        with pyro.plate("rows", 10, subsample_size=4):
            pyro.sample("x", dist.Normal(0.0, 1.0))

    guide = AutoBandedLowRank(model)
    for _ in range(2):
        with pytest.raises(InputError, match="10 members, but got a subsample of 4"):
            guide()


@pytest.mark.parametrize("stale", [{"bandwidth": 2}, {"bandwidth": 0}, {"rank": 1}])
def test_parameters_of_another_guide_are_refused(stale):
    AutoBandedLowRank(gaussian, **stale)()
    with pytest.raises(InputError, match="clear_param_store"):
        AutoBandedLowRank(gaussian, bandwidth=1, rank=0)()
