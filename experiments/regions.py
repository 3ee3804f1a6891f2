"""Known regions, what a fit does not list, and the detection limit: do they say the truth?

    python -m experiments.regions [--first-seed 2000] [--count 100] [--jobs 1] [--only faint]

Of ten seeds, three are `faint`, three `limit`, two `seen`, and one is of each other kind:

    faint    a small disc in a noisy coupon, with its outline and without
    pad      layers and a lesion under a reference pad, with outlines and boundary, and with neither
    limit    a uniform specimen, and then four discs at its stated limit
    around   the same, but at 0.6 to 1.4 times the limit's signal; its constants were set by this
    seen     a plate of experiments.inclusions under an equal pull, with the allowances and without
"""

from dataclasses import replace
from itertools import count
from time import process_time
from unittest.mock import patch

import numpy as np
from skfem import MeshTri

import elastovi
from elastovi._meshing import box_mesh
from elastovi._meshing.conforming import conforming
from elastovi._simulation import Inclusion, Loading, Phantom, simulate
from experiments.inclusions import SPHERE, against, design, pooled, specimen
from experiments.runner import run_seeds
from experiments.scores import percent, print_table

KINDS = ("faint", "limit", "pad", "faint", "limit", "seen", "faint", "limit", "seen", "around")
LOADS = ("tension", "compression", "biaxial", "shear")
DISCS = 4
POSTERIOR = "elastovi._inference.posterior."


def coupon(phantom: Phantom, mesh: float, snr: float, seed: int) -> elastovi.Case:
    """As image correlation gives it: a mesh from the points, free edges, and a force on one grip."""
    case, _ = simulate(phantom, [Loading("tension", 0.01)], mesh=mesh, snr=snr, data_mesh=mesh, seed=seed)
    boundary = [
        elastovi.Boundary(where=["top", "bottom"], traction=[0, 0]),
        elastovi.Boundary(where="right", force=[0.01 * phantom.extent[1], None]),
    ]
    return replace(case, mesh={"margin": 0}, loads=[replace(case.loads[0], boundary=boundary)])


def faint(seed: int) -> dict[str, list]:
    rng = np.random.default_rng(seed)
    contrast, radius = rng.choice([0.5, 2, 2, 3]), rng.uniform(1.3, 1.8)
    disc = Inclusion(centre=tuple(rng.uniform([6, 5], [24, 15])), radius=radius, modulus=contrast)
    case = coupon(Phantom(extent=(30, 20), poisson=0.45, inclusions=[disc]), 1.05, 22.5, seed)
    circle = {"circle": [*disc.centre, radius]}
    plain, drawn = elastovi.infer(case), elastovi.infer(replace(case, regions=[circle]))
    empty = {"circle": [(disc.centre[0] + 6) % 18 + 6, disc.centre[1], radius]}
    return pooled(
        [
            against(drawn.summary["regions"][0]["contrast"], contrast, "faint disc, as a region"),
            against(vars(plain.contrast(circle)), contrast, "faint disc, `contrast` on its outline"),
            against(vars(plain.contrast(empty)), 1, "no disc, `contrast` on such an outline"),
            {"a right outline is warned of": [any("contradict" in one for one in drawn.summary["warnings"])]},
        ]
    )


def pad(seed: int) -> dict[str, list]:
    rng = np.random.default_rng(seed)
    (first, second), radius = rng.uniform([4, 10], [6, 13]), rng.uniform(3, 4.5)
    moduli = np.array([20, rng.uniform(6, 11), rng.uniform(13, 30)])
    lesion = Inclusion(centre=tuple(rng.uniform([8, 19], [22, 23])), radius=radius, modulus=3 * moduli[2])
    phantom = Phantom(
        extent=(30, 30),
        model="plane_strain",
        inclusions=[lesion],
        background=lambda at: moduli[np.searchsorted([first, second], at[:, 1])],
    )
    rows = np.r_[
        np.linspace(0, first, 6)[:-1], np.linspace(first, second, 8)[:-1], np.linspace(second, 30, 24)
    ]
    fine = conforming(MeshTri.init_tensor(np.linspace(0, 30, 41), rows), [lesion.distance])[0]
    case, truth = simulate(
        phantom, [Loading("compression", 0.015)], mesh=1.25, snr=38, data_mesh=fine, seed=seed
    )
    given = 20 * np.exp(0.02 * rng.standard_normal())
    sides = [
        elastovi.Boundary(where=["left", "right"], traction=[0, 0]),
        elastovi.Boundary(where=["top", "bottom"], traction=[0, None]),
    ]
    regions = [
        {"name": "pad", "box": [[0, 0], [30, first]], "modulus": given, "uncertainty": 0.02},
        {"name": "fat", "box": [[0, first], [30, second]]},
        {"name": "lesion", "circle": [*lesion.centre, radius]},
    ]
    drawn = elastovi.infer(replace(case, loads=[replace(case.loads[0], boundary=sides)], regions=regions))
    material = replace(case.material, reference={"box": [[0, 0], [30, first - 0.5]], "modulus": 20})
    plain = elastovi.infer(replace(case, loads=[replace(case.loads[0], boundary=())], material=material))
    below, (_, fat, found) = truth.centroids[:, 1] > first, drawn.summary["regions"]
    elements = {
        "holds": ((plain.modulus_low <= truth.modulus) & (truth.modulus <= plain.modulus_high))[below],
        "error": np.abs(np.log(plain.modulus / truth.modulus))[below],
        "half-width": np.log(plain.modulus_high / plain.modulus_low)[below] / 2,
    }
    return pooled(
        [
            against(fat["modulus"], moduli[1], "fat's modulus, as a region"),
            against(found["modulus"], lesion.modulus, "lesion's modulus, as a region"),
            against(found["contrast"], 3, "lesion's contrast, as a region"),
            {f"elements below a pad, nothing known {key}": list(one) for key, one in elements.items()},
            {"unseen layers are warned of": [any("unseen" in one for one in plain.summary["warnings"])]},
            {"a right outline is warned of": [any("contradict" in one for one in drawn.summary["warnings"])]},
        ]
    )


def discs(seed: int, scatter: float) -> dict[str, list]:
    """Whether each was listed. It lies at a random place, and has a diameter and a sign with a limit."""
    rng = np.random.default_rng(seed)
    extent, model = (
        np.array([(10, 10), (15, 10)][rng.integers(2)]),
        rng.choice(["plane_stress", "plane_strain"]),
    )
    phantom = Phantom(extent=tuple(extent), model=str(model), poisson=rng.uniform(0.3, 0.49))
    load, size, snr = rng.choice([*LOADS, "coupon", "coupon"]), rng.uniform(0.45, 0.75), rng.uniform(20, 45)

    def measured(inclusions: list[Inclusion], draw: int) -> elastovi.Result:
        body, own = replace(phantom, inclusions=inclusions), seed * 10 + draw
        if load == "coupon":
            return elastovi.infer(coupon(body, size, snr, own))
        mesh, loads = box_mesh([0, 0], extent, size, seed=seed), [Loading(str(load), 0.01)]
        return elastovi.infer(simulate(body, loads, mesh=mesh, snr=snr, data_mesh=size, seed=own)[0])

    uniform = measured([], 0)
    parts = [{"uniform specimens list one": [bool(uniform.summary["inclusions"])]}]
    relief, rows = float(uniform._scores["relief"]), uniform.summary["detection_limit"]
    limits = [(row["diameter"], row[side]) for row in rows for side in ("stiff", "soft") if row[side]]
    for draw in range(1, DISCS + 1) if limits else ():
        (diameter, limit), factor = limits[rng.integers(len(limits))], 1 + rng.uniform(-scatter, scatter)
        signal = factor * (limit - 1) / (1 + relief * (limit - 1))
        if not -1 / (1 - relief) < signal < 1 / relief:
            continue
        contrast, centre = (
            1 + signal / (1 - relief * signal),
            rng.uniform(diameter / 2 + 1, extent - diameter / 2 - 1),
        )
        result = measured([Inclusion(centre=tuple(centre), radius=diameter / 2, modulus=contrast)], draw)
        gaps = [np.linalg.norm(one["centre"] - centre) for one in result.summary["inclusions"]]
        found = bool(min(gaps, default=np.inf) < diameter / 2)
        names = ["discs at the limit", f"{'stiff' if limit > 1 else 'soft'} discs at the limit"]
        names = [f"discs at {round(factor * 5) / 5} times the limit"] if scatter else names
        parts.append({f"{name} are listed": [found] for name in names})
    return pooled(parts)


def seen(seed: int) -> dict[str, list]:
    """Ratios of the half-widths and of the processor's time."""
    seed = next(one for one in count(3 * seed) if design(one)[0] != SPHERE and design(one)[1] == "equal pull")
    case, began = specimen(seed)[0], process_time()
    result, between = elastovi.infer(case), process_time()
    with (
        patch(POSTERIOR + "modulus.unseen_root", lambda fit: np.zeros((len(fit.q.mean), 0))),
        patch(POSTERIOR + "draws._scored", lambda q, n, rng: (q.draw(n, rng).T, 0, 0)),
        patch("elastovi._inference.summary.detection_limit"),
    ):
        plain = replace(elastovi.infer(case), _scores={})
    time = (between - began) / (process_time() - between)
    boxes = [{"box": [corner, np.add(corner, 3)]} for corner in ([1, 1], [1, 6], [6, 1], [6, 6])]
    widths = np.array(
        [
            [np.median(np.log(one.modulus_high / one.modulus_low))]
            + [np.log((mean := one.region_mean(box)).high / mean.low) for box in boxes]
            for one in (result, plain)
        ]
    )
    elements, *means = widths[0] / widths[1]
    return {
        "ratio of the elements' widths": [elements],
        "ratio of a box's width": means,
        "ratio of time": [time],
    }


def run(seed: int) -> dict:
    kind = KINDS[seed % len(KINDS)]
    study = {"faint": faint, "pad": pad, "seen": seen}.get(kind)
    scores = study(seed) if study else discs(seed, 0.4 * (kind == "around"))
    shares = [f"{key}: {np.mean(one):.2f}" for key, one in sorted(scores.items())]
    return {"scores": scores, "note": "; ".join([kind, *shares])}


if __name__ == "__main__":
    subsets = {kind: lambda seed, kind=kind: KINDS[seed % len(KINDS)] == kind for kind in KINDS}
    scores = pooled(
        [one["scores"] for one in run_seeds(run, __doc__, count=100, first_seed=2000, subsets=subsets)]
    )
    names = sorted(key.removesuffix(" holds") for key in scores if key.endswith(" holds"))
    print_table(
        {
            "Estimate": name,
            "Count": len(scores[f"{name} holds"]),
            "Holds": percent(np.mean(scores[f"{name} holds"])),
        }
        | {key.capitalize(): f"{np.median(scores[f'{name} {key}']):.3f}" for key in ("error", "half-width")}
        for name in names
    )
    shares = sorted(key for key in scores if not key.startswith((*names, "ratio")))
    print_table(
        {"Share": key, "Count": len(scores[key]), "Of them": percent(np.mean(scores[key]))} for key in shares
    )

    print_table(
        {"Allowances": key, "Count": len(scores[key])}
        | {
            name: f"{np.quantile(scores[key], q):.2f}"
            for name, q in (("Median", 0.5), ("90 %", 0.9), ("Most", 1))
        }
        for key in sorted(scores)
        if key.startswith("ratio")
    )
