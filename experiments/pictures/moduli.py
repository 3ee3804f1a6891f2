"""Do the moduli hold that come from two photographs of a strip with a hole?

    python -m experiments.pictures.moduli [--first-seed 1000] [--count 16]

Every second strip also has a soft or a stiff spot. No mask is given, and the Poisson ratio is learned.
"""

import numpy as np

import elastovi
from experiments.pictures.coupon import BORDER, Coupon
from experiments.runner import run_seeds


def specimen(seed: int) -> tuple[elastovi.Case, Coupon, float]:
    """The case, the strip and the size of a pixel. The modulus is 1."""
    rng = np.random.default_rng(seed)
    width, size = int(rng.uniform(240, 420)), float(np.exp(rng.uniform(-6, 0)))
    height, contrast = int(width * rng.uniform(1.7, 2.1)), np.exp(rng.choice([-1, 1]) * rng.uniform(0.5, 1.3))
    hole = width * rng.uniform(0.45, 0.55), height * rng.uniform(0.3, 0.4), width * rng.uniform(0.1, 0.2)
    spot = width * rng.uniform(0.35, 0.65), height * 0.73, width * rng.uniform(0.1, 0.18), contrast
    coupon = Coupon((width, height), hole, spot if seed % 2 else None, rng.uniform(0.25, 0.45))
    motion, force = coupon.pulled(np.exp(rng.uniform(np.log(0.001), np.log(0.008))))
    reference, deformed = coupon.pictures(motion, (0, 1), rng.uniform(2.5, 5), rng.uniform(0.7, 3), rng)
    boundary = [
        elastovi.Boundary(where=["left", "right", "holes"], traction=[0, 0]),
        elastovi.Boundary(where="top", force=[None, force * size]),
    ]
    load = elastovi.Load(
        images={"reference": reference, "deformed": deformed, "pixel_size": size}, boundary=boundary
    )
    return elastovi.Case(material=elastovi.Material(model="plane_stress"), loads=[load]), coupon, size


def run(seed: int) -> dict:
    case, coupon, size = specimen(seed)
    result, spot = elastovi.infer(case), coupon.spot or (0, 0, -100, 1)
    listed, centres = result.summary["inclusions"], result.nodes[result.cells].mean(axis=1) / size - BORDER
    found = [
        one for one in listed if np.hypot(*(np.divide(one["centre"], size) - BORDER - spot[:2])) < spot[2]
    ]
    mean = result.region_mean(np.hypot(*(centres - spot[:2]).T) > 1.5 * spot[2])
    contrast = found[0]["contrast"] if found else None
    row = {
        "error": mean.value - 1,
        "held": mean.low <= 1 <= mean.high,
        "spot": bool(coupon.spot),
        "contrast error": contrast and contrast["value"] / spot[3] - 1,
        "contrast held": bool(contrast and contrast["low"] <= spot[3] <= contrast["high"]),
        "invented": len(listed) - len(found[:1]),
        "warned": bool(result.summary["warnings"]),
    }
    return row | {"note": f"{mean.value:.3f} ({mean.low:.3f} to {mean.high:.3f}), invented {row['invented']}"}


def main() -> None:
    rows = run_seeds(run, __doc__, 16)
    errors, total = np.abs([row["error"] for row in rows]), lambda key: sum(row[key] for row in rows)
    contrasts = np.abs([row["contrast error"] for row in rows if row["contrast error"] is not None])
    print(f"Modulus: median error {np.median(errors):.1%}, worst {errors.max():.1%}; {total('held')} held")
    print(f"Spots: {len(contrasts)} of {total('spot')} listed, {total('contrast held')} held")
    print(f"Their contrasts: median error {np.median(contrasts):.1%}, worst {contrasts.max():.1%}")
    print(f"Invented: {total('invented')}. Warned: {total('warned')}")


if __name__ == "__main__":
    main()
