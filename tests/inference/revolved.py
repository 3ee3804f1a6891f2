"""Cylinders between bonded platens, from quadratic elements that share no code with the inference."""

from functools import cache

import numpy as np
from skfem import Basis, BilinearForm, ElementTriP2, ElementVector, MeshTri, condense, solve
from skfem.helpers import ddot, sym_grad, trace

from elastovi import Boundary, Case, Load, Material

RADIUS, HEIGHT, MODULUS = 15.0, 24.0, 8.0


@cache
def squeezed(poisson=0.49, contrast=1.0, centre=(0.0, 12.0), size=4.0, model="axisymmetric", cells=30):
    """The displacement at (points, 2) on either side of the axis, and the force on the whole top."""
    mesh = MeshTri.init_tensor(np.linspace(0, RADIUS, cells + 1), np.linspace(0, HEIGHT, 8 * cells // 5 + 1))
    basis, ring = Basis(mesh, ElementVector(ElementTriP2()), intorder=4), model == "axisymmetric"
    lame = (
        poisson / (1 - poisson**2) if model == "plane_stress" else poisson / (1 + poisson) / (1 - 2 * poisson)
    )

    @BilinearForm
    def work(u, v, w):
        (x, y), one, other = w.x, sym_grad(u), sym_grad(v)
        hoop, other_hoop = ring * u[0] / x, ring * v[0] / x
        modulus = MODULUS * np.where(np.hypot(x - centre[0], y - centre[1]) < size, contrast, 1)
        shear = (ddot(one, other) + hoop * other_hoop) / (1 + poisson)
        bulk = lame * (trace(one) + hoop) * (trace(other) + other_hoop)
        return modulus * (shear + bulk) * (2 * np.pi * x if ring else 2)

    stiffness, motion = work.assemble(basis), basis.zeros()
    top = basis.get_dofs(lambda x: x[1] == HEIGHT).all("u^2")
    held = np.r_[
        basis.get_dofs(lambda x: x[1] % HEIGHT == 0).all(), basis.get_dofs(lambda x: x[0] == 0).all("u^1")
    ]
    motion[top] = -0.01 * HEIGHT
    motion = solve(*condense(stiffness, x=motion, D=np.unique(held)))

    def displacement(points):
        values = [own.interpolator(part)(np.abs(points.T)) for part, own in basis.split(motion)]
        return np.column_stack([np.sign(points[:, 0]) * values[0], values[1]])

    return displacement, float((stiffness @ motion)[top].sum())


def grid(left, right, step=0.6):
    ticks = (
        np.linspace(left, right, round((right - left) / step) + 1),
        np.linspace(0, HEIGHT, round(HEIGHT / step) + 1),
    )
    return np.stack(np.meshgrid(*ticks), axis=-1).reshape(-1, 2)


def platens(points, poisson=0.49, free="rest", noise=3e-4, seed=0, mesh=None, **body):
    """The case of such a body, as `axisymmetric`."""
    displacement, force = squeezed(poisson, **body)
    values = displacement(points) + noise * np.random.default_rng(seed).normal(size=points.shape)
    boundary = [
        Boundary(where="top", force=[0 if body.get("model") is None else None, force]),
        Boundary(where="bottom", displacement=[0, 0]),
        Boundary(where=free, traction=[0, 0]),
    ]
    material = Material(model="axisymmetric", poisson=poisson)
    return Case(
        material=material,
        mesh=mesh or {"margin": 0},
        loads=[Load(points=points, values=values, boundary=boundary)],
    )
