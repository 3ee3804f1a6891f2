"""A strip with a hole between two grips, solved by quadratic elements and photographed, in pixels."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import skfem
from scipy import ndimage
from skfem.helpers import ddot, sym_grad, trace

from elastovi._arrays import Floats
from elastovi._meshing import box_mesh, locate
from elastovi._meshing.conforming import conforming
from experiments.pictures.camera import Field, exposed, paint, photograph

BORDER = 40


@dataclass(frozen=True)
class Coupon:
    """In plane stress, from 0 to `extent`. The hole is (x, y, radius), and a spot also has a contrast."""

    extent: tuple[int, int]
    hole: tuple[float, float, float]
    spot: tuple[float, float, float, float] | None = None
    poisson: float = 0.35

    def pulled(self, strain: float) -> tuple[Field, float]:
        """The motion when the top grip rises, and the force at unit modulus and thickness."""
        mesh = box_mesh([0, 0], self.extent, min(self.extent[0] / 40, self.hole[2] / 10), [self.hole])
        moduli = np.ones(mesh.nelements)
        if spot := self.spot:
            mesh = conforming(mesh, [lambda at: np.hypot(*(at - spot[:2]).T) - spot[2]])[0]
            moduli = np.where(np.hypot(*(mesh.p.T[mesh.t].mean(axis=0) - spot[:2]).T) < spot[2], spot[3], 1.0)

        @skfem.BilinearForm
        def stiffness(u, v, _):
            one, other, ratio = sym_grad(u), sym_grad(v), self.poisson
            return moduli[:, None] * ((1 - ratio) * ddot(one, other) + ratio * trace(one) * trace(other))

        basis = skfem.Basis(mesh, skfem.ElementVector(skfem.ElementTriP2()))
        matrix, motion = stiffness.assemble(basis) / (1 - self.poisson**2), basis.zeros()
        top, bottom = (basis.get_dofs(lambda x, y=y: np.isclose(x[1], y)) for y in (self.extent[1], 0))
        motion[top.all("u^2")] = strain * self.extent[1]
        motion = skfem.solve(*skfem.condense(matrix, x=motion, D=np.r_[top.all(), bottom.all()]))
        shape = np.add(self.extent, 1)
        cells, shares, _ = locate(mesh, np.indices(shape).reshape(2, -1).T * 1.0)
        weights = np.hstack([shares * (2 * shares - 1), 4 * shares[:, [0, 1, 0]] * shares[:, [1, 2, 2]]])
        nodal = motion[basis.element_dofs.T[cells]].reshape(-1, 6, 2)
        grids = np.einsum("pn,pnc->cp", weights, nodal).reshape(2, *shape)

        def field(points: Floats) -> Floats:
            return np.column_stack(
                [ndimage.map_coordinates(one, points.T, order=1, mode="nearest") for one in grids]
            )

        return field, float((matrix @ motion)[top.all("u^2")].sum())

    def pictures(
        self, motion: Field, shares: Sequence[float], grain: float, noise: float, rng: np.random.Generator
    ) -> list[np.ndarray]:
        """One for each share of the motion, with the origin at `BORDER`. The camera drifts a little."""
        spots, drift = paint(rng, grain, 0.4), rng.uniform(-2, 2, 2)

        def body(places: Floats) -> Floats:
            points = places - BORDER
            beside, beyond = (np.abs(points - np.divide(self.extent, 2)) - np.divide(self.extent, 2)).T
            solid = (beside < 0) & (np.hypot(*(points - self.hole[:2]).T) > self.hole[2])
            grey = np.where(solid, 35 + 175 * spots(points), np.nan)
            grip = (beyond > 0) & (beside < BORDER / 2)
            grey[grip] = 130 + 40 * spots(points[grip] * [0.02, 1])
            return grey

        shape = tuple(np.add(self.extent, 2 * BORDER))
        moves = [lambda at, share=share: share * (motion(at - BORDER) + drift) for share in shares]
        return [
            exposed(photograph(shape, body, lambda at: 15 + 0 * at[:, 0], one), noise, rng) for one in moves
        ]
