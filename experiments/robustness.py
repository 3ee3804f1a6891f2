"""What must not change the map, and ultrasound's kinds of error.

python -m experiments.robustness
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.ndimage import gaussian_filter

import elastovi
from elastovi import Boundary, Case, Load, Material
from elastovi._simulation import Inclusion, Loading, Phantom, simulate
from experiments.scores import core_and_background, print_table, span

SEEDS = range(1000, 1005)
SOFT = Phantom(inclusions=[Inclusion(centre=(5, 5), radius=1.5, modulus=0.3)], poisson=0.3)
DISC = Phantom(
    inclusions=[Inclusion(centre=(5, 5), radius=1.5, modulus=4)], model="plane_strain", poisson=0.45
)


def in_other_units(case: Case, rng: np.random.Generator) -> Case:
    """Lengths times 1e-3 and tractions times 1e6."""
    (load,) = case.loads
    boundary = [
        replace(one, traction=[t and 1e6 * t for t in one.traction]) if one.traction else one
        for one in load.boundary
    ]
    load = replace(load, points=load.points / 1e3, values=load.values / 1e3, boundary=boundary)
    return replace(case, mesh=case.mesh.scaled([1e-3, 1e-3]), loads=[load])


def shifted(case: Case, rng: np.random.Generator) -> Case:
    (load,) = case.loads
    return replace(
        case, loads=[replace(load, values=load.values + 100 * load.values.std() * rng.normal(size=2))]
    )


def turned(case: Case, rng: np.random.Generator) -> Case:
    (load,) = case.loads
    angle = np.radians(5)
    rotation = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
    return replace(case, loads=[replace(load, values=(load.points + load.values) @ rotation - load.points)])


def with_wild_points(case: Case, rng: np.random.Generator) -> Case:
    """2 % of the points, off by 0.03 to 30 times the signal."""
    (load,) = case.loads
    values = load.values.copy()
    wild = rng.choice(len(values), len(values) // 50, replace=False)
    values[wild] += (
        values.std() * 10 ** rng.uniform(-1.5, 1.5, (len(wild), 1)) * rng.normal(size=(len(wild), 2))
    )
    return replace(case, loads=[replace(load, values=values)])


CHANGES = {
    "m and Pa for mm and MPa": in_other_units,
    "Rigid shift of 100 times the signal": shifted,
    "Rigid rotation of 5 degrees": turned,
    "2 % wild points": with_wild_points,
}


def invariances() -> Iterator[dict]:
    cases = [simulate(SOFT, [Loading(level=0.005)], mesh=0.6, seed=seed)[0] for seed in SEEDS]
    plain = [elastovi.infer(case).modulus for case in cases]
    for name, change in CHANGES.items():
        unit = 1e6 if change is in_other_units else 1
        maps = [
            elastovi.infer(change(case, np.random.default_rng(n))).modulus for n, case in enumerate(cases)
        ]
        gaps = [np.sqrt(np.mean(np.log(new / old / unit) ** 2)) for new, old in zip(maps, plain, strict=True)]
        yield {"Change to the data": name, "Change in log-modulus, worst of 5": f"{max(gaps):.1g}"}


def ultrasound(exact: Load, lateral: bool, snr: float, seed: int) -> Case:
    """No force or mesh. The lateral noise is twice the axial, correlated, and biased by 4 times itself."""
    rng, side = np.random.default_rng(seed), round(len(exact.points) ** 0.5)
    noise = np.sqrt(np.mean(exact.values**2)) * 10 ** (-snr / 20)
    speckle = gaussian_filter(rng.normal(size=(side, side)), 1.5).ravel()
    bias = np.sin(exact.points * [0.5, 0.4] + rng.uniform(0, 2 * np.pi, 2)).prod(axis=1)
    sideways = 2 * noise * (speckle / speckle.std() + 4 * bias) if lateral else np.full(side**2, np.nan)
    values = exact.values + np.column_stack([sideways, noise * rng.normal(size=side**2)])
    sliding = [
        Boundary(where=["top", "bottom"], traction=[0, None]),
        Boundary(where=["left", "right"], traction=[0, 0]),
    ]
    load = Load(points=exact.points, values=values, boundary=[] if lateral else sliding)
    return Case(material=Material(model=DISC.model, poisson=DISC.poisson), loads=[load])


def contrasts() -> Iterator[dict]:
    (exact,) = simulate(DISC, [Loading("compression", 0.01)], mesh=0.345, snr=None)[0].loads
    for name, lateral in (
        ("Axial alone, sliding platens", False),
        ("Both, poor lateral, no boundary data", True),
    ):
        row = {"Data": name}
        for snr in (35, 40, 50):
            results = [elastovi.infer(ultrasound(exact, lateral, snr, seed)) for seed in SEEDS]
            row[f"{snr} dB"] = span(np.divide(*core_and_background(result, 5, 1.5)) for result in results)
        yield row


if __name__ == "__main__":
    print_table(invariances())
    print_table(contrasts())
