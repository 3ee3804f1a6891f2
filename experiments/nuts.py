"""The Laplace posterior against Pyro's NUTS, on the same model at the same learned weights.

    python -m experiments.nuts

NUTS samples every latent. The Laplace factor serves only as its mass matrix, which cannot bias it.
"""

import numpy as np
import torch
from pyro import poutine
from pyro.infer import MCMC, NUTS

from elastovi import Settings
from elastovi._case.prepare import prepare
from elastovi._inference.isolation import isolated
from elastovi._inference.model.model import model
from elastovi._inference.plan import Plan
from elastovi._inference.posing.start import started
from elastovi._laws import law_named
from elastovi._simulation import Inclusion, Phantom, simulate
from experiments.scores import print_table

PHANTOM = Phantom(inclusions=[Inclusion(centre=(5, 5), radius=2.5, modulus=0.4)])


def compare(size: float, snr: float, samples: int, seed: int) -> dict[str, tuple[float, float]]:
    """For each field, root-mean-squares of our std over NUTS's minus 1, and of the means' gap in stds."""
    case, _ = simulate(PHANTOM, mesh=size, snr=snr, seed=seed)
    with isolated(seed):
        run = started(Plan(prepare(case), Settings(), model_error=True), law_named("linear"))
        while not run.converged():
            run.step()
        problem, weights, mean = run.problem, run.weights(), torch.from_numpy(run.q.mean)
        root = np.vstack([factor.toarray() for factor in run.q.curvature.whitened.values()])
        scale = torch.from_numpy(np.linalg.inv(np.linalg.qr(root, mode="r")))

        def potential(point: dict[str, torch.Tensor]) -> torch.Tensor:
            fields = problem.latents.split(mean + scale @ point["white"])
            return -poutine.trace(poutine.condition(model, fields)).get_trace(problem, weights).log_prob_sum()

        kernel = NUTS(potential_fn=potential, adapt_mass_matrix=False, max_tree_depth=6)
        start = {"white": torch.zeros_like(mean)}
        chain = MCMC(kernel, samples, warmup_steps=40, initial_params=start, disable_progbar=True)
        chain.run()
        offsets = (chain.get_samples()["white"] @ scale.T).numpy()
        spread = offsets.std(axis=0)
        ratio, gap = np.sqrt(run.q.variances()) / spread - 1, offsets.mean(axis=0) / spread
    where = problem.latents.slices
    return {
        name: tuple(float(np.sqrt(np.mean(one[where[name]] ** 2))) for one in (ratio, gap))
        for name in ("log_modulus", "displacement", "stress")
    }


if __name__ == "__main__":
    print_table(
        {"Noise": f"{snr} dB"}
        | {name: f"{100 * std:.0f} %, {gap:.2f}" for name, (std, gap) in compare(1.7, snr, 400, 1000).items()}
        for snr in (40, 50, 60)
    )
