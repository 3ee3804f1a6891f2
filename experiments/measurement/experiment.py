"""A random experiment: a body, how it is loaded and measured, and what its user writes into the case."""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from elastovi._arrays import Floats
from elastovi._simulation import Phantom
from experiments.measurement import bodies, slack
from experiments.measurement.errors import BENDING, IN_TIME, SHARING, log_uniform
from experiments.measurement.instrument import measured, random_grid

_TRANSPOSED = {"left": "bottom", "bottom": "left", "right": "top", "top": "right"}


@dataclass(frozen=True)
class Truth:
    """The phantom, whose corner lies at `origin` in the data's positions."""

    phantom: Phantom
    origin: Floats

    def modulus(self, points: Floats) -> Floats:
        return self.phantom.modulus(points - self.origin)

    def region(self, points: Floats) -> np.ndarray:
        """The inclusion that holds each of (points, 2); -1 in the background."""
        return self.phantom.region(points - self.origin)


def simulated(seed: int, errors: tuple[str, ...]) -> tuple[dict, Truth, dict]:
    """The case's keys as plain data, the truth, and labels."""
    rng, grid_rng, body_rng, test_rng, error_rng = np.random.default_rng([seed, 1]).spawn(5)
    plain, forced, free, sheared, as_frames, swapped, learned, thick = rng.random(8)
    kind = "beam" if BENDING & set(errors) else "coupon" if plain < 0.25 else "plate"
    in_time, sharing = bool(IN_TIME & set(errors)), bool(SHARING & set(errors))
    absolute = bool(kind != "plate" or in_time or forced < 0.45)
    axial = kind == "plate" and sharing and "subsets" not in errors
    axial = axial and rng.random() < (0.7 if "accumulated" in errors else 0.25)
    as_frames = in_time or (sharing and as_frames < 0.3)
    sheared = bool(sharing and not (absolute or axial or as_frames) and sheared < 0.4)
    free = absolute or axial or (free < 0.5 and not sheared)

    grid = random_grid(log_uniform(grid_rng, *bodies.ASPECTS[kind]), errors, grid_rng)
    phantom = bodies.material(grid.extent, body_rng)
    strains = (1e-3, 4e-3) if kind == "beam" else (3e-3, 1.5e-2) if grid.window else (1e-3, 1e-2)
    strain = float(body_rng.choice([-1, 1])) * log_uniform(body_rng, *strains)
    if kind == "beam":
        body = bodies.beam(phantom, strain, turning="bending" in errors)
    elif kind == "coupon":
        body = bodies.coupon(phantom, strain)
    else:
        if thick < 0.2 and not axial:
            phantom = replace(phantom, model="plane_strain", poisson=min(phantom.poisson, 0.42))
        narrowest = grid.pixel * max(5 * grid.step, grid.window)
        phantom = bodies.with_inclusions(phantom, narrowest, grid.pixel * grid.margin, body_rng)
        body = bodies.plate(phantom, strain, sheared)

    forces, shares, course = _course(errors, test_rng)
    values, labels = measured(body, grid, shares, strain, errors, error_rng)
    if axial:
        values[..., 0] = np.nan
    forces, origin = body.force * forces, grid.extent * rng.uniform(-1, 1, 2)
    points = grid.points + origin

    def boundary(force: float | str) -> list[dict]:
        return _boundary(kind, force if absolute else None, free, axial)

    if as_frames:
        logged = np.r_[0, forces + 1e-3 * body.force * test_rng.normal(size=len(forces))]
        load = {"points": points, "frames": np.r_[0 * values[:1], values], "boundary": boundary("frame")}
        loads = [load | ({"forces": logged} if absolute else {})]
    else:
        loads = [
            {"points": points, "values": own, "boundary": boundary(float(force))}
            for own, force in zip(values, forces, strict=True)
        ]
    if swapped < 0.5:
        loads, phantom, origin = list(map(_transposed, loads)), bodies.transposed(phantom), origin[::-1]
    poisson = "auto" if learned < 0.25 and free and not axial else phantom.poisson
    case = {
        "material": {"model": phantom.model, "poisson": poisson, "thickness": phantom.thickness},
        "mesh": {"margin": grid.margin * grid.pixel} if free else None,
        "loads": loads,
    }
    if "toe_end" in course:
        course["toe_end"] *= body.force
    labels |= course | {
        "errors": list(errors),
        "body": kind,
        "absolute": absolute,
        "axial": bool(axial),
        "free_edges": bool(free),
        "points": len(points),
        "frames": len(shares),
        "loads": len(loads),
        "strain": strain,
        "force": body.force,
        "step": grid.step * grid.pixel,
        "window": grid.window * grid.pixel,
        "window_pixels": grid.window,
    }
    return case, Truth(phantom, origin), labels


def _course(errors: Collection[str], rng: np.random.Generator) -> tuple[Floats, Floats, dict]:
    """Each loaded frame's force and deformation, as shares of those at the full load; and labels."""
    if IN_TIME & set(errors):
        count = int(rng.integers(16, 25 if "subsets" in errors else 41))
        forces, shares, labels = (slack.toe if "slack" in errors else slack.creep)(count, rng)
        return forces[1:], shares[1:], labels
    count = rng.choice([2, 3, 4], p=[0.6, 0.25, 0.15]) if SHARING & set(errors) else 1
    shares = np.linspace(1, rng.uniform(0.4, 0.8), count)[::-1]
    return shares, shares, {}


def _boundary(kind: str, force: float | str | None, free: bool, axial: bool) -> list[dict]:
    if kind == "beam":
        return [{"where": ["top", "bottom"], "traction": [0, 0]}, {"where": ["right"], "force": [0, force]}]
    entries = [{"where": ["left", "right"], "traction": [0, 0]}] if free else []
    if axial:
        entries.append({"where": ["top", "bottom"], "traction": [0, None]})
    return entries if force is None else [*entries, {"where": ["top"], "force": [None, force]}]


def _transposed(load: dict) -> dict:
    """With x and y exchanged."""
    arrays = {key: load[key][..., ::-1].copy() for key in ("points", "values", "frames") if key in load}
    entries = [
        {
            key: [_TRANSPOSED[side] for side in own] if key == "where" else own[::-1]
            for key, own in one.items()
        }
        for one in load["boundary"]
    ]
    return load | arrays | {"boundary": entries}
