"""How well are rendered photographs outlined and tracked?

    python -m experiments.pictures.tracking [--first-seed 1000] [--count 40]

Each seed is an unmasked strip with a hole, before one of five backgrounds and in one of four kinds of grip.
Every seventh is turned by any angle. Every tenth also has a sinusoid, beside square windows of fixed sides.
"""

import numpy as np

import elastovi
from elastovi._case.prepare import survey
from experiments.pictures.scenes import BACKGROUNDS, ENDS, Scene, sinusoid, strip
from experiments.runner import run_seeds

WINDOWS = (27, 33, 41, 51, 63, 77)


def surveyed(scene: Scene, window: float | str = "auto"):
    load = elastovi.Load(images={"reference": scene.reference, "deformed": scene.deformed}, window=window)
    return survey(elastovi.Case(material=elastovi.Material(model="plane_stress"), loads=[load]))


def error(scene: Scene, field, inset: float = 0.0) -> float:
    """Root-mean-square, of the points so far from the picture's border."""
    inner = np.minimum(field.points, scene.reference.shape[::-1] - field.points).min(axis=1) >= inset
    return float(np.sqrt(np.mean((field.values - scene.motion(field.points))[inner] ** 2)))


def run(seed: int) -> dict:
    rng, background = np.random.default_rng(seed), BACKGROUNDS[seed % 5]
    scene = strip(seed, background, ENDS[seed // 5 % 4], rotation=rng.uniform(-180, 180) * (seed % 7 == 0))
    found = surveyed(scene)
    mesh, load = found.specimen.mesh, found.loads[0]
    corners, misses = mesh.p.T[mesh.t.T], load.values - scene.motion(load.points)
    row = {
        "background": background,
        "off": int(np.sum(scene.depth(corners.mean(axis=1)) < 0)),
        "area": np.abs(np.linalg.det(corners[:, 1:] - corners[:, :1])).sum() / 2 / scene.area,
        "edge": np.median(np.abs(scene.depth(mesh.p.T[mesh.boundary_nodes()]))),
        "error": np.median(np.hypot(*misses.T)),
        "calibration": 1.4826 * np.median(np.abs(misses) / np.sqrt(load._tracks.variances)),
    }
    if seed % 10 == 0:
        wave = sinusoid(seed, (1200, 400), rng.uniform(70, 250), rng.choice([0, 0, 20]))
        own, fixed = (
            elastovi.track(wave.reference, wave.deformed),
            [surveyed(wave, w).loads[0] for w in WINDOWS],
        )
        row["sinusoid"] = [
            error(wave, own, inset) / min(error(wave, one, inset) for one in fixed) for inset in (0, 40)
        ]
    return row | {"note": f"{background}: {row['off']} off, area {row['area']:.3f} {row.get('sinusoid', '')}"}


def main() -> None:
    rows = run_seeds(run, __doc__, 40)
    print("| Background | No element off | Area meshed | Edge's error | Point's error | Over its estimate |")
    for background in BACKGROUNDS:
        own = {key: [row[key] for row in rows if row["background"] == background] for key in rows[1]}
        edge, miss, ratio = (np.median(own[key]) for key in ("edge", "error", "calibration"))
        clean, areas = (
            f"{own['off'].count(0)} of {len(own['off'])}",
            f"{min(own['area']):.0%} to {max(own['area']):.0%}",
        )
        print(f"| {background} | {clean} | {areas} | {edge:.1f} | {miss:.3f} | {ratio:.2f} |")
    ratios = np.array([row["sinusoid"] for row in rows if "sinusoid" in row]).round(2)
    print(f"A sinusoid's error over the best fixed window's: {ratios[:, 0]}; inside only, {ratios[:, 1]}")


if __name__ == "__main__":
    main()
