"""The second fit of the modulus: as a trend, regions with an outline, and a rough rest."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np
import torch

from elastovi._arrays import Floats, Mask
from elastovi._case.specimen import Specimen
from elastovi._inference.fit import LaplaceFit
from elastovi._inference.inverse import Inversion
from elastovi._inference.mstep.modulus import LEAST_SCALE
from elastovi._inference.search import Iterate
from elastovi._inference.shapes.candidates import candidates
from elastovi._inference.shapes.field import ShapeField, Shapes
from elastovi._inference.shapes.modes import Modes
from elastovi._inference.shapes.outline import Outline
from elastovi._inference.transfer import on_refined
from elastovi._mechanics.operators import Operators
from elastovi._meshing.refinement import bisected

UNEVEN = 1.3  # the scale of the jumps over its floor, above which a trend is tried
TREND = {2: (105, 0.13), 3: (84, 0.25)}  # its modes, and their kernel's length over the specimen's
SMALLEST = 2.0  # the side of the least region, in spacings of the points
SUPPORT = 6.0  # the log-evidence that a region needs: its place and its shape were chosen with the same data
BLUR, BLUR_EVIDENCE = 0.4, 3.0  # the widest edge of a distinct region in radii, and in standard deviations
LEAST_CONTRAST = 0.1
LOOSE = 4.0  # scales: a jump that stays open for the second fit
GLANCE, STEPS = 2, 24  # steps between checks, and at most
FINEST = {2: 0.32, 3: 0.6}  # the longest edge at an outline, in radii
FEWEST_ADDED = 60
GRADING, MOST_ADDED = 0.8, {2: 4000, 3: 5000}  # the growth of edges away from it, and the elements to add


def outlined(run: Inversion, iterate: Iterate, most: int) -> tuple[Inversion, Inversion | None]:
    """Finish a fit that is nearly at rest, within `most` steps in all.

    Returns:
        The fit on the case's mesh; and if the evidence supports any shapes, that on a mesh which resolves them.
    """
    fit = finer = None
    with suppress(np.linalg.LinAlgError):
        fit = finer = _supported(_proposed(run), iterate, min(most, len(run.history) + STEPS))
        if fit is not None and fit.converged and (refined := _refined(fit)):
            refined = _supported(refined, iterate, len(fit.history) + STEPS)
            finer = refined or fit
    if fit is None or not fit.converged:
        iterate(run, most - len(run.history), 0.0)
        return run, None
    return fit, finer


def _proposed(run: Inversion) -> Inversion | None:
    operators, rough = run.operators, run.problem.latents.split(run.q.mean)["log_modulus"]
    count, length = TREND[operators.dim]
    trend = None
    if run.learned.jumps.modulus.scale > UNEVEN * LEAST_SCALE:
        trend = Modes.over(operators.centroids, min(count, len(rough) // 3), length)
    regions = _regions(run, rough)
    if not regions and not trend:
        return None
    shapes = Shapes(trend, [Outline(operators, region) for region in regions])
    latents = _regression(ShapeField(shapes, operators), rough)
    return _started(run, run.specimen, shapes, latents, regions)


def _regions(run: Inversion, field: Floats) -> list[Mask]:
    operators, cracked = run.operators, run.learned.cracks.cut.any(axis=0)
    smallest = max(SMALLEST**operators.dim / run.readings.counts.max(), operators.dim / len(field))
    return [region for region in candidates(operators, field, smallest) if not cracked[region].any()]


def _regression(field: ShapeField, log_modulus: Floats) -> Floats:
    """The trend and the contrasts that come nearest to a map."""
    latents = np.zeros(field.shapes.size)
    columns = np.column_stack([field.slopes(latents), np.ones(len(log_modulus))])
    ridge = np.r_[
        np.full(field.shapes.trend_size, 0.1 * len(log_modulus)),
        np.full(columns.shape[1] - field.shapes.trend_size, 1e-6),
    ]
    return np.linalg.solve(columns.T @ columns + np.diag(ridge), columns.T @ log_modulus)[:-1]


def _started(
    run: Inversion, specimen: Specimen, shapes: Shapes, latents: Floats, regions: Sequence[Mask] = ()
) -> Inversion:
    """The rough part starts level, except at sharp features away from the new regions."""
    prior, near = run.learned.jumps.modulus, np.sum([0 * run.operators.volumes, *regions], axis=0)
    widths = prior.widths * (prior.widths > (LOOSE * prior.scale) ** 2) * (run.operators.smooth(near, 2) == 0)
    fit, parents = run.moved(specimen, shapes, latents)
    fit.learned.jumps.modulus.restart(prior.scale if run.problem.shapes else LEAST_SCALE, widths[parents])
    fit.learned.jumps.modulus.settled = len(parents) > len(widths)
    return fit


def _supported(fit: Inversion | None, iterate: Iterate, most: int) -> Inversion | None:
    """Step to rest, and on the way drop the shapes that the data do not call for."""
    while fit is not None:
        if not iterate(fit, min(GLANCE, most - len(fit.history)), 0.0) or not fit.age:
            return None
        prior, shapes = fit.learned.shapes, fit.problem.scope.shapes
        prior.look(fit.q)
        latents = fit.problem.latents.split(fit.q.mean)["shapes"]
        resting = fit.converged or len(fit.history) >= most
        kept = [number for number in range(len(shapes.outlines)) if _distinct(fit, number, latents, resting)]
        trend = bool(shapes.trend) and (len(kept) < len(shapes.outlines) or prior.support(None) > 0)
        fewer, index = shapes.kept(trend, kept)
        if not fewer.size:
            return None
        if fewer.size < shapes.size:
            fit, earlier = _started(fit, fit.specimen, fewer, latents[index]), fit
            fit.learned.jumps.modulus.settled = earlier.learned.jumps.modulus.settled
            earlier.release()
        elif resting:
            break
    return fit


def _distinct(fit: Inversion, number: int, latents: Floats, resting: bool) -> bool:
    field, prior = fit.problem.shapes, fit.learned.shapes
    assert field is not None
    blur, doubt = prior.blur(number)
    import os

    if os.environ.get("V"):
        print(
            "   outline",
            number,
            "steps",
            len(fit.history),
            "n",
            len(fit.operators.cells),
            "R %.3f c %.2f support %.1f blur %.3f +- %.3f"
            % (
                field.shapes.outlines[number].radius,
                np.exp(latents[field.shapes.slots[number].contrast]),
                prior.support(number),
                blur,
                doubt,
            ),
            "scale %.3f bg %.1e unrest %.2f"
            % (fit.learned.jumps.modulus.scale, fit.learned.law.background.max(), fit.unrest),
        )
    return bool(
        abs(latents[field.shapes.slots[number].contrast]) > LEAST_CONTRAST
        and 0.9 > field.shares(latents)[number] @ fit.operators.volumes > 1 / fit.readings.counts.max()
        and prior.support(number) > SUPPORT
        and not (resting and blur > max(BLUR**2, BLUR_EVIDENCE * doubt))
    )


def _refined(fit: Inversion) -> Inversion | None:
    """On a mesh that is fine enough along each outline."""
    shapes, operators = fit.problem.scope.shapes, fit.operators
    latents, dim = fit.problem.latents.split(fit.q.mean)["shapes"], operators.dim

    def longest(points: Floats) -> Floats:
        edges = np.full(len(points), np.inf)
        for outline, slots in zip(shapes.outlines, shapes.slots, strict=True):
            distance, moves = outline.at((points - operators.origin) / operators.length)
            finest, gap = FINEST[dim] * outline.radius, np.abs(distance - moves @ latents[slots.moves])
            edges = np.minimum(edges, finest + GRADING * np.maximum(gap - finest, 0))
        return operators.length * edges

    mesh = bisected(fit.specimen.mesh, longest, len(operators.cells) + MOST_ADDED[dim])
    if mesh.nelements < len(operators.cells) + FEWEST_ADDED:
        return None
    return _started(fit, on_refined(fit.specimen, mesh), shapes, latents)
