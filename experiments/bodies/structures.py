"""Layers, grains and beads; and a cylinder between platens, a tube under pressure and a gel under its weight.

    python -m experiments.bodies.structures [--first-seed 1000] [--count 36]

The data come from quadratic elements on a fine mesh, assembled here. Every map is absolute.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from skfem import Basis, BilinearForm, ElementTriP2, ElementVector, LinearForm, MeshTri, condense, solve
from skfem.helpers import ddot, dot, sym_grad, trace

import elastovi
from elastovi._arrays import Floats
from experiments.runner import run_seeds

Modulus = Callable[[Floats, Floats], Floats]
Specimen = tuple[elastovi.Case, Modulus, list[float]]  # and the contrast of each inclusion
FREE = [0, 0]


def discs(rows: Floats, contrast: float) -> Modulus:
    """Of x, y and radius, in a modulus of 20."""
    return lambda x, y: (
        np.where((np.hypot(x - rows[:, :1], y - rows[:, 1:2]) < rows[:, 2:]).any(0), contrast, 1) * 20.0
    )


def stiffness(mesh: MeshTri, modulus: Modulus, poisson: float, model: str) -> tuple[Basis, Any]:
    basis, ring = Basis(mesh, ElementVector(ElementTriP2()), intorder=3), model == "axisymmetric"
    lame = poisson / (1 + poisson) / (1 - poisson * (1 if model == "plane_stress" else 2))
    moduli = modulus(*mesh.p[:, mesh.t].mean(axis=1))[:, None]

    def energy(u: Any, v: Any, w: Any) -> Any:
        hoops = [ring * one[0] / w.x[0] for one in (u, v)] if ring else [0, 0]
        shear = (ddot(sym_grad(u), sym_grad(v)) + hoops[0] * hoops[1]) / (1 + poisson)
        bulk = lame * (trace(sym_grad(u)) + hoops[0]) * (trace(sym_grad(v)) + hoops[1])
        return moduli * (shear + bulk) * (2 * np.pi * w.x[0] if ring else 1)

    return basis, BilinearForm(energy).assemble(basis)


def measured(basis: Basis, motion: Floats, points: Floats, rng: np.random.Generator) -> dict[str, Floats]:
    """With noise of 0.1 to 0.3 % of the largest motion."""
    parts = np.array_split(points, 60)
    values = np.column_stack(
        [np.hstack([own.interpolator(u)(part.T) for part in parts]) for u, own in basis.split(motion)]
    )
    noise = rng.uniform(1e-3, 3e-3) * np.abs(values).max() * rng.normal(size=values.shape)
    return {"points": points, "values": values + noise}


def block(
    rng: np.random.Generator,
    sides: tuple[float, float],
    modulus: Modulus,
    step: float,
    model: str = "",
    weight: float = 0,
) -> elastovi.Case:
    """Bonded to its base, and squeezed by a bonded platen or left to sag."""
    model, poisson = model or rng.choice(["plane_stress", "plane_strain"]), rng.choice([0.3, 0.45, 0.49])
    mesh = MeshTri.init_tensor(*(np.linspace(0, side, round(2 * side / step) + 1) for side in sides))
    basis, matrix = stiffness(mesh, modulus, poisson, model)
    top, held = basis.get_dofs(lambda x: x[1] == sides[1]), [basis.get_dofs(lambda x: x[1] == 0).all()]
    held += [top.all()] * (not weight) + [basis.get_dofs(lambda x: x[0] == 0).all("u^1")] * (
        model == "axisymmetric"
    )
    motion, load = basis.zeros(), LinearForm(lambda v, _: -weight * v[1]).assemble(basis)
    motion[top.all("u^2")] = -0.004 * sides[1]
    motion = solve(*condense(matrix, load, motion, D=np.unique(np.hstack(held))))
    pushed = {"traction": FREE} if weight else {"force": [None, (matrix @ motion)[top.all("u^2")].sum()]}
    free = ["right"] + ["left"] * (model != "axisymmetric")
    points = np.stack(np.meshgrid(*(np.linspace(0, side, round(side / step) + 1) for side in sides)), -1)
    load = elastovi.Load(
        **measured(basis, motion, points.reshape(-1, 2), rng),
        boundary=[{"where": free, "traction": FREE}, {"where": "top", **pushed}],
        body_force=[0, -weight] if weight else None,
    )
    return elastovi.Case(
        material=elastovi.Material(model=model, poisson=poisson), mesh={"margin": 0}, loads=[load]
    )


def layers(rng: np.random.Generator) -> Specimen:
    cuts = np.sort(rng.choice(np.arange(2, 11, 1.5), rng.integers(2, 4), replace=False))
    jumps = rng.choice([-1, 1], len(cuts)) * rng.uniform(0.6, 1.3, len(cuts))
    moduli, wave = 20 * np.exp(np.cumsum(np.r_[0, jumps])), rng.choice([0, 0.5])

    def modulus(x: Floats, y: Floats) -> Floats:
        return moduli[np.searchsorted(cuts, y + wave * np.sin(x / 3))]

    return block(rng, (20, 12), modulus, 0.25), modulus, []


def grains(rng: np.random.Generator) -> Specimen:
    rows, count, contrast = np.zeros((0, 3)), rng.integers(18, 33), rng.choice([0.35, 2.5, 3, 5])
    for row in np.c_[rng.uniform(2, 28, (5000, 2)), rng.uniform(1.1, 1.8, 5000)]:
        if len(rows) < count and (np.hypot(*(rows - row).T[:2]) > rows[:, 2] + row[2] + 0.8).all():
            rows = np.vstack([rows, row])
    return block(rng, (30, 30), discs(rows, contrast), 0.4), discs(rows, contrast), [contrast] * len(rows)


def bead(rng: np.random.Generator) -> Specimen:
    contrast = 10 ** rng.uniform(3, 5)
    modulus = discs(np.r_[rng.uniform(7, 13, 2), rng.uniform(2, 4)][None], contrast)
    return block(rng, (20, 20), modulus, 0.4), modulus, [contrast]


def cylinder(rng: np.random.Generator) -> Specimen:
    modulus = discs(np.zeros((1, 3)), 1)
    return block(rng, (rng.integers(8, 15), rng.integers(10, 20)), modulus, 0.3, "axisymmetric"), modulus, []


def gel(rng: np.random.Generator) -> Specimen:
    contrast = rng.choice([0.4, 3])
    modulus = discs(np.r_[rng.uniform(7, 13), rng.uniform(5, 9), 3][None], contrast)
    return block(rng, (20, 16), modulus, 0.4, weight=0.01), modulus, [contrast]


def tube(rng: np.random.Generator) -> Specimen:
    """With a soft pocket in its wall."""
    inner, outer, poisson = rng.uniform(1.5, 2.2), rng.uniform(4, 4.6), rng.choice([0.45, 0.49])
    modulus, turns = discs(np.array([[(inner + outer) / 2, 0, 0.6]]), 0.2), 240
    strip = MeshTri.init_tensor(np.linspace(inner, outer, 41), np.arange(turns + 1))
    nodes = strip.p[0] * np.exp(2j * np.pi * (strip.p[1] % turns) / turns)
    nodes, numbers = np.unique(nodes, return_inverse=True)
    mesh = MeshTri(np.array([nodes.real, nodes.imag]), numbers[strip.t])
    basis, matrix = stiffness(mesh, modulus, poisson, "plane_strain")
    lumen = basis.boundary(
        mesh.facets_satisfying(lambda x: np.hypot(*x) < inner + 0.01, boundaries_only=True)
    )
    load = LinearForm(lambda v, w: -0.1 * dot(w.n, v)).assemble(lumen)
    held = np.r_[basis.nodal_dofs[:, 0], basis.nodal_dofs[1, -1]]  # against rigid motion
    points = np.mgrid[-outer:outer:0.12, -outer:outer:0.12].reshape(2, -1).T
    points = points[np.abs(np.hypot(*points.T) - (inner + outer) / 2) < (outer - inner) / 2 - 0.005]
    load = elastovi.Load(
        **measured(basis, solve(*condense(matrix, load, D=held)), points, rng),
        boundary=[{"where": "holes", "pressure": 0.1}, {"where": "rest", "traction": FREE}],
    )
    return (
        elastovi.Case(material=elastovi.Material(model="plane_strain", poisson=poisson), loads=[load]),
        modulus,
        [0.2],
    )


KINDS = (layers, grains, bead, cylinder, gel, tube)


def run(seed: int) -> dict:
    kind = KINDS[seed % len(KINDS)]
    case, modulus, contrasts = kind(np.random.default_rng(seed))
    result = elastovi.infer(case)
    truth, listed = modulus(*result.nodes[result.cells].mean(axis=1).T), result.summary["inclusions"]
    row = {
        "kind": kind.__name__,
        "error": float(np.median(np.abs(result.modulus / truth - 1))),
        "held": float(np.mean((result.modulus_low <= truth) & (truth <= result.modulus_high))),
        "listed": len(listed),
        "true": len(contrasts),
        "contrasts": sum(
            one["contrast"]["low"] <= true <= one["contrast"]["high"]
            for one in listed
            for true in contrasts[:1]
        ),
        "warned": bool(result.summary["warnings"]),
    }
    return row | {"note": f"{row} {[one[:60] for one in result.summary['warnings']]}"}


def main() -> None:
    rows = run_seeds(run, __doc__, 36)
    print(
        "| Body | Error (worst) | Elements held (worst) | Listed | Contrasts held | Warned |\n|" + "---|" * 6
    )
    for name in dict.fromkeys(row["kind"] for row in rows):
        own = {key: np.array([row[key] for row in rows if row["kind"] == name]) for key in rows[0]}
        listed = f"{own['listed'].sum()} of {own['true'].sum()} | {own['contrasts'].sum()}"
        print(
            f"| {name} | {np.median(own['error']):.1%} ({own['error'].max():.1%}) "
            f"| {own['held'].mean():.0%} ({own['held'].min():.0%}) | {listed if name != 'layers' else ' |'} "
            f"| {own['warned'].sum()} of {len(own['warned'])} |"
        )


if __name__ == "__main__":
    main()
