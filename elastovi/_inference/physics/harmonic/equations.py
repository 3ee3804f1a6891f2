"""The material law under vibration, where each load is a pair: the real part, then the imaginary one."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import torch
from torch import Tensor

from elastovi._arrays import Floats, Indices
from elastovi._inference.model.constitutive import Compressibility, Constitutive, OfLaw
from elastovi._inference.model.stiffness import pointwise_jacobian
from elastovi.guides._least_squares.equation import Fields, gathered
from elastovi.guides._least_squares.latents import Latents


class _Harmonic(OfLaw):
    """The static equation with a complex modulus: its size scales E, and its phase turns the displacement.

    Each piece reads its partner's displacement last.
    """

    def __init__(self, latents: Latents, *others: Any) -> None:
        super().__init__(latents, *others)
        frequencies = np.array(self.constants.frequencies)
        loads = np.arange(len(frequencies))
        self._frequencies, self._partners = torch.from_numpy(frequencies)[:, None], loads ^ 1
        self._signs = torch.from_numpy(2.0 * (loads % 2) - 1)[:, None, None]
        partner: Indices = latents.index["displacement"].reshape(len(loads), -1)[self._partners]
        self._motion = int(np.argmax(self.columns[0] >= partner.min()))
        self.columns = np.hstack(
            [self.columns, partner[:, self.operators.dofs].reshape(len(self.columns), -1)]
        )

    def _polar(self, local: Tensor) -> Tensor:
        """(..., 2) the log of the size of the complex factor, and its phase."""
        assert self.constants.law.relaxation is not None
        storage, loss = self.constants.law.relaxation(self.constants.values(local), self._frequencies)
        return torch.stack([torch.hypot(storage, loss).log(), torch.atan2(loss, storage)], dim=-1)

    def _turned(self, fields: Fields, phase: Tensor) -> Tensor:
        """(..., loads, elements, nodal components) the displacement times `exp(i phase)`."""
        nodal = gathered(fields["displacement"].flatten(-2), self.operators.dofs)
        return phase.cos() * nodal + self._signs * phase.sin() * nodal[..., self._partners, :, :]

    def strain(self, fields: Fields) -> Tensor:
        nodal = self._turned(fields, self._polar(self.constants.local(fields))[..., 1:])
        return torch.einsum("ekn,...en->...ek", torch.from_numpy(self.operator), nodal)

    def local(self, fields: Fields) -> tuple[Tensor, Tensor]:
        local, log_modulus = super().local(fields)
        return local, log_modulus + self._polar(self.constants.local(fields))[..., 0]

    def jacobian(self, fields: Mapping[str, Floats]) -> Floats:
        tensors = {name: torch.from_numpy(field) for name, field in fields.items()}
        polar, (slopes,) = pointwise_jacobian(self._polar, self.constants.local(tensors))
        pieces = super().jacobian(fields)  # type: ignore[safe-super]
        pieces, width = pieces.reshape(*self._shape, *pieces.shape[1:]), self.operator.shape[2]
        own, mapped = self.columns.shape[1] - width, list(self.constants.mapped)
        by_motion, phase = pieces[..., self._motion : self._motion + width], polar[..., 1:]
        by_phase = by_motion @ self._turned(tensors, torch.from_numpy(phase + np.pi / 2)).numpy()[..., None]
        by_polar = np.concatenate([pieces[..., own - len(mapped) - 1, None], by_phase], axis=-1)
        by_constants = by_polar @ (slopes @ self.constants.spread[:, None])
        pieces[..., own - len(mapped) : own] += by_constants[..., mapped]
        pieces[..., own:] += by_constants
        by_partner = by_motion * (self._signs.numpy() * np.sin(phase))[..., None]
        by_motion *= np.cos(phase)[..., None]
        pieces = np.concatenate([pieces[..., :own], by_partner, pieces[..., own:]], axis=-1)
        return pieces.reshape(-1, *pieces.shape[2:])


class HarmonicConstitutive(_Harmonic, Constitutive):
    """`(stress - mean_stress I) / |E*| - exp(i phase) D B displacement`."""


class HarmonicCompressibility(_Harmonic, Compressibility):
    """The bulk modulus has the shear modulus's phase."""
