"""Results with known contents, made without inference."""

from dataclasses import replace

import numpy as np
from skfem import MeshTet, MeshTri

from elastovi import Result


def made_up(size=(10.0, 10.0), divisions=(8, 8), loads=1, hole=False, draws=100, seed=0, **summary):
    """A block of modulus 2 with a flagged ball of modulus 6, under displacements linear in position."""
    rng, dim = np.random.default_rng(seed), len(size)
    grid = [np.linspace(0, length, count + 1) for length, count in zip(size, divisions, strict=True)]
    mesh = (MeshTri if dim == 2 else MeshTet).init_tensor(*grid)
    if hole:
        gap = np.linalg.norm(mesh.p[:, mesh.t].mean(axis=1).T - 0.7 * np.array(size), axis=1)
        mesh = mesh.remove_elements(np.flatnonzero(gap < 0.16 * min(size)))
    nodes, cells = mesh.p.T.copy(), mesh.t.T.copy()
    centres, count = nodes[cells].mean(axis=1), len(cells)
    ball = np.linalg.norm(centres - 0.35 * np.array(size), axis=1) < 0.2 * min(size)
    modulus, spread = np.where(ball, 6.0, 2.0), np.where(ball, 0.1, 0.02)
    levels = np.arange(1, loads + 1)[:, None, None]
    gradient = 1e-3 * np.arange(1, dim * dim + 1).reshape(dim, dim)
    stress = levels * (np.arange(1, 3 * dim - 2) + centres[:, :1] / size[0])
    discrepancy = np.where(ball, 0.3, 0.002)
    exact = (levels * (nodes @ gradient)).reshape(-1, dim)
    steps = np.arange(1.0, 13.0)
    forward = summary.get("kind") == "forward"
    spread = 0 * spread if forward else spread
    data = {
        "load": np.repeat(np.arange(loads), len(nodes)),
        "points": np.tile(nodes, (loads, 1)),
        "values": exact + 1e-4 * rng.standard_normal(exact.shape),
        "fitted": exact,
        "outlier": np.zeros(exact.shape, dtype=bool),
    }
    history = {
        "loss": 100 / steps - 40,
        "change": 0.5**steps,
        "background_precision": 1e3 * steps,
        "prior_scale": 0.01 + 0.1 / steps,
        "noise": 1e-4 * (1 + 1 / steps),
        "precision": np.column_stack([1e3 * steps, 1e3 / steps**2]),
    }
    return Result(
        nodes=nodes,
        cells=cells,
        modulus=modulus,
        modulus_low=modulus * np.exp(-1.96 * spread),
        modulus_high=modulus * np.exp(1.96 * spread),
        displacement=exact.reshape(loads, -1, dim),
        displacement_std=1e-5 * levels * (1 + nodes / size),
        stress=stress,
        stress_std=0.01 * stress,
        precision=np.where(ball, 10.0, 1e6),
        discrepancy=discrepancy,
        discrepancy_low=0.8 * discrepancy,
        discrepancy_high=1.2 * discrepancy,
        stress_error=discrepancy[:, None] * stress,
        stress_error_std=0.1 * discrepancy[:, None] * stress,
        flagged=ball & (not forward and summary.get("model_error", True)),
        summary={
            "kind": "inverse",
            "converged": True,
            "interrupted": False,
            "relative": False,
            "iterations": 12,
            "seconds": 1.5,
            "noise": [[None if forward else 1e-4] * dim] * loads,
            "warnings": [],
            "notices": [],
            "background_discrepancy": 0.002,
            "model_error": True,
            "material": {"model": "plane_stress" if dim == 2 else "solid", "poisson": 0.3, "thickness": 1.0},
            "units": {"length": "mm", "modulus": "kPa"},
            "settings": {"prior": "student_t", "prior_weight": None, "seed": seed},
            "versions": {"elastovi": "0.1.0"},
            **summary,
        },
        _draws=spread * rng.standard_normal((draws, count)),
        _data={} if forward else data,
        _history={} if forward else history,
    )


def estimate(value, half_width, **more):
    return {"value": value, "low": value - half_width, "high": value + half_width, **more}


def failing(result, *places):
    """The result with other flagged patches, each given as (kind, lower corner, upper corner, loads)."""
    centres, flagged, failures = result.nodes[result.cells].mean(axis=1), np.zeros_like(result.flagged), []
    for kind, lower, upper, loads in places:
        elements = np.flatnonzero(((centres > lower) & (centres < upper)).all(axis=1))
        flagged[elements] = True
        centre = centres[elements].mean(axis=0).tolist()
        failures.append({"kind": kind, "centre": centre, "elements": elements.tolist(), "loads": loads})
    errors = {
        f"discrepancy{end}": np.where(flagged, 0.3, 0.002) * factor
        for end, factor in (("", 1.0), ("_low", 0.8), ("_high", 1.2))
    }
    return replace(result, flagged=flagged, summary=result.summary | {"failures": failures}, **errors)


def nonlinear(result, curves=1):
    """The result with two maps and a curve. The plastic strain falls from 1 % at x = 0 to 0 at mid-length."""
    x = result.nodes[result.cells].mean(axis=1)[:, 0] / result.nodes[:, 0].max()
    fields = {"stiffening": result.modulus / 2 + x, "plastic_strain": 0.01 * np.maximum(1 - 2 * x, 0)}
    ends = {"": 1.0, "_low": 0.5, "_high": 1.25}
    maps = {name + end: factor * values for name, values in fields.items() for end, factor in ends.items()}
    strain = np.linspace(-0.1, 0.3, 41)
    stress = np.outer([1.0, 0.4][:curves], 2 * strain + 30 * strain**3)
    spread = 0.1 * np.abs(stress)
    curve = {"strain": strain, "stress": stress, "low": stress - spread, "high": stress + spread}
    return replace(result, _maps=maps, _curve=curve, summary=result.summary | {"maps": list(fields)})


def truth_of(result, factor=1.0):
    """The result's own fields, with modulus and stress times a factor."""
    return {
        "modulus": factor * result.modulus,
        "displacement": result.displacement,
        "stress": factor * result.stress,
    }
