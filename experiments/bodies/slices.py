"""Do the contrasts of `model: slice` hold on random three-dimensional bodies?

    python -m experiments.bodies.slices [--first-seed 2000] [--count 42]

Each body has none, one or two lumps, under a plate or a narrow probe. It has what the model leaves out:
lobes, a tilt, a plane that misses the centre, a plate nearby, a Poisson ratio other than the one stated, and
noise that is smooth along the beam. Every second one has axial data only. Every third is also fitted in a
cropped view, and as plane strain.
"""

from dataclasses import replace
from time import process_time

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.spatial.transform import Rotation

import elastovi
from experiments.bodies.thick import Loading, Lump, solve
from experiments.runner import run_seeds


def lumps_of(rng: np.random.Generator, count: int, low: np.ndarray, high: np.ndarray) -> list[Lump]:
    lumps: list[Lump] = []
    while len(lumps) < count:
        radius = rng.uniform(3, 6.5 - count)
        axes = radius * np.exp(np.r_[rng.uniform(-0.2, 0.2) * np.array([1, -1]), rng.uniform(-0.35, 0.7)])
        room = axes[:2].max() + 2
        centre = np.r_[rng.uniform(low + room, high - room), rng.uniform(-0.35, 0.35) * axes[2]]
        turn = Rotation.from_euler("xyz", rng.uniform(-1, 1, 3) * [15, 15, 90], degrees=True).as_matrix()
        contrast = np.exp(rng.uniform(0.6, 2.2) if rng.random() < 0.7 else -rng.uniform(0.6, 1.5))
        lumps.append(Lump(centre, axes, contrast, turn, rng.uniform(0, 0.08)))
        if (
            len(lumps) == 2
            and np.linalg.norm((centre - lumps[0].centre)[:2]) < room + lumps[0].axes[:2].max()
        ):
            lumps.clear()
    return lumps


def body(seed: int) -> tuple[elastovi.Case, list[Lump], float]:
    """The case, its lumps, and the solver's mismatch."""
    rng = np.random.default_rng(seed)
    low = np.array([-rng.uniform(13, 19), rng.uniform(2, 8)])
    high = np.array([-low[0], low[1] + rng.uniform(28, 38)])
    lumps = lumps_of(rng, (1, 1, 1, 2, 1, 1, 0)[seed % 7], low, high)
    strain, poisson = rng.uniform(0.005, 0.02), rng.uniform(0.48, 0.499)
    probe, across = rng.choice([0, 0.5, 1]), rng.uniform(0.2, 0.7)
    spread = 2 * poisson * np.array([1 - across, 0, across])
    footprint = rng.uniform(38, 60), rng.uniform(10, 30)
    loading = Loading(strain * (1 - probe) * (spread - [0, 1, 0]), -strain * probe, footprint)
    steps = rng.uniform(0.5, 0.8), rng.uniform(0.35, 0.6)
    grid = np.stack(np.meshgrid(*map(np.arange, low, high, steps), 0.0, indexing="ij"), axis=-1)[:, :, 0]
    motion, missed = solve(lumps, loading, poisson, grid.reshape(-1, 3))
    noise = rng.standard_normal((*grid.shape[:2], 2))
    noise = gaussian_filter1d(noise, rng.choice([0.1, 0.1, 0.8]), axis=1)
    noise *= strain * np.exp(rng.uniform(np.log(0.02), np.log(0.15))) / noise.std()
    noise[..., 0] *= np.nan if seed % 2 else rng.choice([1, 5, 10])
    load = elastovi.Load(points=grid[..., :2].reshape(-1, 2), values=motion[:, :2] + noise.reshape(-1, 2))
    return (
        elastovi.Case(material=elastovi.Material(model="slice", poisson=0.495), loads=[load]),
        lumps,
        missed,
    )


def cropped(case: elastovi.Case, lumps: list[Lump]) -> elastovi.Case:
    """To a radius beyond the lumps."""
    load = case.loads[0]
    reach = np.array([[one.centre[:2] + sign * 2 * one.axes[:2].max() for one in lumps] for sign in (-1, 1)])
    kept = ((load.points >= reach[0].min(axis=0)) & (load.points <= reach[1].max(axis=0))).all(axis=1)
    return replace(case, loads=[replace(load, points=load.points[kept], values=load.values[kept])])


def scored(case: elastovi.Case, lumps: list[Lump]) -> dict:
    began, result = process_time(), elastovi.infer(case)
    listed = result.summary["inclusions"]
    centres = np.array([[*one["centre"], 0] for one in listed]).reshape(-1, 3)
    found = [next((listed[i] for i in np.flatnonzero(lump.level(centres) < 0)), None) for lump in lumps]
    points = np.pad(result.nodes[result.cells].mean(axis=1), ((0, 0), (0, 1)))
    logs = np.log(
        result.modulus[np.all([np.ones(len(points)), *(one.level(points) > 0.2 for one in lumps)], 0)]
    )
    return {
        "found": found,
        "invented": len(listed) - sum(one is not None for one in found),
        "background": float(np.median(np.abs(logs - np.median(logs)))),
        "warnings": result.summary["warnings"],
        "seconds": process_time() - began,
    }


def run(seed: int) -> dict:
    case, lumps, missed = body(seed)
    plane = replace(case, material=replace(case.material, model="plane_strain"))
    row = {"slice": scored(case, lumps)}
    if lumps and seed % 3 == 0:
        row |= {"plane strain": scored(plane, lumps), "cropped": scored(cropped(case, lumps), lumps)}
    said = [
        one and [round(one["contrast"][end], 2) for end in ("low", "high")] for one in row["slice"]["found"]
    ]
    note = f"{[round(float(lump.contrast), 2) for lump in lumps]} {said} {row['slice']['invented']} invented"
    return row | {"lumps": lumps, "missed": missed, "axial": seed % 2, "note": note}


def held(estimate: dict, truth: float) -> bool:
    return estimate["low"] <= truth <= estimate["high"]


def line(name: str, rows: list[dict], fit: str) -> str:
    fits = [row[fit] for row in rows if fit in row]
    pairs = [pair for row in rows if fit in row for pair in zip(row[fit]["found"], row["lumps"], strict=True)]
    contrasts = [(one["contrast"], lump.contrast) for one, lump in pairs if one]
    errors = [abs(one["value"] / truth - 1) for one, truth in contrasts]
    widths = [np.sqrt(one["high"] / one["low"]) - 1 for one, _ in contrasts]
    return (
        f"| {name} | {len(contrasts)} of {len(pairs)} | {sum(one['invented'] for one in fits)} "
        f"| {np.mean([held(*one) for one in contrasts]):.0%} | {np.median(errors):.1%} ({max(errors):.0%}) "
        f"| {np.median(widths):.0%} | {sum(bool(one['warnings']) for one in fits)} of {len(fits)} |"
    )


def main() -> None:
    rows = run_seeds(run, __doc__, 42, first_seed=2000)
    print(
        "| Fit | Listed | Invented | Held | Error: median (worst) | Half-width | Warned |"
        + "\n|"
        + "---|" * 7
    )
    print(line("All", rows, "slice"))
    print(line("Both components", [row for row in rows if not row["axial"]], "slice"))
    print(line("Axial only", [row for row in rows if row["axial"]], "slice"))
    print(line("Cropped", rows, "cropped"), line("As plane strain", rows, "plane strain"), sep="\n")
    lumpy = [row for row in rows if "cropped" in row]
    both = [
        pair for row in lumpy for pair in zip(row["slice"]["found"], row["cropped"]["found"], strict=True)
    ]
    within = [held(crop["contrast"], one["contrast"]["value"]) for one, crop in both if one and crop]
    depths = [
        (one["depth"], lump.axes[2])
        for row in rows
        for one, lump in zip(row["slice"]["found"], row["lumps"], strict=True)
        if one and one["depth"]
    ]
    named = [any("slice" in one for one in row["plane strain"]["warnings"]) for row in lumpy]
    backgrounds, seconds = ([row["slice"][key] for row in rows] for key in ("background", "seconds"))
    print(f"The whole view's contrast is within the cropped one's interval: {sum(within)} of {len(within)}")
    print(f"Depths held: {sum(held(*one) for one in depths)} of {len(depths)}")
    print(f"As plane strain, a warning names slice: {sum(named)} of {len(named)}")
    print(f"Background's error: median {np.median(backgrounds):.1%}, worst {max(backgrounds):.1%}")
    print(f"Seconds on one thread: median {np.median(seconds):.0f}, worst {max(seconds):.0f}")
    print(f"The solver's worst mismatch: {max(row['missed'] for row in rows):.1%}")


if __name__ == "__main__":
    main()
