"""The material law at finite strain. The stress is the nominal one, so equilibrium stays linear."""

from collections.abc import Mapping

import numpy as np
import torch
from torch import Tensor

from elastovi._arrays import Floats
from elastovi._inference.model.constitutive import Compressibility, Constitutive
from elastovi._inference.model.stiffness import Moduli, pointwise_jacobian
from elastovi._laws.deformation import Deformation, right_cauchy_green
from elastovi._laws.law import Values
from elastovi._laws.response import free_thickness, nominal_stress, thinned
from elastovi._mechanics.bodies.body import Body
from elastovi.guides._least_squares.equation import Fields, gathered


class FiniteConstitutive(Constitutive):
    """`(stress - mean_stress cofactor(F)) / E - dW/dF`, with all components of the nominal stress.

    A departure from isotropy adds a stress that is linear in Green's strain.
    """

    _correction: Tensor | None = None  # the last solve for the thickness, as a start for the next

    def gradients(self, fields: Fields) -> Tensor:
        """F, (..., loads, elements, dim, dim)."""
        return self.deformed(self.strain(fields))

    def strain_tensors(self, fields: Mapping[str, Floats]) -> Floats:
        """Biot's `U - I`, in each load's unit and along the axes of the mesh."""
        gradient = self.gradients({"displacement": torch.from_numpy(fields["displacement"])})
        dim = self.operators.dim
        squares, axes = np.linalg.eigh(right_cauchy_green(gradient[..., :dim, :dim]).numpy())
        stretches = (np.sqrt(squares.clip(0)) - 1) / self.scales.strain[:, None, None]
        return axes * stretches[..., None, :] @ axes.swapaxes(2, 3)

    def deformation(self, fields: Fields) -> tuple[Deformation, Values]:
        """With the thickness of a free sheet, and the constants of each element."""
        gradient = self.gradients(fields)
        values = self._values(self.local(fields)[1], self.constants.local(fields))
        log = self._thickness(gradient, values)
        return Deformation(gradient, 1.0 if log is None else log.exp()), values

    def reporting(self, fields: Fields) -> Floats:
        """To the Cauchy stress, `P F^T / J`."""
        deformation, body = self.deformation(fields)[0], self.operators.body
        gradient = (deformation.gradient / deformation.volume[..., None, None]).numpy() / 2
        matrix = np.zeros((*gradient.shape[:2], len(body.pairs), *gradient.shape[2:]))
        for row, (i, j) in enumerate(body.pairs):
            matrix[:, :, row, i] += gradient[:, :, j]
            matrix[:, :, row, j] += gradient[:, :, i]
        return matrix.reshape(*matrix.shape[:3], -1)[..., body.entries]

    def sides(self, fields: Fields) -> tuple[Tensor, Tensor, Tensor]:
        inputs = self._inputs(fields)
        sides = self._sides(fields["stress"], *inputs)
        tracked = torch.is_grad_enabled() and inputs[0].requires_grad
        return sides if tracked else (sides[0].detach(), sides[1].detach(), sides[2].detach())

    def jacobian(self, fields: Mapping[str, Floats]) -> Floats:
        tensors = {name: torch.from_numpy(field) for name, field in fields.items()}
        slopes, shape = self.stiffness.linearised(self.local(tensors)[0])[1], self._shape
        inputs = [one.expand(*shape, one.shape[-1]) for one in self._inputs(tensors)]
        found: list[Tensor] = []

        def gap(*at: Tensor) -> Tensor:
            found[:] = self._sides(tensors["stress"], *at)
            return self.gap(*found)

        _, (by_strain, by_mean, by_modulus, by_local, by_table) = pointwise_jacobian(gap, *inputs)
        left = found[2].detach().numpy()[..., None] ** -float(self.relative)
        first = [left * np.eye(by_strain.shape[2]), by_strain @ self.operator]
        if "mean_stress" in fields:
            first.append(np.repeat(by_mean, self.operators.dim + 1, axis=3) / (self.operators.dim + 1))
        return self._pieces(first, by_modulus[..., 0], by_local + by_table @ slopes)

    def _inputs(self, fields: Fields) -> tuple[Tensor, ...]:
        """All but the stress that one piece reads, each with a last axis of its own."""
        shared, log_modulus = self.local(fields)
        mean = torch.zeros_like(log_modulus)
        if "mean_stress" in fields:
            mean = gathered(fields["mean_stress"], self.operators.cells).mean(-1)
        local, table = self.constants.local(fields), self.stiffness.moduli(shared).table()
        return self.strain(fields), mean[..., None], log_modulus[..., None], local, table

    def _sides(
        self, stress: Tensor, strain: Tensor, mean: Tensor, log_modulus: Tensor, local: Tensor, table: Tensor
    ) -> tuple[Tensor, Tensor, Tensor]:
        law, moduli, gradient = self.constants.law, Moduli.of(table), self.deformed(strain)
        values = self._values(log_modulus[..., 0], local)
        unit, body = torch.from_numpy(self.scales.strain)[:, None, None], self.operators.body

        def energy(deformation: Deformation) -> Tensor:
            assert law.energy is not None
            whole = law.energy(deformation, values)
            if not self.stiffness.unlocked:
                return whole
            return whole - moduli.excess / moduli.compliant * law.dilation(deformation.volume) ** 2 / 2

        thickness = self._thickness(gradient, values)
        elastic = nominal_stress(energy, gradient, thickness) * (-moduli.log_size).exp()[..., None, None]
        elastic = (elastic + _anisotropic(moduli.matrix, gradient, body)).flatten(-2)[..., body.entries]
        if self.stiffness.unlocked:
            stress = stress - mean * cofactor(gradient).flatten(-2)[..., body.entries]
        elastic, modulus = elastic / unit, (log_modulus + moduli.log_size[..., None]).exp()
        if law.secant is None or self.log_modulus is not None:
            return stress, elastic, modulus
        across = 1.0 if thickness is None else thinned(energy, gradient, thickness).exp()
        secant = law.secant(Deformation(gradient, across), values)[..., None]
        return stress, elastic / secant, modulus * secant

    def _values(self, log_modulus: Tensor, local: Tensor) -> Values:
        """A stress is taken over each element's modulus, so that a load's factor scales it too."""
        values = self.constants.values(local)
        for name in (name for name, one in self.constants.priors.items() if one.stress):
            values[name] = values[name] * (local[..., -1] - log_modulus).exp() / self.scales.modulus
        return values

    def _thickness(self, gradient: Tensor, values: Values) -> Tensor | None:
        energy = self.constants.law.energy
        if not self.constants.body.thin or energy is None:
            return None
        values = {name: value.detach() for name, value in values.items()}
        guess = -Deformation(gradient.detach()).volume.log() * values["poisson"] / (1 - values["poisson"])
        last = self._correction
        start = guess + last if last is not None and last.shape == guess.shape else guess
        log = free_thickness(lambda one: energy(one, values), gradient, start)
        self._correction = (log - guess).clamp(-0.3, 0.3)
        return log


class FiniteCompressibility(Compressibility):
    """The same, with the slope of the law's volumetric energy for the change of volume."""

    def change(self, strain: Tensor) -> Tensor:
        dilation = self.constants.law.dilation
        with torch.enable_grad():
            volume = Deformation(self.deformed(strain)).volume
            tracked = volume if volume.requires_grad else volume.requires_grad_()
            (slope,) = torch.autograd.grad(
                (dilation(tracked) ** 2).sum() / 2, tracked, create_graph=strain.requires_grad
            )
        return (slope / torch.from_numpy(self.scales.strain)[:, None])[..., None]


def cofactor(gradient: Tensor) -> Tensor:
    if gradient.shape[-1] == 2:
        return gradient.flip(-2, -1) * gradient.new_tensor([[1, -1], [-1, 1]])
    return torch.linalg.cross(gradient.roll(-1, -2), gradient.roll(-2, -2))


def _anisotropic(matrix: Tensor, gradient: Tensor, body: Body) -> Tensor:
    """`F (matrix Green)`, for a matrix in Voigt form."""
    dim = gradient.shape[-1]
    spread = torch.zeros(len(body.pairs), dim, dim, dtype=torch.float64)
    for row, (i, j) in enumerate(body.pairs):
        spread[row, i, j] = spread[row, j, i] = 1
    green = (right_cauchy_green(gradient).flatten(-2) @ spread.flatten(1).T - torch.from_numpy(body.unit)) / 2
    second = ((matrix * green[..., None, :]).sum(-1) @ spread.flatten(1)).unflatten(-1, (dim, dim))
    return (gradient[..., None] * second[..., None, :, :]).sum(-2)
