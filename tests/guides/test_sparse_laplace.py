"""The Laplace guide on users' models, against direct solves, dense algebra and closed forms."""

import numpy as np
import pyro
import pyro.distributions as dist
import pytest
import torch
from hypothesis import given, settings
from hypothesis import strategies as st
from pyro.infer import Predictive
from pyro.infer.autoguide import AutoLaplaceApproximation, init_to_value
from pyro.nn import PyroModule
from scipy import sparse, stats
from scipy.sparse.linalg import splu
from torch.testing import assert_close

from elastovi import InputError
from elastovi.guides import AutoSparseLaplace

pytestmark = pytest.mark.filterwarnings("error:The largest variances")
SIDE, SMOOTHING = 120, 25.0


def flat(*shape):
    return dist.ImproperUniform(dist.constraints.real, (), shape)


def counted(counts, with_mean):
    zero = counts.new_zeros(())
    mean = pyro.sample("mean", dist.Normal(zero, 10.0)) if with_mean else zero
    field = pyro.sample("field", dist.Normal(zero, 2.0).expand(counts.shape).to_event(2))
    pyro.factor(
        "smooth", -SMOOTHING / 2 * (field.diff(dim=0).square().sum() + field.diff(dim=1).square().sum())
    )
    pyro.sample("counts", dist.Poisson((mean + field).exp()).to_event(2), obs=counts)


def grid_laplacian(side):
    steps = sparse.eye_array(side - 1, side, k=1) - sparse.eye_array(side - 1, side)
    return sparse.kronsum(steps.T @ steps, steps.T @ steps)


@pytest.fixture(scope="module", params=[False, True], ids=["field", "with a mean"])
def direct(request):
    """Counts, their mode by Newton's method in SciPy, and the deviations of some latents."""
    rng, ticks, size = np.random.default_rng(0), np.linspace(0, 6, SIDE), SIDE**2
    counts = rng.poisson(np.exp(1.5 + np.outer(np.sin(ticks), np.cos(ticks)))).astype(float)
    prior, design = SMOOTHING * grid_laplacian(SIDE) + sparse.eye_array(size) / 4, sparse.eye_array(size)
    if request.param:
        prior, design = sparse.block_diag([[[0.01]], prior]), sparse.hstack([np.ones((size, 1)), design])
    mode = np.r_[np.zeros(int(request.param)), np.log(counts.ravel() + 1)]
    for _ in range(7):
        rate = np.exp(design @ mode)
        hessian = sparse.csc_array(prior + design.T @ sparse.diags_array(rate) @ design)
        factor = splu(hessian, "MMD_AT_PLUS_A", diag_pivot_thresh=0)
        mode -= (step := factor.solve(prior @ mode + design.T @ (rate - counts.ravel())))
    assert np.abs(step).max() < 1e-8
    chosen = np.r_[0, 1, len(mode) - 1, rng.choice(size, 100)]
    columns = factor.solve(sparse.eye_array(len(mode), format="csc")[:, chosen].toarray())
    return request.param, counts, mode, chosen, np.sqrt(columns[chosen].diagonal())


@pytest.mark.parametrize("dtype", [torch.float32, torch.float64])
def test_poisson_counts_on_a_grid_equal_a_direct_sparse_solve(direct, dtype):
    with_mean, counts, mode, chosen, deviations = direct
    guide = AutoSparseLaplace(counted, pattern=sparse.triu(grid_laplacian(SIDE)))
    guide.fit(torch.tensor(counts, dtype=dtype), with_mean=with_mean)
    posterior = guide.get_posterior()
    assert (np.abs(posterior.mean.numpy() - mode) < 0.002 * posterior.stddev.numpy()).all()
    np.testing.assert_allclose(posterior.stddev[chosen], deviations, rtol=0.002)
    graph = guide._rule._hessian.graph
    assert np.flatnonzero(graph.border).tolist() == [0] * with_mean and graph.colours.max() < 9


@settings(max_examples=40, deadline=None, derandomize=True)
@given(
    size=st.integers(1, 40),
    shared=st.integers(0, 3),
    density=st.sampled_from([0, 0.05, 0.3]),
    told=st.sampled_from(["triangle", "field", "nothing", "empty rows"]),
    seed=st.integers(0, 1000),
)
def test_any_normal_posterior_is_exact_in_any_units(size, shared, density, told, seed):
    rng, count = np.random.default_rng(seed), size + shared
    root = (
        np.eye(count)
        + np.triu(rng.normal(size=(count, count)) * (rng.random((count, count)) < density), 1) / 2
    )
    root[:size, size:] = rng.normal(size=(size, shared))
    root *= (units := 10 ** rng.uniform(-3, 3, count))
    precision, mean = root.T @ root, rng.normal(size=count) / units

    def model():
        zero = torch.zeros((), dtype=torch.float64)
        sites = {"field": size} | {f"shared {i}": 1 for i in range(shared)}
        x = [
            pyro.sample(k, dist.Normal(zero, 1).expand([n]).to_event(1).mask(False)) for k, n in sites.items()
        ]
        pyro.factor("target", -(torch.tensor(root) @ (torch.cat(x) - torch.tensor(mean))).square().sum() / 2)

    field = precision[:size, :size]
    patterns = {"triangle": np.tril(precision), "empty rows": torch.tensor(np.pad(field, (0, shared)))}
    guide = AutoSparseLaplace(model, pattern=(patterns | {"field": field if size > 3 else None}).get(told))
    evidence, inverse = guide.fit(), np.linalg.inv(root)
    posterior, deviations = guide.get_posterior(), np.linalg.norm(inverse, axis=1)
    np.testing.assert_allclose((posterior.mean.numpy() - mean) / deviations, 0, atol=1e-5)
    np.testing.assert_allclose(posterior.stddev, deviations, rtol=1e-6)
    assert evidence == pytest.approx(count * np.log(2 * np.pi) / 2 - np.log(units).sum(), abs=1e-6)
    draws = posterior.rsample((40, 100))
    white = (draws.numpy() - mean) @ root.T
    np.testing.assert_allclose(np.einsum("abi,abj->ij", white, white) / 4000, np.eye(count), atol=0.12)
    np.testing.assert_allclose(posterior.log_prob(draws), -(white**2).sum(-1) / 2 - evidence, atol=1e-4)


def test_a_positive_rate_has_the_closed_form_in_its_logarithm():
    def model(counts):
        rate = pyro.sample("rate", dist.Gamma(2.0, 1.0))
        with pyro.plate("rows", len(counts)):
            pyro.sample("counts", dist.Poisson(rate), obs=counts)

    guide = AutoSparseLaplace(model)
    for counts in (torch.tensor([3.0, 5, 4]), torch.full((7,), 1e4)):
        guide.fit(counts)
        shape = 2 + counts.sum()
        expected = shape / (1 + len(counts)) * (torch.tensor([-1, 0, 1]) / shape.sqrt()).exp()
        assert_close(
            guide.quantiles(stats.norm.cdf([-1, 0, 1]).tolist())["rate"], expected, rtol=1e-4, atol=0
        )


def mixed(data):
    one = data.new_ones(())
    scale = pyro.sample("scale", dist.LogNormal(0 * one, 0.5))
    weights = pyro.sample("weights", dist.Dirichlet(2 * one.expand(3)))
    with pyro.plate("groups", data.shape[1], dim=-1):
        level = pyro.sample("level", dist.StudentT(4, weights[..., 0], one))
        with pyro.plate("repeats", 2, dim=-2), pyro.poutine.scale(scale=2.0):
            share = pyro.sample("share", dist.Beta(2 * one, 2 * one))
            with pyro.poutine.mask(mask=data < 5):
                pyro.sample("data", dist.Normal(level * share, scale), obs=data)


@pytest.mark.parametrize("dtype", [torch.float32, torch.float64])
def test_sites_supports_plates_and_predictive(dtype):
    data = torch.tensor([[1.0, -2.0, 9.0], [0.5, -3.0, 2.0]], dtype=dtype)
    guide = AutoSparseLaplace(mixed)
    guide.fit(data)
    median, quantiles = guide.median(), guide.quantiles([0.1, 0.9])
    dense = AutoLaplaceApproximation(mixed, init_loc_fn=init_to_value(values=median))
    dense(data)
    assert_close(
        guide.get_posterior().stddev,
        dense.laplace_approximation(data).get_posterior().stddev,
        rtol=1e-3,
        atol=0,
    )
    assert {value.dtype for value in [*median.values(), *quantiles.values()]} == {dtype}
    assert Predictive(mixed, guide=guide, num_samples=3)(data)["share"].shape == (3, 2, 3)
    draws = Predictive(mixed, guide=guide, num_samples=4000, parallel=True)(data)
    assert_close(draws["weights"].sum(-1).flatten(), torch.ones(4000, dtype=dtype))
    for name in ("scale", "level", "share"):
        below = (draws[name].reshape(4000, 1, *median[name].shape) < quantiles[name]).double().mean(0)
        assert (below[0] - 0.1).abs().max() < 0.025 and (below[1] - 0.9).abs().max() < 0.025


def test_guides_share_nothing_and_change_no_global():
    def model(data):
        x = pyro.sample("x", dist.StudentT(1e6, pyro.param("centre"), 1.0))
        pyro.sample("rate", dist.Gamma(2.0, 2.0))  # its start is drawn
        pyro.sample("data", dist.Normal(x, 1.0), obs=torch.tensor(data))

    centre, state = pyro.param("centre", torch.tensor(2.0)), torch.get_rng_state()
    guides = {data: AutoSparseLaplace(model) for data in (0.0, 6.0)}
    for data, guide in guides.items():
        with torch.no_grad():
            guide.fit(data)
    assert torch.equal(torch.get_rng_state(), state)
    for data, guide in guides.items():
        assert guide.median()["x"] == pytest.approx(1 + data / 2, abs=1e-4)
        assert guide(data)["x"] != guide(data)["x"]
    assert list(pyro.get_param_store()) == ["centre"] and centre == 2 and centre.grad is None


def test_a_model_that_is_a_module_keeps_its_parameters():
    class Model(PyroModule):
        def __init__(self):
            super().__init__()
            self.centre = torch.nn.Parameter(torch.tensor(3.0))

        def forward(self):
            pyro.sample(
                "data", dist.Normal(pyro.sample("x", dist.Normal(self.centre, 1.0)), 1.0), obs=torch.ones(())
            )

    guide = AutoSparseLaplace(model := Model())
    guide.fit()
    assert guide.median()["x"] == pytest.approx(2) and model.centre == 3 and model.centre.grad is None


def test_a_coupling_that_vanishes_at_the_start_is_found_later():
    def model(counts):
        gain = pyro.sample("gain", dist.LogNormal(0.0, 0.1))
        path = pyro.sample("path", dist.Normal(0.0, 1.0).expand([300]).to_event(1))
        pyro.factor("smooth", -path.diff().square().sum())
        pyro.sample("counts", dist.Poisson((gain * path).exp()).to_event(1), obs=counts)

    counts = torch.full((300,), 4.0).index_fill(0, torch.tensor(7), 1)  # the rate at the start
    guides = [
        AutoSparseLaplace(model, pattern=one) for one in (sparse.eye_array(300, k=1), np.ones((301, 301)))
    ]
    assert guides[0].fit(counts) == pytest.approx(guides[1].fit(counts), abs=0.01)
    assert_close(*(guide.get_posterior().stddev for guide in guides), rtol=1e-3, atol=0)


def test_the_evidence_gives_the_posterior_of_a_scale_whose_joint_mode_collapses():
    data, prior = 1.3 * torch.randn(30, dtype=torch.float64), dist.LogNormal(torch.zeros(()).double(), 0.5)

    def model(scale=None):
        scale = pyro.sample("scale", prior) if scale is None else scale
        effects = pyro.sample("effects", dist.Normal(0 * data, scale).to_event(1))
        pyro.sample("data", dist.Normal(effects, 1.0).to_event(1), obs=data)

    guide, scales = AutoSparseLaplace(model), torch.linspace(-2, 1, 13).double().exp()
    evidence = scales.new_tensor([guide.fit(scale) for scale in scales])
    assert_close(evidence, dist.Normal(0.0, (1 + scales[:, None] ** 2).sqrt()).log_prob(data).sum(1))
    weights = (evidence + prior.log_prob(scales) + scales.log()).softmax(0)
    guide.fit()
    assert guide.quantiles([0.975])["scale"] < 0.01 and weights[scales > 0.3].sum() > 0.9


def two_chains(size):
    pyro.sample("alone", dist.Normal(0.0, 1.0))
    first = pyro.sample("first", dist.Normal(0.0, 1.0).expand([size]).to_event(1))
    second = pyro.sample("second", dist.Normal(0.0, 1.0).expand([size]).to_event(1))
    pyro.factor(
        "ties", -first.diff().square().sum() - second.diff().square().sum() - 0.05 * first[3] * second[5]
    )


@pytest.mark.parametrize(
    ("size", "pattern", "message"),
    [
        (
            10,
            sparse.block_diag([[[0]], sparse.eye_array(20, k=1)]),
            "sites 'first', 'second', first in row 4 ",
        ),
        (2001, None, "missing at the sites 'first', 'second'"),
        (10, np.eye(10), r"shape \(21, 21\).*alone: 1, first: 10, second: 10.*got \(10, 10\)"),
        (10, np.eye(22), r"got \(22, 22\)"),
        (10, np.ones((2, 3)), "square"),
    ],
)
def test_a_wrong_pattern_is_refused(size, pattern, message):
    with pytest.raises(InputError, match=message):
        AutoSparseLaplace(two_chains, pattern=pattern).fit(size)


@pytest.mark.parametrize(
    ("loss", "start", "mode", "curvature"),
    [
        (lambda x: (x**2 - 1) ** 2, 0.1, 1, 8),  # negative curvature
        (lambda x: (x**2 - 1) ** 2, 0.0, 1, 8),  # no gradient either
        (lambda x: (1 + (x - 1) ** 2).sqrt(), 30.0, 1, 1),  # whole steps diverge
        (lambda x: torch.nn.functional.huber_loss(x, torch.ones(())), 9.0, 1, 1),  # no curvature
        (lambda x: -dist.Poisson(x).log_prob(torch.ones(())), 9.0, 1, 1),  # a whole step is invalid
    ],
)
def test_damping_and_the_line_search_reach_the_mode(loss, start, mode, curvature):
    def model():
        pyro.factor("target", -loss(pyro.sample("x", flat())))

    guide = AutoSparseLaplace(model, init_loc_fn=init_to_value(values={"x": torch.tensor(start)}))
    guide.fit()
    assert guide.median()["x"].abs() == pytest.approx(mode, rel=1e-4)
    assert guide.get_posterior().variance == pytest.approx(1 / curvature, rel=1e-4)


def test_variances_that_rounding_spoils_are_reported():
    def model(data):
        path = pyro.sample("path", dist.Normal(data, 3.0).to_event(1))
        pyro.factor("steps", -5e5 * path.diff().square().sum())

    guide = AutoSparseLaplace(model)
    guide.fit(torch.zeros(50, dtype=torch.float64))
    assert guide.get_posterior().variance == pytest.approx(9 / 50, rel=1e-3)
    with pytest.warns(UserWarning, match=r"off by some 1\d%.*float64"):
        guide.fit(torch.zeros(50))


def funnel():
    scale = pyro.sample("scale", dist.HalfNormal(1.0))
    x = pyro.sample("x", dist.Normal(0.0, scale).expand([8]).to_event(1))
    pyro.sample("data", dist.Normal(x, 1.0).to_event(1), obs=torch.linspace(-1, 1, 8))


def subsampled():
    x = pyro.sample("x", dist.Normal(0.0, 1.0))
    with pyro.plate("rows", 10, subsample_size=4) as rows:
        pyro.sample("data", dist.Normal(x, 1.0), obs=torch.arange(10.0)[rows])


def moving_support():
    pyro.sample("x", dist.Uniform(0.0, pyro.sample("top", dist.Gamma(3.0, 1.0))))


def unused():
    pyro.sample("x", dist.Normal(0.0, 1.0))
    pyro.sample("free", dist.Normal(0.0, 1.0).mask(False))


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (funnel, "no mode.*site 'scale'.*funnel"),
        (unused, "no mode.*site 'free'.*proper"),
        (subsampled, "'data' is in a subsampled plate"),
        (moving_support, "'x' depends on other unknowns"),
        (lambda: pyro.factor("bad", pyro.sample("x", dist.Normal(0.0, 1.0)).log()), "finite log density"),
    ],
)
def test_a_fit_that_fails_says_why_and_leaves_nothing_to_sample(model, message):
    guide = AutoSparseLaplace(model)
    with pytest.raises(InputError, match=message):
        guide.fit()
    for use in (guide, guide.median, guide.get_posterior):
        with pytest.raises(InputError, match=r"Call guide\.fit"):
            use()
