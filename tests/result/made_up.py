"""Results with known contents, made without inference."""

from dataclasses import replace

import numpy as np
from skfem import MeshTet, MeshTri

from elastovi import Result
from elastovi._result.waves import inclusion_moduli, wave_maps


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


def outlined(result, **summary):
    """The result with its stiff ball as an inclusion, outlined along the mesh."""
    inside = result.modulus > 1.5 * result.modulus.min()
    mesh = (MeshTri if result.nodes.shape[1] == 2 else MeshTet)(result.nodes.T.copy(), result.cells.T.copy())
    first, second = mesh.f2t
    facets = result.nodes[mesh.facets[:, (second >= 0) & (inside[first] != inside[second])].T]
    sizes, level = result._volumes, float(result.modulus.max())
    entry = {
        "centre": result.nodes[result.cells[inside]].mean(axis=(0, 1)).tolist(),
        "contrast": estimate(3.0, 0.2),
        "modulus": estimate(level, 0.05 * level),
        "size": estimate(sizes[inside].sum(), 0.1 * sizes[inside].sum()),
        "elements": np.flatnonzero(inside).tolist(),
    }
    if result._wave:
        entry |= inclusion_moduli(result.modulus, result._draws, result._wave, sizes, entry["elements"])
    outlines = {"facets": facets, "inclusion": np.zeros(len(facets), dtype=int)}
    outlines |= dict.fromkeys(("jump", "chance"), np.zeros(len(inside)))
    summary = result.summary | {"inclusions": [entry], "unseen": []} | summary
    return replace(result, _outlines=outlines, summary=summary)


def vibrating(frequencies=(50.0, 100.0), antiplane=True, tangent=0.2, draws=100, **shape):
    """The block at 9 kPa with a ball of 27 under a damped wave along x, weak at the far end."""
    block = made_up(loads=len(frequencies), draws=draws, **shape)
    rng, dim, several = np.random.default_rng(1), block.nodes.shape[1], len(set(frequencies)) > 1
    x = block.nodes[:, 0] / block.nodes[:, 0].max()
    centres, motion = x[block.cells].mean(axis=1), 1 if antiplane else dim
    wave = {
        "frequencies": np.array(frequencies),
        "reference_frequency": np.array(frequencies[0]),
        "density": np.array(1000.0),
        "shear_share": np.array(1 / 3),
        "tangent": np.full(len(centres), tangent),
        "tangent_draws": 0.02 * rng.standard_normal((draws, 1)) * np.ones(len(centres)),
        "exponents": several * np.array([0.2, 0.9]),
        "exponent_draws": several * 0.03 * rng.standard_normal((draws, 2)),
        "weak": centres > 0.85,
    }
    phase = np.multiply.outer(frequencies, x)[..., None] / 5
    moved = np.exp(-(0.15 + 1j) * phase) / np.arange(1, motion + 1)
    exact, stress = moved.reshape(-1, motion), (1 + 2j) * block.stress[..., : 2 if antiplane else None]
    noise = 0.01 * (rng.standard_normal(exact.shape) + 1j * rng.standard_normal(exact.shape))
    moduli = {name: 4500 * getattr(block, name) for name in ("modulus", "modulus_low", "modulus_high")}
    exponents = {"storage_exponent": estimate(0.2, 0.06), "loss_exponent": estimate(0.9, 0.06)}
    summary = {
        "frequencies": list(frequencies),
        "balance_error": [0.04] * len(frequencies),
        "constants": exponents if several else {},
        "noise": [[0.01] * motion] * len(frequencies),
        "units": {"length": "mm", "modulus": "Pa"},
        "material": {"model": "antiplane" if antiplane else "plane_strain" if dim == 2 else "solid"},
    }
    summary["material"] |= {"poisson": 0.499, "thickness": 1.0, "density": 1000.0}
    return replace(
        block,
        **moduli,
        displacement=moved,
        displacement_std=np.full(moved.shape, 0.003),
        stress=stress,
        stress_std=0.01 * abs(stress),
        stress_error=0.01 * stress,
        stress_error_std=0.001 * abs(stress),
        flagged=(centres < 0.13) & (block.nodes[block.cells, 1].mean(axis=1) < 0.5 * block.nodes[:, 1].max()),
        summary=block.summary | summary,
        _data=block._data | {"values": exact + noise, "fitted": exact, "outlier": abs(exact) > 2},
        _wave=wave,
        _maps=wave_maps(moduli["modulus"], block._draws, wave),
    )


def truth_of(result, factor=1.0):
    """The result's own fields, with modulus and stress times a factor."""
    return {
        "modulus": factor * result.modulus,
        "displacement": result.displacement,
        "stress": factor * result.stress,
    }


def imaged(nifti):
    """A wave from the middle slice of a volume, whose first axis runs down y from beyond the mesh."""
    affine = np.array([[0, 1, 0, 0], [-1, 0, 0, 11], [0, 0, 2, 0], [0, 0, 0, 1.0]])
    mask = np.zeros((12, 11, 3), dtype=bool)
    mask[..., 1], mask[9, 6] = True, False
    grid = {"shape": np.array(mask.shape), "to_points": affine[:2], "mask": mask}
    header = {"nifti_affine": affine, "nifti_unit": np.array(2)} if nifti else {}
    return replace(vibrating(), _image=grid | header)
