"""The result's modulus: that of the fit with shapes, with the uncertainty of its outlines and its scale."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import torch

from elastovi._arrays import Floats
from elastovi._inference.inversion import Inversion
from elastovi._inference.likelihood import LEAST_ERROR
from elastovi._inference.posterior.draws import Judged, Posterior, modulus_fields, posterior
from elastovi._inference.posterior.estimates import Inflation
from elastovi._inference.posterior.shaped_map import Outlined, shaped_map
from elastovi._inference.posterior.unseen import unseen_root
from elastovi._result.regions import either_side


@dataclass(frozen=True, eq=False)
class Drawn:
    """The posteriors of the fit on the case's mesh and of the finest one, which may be the same.

    Attributes:
        unseen: (elements, n) a root of what unseen patterns add to the covariance of the log-modulus.
    """

    found: Posterior
    inflation: Inflation
    finest: Posterior
    unseen: Floats
    outlined: Outlined

    @classmethod
    def of(
        cls, fit: Inversion, shaped: Inversion, rng: np.random.Generator, judged: Judged | None = None
    ) -> "Drawn":
        found, inflation, unseen = _posterior(fit, rng, judged)
        if shaped.problem.shapes is None:
            fields, hosts = found.fields, np.arange(len(fit.operators.cells))
            plain = Outlined(
                np.log(fields["modulus"]), found.spread["log_modulus"], fields["_draws"], hosts, [], {}
            )
            return cls(found, inflation, found, unseen, plain)
        finest = found if shaped is fit else _posterior(shaped, rng, None, len(found.constants))[0]
        return cls(found, inflation, finest, unseen, shaped_map(shaped, fit, finest, rng))

    def modulus(
        self, scale_std: float, rng: np.random.Generator, factor: Floats | None = None
    ) -> tuple[dict[str, Any], list[dict[str, Any]]]:
        """The result's arrays of the modulus, and the summary's inclusions.

        Args:
            scale_std: the standard deviation of the log of the scale.
            factor: (draws,) the log of a factor on the modulus, drawn jointly with it.
        """
        outlined = self.outlined
        draws, spread, scale = outlined.draws, outlined.spread, np.zeros(1 + len(outlined.draws))
        if factor is not None:
            scale = np.median(factor) + np.r_[0, factor - factor.mean()]
            spread = (draws + factor[:, None]).std(axis=0)
        if scale_std:
            unit = rng.standard_normal(len(draws))
            scale[1:] += scale_std * (unit - unit.mean()) / unit.std(ddof=1)
        fields: dict[str, Any] = modulus_fields(outlined.log_modulus + scale[0], np.hypot(spread, scale_std))
        if outlined.outlines:
            least, most = either_side(outlined.outlines)
            fields |= {
                "modulus_low": fields["modulus_low"] * least,
                "modulus_high": fields["modulus_high"] * most,
            }
        fields |= {
            "_draws": draws + (scale[1:, None] - scale[0]).astype(np.float32),
            "_outlines": outlined.outlines,
        }
        return fields, [one.entry(scale) for one in outlined.inclusions]


def _posterior(
    fit: Inversion, rng: np.random.Generator, judged: Judged | None, count: int | None = None
) -> tuple[Posterior, Inflation, Floats]:
    free = fit.problem.free
    inflation = Inflation.of(fit.q.laplace, fit.hyperparameters.constants)
    unseen = unseen_root(fit)
    added = unseen if inflation.root is None else np.hstack([inflation.root, unseen])
    found = posterior(
        fit.q, fit.scales, fit.hyperparameters.discrepancy.law_variance, rng, added, judged, count
    )
    found.constants[:, free] += LEAST_ERROR * rng.standard_normal((len(found.constants), free.sum()))
    for observation in fit.setup.observations:
        found.fields["displacement"] += observation.removed
    fields = fit.problem.latents.split(torch.from_numpy(fit.q.mean))
    for term in fit.problem.data.nodal:
        found.fields["displacement"] += fit.scales.displacement[:, None, None] * term.motion(fields).numpy()
    return found, inflation, unseen[fit.problem.latents.slices["log_modulus"]]
