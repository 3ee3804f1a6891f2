"""Fit guides to a noisily observed Gaussian random walk, whose posterior is known exactly.

python experiments/guide_benchmark.py            # 10,000 steps, beside Pyro's guides
python experiments/guide_benchmark.py --short    # 40 steps, for several scales and ways to write it
"""

import argparse
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
import pyro
import pyro.distributions as dist
import torch
from pyro.infer import SVI, Trace_ELBO
from pyro.infer.autoguide import AutoContinuous, AutoDiagonalNormal, AutoLowRankMultivariateNormal
from pyro.optim import ClippedAdam
from scipy.linalg import solveh_banded

from elastovi.guides import AutoBandedCovariance, AutoBandedLowRank

BANDED = partial(AutoBandedLowRank, bandwidth=1, rank=2)
GUIDES = {
    "AutoBandedLowRank(bandwidth=1, rank=2)": BANDED,
    "AutoBandedCovariance(bandwidth=1)": partial(AutoBandedCovariance, bandwidth=1),
    "AutoDiagonalNormal": AutoDiagonalNormal,
    "AutoLowRankMultivariateNormal(rank=2)": partial(AutoLowRankMultivariateNormal, rank=2),
}
SHORT_WALKS = [
    ("distribution", 1.0, 0.01),
    ("factor", 0.01, 1.0),
    ("factor", 10.0, 10.0),
    ("scalar_sites", 0.1, 0.5),
]


@dataclass
class Walk:
    """A walk from zero, and three models of it with the same posterior."""

    size: int
    step: float
    noise: float
    seed: int

    @cached_property
    def data(self) -> torch.Tensor:
        steps, errors = np.random.default_rng(self.seed).normal(size=(2, self.size))
        return torch.tensor(self.step * steps.cumsum() + self.noise * errors, dtype=torch.float32)

    def distribution(self) -> None:
        root = torch.full((self.size, self.size), self.step).tril()
        self._observe(pyro.sample("x", dist.MultivariateNormal(torch.zeros(self.size), scale_tril=root)))

    def factor(self) -> None:
        x = pyro.sample("x", dist.Normal(0.0, 1.0).expand([self.size]).to_event(1).mask(False))
        pyro.factor("walk", dist.Normal(0.0, self.step).log_prob(x.diff(prepend=torch.zeros(1))).sum())
        self._observe(x)

    def scalar_sites(self) -> None:
        path = [torch.tensor(0.0)]
        for index in range(self.size):
            path.append(pyro.sample(f"x_{index}", dist.Normal(path[-1], self.step)))
        self._observe(torch.stack(path[1:]))

    def _observe(self, x: torch.Tensor) -> None:
        pyro.sample("y", dist.Normal(x, self.noise).to_event(1), obs=self.data)

    def exact(self) -> tuple[np.ndarray, np.ndarray]:
        """The posterior's mean and standard deviation, each (size,)."""
        coupling = self.step**-2
        diagonal = np.full(self.size, 2 * coupling + self.noise**-2)
        diagonal[-1] -= coupling
        band = np.stack([diagonal, np.full(self.size, -coupling)])
        mean = solveh_banded(band, self.data.double().numpy() / self.noise**2, lower=True)
        # A point's precision is what remains after eliminating the chain on each side of it.
        forward, backward = diagonal.copy(), diagonal.copy()
        for index in range(1, self.size):
            forward[index] -= coupling**2 / forward[index - 1]
            backward[-index - 1] -= coupling**2 / backward[-index]
        return mean, (forward + backward - diagonal) ** -0.5


def fit(
    walk: Walk, form: str, make_guide: Callable[..., AutoContinuous]
) -> tuple[float, float, float, float]:
    """CPU seconds, the deviations' median and worst relative error, and the means' worst in deviations."""
    pyro.clear_param_store()
    pyro.set_rng_seed(walk.seed)
    model = getattr(walk, form)
    guide = make_guide(model)
    svi = SVI(model, guide, ClippedAdam({"lr": 0.03, "lrd": 0.999}), Trace_ELBO())
    start = time.process_time()
    for _ in range(4000):
        svi.step()
    with torch.no_grad():
        posterior = guide.get_posterior()
        fitted_mean, fitted_deviation = posterior.mean.numpy(), posterior.stddev.numpy()
    seconds = time.process_time() - start
    mean, deviation = walk.exact()
    error = np.abs(fitted_deviation / deviation - 1)
    return seconds, float(np.median(error)), error.max(), np.abs((fitted_mean - mean) / deviation).max()


def compare_guides() -> None:
    print("| Guide | CPU seconds | Std error, median | Std error, worst | Mean error, worst (stds) |")
    print("|---|---|---|---|---|")
    for name, make_guide in GUIDES.items():
        seconds, median, worst, mean = fit(Walk(10_000, 0.1, 0.5, seed=0), "factor", make_guide)
        print(
            f"| `{name}` | {seconds:.0f} | {100 * median:.1f} % | {100 * worst:.1f} % | {mean:.2f} |",
            flush=True,
        )


def compare_short_walks() -> None:
    print("| Written as | Step | Noise | Std error, worst | Mean error, worst (stds) |")
    print("|---|---|---|---|---|")
    for seed, (form, step, noise) in enumerate(SHORT_WALKS):
        *_, worst, mean = fit(Walk(40, step, noise, seed), form, BANDED)
        print(
            f"| {form.replace('_', ' ')} | {step:g} | {noise:g} | {100 * worst:.1f} % | {mean:.2f} |",
            flush=True,
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--short", action="store_true", help="fit 40-step walks instead")
    torch.set_num_threads(1)
    if parser.parse_args().short:
        compare_short_walks()
    else:
        compare_guides()
