"""From a fitted guide in scaled units to the arrays of a `Result`, in the user's."""

from typing import Any

import numpy as np

from elastovi._arrays import Floats
from elastovi._inference.equations.mechanics import Constitutive
from elastovi._inference.fit import Fit
from elastovi._inference.scales import Scales

Z95 = 1.959964
_BATCH_ENTRIES = 2e7


def posterior_fields(q: Fit, scales: Scales, precision: Floats, rng: np.random.Generator) -> dict[str, Any]:
    """The modulus, displacement, stress and law's error of a `Result`, for lambda (elements,)."""
    latents, law = q.problem.latents, q.problem.equations["constitutive"]
    assert isinstance(law, Constitutive)
    mean, spread = latents.split(q.mean), latents.split(np.sqrt(np.maximum(q.variances(), 0)))
    log_modulus = mean.get("log_modulus", law.log_modulus)
    reach = Z95 * spread.get("log_modulus", 0.0)
    to_stress = np.exp(log_modulus if law.relative else 0 * log_modulus)[:, None]
    shape = latents.shapes["stress"]
    error = to_stress * q.residual("constitutive").reshape(shape)
    variance = np.maximum(1 - q.slack("constitutive"), 0).reshape(shape) / precision[:, None]
    draws, discrepancy, alignment = _draws(q, law, error, to_stress, rng)
    low, median, high = np.quantile(discrepancy, [0.025, 0.5, 0.975], axis=0).astype(float)
    length, stress = scales.displacement[:, None, None], scales.stress[:, None, None]
    with np.errstate(over="ignore"):
        moduli = scales.modulus * np.exp(
            np.clip([log_modulus - reach, log_modulus, log_modulus + reach], -200, 200)
        )
    return {
        "modulus_low": moduli[0],
        "modulus": moduli[1],
        "modulus_high": moduli[2],
        "displacement": length * mean["displacement"],
        "displacement_std": length * spread["displacement"],
        "stress": stress * mean["stress"],
        "stress_std": stress * spread["stress"],
        "stress_error": stress * error,
        "stress_error_std": stress * to_stress * np.sqrt(variance),
        "precision": precision,
        "discrepancy": median,
        "discrepancy_low": low,
        "discrepancy_high": high,
        "_draws": draws,
        "alignment": alignment * precision,
    }


def draw_count(elements: int) -> int:
    return int(np.clip(1e6 / elements, 100, 1000))


def _draws(
    q: Fit, law: Constitutive, error: Floats, to_stress: Floats, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """Joint draws (draws, elements) of the log-modulus about its mean, and of the discrepancy."""
    latents, elements = q.problem.latents, error.shape[1]
    mean = latents.split(q.mean)
    response = law.matrix(law.jacobian(mean), latents.size)
    size = np.maximum((mean["stress"] ** 2).sum(axis=(0, 2)), 1e-24)
    total, batch = draw_count(elements), max(1, int(_BATCH_ENTRIES / latents.size))
    moduli, discrepancy, alignment = np.zeros((3, total, elements), dtype=np.float32)
    for first in range(0, total, batch):
        rows = slice(first, min(first + batch, total))
        offsets = q.draw(rows.stop - first, rng).T
        if law.log_modulus is None:
            moduli[rows] = offsets[latents.slices["log_modulus"]].T
        errors = (response @ offsets).reshape(*error.shape, -1) + (error / to_stress)[..., None]
        discrepancy[rows] = np.sqrt(np.einsum("lekn,lekn->ne", errors, errors) * to_stress[:, 0] ** 2 / size)
        alignment[rows] = np.einsum("lekn,lek->ne", errors, error / to_stress)
    return moduli, discrepancy, alignment
