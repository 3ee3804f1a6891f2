"""The outside peer: the misfit and its gradient from torch-fem, which only the benchmark needs."""

import numpy as np
import torch
from torchfem import Planar
from torchfem.materials import IsotropicElasticityPlaneStress

from elastovi import Case
from experiments.baselines import Reduced


class TorchFem(Reduced):
    """For plane stress, where an element's thickness acts as its modulus does."""

    label, patience = "torch-fem, L-BFGS", 15.0

    def __init__(self, case: Case, noise: float) -> None:
        super().__init__(case, noise)
        torch.set_default_dtype(torch.float64)
        nodes, cells = self.operators.nodes, self.operators.cells.astype(np.int64)
        clockwise = np.linalg.det(np.diff(nodes[cells], axis=1)) < 0
        cells[clockwise] = cells[clockwise, ::-1]
        material = IsotropicElasticityPlaneStress(1.0, case.material.poisson)
        self.body = Planar(torch.tensor(nodes), torch.tensor(cells), material)
        held, forces = np.ones(nodes.size, dtype=bool), np.zeros(nodes.size)
        held[self.free], forces[self.free] = False, self.force
        self.body.constraints = torch.tensor(held.reshape(nodes.shape))
        self.body.forces = torch.tensor(forces.reshape(nodes.shape))

    def misfit(self, log_modulus: np.ndarray) -> tuple[float, np.ndarray]:
        self.body.thickness = modulus = torch.tensor(log_modulus).clamp(-20, 20).exp().requires_grad_()
        displacement = self.body.solve(differentiable_parameters=modulus)[0].ravel()[self.free]
        gap = (self.observe @ displacement.detach().numpy() - self.measured.values.ravel()) / self.noise
        displacement.backward(torch.tensor(self.observe.T @ gap / self.noise))
        return 0.5 * gap @ gap, (modulus.grad * modulus.detach()).numpy()
