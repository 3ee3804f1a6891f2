"""Are inclusions found, and do the intervals of their contrast and size hold the truth?

    python -m experiments.inclusions [--first-seed 1000] [--count 168] [--jobs 1] [--only 2d shear 55dB]

Of every 14 specimens, two are cubes with a sphere, eight are plates with one to three discs, ellipses or
polygons (two of them on a smooth background), three are only smooth and one is homogeneous. Each is under
a pull, an equal pull in all directions or a shear, at 30, 40, 50 or 55 dB.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from skfem import Mesh

import elastovi
from elastovi._meshing import box_mesh
from elastovi._meshing.conforming import conforming
from elastovi._meshing.refinement import bisected
from elastovi._simulation import Inclusion, Loading, Phantom, Truth, simulate
from experiments.phantoms import Ellipsoid, Polygon, smooth_field
from experiments.runner import run_seeds
from experiments.scores import percent, print_table
from experiments.validation import MESHES

PLAIN, MIXED, SPHERE, SMOOTH, EVEN = "inclusions", "inclusions in smooth", "sphere", "smooth", "homogeneous"
KINDS = (SPHERE, PLAIN, PLAIN, SMOOTH, PLAIN, MIXED, EVEN, SPHERE, PLAIN, SMOOTH, PLAIN, MIXED, PLAIN, SMOOTH)
NOISE_LEVELS = (30, 40, 50, 55)
LOADS = {"pull": "tension", "equal pull": "biaxial", "shear": "shear"}
SIDE = 10.0
ELL = np.array([(-1, -1), (1, -1), (1, 0.2), (0.2, 0.2), (0.2, 1), (-1, 1)]) + 0.2


def random_shape(rng: np.random.Generator) -> Inclusion:
    """A disc, an ellipse, or a polygon that is convex or an L. It lies within the unit circle."""
    kind, turn = rng.integers(6), rng.uniform(0, 2 * np.pi)
    if kind == 0:
        return Inclusion(centre=(0, 0), radius=1)
    if kind < 3:
        return Ellipsoid(centre=(0, 0), radius=1, ratios=(1, rng.uniform(0.45, 0.85)), angle=np.degrees(turn))
    count = rng.integers(3, 7)
    convex = np.exp(2j * np.pi * (np.arange(count) + rng.uniform(-0.2, 0.2, count)) / count)
    corners = (convex if kind < 5 else ELL @ [1, 1j]) * np.exp(1j * turn)
    outline = [(corner.real, corner.imag) for corner in corners / np.abs(corners).max()]
    return Polygon(centre=(0, 0), radius=1, outline=outline)


def random_inclusions(dim: int, step: float, rng: np.random.Generator) -> list[Inclusion]:
    """From four steps of the data wide to a third of a plate, or half of a cube. None touches another."""
    count, inclusions = rng.integers(1, 4) if dim == 2 else 1, []
    for _ in range(200):
        shape = random_shape(rng) if dim == 2 else Inclusion(centre=(0, 0, 0), radius=1)
        radius = rng.uniform(4 * step, SIDE / (3 if dim == 2 else 2)) / shape.width
        contrast = np.exp(rng.uniform(np.log(0.2), np.log(8)))
        centre = rng.uniform(radius + 0.8, SIDE - radius - 0.8, dim)
        apart = all(other.distance(centre) > radius + 0.8 for other in inclusions)
        if apart and not 0.67 < contrast < 1.5 and len(inclusions) < count:
            inclusions.append(replace(shape, centre=tuple(centre), radius=radius, modulus=contrast))
    return inclusions


def design(seed: int) -> tuple[str, str, int]:
    """The kind of specimen, its load and its noise in dB."""
    turn, load = divmod(seed, len(LOADS))
    return KINDS[seed % len(KINDS)], list(LOADS)[load], NOISE_LEVELS[turn % len(NOISE_LEVELS)]


def specimen(seed: int) -> tuple[elastovi.Case, Truth, Phantom]:
    (kind, load, snr), rng = design(seed), np.random.default_rng(seed)
    loads = [Loading(LOADS[load], 0.01)]
    if kind == SPHERE:
        phantom = Phantom(extent=(SIDE,) * 3, model="solid", poisson=rng.uniform(0.25, 0.45))
        size, density = 1.25, 6.0
    else:
        spread = rng.uniform(0.05, 0.5 if kind == SMOOTH else 0.2)
        field = smooth_field(2, spread, rng.uniform(1.5, 3), rng) if kind in (SMOOTH, MIXED) else 1.0
        phantom = Phantom(poisson=rng.uniform(0.25, 0.49), background=field)
        size, density = rng.choice(list(MESHES.values())), 2.6
    mesh = box_mesh([0.0] * phantom.dim, phantom.extent, size, seed=seed)
    step = SIDE / (round((density * mesh.nvertices) ** (1 / phantom.dim)) - 1)
    if kind not in (SMOOTH, EVEN):
        inclusions = [
            replace(one, modulus=one.modulus * surroundings(phantom, one))
            for one in random_inclusions(phantom.dim, step, rng)
        ]
        phantom = replace(phantom, inclusions=inclusions)
    spacing = min([0.16, *(one.width / 8 for one in phantom.inclusions)])
    fine = around(phantom.inclusions[0], seed) if kind == SPHERE else spacing
    case, truth = simulate(
        phantom, loads, mesh=mesh, snr=snr, points_per_node=density, data_mesh=fine, seed=seed
    )
    return case, truth, phantom


def around(sphere: Inclusion, seed: int) -> Mesh:
    """A cube's mesh for the data. On a grid of the same cost, a sphere is rough and acts as 2 % larger."""

    def longest(points: np.ndarray) -> np.ndarray:
        return np.maximum(0.4 * sphere.radius, 0.8 * np.abs(sphere.distance(points)))

    cube = box_mesh([0.0] * 3, [SIDE] * 3, 1.0, seed=seed + 1)
    return conforming(bisected(cube, longest, 20_000), [sphere.distance])[0]


def surroundings(phantom: Phantom, inclusion: Inclusion) -> float:
    """The background's geometric mean within 0.8 of an inclusion's outline, which its contrast is against."""
    if not callable(phantom.background):
        return phantom.background
    points = np.mgrid[0:SIDE:101j, 0:SIDE:101j].reshape(2, -1).T
    distance = inclusion.distance(points)
    return float(np.exp(np.log(phantom.background(points[(distance > 0) & (distance < 0.8)])).mean()))


def against(estimate: dict, truth: float, name: str) -> dict[str, list]:
    return {
        f"{name} holds": [estimate["low"] <= truth <= estimate["high"]],
        f"{name} error": [abs(np.log(estimate["value"] / truth))],
        f"{name} half-width": [np.log(estimate["high"] / estimate["low"]) / 2],
    }


def score(result: elastovi.Result, truth: Truth, phantom: Phantom) -> dict[str, list]:
    """Lists to pool over runs. A reported inclusion is a true one if they share a third of their elements."""
    covered = (result.modulus_low <= truth.modulus) & (truth.modulus <= result.modulus_high)
    outside = ~truth.inclusions.any(axis=0)
    where = "smooth" if callable(phantom.background) and outside.all() else "background"
    parts = [{"inside": list(covered[~outside]), where: list(covered[outside])}]
    parts.append({f"{where} half-width": list(np.log(result.modulus_high / result.modulus_low)[outside] / 2)})
    left = list(result.summary.get("inclusions", []))
    volumes = np.abs(np.linalg.det(np.diff(result.nodes[result.cells], axis=1)))
    for inclusion, inside in zip(phantom.inclusions, truth.inclusions, strict=True):
        theirs = [np.isin(np.arange(len(inside)), one["elements"]) for one in left]
        overlaps = [(inside & mask).sum() / (inside | mask).sum() for mask in theirs]
        found = left.pop(np.argmax(overlaps)) if max(overlaps, default=0) >= 1 / 3 else None
        parts.append({"found": [found is not None]})
        if found:
            contrast = inclusion.modulus / surroundings(phantom, inclusion)
            parts.append(against(found["contrast"], contrast, "contrast"))
            parts.append(against(found["size"], inclusion.size, "size"))
        true_ratio = inclusion.modulus / np.average(truth.modulus[outside], weights=volumes[outside])
        core = inclusion.distance(truth.centroids) < -0.2 * inclusion.width
        for name, region in (("core", core), ("whole", inside)):
            if region.any():
                parts.append(against(vars(result.contrast(region, outside)), true_ratio, name))
    return pooled([*parts, {"invents": [bool(left)], "converged": [result.summary["converged"]]}])


def pooled(parts: list[dict[str, list]]) -> dict[str, list]:
    keys = {key for part in parts for key in part}
    return {key: [value for part in parts for value in part.get(key, [])] for key in keys}


def run(seed: int) -> dict:
    case, truth, phantom = specimen(seed)
    (kind, load, snr), scores = design(seed), score(elastovi.infer(case), truth, phantom)
    counted = [key for key in ("found", "invents", "contrast holds", "size holds") if key in scores]
    note = ", ".join(
        [kind, load, f"{snr} dB", *(f"{key} {sum(scores[key])}/{len(scores[key])}" for key in counted)]
    )
    groups = (kind, f"{phantom.dim}D, {load}", f"{phantom.dim}D, {snr} dB", f"{phantom.dim}D", "all")
    return {"groups": groups, "scores": scores, "note": note}


SUBSETS = {
    "2d": lambda seed: design(seed)[0] != SPHERE,
    "3d": lambda seed: design(seed)[0] == SPHERE,
    **{load: lambda seed, name=name: design(seed)[1] == name for name, load in LOADS.items()},
    **{f"{snr}dB": lambda seed, snr=snr: design(seed)[2] == snr for snr in NOISE_LEVELS},
}
INCLUSIONS = {
    "Found": "found",
    "Runs that invent one": "invents",
    "Contrast holds": "contrast holds",
    "Size holds": "size holds",
    "Contrast's error": "contrast error",
    "Its half-width": "contrast half-width",
    "Size's error": "size error",
}
MAPS = {
    "Elements inside": "inside",
    "In the background": "background",
    "In smooth fields": "smooth",
    "Half-width there": "smooth half-width",
    "`contrast` of the core": "core holds",
    "Of the whole": "whole holds",
    "Converged": "converged",
}


def summary(runs: list[dict], columns: dict[str, str]) -> Iterator[dict]:
    """Errors and half-widths are medians, in the log. The rest are shares."""
    levels = [f"{dim}D, {one}" for dim in (2, 3) for one in (*LOADS, *(f"{snr} dB" for snr in NOISE_LEVELS))]
    for group in (PLAIN, MIXED, SMOOTH, EVEN, *levels, "2D", "3D", "all"):
        if chosen := [one["scores"] for one in runs if group in one["groups"]]:
            scores = pooled(chosen)
            row = {"Specimens": group, "Count": len(chosen), "Inclusions": len(scores.get("found", []))}
            for title, key in columns.items():
                typical = np.median if key.endswith(("error", "half-width")) else np.mean
                row[title] = percent(typical(scores.get(key) or np.nan))
            yield row


if __name__ == "__main__":
    runs = run_seeds(run, __doc__, count=168, subsets=SUBSETS)
    print_table(summary(runs, INCLUSIONS))
    print_table(summary(runs, MAPS))
