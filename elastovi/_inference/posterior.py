"""From a fitted guide in scaled units to the arrays of a `Result`, in the user's."""

from typing import Any

import numpy as np

from elastovi._arrays import NORMAL_95, Floats
from elastovi._diagnosis.record import LawError
from elastovi._inference.fit import Fit
from elastovi._inference.scales import Scales

_BATCH_ENTRIES = 2e7
_LARGEST_LOG = 200.0


def posterior_fields(
    q: Fit, scales: Scales, variance: Floats, rng: np.random.Generator
) -> tuple[dict[str, Any], LawError]:
    """The modulus, displacement, stress and law's error of a `Result`, for `1 / lambda` (loads, elements)."""
    precision = 1 / variance.mean(axis=0)
    latents, law = q.problem.latents, q.problem.law
    mean, spread = latents.split(q.mean), latents.split(np.sqrt(np.maximum(q.variances(), 0)))
    log_modulus = mean["log_modulus"] if law.log_modulus is None else law.log_modulus
    reach = NORMAL_95 * spread.get("log_modulus", 0.0)
    logs = np.clip([log_modulus - reach, log_modulus, log_modulus + reach], -_LARGEST_LOG, _LARGEST_LOG)
    residual = q.residual("constitutive").reshape(latents.shapes["stress"])
    variance = np.maximum(1 - q.slack("constitutive"), 0).reshape(residual.shape) * variance[..., None]
    to_stress = np.exp(log_modulus * law.relative)

    moduli, norms, products = _draws(q, residual, rng)
    sizes = np.quantile(norms, [0.025, 0.5, 0.975], axis=0).astype(float)
    stress_size = np.sqrt(np.maximum((mean["stress"] ** 2).sum(axis=(0, 2)), 1e-24))
    error = LawError(sizes[1], sizes * to_stress / stress_size, products * precision)

    length, stress = scales.displacement[:, None, None], scales.stress[:, None, None]
    fields = {
        "displacement": length * mean["displacement"],
        "displacement_std": length * spread["displacement"],
        "stress": stress * mean["stress"],
        "stress_std": stress * spread["stress"],
        "stress_error": stress * to_stress[:, None] * residual,
        "stress_error_std": stress * to_stress[:, None] * np.sqrt(variance),
        "precision": precision,
        "_draws": moduli if law.log_modulus is None else moduli[:0],
    }
    for name, quantiles in (("modulus", scales.modulus * np.exp(logs)), ("discrepancy", error.discrepancy)):
        fields[f"{name}_low"], fields[name], fields[f"{name}_high"] = quantiles
    return fields, error


def _draws(q: Fit, residual: Floats, rng: np.random.Generator) -> tuple[Floats, Floats, Floats]:
    """Joint draws (draws, elements): log-modulus about its mean, the residual's norm, and its product."""
    latents, law, elements = q.problem.latents, q.problem.law, residual.shape[1]
    response = law.matrix(law.jacobian(latents.split(q.mean)), latents.size)
    total, batch = int(np.clip(1e6 / elements, 100, 1000)), max(1, int(_BATCH_ENTRIES / latents.size))
    moduli, norms, products = (np.zeros((total, elements), dtype=np.float32) for _ in range(3))
    for first in range(0, total, batch):
        rows = slice(first, min(first + batch, total))
        offsets = q.draw(rows.stop - first, rng).T
        if law.log_modulus is None:
            moduli[rows] = offsets[latents.slices["log_modulus"]].T
        errors = (response @ offsets).reshape(*residual.shape, -1) + residual[..., None]
        norms[rows] = np.sqrt(np.einsum("lekn,lekn->en", errors, errors)).T
        products[rows] = np.einsum("lekn,lek->en", errors, residual).T
    return moduli, norms, products
