"""By how much waves that cross a slice make its fit too stiff, and what that leaves uncertain."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from math import hypot
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from elastovi._arrays import Floats, Mask
from elastovi._inference.inversion import Inversion
from elastovi._inference.physics.harmonic.misfit import misfit
from elastovi._inference.physics.harmonic.rim import STIFFENING, log_evidence, pooled
from elastovi._inference.posterior.shaped_map import Outlined
from elastovi._preprocessing.parts import inertia, wavenumbers
from elastovi._result.waves import wave_maps

PATCHES, POINTS, FEWEST, A_WAVELENGTH = 16, 72, 30, 5.0  # the last three count points
GAPS = np.arange(-0.14, 0.6, 0.07)  # that are tried: the fit's log-modulus less the rim's
WIDE_GAPS = np.arange(-0.14, 1.0, 0.07)  # with adjacent slices
# One slice cannot tell a lone crossing wave from a stiffer body. So it is given no more crossing than so many
# times the fit's misfit, and none below the second number.
SEEN, LEAST = 3.0, 0.03
# Standard deviations over the stiffening that the filling shows: of the whole map, without and with adjacent
# slices; and from place to place.
COMMON, COMMON_IF_ADJACENT, LOCAL = 0.25, 0.08, 0.4
READ = 2 / 3  # the most of it that is taken off: the fit has set the steepest waves aside as smooth error
FLOOR = (0.01, 0.025)  # of the first, which no slice shows: it follows the misfit between these
UNSEEN_LOSS = 0.25  # the standard deviation of the loss tangent, if the data have one phase
_MODES = 24


@dataclass(frozen=True)
class Crossing:
    """In log-modulus.

    Attributes:
        shift: by which the fit is too stiff.
        common, local: the standard deviations of that, for the whole map and from place to place.
        tangent: that of the loss tangent.
        adjacent: adjacent slices were used.
    """

    shift: float = 0.0
    common: float = 0.0
    local: float = 0.0
    tangent: float = 0.0
    adjacent: bool = False

    def scattered(self, outlined: Outlined, fit: Inversion, rng: np.random.Generator) -> Outlined:
        """With the local part in its draws: a field that is smooth over a wavelength."""
        if not self.local:
            return outlined
        spatial = wavenumbers(fit.specimen, fit.operators.length).mean()
        phases = rng.normal(0, spatial / 4, (_MODES, fit.operators.dim)) @ fit.operators.centroids.T
        sizes = rng.normal(0, self.local / _MODES**0.5, (len(outlined.draws), 2 * _MODES))
        field = (sizes - sizes.mean(axis=0)) @ np.vstack([np.cos(phases), np.sin(phases)])
        inclusions = []
        for one in outlined.inclusions:
            own, overall = (np.r_[0, part.mean(axis=1)] for part in (field[:, one.elements], field))
            inclusions.append(replace(one, modulus=one.modulus + own, contrast=one.contrast + own - overall))
        draws, spread = outlined.draws + field.astype(np.float32), np.hypot(outlined.spread, self.local)
        return replace(outlined, draws=draws, spread=spread, inclusions=inclusions)


def crossing_of(
    fit: Inversion, outlined: Outlined, wave: Mapping[str, Any], rng: np.random.Generator
) -> Crossing:
    """From patches where the wave is clear, outside the inclusions. `wave` is the result's group."""
    waves, operators = fit.specimen.waves, fit.operators
    assert waves is not None
    unseen = UNSEEN_LOSS * waves.real  # the fading that such data hide also bends the map
    if operators.dim == 3 or operators.body.thin:
        return Crossing(local=unseen**2, tangent=unseen)
    maps = wave_maps(np.exp(outlined.log_modulus), np.zeros(0), wave)
    shear = maps["storage_modulus"] + 1j * maps["loss_modulus"]
    usable = ~wave["weak"] | (wave["weak"].mean() > 0.9)
    for inclusion in outlined.inclusions:
        usable[inclusion.elements] = False
    adjacent = [load for load, one in enumerate(waves.adjacent) if one is not None]
    most = np.inf if adjacent else SEEN * float(np.median(misfit(fit)))
    gaps, loads = (WIDE_GAPS, adjacent) if adjacent else (GAPS, list(range(len(shear))))
    offsets = np.diff(gaps[:2]) * (rng.permutation(PATCHES) / (PATCHES - 1) - 0.5)  # or all would snap alike
    tried = range(PATCHES if most > LEAST else 0)
    found = [_patch(fit, loads[i % len(loads)], i, shear, usable, gaps + offsets[i]) for i in tried]
    kept = [i for i, one in enumerate(found) if one is not None and np.isfinite(one.max())]
    shift, filling = 0.0, min(STIFFENING[-1], most) * bool(found)
    if kept:
        posterior = pooled(np.array([found[i] for i in kept]))
        filling = min(float((posterior.sum(axis=1) @ STIFFENING).mean()), most)
        gap = np.median(posterior.sum(axis=2) @ gaps + offsets[kept])
        shift = float(np.clip(gap, 0, np.inf if adjacent else READ * filling))
    # A wave also fades by spreading out of the slice: as from a source that is one view away, and at least
    # as much as its loss varies. Where it is damped as well, that reads soft.
    tangents = np.abs(shear.imag / shear.real).mean(axis=0)
    tangent, far = tangents.mean(), 1 / wavenumbers(fit.specimen, operators.length).mean()
    spreading = hypot(min(far, most), tangent - np.quantile(tangents, 0.05))
    size, floor = max(filling, shift), float(np.clip(most / SEEN, *FLOOR))
    common = hypot((COMMON_IF_ADJACENT if adjacent else COMMON) * size, spreading * tangent, floor)
    local, loss = hypot(LOCAL * size, unseen**2), hypot(size / 2, spreading, unseen)
    return Crossing(shift, common, local, loss, bool(adjacent))


def _patch(
    fit: Inversion, load: int, number: int, shear: np.ndarray, usable: Mask, gaps: Floats
) -> Floats | None:
    """The log-evidence of one. Their centres lie evenly, at the steps of the golden section."""
    waves, measured = fit.specimen.waves, fit.setup.plan.specimen.measurements[load]
    assert waves is not None
    finite = np.isfinite(measured.values)
    axis = np.flatnonzero(finite.any(axis=0))[number % finite.any(axis=0).sum()]
    channel = fit.readings.channels - 2 * load * fit.operators.components - axis
    outliers = fit.hyperparameters.noise.outliers
    rows = np.flatnonzero(finite[:, axis])[~(outliers[channel == 0] | outliers[channel == finite.shape[1]])]
    rows = rows[usable[measured.cells[rows]]]
    if len(rows) < FEWEST:
        return None
    step = fit.operators.length / len(measured.points) ** 0.5
    rng, density = np.random.default_rng(number), (A_WAVELENGTH * step / waves.wavelengths[load]) ** 2
    rows = rng.permutation(rows)[: max(round(density * len(rows)), POINTS)]
    strip = np.array_split(rows[np.argsort(measured.points[rows, 0])], PATCHES)[number]
    centre = strip[np.argsort(measured.points[strip, 1])][int(len(strip) * ((number + 0.5) * 0.618 % 1))]
    rows = rows[np.argsort(np.linalg.norm(measured.points[rows] - measured.points[centre], axis=1))]
    rows = rows[: POINTS if waves.adjacent[load] is None else POINTS * 2 // 3]
    points, values = np.pad(measured.points[rows], ((0, 0), (0, 1))), measured.values[rows, axis]
    if (beside := waves.adjacent[load]) is not None:
        places, others = (one[np.isfinite(beside[1][:, axis])] for one in beside)
        layers = [np.flatnonzero(places[:, 2] == height) for height in np.unique(places[:, 2])]
        found = [own[np.unique(KDTree(places[own, :2]).query(points[:, :2])[1])] for own in layers]
        near = np.concatenate([own for own in found if len(own) > 3] or [rows[:0]])
        points, values = np.vstack([points, places[near]]), np.r_[values, others[near, axis]]
    modulus = np.exp(np.log(shear[load, measured.cells[rows]].real).mean() - gaps)
    modulus = modulus * (1 + 1j * np.median(shear[load].imag / shear[load].real))
    return log_evidence(points, values, np.sqrt(inertia(fit.specimen, 1.0)[2 * load] / modulus), step)
