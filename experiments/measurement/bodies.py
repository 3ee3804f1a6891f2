"""The bodies and their true fields. Plates and coupons are loaded along y; beams lie along x."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from elastovi._arrays import Floats
from elastovi._simulation import Inclusion, Loading, Phantom
from elastovi._simulation.fitted_mesh import fitted_mesh
from elastovi._simulation.solver import solve
from experiments.measurement.bending import cantilever, tip_force
from experiments.measurement.errors import log_uniform
from experiments.phantoms import Ellipsoid

ASPECTS = {"plate": (0.6, 1.7), "coupon": (0.2, 0.6), "beam": (6.0, 15.0)}  # the extent in x over that in y


@dataclass(frozen=True)
class Body:
    """A phantom under its full load.

    Attributes:
        motion: from (points, 2) and each frame's share of that load, to (frames, points, 2).
        force: on the top of a plate or a coupon, and on the right end of a beam; along y.
    """

    phantom: Phantom
    motion: Callable[[Floats, Floats], Floats]
    force: float


def material(extent: Floats, rng: np.random.Generator) -> Phantom:
    """Uniform, in any unit."""
    return Phantom(
        extent=tuple(extent),
        poisson=round(rng.uniform(0.25, 0.48), 2),
        thickness=float(min(extent) * rng.uniform(0.03, 0.2)),
        background=log_uniform(rng, 1e-2, 2e11),
    )


def beam(phantom: Phantom, strain: float, turning: bool) -> Body:
    extent = np.array(phantom.extent)

    def motion(points: Floats, shares: Floats) -> Floats:
        return np.stack(
            [cantilever(points, extent, phantom.poisson, one * strain, turning) for one in shares]
        )

    return Body(phantom, motion, tip_force(extent, phantom.background, phantom.thickness, strain))


def coupon(phantom: Phantom, strain: float) -> Body:
    def motion(points: Floats, shares: Floats) -> Floats:
        return np.multiply.outer(shares, strain * points * [-phantom.poisson, 1])

    return Body(phantom, motion, phantom.background * strain * phantom.thickness * phantom.extent[0])


def plate(phantom: Phantom, strain: float, sheared: bool = False) -> Body:
    """Between platens without friction, by quadratic elements. If `sheared`, the first frame is a shear."""
    side = np.sqrt(np.prod(phantom.extent))
    mesh = fitted_mesh(phantom, min([side / 50, *(one.width / 8 for one in phantom.inclusions)]))
    pressed = solve(phantom, Loading("compression", -strain), mesh)
    first = solve(phantom, Loading("shear", strain * phantom.background / 2), mesh) if sheared else None

    def motion(points: Floats, shares: Floats) -> Floats:
        fields = np.multiply.outer(shares, pressed.displacement(points) - pressed.nodal[0])
        if first is not None:
            fields[0] = shares[0] * first.displacement(points)
        return fields

    return Body(phantom, motion, pressed.top_force)


def with_inclusions(phantom: Phantom, narrowest: float, margin: float, rng: np.random.Generator) -> Phantom:
    """Up to three discs or ellipses, apart from each other and from the strip that no point lies in."""
    extent, count = np.array(phantom.extent), rng.choice(4, p=[0.1, 0.4, 0.3, 0.2])
    inclusions, gap = list[Inclusion](), 0.07 * extent.min()
    for _ in range(300):
        ratio = 1.0 if rng.random() < 0.6 else rng.uniform(0.55, 0.9)
        radius = max(narrowest / ratio, extent.min() * rng.uniform(0.14, 0.36)) / 2
        reach = radius + gap + margin
        centre = reach + rng.random(2) * (extent - 2 * reach)
        contrast = log_uniform(rng, 0.2, 6)
        apart = all(np.linalg.norm(centre - one.centre) > radius + one.radius + gap for one in inclusions)
        if len(inclusions) < count and apart and 2 * reach < extent.min() and not 0.6 < contrast < 1.6:
            own = {"centre": tuple(centre), "radius": radius, "modulus": contrast * phantom.background}
            shape = {"ratios": (1, ratio), "angle": rng.uniform(0, 180)}
            inclusions.append(Inclusion(**own) if ratio == 1 else Ellipsoid(**own, **shape))
    return replace(phantom, inclusions=inclusions)


def transposed(phantom: Phantom) -> Phantom:
    """With x and y exchanged."""
    inclusions = [replace(one, centre=one.centre[::-1]) for one in phantom.inclusions]
    turned = [replace(one, angle=90 - one.angle) if isinstance(one, Ellipsoid) else one for one in inclusions]
    return replace(phantom, extent=phantom.extent[::-1], inclusions=turned)
