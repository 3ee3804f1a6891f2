"""Which shapes the log-modulus has. All that its map suggests are fitted together, and then thinned out."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from elastovi._arrays import Floats, Indices, Mask
from elastovi._inference.hyperparameters.jumps import LEAST_SCALE
from elastovi._inference.hyperparameters.shapes import ShapeEvidence
from elastovi._inference.inversion import Inversion
from elastovi._inference.model.hypothesis import Hypothesis
from elastovi._inference.physics import physics_of
from elastovi._inference.posing.changes import rough_part
from elastovi._inference.selection.comparison import REGION, Candidate
from elastovi._mechanics.operators import Operators
from elastovi._shapes.candidates import LEAST_CONTRAST
from elastovi._shapes.field import NEGLIGIBLE_SHARE, ShapeField, Shapes
from elastovi._shapes.known import KnownOutline
from elastovi._shapes.outline import Outline
from elastovi._shapes.proposal import outlines_in, regression, trend_over

UNEVEN = 1.3  # the scale of the jumps over its floor, above which a trend is tried
BLUR, BLUR_EVIDENCE = 0.4, 3.0  # the widest edge of a distinct region in radii, and in standard deviations
REDRAWN = 0.5  # the share of a candidate's edge along the user's outlines, from which it repeats them
SECOND_LOOK = 2.0  # the log-evidence from which one is judged again without its rivals, which took some of it


def more_shapes(fit: Inversion) -> tuple[Hypothesis, Floats] | None:
    """With the user's, and what its rough part suggests away from cracks and outlines; and their latents."""
    operators = fit.operators
    field = fit.problem.shapes
    before = fit.problem.hypothesis.shapes
    rough = rough_part(fit)
    taken, trend = np.asarray(fit.problem.cracked.any(axis=0)), before.trend
    if field is not None:
        shares = field.shares(fit.shapes)
        taken = taken | np.any(np.abs(shares - 0.5) < 0.5 - NEGLIGIBLE_SHARE, axis=0)
        if (shares[:, operators.at_rim] > 0.5).any():  # beside one layer, the trend may stand in for another
            rough = rough + field.slopes(fit.shapes)[:, : before.trend_size] @ fit.shapes[: before.trend_size]
    elif fit.hyperparameters.jumps.modulus.scale > UNEVEN * LEAST_SCALE and not operators.body.cut:
        trend = trend_over(operators)
    if operators.body.cut:  # its broad patterns are the far field's, and would pass for layers
        x, y = operators.centroids.T
        broad = np.column_stack([x**i * y**j for i in range(3) for j in range(3 - i)])
        rough = rough - broad @ np.linalg.lstsq(broad, rough, rcond=None)[0]
    regions = fit.specimen.regions if field is None else ()
    drawn = [KnownOutline(operators, number, one.holds) for number, one in enumerate(regions)]
    drawn = [one for one in drawn if not one.empty]
    edges = np.concatenate([[], *(_along(operators, one.region) for one in drawn)])
    found = outlines_in(operators, rough, taken, fit.readings.points_measured)
    found = [one for one in found if np.isin(_along(operators, one.region), edges).mean() < REDRAWN]
    found = [one for one in found if physics_of(fit.specimen, fit.setup.law).credible(fit, one.region, rough)]
    shapes = Shapes(trend, [*before.outlines, *drawn, *found])
    if shapes.size == before.size:
        return None
    latents = regression(ShapeField(shapes, operators), rough)
    latents[: before.size] = fit.shapes
    return replace(fit.problem.hypothesis, shapes=shapes), latents


def _along(operators: Operators, region: Mask) -> Indices:
    """The elements on both sides of its edge."""
    return np.unique(operators.neighbours[np.not_equal(*region[operators.neighbours.T])])


def fewer_shapes(fit: Inversion) -> Iterator[Candidate[Hypothesis]]:
    """Without the outlines that lack evidence; or, once all have it, without a trend that lacks it."""
    hypothesis, shapes = fit.problem.hypothesis, fit.problem.hypothesis.shapes
    if fit.age < 2 or fit.problem.shapes is None:
        return
    evidence = ShapeEvidence(fit.hyperparameters.shapes, fit.q.laplace)
    volumes = fit.problem.shapes.shares(fit.shapes) @ fit.operators.volumes
    removals = [_removal(fit, evidence, number, volume) for number, volume in enumerate(volumes)]
    if won := [one for one in removals if one.score > 0]:
        nearest = min(won, key=lambda one: one.score)
        if len(won) > 1 and -nearest.log_evidence > SECOND_LOOK:
            won.remove(nearest)
        kept = [one.choice for one in removals if one not in won]
        yield Candidate.joint(replace(hypothesis, shapes=replace(shapes, outlines=kept)), won)
    elif shapes.trend:
        without = evidence.without(np.arange(shapes.trend_size))
        yield Candidate(replace(hypothesis, shapes=replace(shapes, trend=None)), without)


def _removal(fit: Inversion, evidence: ShapeEvidence, number: int, volume: float) -> Candidate[Outline]:
    """Whatever its evidence, a region must be distinct: neither faint, nor tiny, nor all, nor blurred."""
    shapes = fit.problem.hypothesis.shapes
    outline, slots = shapes.outlines[number], shapes.slots[number]
    if outline.known is not None:
        return Candidate(outline, -np.inf)
    blur, std = evidence.freed(slots.blur)
    yielded = any(ramp.secant for ramp in fit.specimen.ramps)  # which looks like a soft region
    distinct = (
        abs(fit.shapes[slots.contrast]) > LEAST_CONTRAST
        and not (yielded and fit.shapes[slots.contrast] < 0)
        and 0.9 > volume > 1 / fit.readings.points_measured
        and not (fit.converged() and blur > max(BLUR**2, BLUR_EVIDENCE * std))
    )
    if not distinct or np.isnan(without := evidence.without(np.hstack(slots))):
        return Candidate.required(outline)
    return Candidate(outline, without, -REGION)
