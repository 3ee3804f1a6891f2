"""The second fit of the modulus: as a trend, regions with an outline, and a rough rest."""

from contextlib import suppress

import numpy as np

from elastovi._arrays import Floats, Mask
from elastovi._inference.inverse import Inversion
from elastovi._inference.mstep.modulus import LEAST_SCALE
from elastovi._inference.remeshing import remeshed
from elastovi._inference.search import Iterate
from elastovi._inference.shapes.candidates import candidates
from elastovi._inference.shapes.field import ShapeField, Shapes
from elastovi._inference.shapes.modes import Modes
from elastovi._inference.shapes.outline import Outline

UNEVEN = 1.3  # the scale of the jumps over its floor, above which a trend is tried
TREND = {2: (105, 0.13), 3: (84, 0.25)}  # its modes, and their kernel's length over the specimen's
SMALLEST = 2.0  # the side of the least region, in spacings of the points
AT_RIM = {2: 16, 3: 150}  # the fewest elements of one at the boundary, where data and mesh are at their worst
SUPPORT = 6.0  # the log-evidence that a region needs: its place and its shape were chosen with the same data
BLUR, BLUR_EVIDENCE = 0.4, 3.0  # the widest edge of a distinct region in radii, and in standard deviations
LEAST_CONTRAST = 0.1  # in log-modulus
GLANCE, STEPS, FINER_STEPS = 2, 24, 8  # between checks, at most, and at most on the refined mesh
WAVE_LEEWAY = 2.0  # on the tolerance of a wave's fit there, whose steps are dear


def outlined(run: Inversion, iterate: Iterate, most: int) -> tuple[Inversion, bool]:
    """Finish a fit that is nearly at rest with the shapes that the evidence supports, within `most` steps.

    A second round looks at what the first leaves over, such as the core of a region.

    Returns:
        The fit, and whether the first round came to rest. If not, the fit has none of its shapes.
    """
    rested = False
    with suppress(np.linalg.LinAlgError):
        for _ in range(2):
            start = _proposed(run)
            fit = start and _supported(start, iterate, min(most, len(run.history) + STEPS))
            rested |= fit is None or fit.converged
            if not (fit and fit.converged):
                break
            run = fit
            if not run.problem.scope.shapes.outlines:
                break
    iterate(run, most - len(run.history), 0.0)
    return run, rested


def refined(run: Inversion, iterate: Iterate) -> Inversion:
    """The fit on a mesh that follows each outline, or itself."""
    if not run.problem.scope.shapes.outlines:
        return run
    with suppress(np.linalg.LinAlgError):
        fit = remeshed(run, iterate, FINER_STEPS)
        fit.leeway = WAVE_LEEWAY if run.specimen.waves else run.leeway
        return _supported(fit, iterate, len(run.history) + FINER_STEPS) or run
    return run


def _proposed(run: Inversion) -> Inversion | None:
    """With the shapes that the rough part of its map suggests, and that part started level."""
    operators, field, before = run.operators, run.problem.shapes, run.problem.scope.shapes
    rough, prior = run.problem.latents.split(run.q.mean)["log_modulus"], run.learned.jumps.modulus
    rough = rough - run.shaped(run.shapes)
    (count, length), trend = TREND[operators.dim], before.trend
    if not field and prior.scale > UNEVEN * LEAST_SCALE:
        trend = Modes.over(operators.centroids, min(count, len(rough) // 3), length)
    regions = _regions(run, rough)
    if not regions and trend is before.trend:
        return None
    shapes = Shapes(trend, [*before.outlines, *(Outline(operators, region) for region in regions)])
    latents = _regression(ShapeField(shapes, operators), rough)
    latents[: before.size] = run.shapes
    near = operators.smooth(np.sum([0 * rough, *regions], axis=0), 2) > 0
    fit = run.moved(shapes, latents)
    fit.learned.jumps.modulus.restart(min(prior.scale, LEAST_SCALE), prior.openings * ~near)
    return fit


def _regions(run: Inversion, rough: Floats) -> list[Mask]:
    """The candidates, but for cracks, specks at the rim, and slivers along the outlines that there are."""
    operators, taken = run.operators, np.asarray(run.learned.cracks.cut.any(axis=0))
    if run.problem.shapes is not None:
        taken = taken | np.any(np.abs(run.problem.shapes.shares(run.shapes) - 0.5) < 0.499, axis=0)
    smallest = max(SMALLEST**operators.dim / run.readings.points, operators.dim / len(rough))
    return [
        region
        for region in candidates(operators, rough, smallest)
        if taken[region].mean() < 0.2
        and (region.sum() >= AT_RIM[operators.dim] or not operators.at_rim[region].any())
    ]


def _regression(field: ShapeField, log_modulus: Floats) -> Floats:
    """The trend and the contrasts that come nearest to a map."""
    columns = np.column_stack([field.slopes(np.zeros(field.shapes.size)), np.ones(len(log_modulus))])
    ridge = np.where(np.arange(columns.shape[1]) < field.shapes.trend_size, 0.1 * len(log_modulus), 1e-6)
    return np.linalg.solve(columns.T @ columns + np.diag(ridge), columns.T @ log_modulus)[:-1]


def _supported(fit: Inversion, iterate: Iterate, most: int) -> Inversion | None:
    """Step to rest, and on the way drop the shapes that the data do not call for. `None` if none is left."""
    while iterate(fit, min(GLANCE if not fit.age else 1, most - len(fit.history)), 0.0) and fit.age:
        prior, shapes = fit.learned.shapes, fit.problem.scope.shapes
        prior.look(fit.q)
        resting = fit.converged or len(fit.history) >= most
        kept = [number for number in range(len(shapes.outlines)) if _distinct(fit, number, resting)]
        trend = bool(shapes.trend) and (len(kept) < len(shapes.outlines) or prior.support(None) > 0)
        fewer, index = shapes.kept(trend, kept)
        if not fewer.size:
            return None
        if fewer.size < shapes.size:
            fit, earlier = fit.moved(fewer, fit.shapes[index]), fit
            earlier.release()
            most = max(most, len(fit.history) + GLANCE)
        elif resting:
            return fit
    return None


def _distinct(fit: Inversion, number: int, resting: bool) -> bool:
    field, prior, latents = fit.problem.shapes, fit.learned.shapes, fit.shapes
    assert field is not None
    blur, doubt = prior.blur(number)
    return bool(
        abs(latents[field.shapes.slots[number].contrast]) > LEAST_CONTRAST
        and 0.9 > field.shares(latents)[number] @ fit.operators.volumes > 1 / fit.readings.points
        and prior.support(number) > SUPPORT
        and not (resting and blur > max(BLUR**2, BLUR_EVIDENCE * doubt))
    )
