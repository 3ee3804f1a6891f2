"""Does the contrast hold that comes from two RF frames of a ball under a probe?

    python -m experiments.pictures.ultrasound [--first-seed 1000] [--count 12]

The body is three-dimensional, and is fitted as a `slice`. Every fourth one is pressed by 6 %.
"""

import numpy as np
from scipy.interpolate import RectBivariateSpline

import elastovi
from experiments.bodies.thick import Loading, Lump, solve
from experiments.pictures.echoes import Probe
from experiments.runner import run_seeds


def specimen(seed: int) -> tuple[elastovi.Case, np.ndarray, float, float]:
    """The case, and the ball's centre in its axes, its radius and its contrast."""
    rng = np.random.default_rng(seed)
    frequency, pitch = rng.uniform(4, 8), rng.uniform(0.15, 0.35)
    beam, noise = rng.uniform(2, 3) * 1.54 / frequency, rng.uniform(0.01, 0.1)
    probe = Probe(frequency, frequency * rng.uniform(4, 9), rng.uniform(0.5, 0.8), pitch, beam, noise)
    extent, radius = rng.uniform([28, 30], [36, 38]), rng.uniform(4, 6)
    contrast = np.exp(rng.uniform(0.7, 1.7) if rng.random() < 0.75 else -rng.uniform(0.7, 1.2))
    ball = Lump(np.r_[rng.uniform([-3, 15], [3, 20]), 0], np.full(3, radius), contrast, np.eye(3))
    strain = 0.06 if seed % 4 == 0 else rng.uniform(0.005, 0.03)
    ticks = [np.arange(-3, side + 3, 0.4) for side in extent]
    grid = np.stack(np.meshgrid(ticks[0] - extent[0] / 2, ticks[1].clip(0), 0.0, indexing="ij"), axis=-1)
    motion = solve([ball], Loading(np.zeros(3), -strain), 0.495, grid.reshape(-1, 3))[0].reshape(grid.shape)
    motion[..., 1] -= np.median(motion[:, 0, 0, 1])  # The probe sees the body from its own face.
    places, strengths = probe.scatterers(extent, rng)
    shifts = [RectBivariateSpline(*ticks, motion[:, :, 0, axis]).ev(*places.T) for axis in (0, 1)]
    before, after = (
        probe.frame(extent, one, strengths, rng) for one in (places, places + np.transpose(shifts))
    )
    images = {"reference": before, "deformed": after, "pixel_size": probe.pixel_size, "kind": "rf"}
    material = elastovi.Material(model="slice", poisson=0.495)
    centre = ball.centre[:2] * [1, -1] + extent * [0.5, 1]
    return elastovi.Case(material=material, loads=[elastovi.Load(images=images)]), centre, radius, contrast


def run(seed: int) -> dict:
    case, centre, radius, truth = specimen(seed)
    result = elastovi.infer(case)
    listed = result.summary["inclusions"]
    found = next((one["contrast"] for one in listed if np.hypot(*(one["centre"] - centre)) < radius), None)
    far = np.hypot(*(result.nodes[result.cells].mean(axis=1) - centre).T) > 1.4 * radius
    low, high = np.quantile(result.modulus[far], [0.01, 0.99])
    return {
        "error": found and abs(found["value"] / truth - 1),
        "held": bool(found and found["low"] <= truth <= found["high"]),
        "invented": len(listed) - bool(found),
        "spread": high / low,
        "note": f"{truth:.2f} as {found and np.round(list(found.values())[:3], 2)}; {high / low:.2f}",
    }


def main() -> None:
    rows = run_seeds(run, __doc__, 12)
    errors, spreads = (
        [row["error"] for row in rows if row["error"] is not None],
        [row["spread"] for row in rows],
    )
    print(f"{len(errors)} of {len(rows)} listed, {sum(row['held'] for row in rows)} held")
    print(f"Error of the contrast: median {np.median(errors):.1%}, worst {max(errors):.1%}")
    print(f"Invented: {sum(row['invented'] for row in rows)}")
    print(f"Background, 99th over 1st percentile: median {np.median(spreads):.2f}, worst {max(spreads):.2f}")


if __name__ == "__main__":
    main()
