"""The axes of an anisotropic material, and the orthotropic constants nearest to any compliance."""

import numpy as np
import torch
from torch import Tensor

from elastovi._arrays import Floats
from elastovi._mechanics.elasticity import VOIGT

_I, _J = (list(side) for side in zip(*VOIGT[3], strict=True))


def material_axes(angle: Tensor, elevation: Tensor) -> Tensor:
    """(..., 3, 3) rows: the axis at these degrees from x towards y and then towards z, and two across it."""
    angle, elevation = torch.broadcast_tensors(angle.deg2rad(), elevation.deg2rad())
    cos, sin, flat, rise = angle.cos(), angle.sin(), elevation.cos(), elevation.sin()
    entries = [cos * flat, sin * flat, rise, -sin, cos, 0 * cos, -cos * rise, -sin * rise, flat]
    return torch.stack(entries, dim=-1).unflatten(-1, (3, 3))


def stress_rotation(axes: Tensor) -> Tensor:
    """(..., 6, 6) takes a Voigt stress to these axes (..., 3, 3)."""
    first, second = axes[..., _I, :], axes[..., _J, :]
    shear = torch.tensor(_I) != torch.tensor(_J)
    return first[..., _I] * second[..., _J] + shear * first[..., _J] * second[..., _I]


def orthotropic_constants(compliance: Floats) -> dict[str, Floats]:
    """Of compliances (n, 3, 3) in plane stress or (n, 6, 6): `modulus` and the rest along the stiff axis.

    All angles lie within 90 degrees of the first compliance's.
    """
    solid = compliance.shape[-1] == 6
    used = list(range(6)) if solid else [0, 1, 5]

    def turn(angle: Floats, elevation: Floats) -> Floats:
        """From the material's axes to the global ones."""
        axes = material_axes(torch.from_numpy(angle), torch.from_numpy(elevation))
        return stress_rotation(axes.mT).numpy()[..., used, :]

    best, rows = np.zeros((2, len(compliance), 1)), np.arange(len(compliance))
    ticks = np.arange(-6.0, 7.0)
    grid = np.stack(np.meshgrid(ticks, ticks if solid else [0.0])).reshape(2, 1, -1)
    for spacing in (15, 2.5, 0.4, 0.07, 0.01):
        tried = best + spacing * grid
        pull = turn(*tried)[..., 0]
        least = np.einsum("ntk,ntk->nt", pull @ compliance, pull).argmin(axis=1)
        best = tried[:, rows, least, None]
    angle, elevation = best[:, :, 0]
    back = turn(angle, elevation)
    own = back.transpose(0, 2, 1) @ compliance @ back
    sides = [1, 2] if solid else [1]
    along, across = own[:, 0, 0], own[:, sides, sides].mean(axis=1)
    half_turns = np.round((angle - angle[0]) / 180) + angle[0] // 180
    found = {
        "modulus": 1 / along,
        "poisson": -own[:, 0, sides].mean(axis=1) / along,
        "transverse_ratio": along / across,
        "shear_ratio": along / own[:, [4, 5] if solid else [5], [4, 5] if solid else [5]].mean(axis=1),
        "angle": angle - 180 * half_turns,
    }
    if solid:
        found |= {"transverse_poisson": -own[:, 1, 2] / across, "elevation": elevation * (-1) ** half_turns}
    return found
