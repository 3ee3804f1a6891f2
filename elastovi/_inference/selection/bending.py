"""Linear or corotated strain, where sections turn by more than they strain.

A section that turns by θ has a linear strain of -θ²/2 without any stress. A real beam has that term, and a
linear solver's lacks it. Rotations are measured far better than strains, so those of the fit in hand serve.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from elastovi._arrays import Floats
from elastovi._case.motion.deformations import trimmed_fit
from elastovi._inference.inversion import Inversion
from elastovi._inference.model.hypothesis import Hypothesis, Turning
from elastovi._inference.selection.comparison import DEPARTURE, Candidate
from elastovi._inference.selection.evidence import foreseen
from elastovi._mechanics.elasticity import rigid_modes

BENT = 1.5  # the scatter of the rotation over the strain, both root-mean-square


def bending(fit: Inversion) -> Iterator[Candidate[Hypothesis]]:
    """The two are alike beforehand, and a change of mind costs as much as a departure."""
    if fit.setup.law.finite or fit.specimen.waves or not _bends(fit):
        return
    gradient, hypothesis = _deformation_gradient(fit), fit.problem.hypothesis
    (squares, axes), unit = np.linalg.eigh(gradient.mT @ gradient), np.eye(fit.operators.dim)
    removed = np.array([unit if one.rotation is None else one.rotation for one in fit.specimen.measurements])
    stretches = {True: axes * np.sqrt(squares)[..., None, :] @ axes.mT, False: removed[:, None] @ gradient}
    before = hypothesis.turning
    for corotated, stretch in stretches.items():
        if before is None or before.corotated != corotated:
            other = replace(hypothesis, turning=Turning(corotated, _scaled(fit, stretch - gradient)))
            yield Candidate(other, foreseen(fit, other), -DEPARTURE if before is None else DEPARTURE)


def _bends(fit: Inversion) -> bool:
    gradient, volumes = fit.operators.gradient(fit.fields["displacement"]), fit.operators.volumes
    spin = gradient - gradient.mT
    parts = spin - np.tensordot(volumes, spin, 1), gradient + gradient.mT
    turns, strains = (volumes @ (one**2).sum(axis=(2, 3)) for one in parts)
    return bool((turns > BENT**2 * strains).any())


def _deformation_gradient(fit: Inversion) -> Floats:
    """(loads, elements, dim, dim) as the data have it, with the rigid rotation that the fit leaves out."""
    operators, motions = fit.operators, fit.fields["displacement"] * fit.scales.displacement[:, None, None]
    for motion, measured in zip(motions, fit.specimen.measurements, strict=True):
        seen = np.isfinite(measured.values)
        fitted = np.einsum("pc,pcd->pd", measured.shape_values, motion[operators.cells[measured.cells]])
        modes = rigid_modes((measured.points - operators.origin) / operators.length)
        motion += rigid_modes(operators.nodes) @ trimmed_fit(modes[seen], (measured.values - fitted)[seen])[0]
    return np.eye(operators.dim) + operators.gradient(motions).swapaxes(0, 1) / operators.length


def _scaled(fit: Inversion, tensors: Floats) -> Floats:
    """(loads, elements, components) their symmetric parts as the body's strains, in each load's unit."""
    whole = np.pad(tensors, [(0, 0), (0, 0), *2 * [(0, 3 - fit.operators.dim)]])
    rows, columns = np.transpose(fit.operators.body.pairs)
    strain = (whole + whole.mT)[..., rows, columns] / (1 + (rows == columns))
    return np.asarray(strain / fit.scales.strain[:, None, None])
