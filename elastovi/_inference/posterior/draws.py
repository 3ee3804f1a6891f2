"""From a fitted guide in scaled units to the arrays of a `Result`, in the user's."""

from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
import torch

from elastovi._arrays import NORMAL_95, Floats, Indices
from elastovi._diagnosis.record import LawError
from elastovi._inference.fit import Fit
from elastovi._inference.model.scales import Scales

FEW_DRAWS = 64  # the most that are held whole at once, which may have so many numbers:
_BATCH_ENTRIES = 3e7
_DRAWS = 100, 256


@dataclass(frozen=True, eq=False)
class Posterior:
    """A fit's marginals and joint draws.

    Attributes:
        fields: the arrays of a `Result`.
        mean, spread: of each latent, by name.
        constants: (draws, slots) the shared latents, drawn jointly with `fields["_draws"]`.
        shapes: (draws, shapes) the same, but about their mean.
        maps: (draws, mapped, elements) the same, of each map together with its mean.
        scores: (1 + draws, elements) see `_scored`: as the data have them, and then as noise alone would.
    """

    fields: dict[str, Any]
    error: LawError
    mean: dict[str, Floats]
    spread: dict[str, Floats]
    constants: Floats
    shapes: Floats
    maps: Floats
    scores: Floats


class Judged(Protocol):
    """The error by which elements are flagged.

    Attributes:
        mean: (loads, elements, components).
        size: (elements,) of what it is an error of.
    """

    mean: Floats
    size: Floats

    def change(self, offsets: Floats) -> Floats:
        """(loads, elements, components, n) along offsets (latents, n)."""


def posterior(
    q: Fit,
    scales: Scales,
    variance: Floats,
    rng: np.random.Generator,
    added: Floats | None = None,
    judged: Judged | None = None,
    count: int | None = None,
) -> Posterior:
    """Summarise q.

    Args:
        variance: (loads, elements) `1 / lambda`.
        added: (latents, n) a root of the covariance to add to q's.
        judged: by default the law's error.
        count: of the draws; by default the fewer, the more elements and loads.
    """
    latents, law = q.problem.latents, q.problem.law
    added = np.zeros((latents.size, 0)) if added is None else added
    mean = latents.split(q.mean)
    spread = latents.split(np.sqrt(np.maximum(q.variances(), 0) + (added**2).sum(axis=1)))
    error = _Error(q)
    judged, count = judged or error, count or int(np.clip(1e6 / variance.size, *_DRAWS))
    reporting = law.reporting(latents.split(torch.from_numpy(q.mean)))
    moduli, constants, shapes, norms, products, scatter, maps, scores = _draws(
        q, error, judged, added, reporting, count, rng
    )

    sizes = np.quantile(norms, [0.025, 0.5, 0.975], axis=0).astype(float)
    precision = 1 / variance.mean(axis=0)
    left = np.maximum(1 - q.slack("constitutive"), 0).reshape(error.mean.shape) * variance[..., None]
    stresses = [mean["stress"], spread["stress"], error.mean, np.sqrt(left)]
    if reporting is None:
        stresses[3][error.departing] = scatter[1][error.departing]
    else:
        stresses[::2] = (np.einsum("leij,lej->lei", reporting, one) for one in stresses[::2])
        stresses[1::2] = scatter

    log_modulus = mean["log_modulus"] if law.log_modulus is None else law.log_modulus
    length, stress = scales.displacement[:, None, None], scales.stress[:, None, None]
    fields = {
        "displacement": length * mean["displacement"],
        "displacement_std": length * spread["displacement"],
        "stress": stress * stresses[0],
        "stress_std": stress * stresses[1],
        "stress_error": stress * error.unit * stresses[2],
        "stress_error_std": stress * error.unit * stresses[3],
        "precision": precision,
        "_draws": moduli if law.log_modulus is None else moduli[:0],
        **modulus_fields(np.log(scales.modulus) + log_modulus, spread.get("log_modulus", 0.0)),
    }
    discrepancy = sizes / judged.size
    fields["discrepancy_low"], fields["discrepancy"], fields["discrepancy_high"] = discrepancy
    law_error = LawError(sizes[1], discrepancy, products * precision)
    return Posterior(fields, law_error, mean, spread, constants, shapes, maps, scores)


def with_interval(name: str, mean: Floats, spread: Floats | float) -> dict[str, Floats]:
    """A normal field's median and the ends of its interval, by their names in a result."""
    return {
        name + end: mean + side * NORMAL_95 * spread for end, side in (("_low", -1), ("", 0), ("_high", 1))
    }


def modulus_fields(logs: Floats, spread: Floats | float) -> dict[str, Floats]:
    """The same for a log-normal modulus. Its ends stay finite."""
    return {name: np.exp(one.clip(-200, 200)) for name, one in with_interval("modulus", logs, spread).items()}


class _Error:
    """The constitutive residual of the law that defines the modulus: a change between loads is part of it.

    Attributes:
        mean: (loads, elements, components).
        unit: (loads, elements, 1) the stress that a residual of 1 stands for.
        departing: the loads that have such a change.
    """

    def __init__(self, q: Fit) -> None:
        latents, law = q.problem.latents, q.problem.law
        own = np.array([slot.load is None for slot in law.constants.slots], dtype=bool)
        shared = {"constants": own, "maps": own[list(law.constants.mapped), None]}
        self._kept = latents.join(dict.fromkeys(latents.shapes, 1.0) | shared)
        at = self._kept * q.mean
        tensors, shape = latents.split(torch.from_numpy(at)), latents.shapes["stress"]
        self.departing = list(q.problem.hypothesis.mapped_loads)
        self.mean = q.residual("constitutive").reshape(shape).copy()
        self.mean[self.departing] = law.residual(tensors).numpy().reshape(shape)[self.departing]
        self.unit = law.sides(tensors)[2].numpy() ** law.relative
        stress = latents.split(q.mean)["stress"] / self.unit
        self.size = np.sqrt(np.maximum((stress**2).sum(axis=(0, 2)), 1e-24))
        self._response = (
            law.matrix(law.jacobian(latents.split(at)), latents.size).multiply(self._kept).tocsr()
        )

    def change(self, offsets: Floats) -> Floats:
        """(loads, elements, components, n) along offsets (latents, n)."""
        return (self._response @ offsets).reshape(*self.mean.shape, -1)


def _draws(
    q: Fit,
    error: _Error,
    judged: Judged,
    added: Floats,
    reporting: Floats | None,
    total: int,
    rng: np.random.Generator,
) -> tuple[Floats, ...]:
    """Joint draws of the log-modulus, the constants, the shapes, and the error's norm and alignment.

    Last come the standard deviations of the reported stress and error, where the marginals do not give them;
    the draws of the maps; and the scores.
    """
    latents, elements = q.problem.latents, error.mean.shape[1]
    entries = latents.size + sum(equation.size for equation in q.problem.equations.values())
    batch = int(np.clip(_BATCH_ENTRIES / entries, 1, FEW_DRAWS))
    moduli, norms, products = (np.zeros((total, elements), dtype=np.float32) for _ in range(3))
    constants = np.tile(q.mean[latents.slices["constants"]], (total, 1))
    scatter = np.zeros((2, *(error.mean.shape if reporting is None else reporting.shape[:3])))
    mapped = latents.index["constants"][list(q.problem.law.constants.mapped), None]
    maps = np.zeros((total, *latents.index["maps"].shape), dtype=np.float32)
    shapes = np.zeros((total, latents.index["shapes"].size))
    scores = np.zeros((1 + total, latents.index["log_modulus"].size), dtype=np.float32)
    for first in range(0, total, batch):
        rows = slice(first, min(first + batch, total))
        offsets, scores[0], scores[1:][rows] = _scored(q, rows.stop - first, rng)
        errors = judged.change(
            offsets
        )  # without the added covariance, along which the linearised law does not hold
        if reporting is not None or error.departing:
            both = np.stack([offsets[latents.slices["stress"]].reshape(errors.shape), errors])
            scatter += ((both if reporting is None else reporting @ both) ** 2).sum(axis=4) / total
        errors += judged.mean[..., None]
        norms[rows] = np.sqrt(np.einsum("lekn,lekn->en", errors, errors)).T
        products[rows] = np.einsum("lekn,lek->en", errors, judged.mean).T
        more = rng.standard_normal((added.shape[1], offsets.shape[1]))

        def widened(index: Indices, offsets: Floats = offsets, more: Floats = more) -> Floats:
            return offsets[index] + added[index] @ more

        constants[rows] += widened(latents.index["constants"]).T
        shapes[rows] = widened(latents.index["shapes"]).T
        maps[rows] = np.moveaxis(widened(latents.index["maps"]) + widened(mapped), 2, 0)
        if "log_modulus" in latents.shapes:
            moduli[rows] = widened(latents.index["log_modulus"]).T
    return moduli, constants, shapes, norms, products, np.sqrt(scatter), maps, scores


def _scored(q: Fit, count: int, rng: np.random.Generator) -> tuple[Floats, Floats, Floats]:
    """Draws (latents, count), the score (elements,), and draws (count, elements) of that under the model.

    The score is the slope of the log-evidence with an offset of each log-modulus that the prior on jumps does
    not pay for. Its sum over a region tests for an inclusion there, and the variance of that sum is the
    information on its contrast.
    """
    if "modulus_jumps" not in q.problem.equations:
        return q.draw(count, rng).T, np.zeros(0), np.zeros(0)
    laplace = q.laplace
    offsets, causes = laplace.curvature.perturb(count, rng, "modulus_jumps")
    root = laplace.curvature.whitened["modulus_jumps"]
    across = root[:, q.problem.latents.slices["log_modulus"]]
    score = across.T @ (np.sqrt(laplace.weights["modulus_jumps"]) * laplace.residual("modulus_jumps"))
    draws = (across.T @ (root @ offsets - causes)).T
    return offsets if q is laplace else q.draw(count, rng).T, score, draws
