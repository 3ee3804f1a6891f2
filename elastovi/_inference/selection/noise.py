"""How the errors of the readings hang together: between points, through a window, and between loads."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations

import numpy as np

from elastovi._arrays import Floats
from elastovi._inference.fit import LaplaceFit
from elastovi._inference.inversion import Inversion
from elastovi._inference.model.hypothesis import Errors, Hypothesis
from elastovi._inference.selection.comparison import CORRELATED_NOISE, LATEST, ROUGH, Candidate, near_mode
from elastovi._inference.selection.drift import drift
from elastovi._preprocessing.correlation import correlation_score
from elastovi._preprocessing.screening import wrinkles
from elastovi._preprocessing.sharing import EARLIER, same_places
from elastovi._preprocessing.window_size import window_of

_NULL_DRAWS = 24
# A component so much noisier than the best, as across an ultrasound beam, gets a field as well. The fit
# would take its smooth bias for modulus, and leave no residual to test.
POORER = 1.5
NARROW = 2.5  # steps
FEWEST = 50  # points that two loads must have in common
SHARED = 0.25  # the least correlation between two loads that matters, however many points there are


class NoiseStructure:
    """Proposes windows and shared errors near the mode; for what those leave a drift, and last smooth fields.

    Any sooner, they would take what the constants have yet to explain. Half the square of each test's score
    stands for its log-evidence. Waves get only fields, and at once: a wave is as smooth as a window's noise,
    and has no reference image or lens. In a volume they get none: the mesh is coarse beside them, and its
    error would pass for such noise, at three times the cost.

    Args:
        smooth: whether to go beyond the first two. The others make a wrong law look better.
    """

    def __init__(self, smooth: bool = True) -> None:
        self._smooth = smooth
        self._tested: Errors | None = None

    def __call__(self, fit: Inversion) -> Iterator[Candidate[Hypothesis]]:
        hypothesis, errors, waves = fit.problem.hypothesis, fit.problem.hypothesis.errors, fit.specimen.waves
        due = (
            near_mode(fit)
            if errors.white
            else self._smooth and (fit.converged(ROUGH) or fit.age > 2 * LATEST)
        )
        if not due or errors is self._tested or errors.correlated or (waves and fit.operators.dim == 3):
            return
        self._tested, q = errors, _firm(fit)
        found = [one for one in _channels(fit, q) if one.score > 0]
        channels = tuple(one.choice for one in found)
        if errors.white and not waves:
            shared = _shared(fit)
            other = replace(_windows(fit, q, channels), shared=shared.choice if shared.score > 0 else None)
            if not other.white:
                yield Candidate.required(replace(hypothesis, errors=other))  # each part has had its evidence
                return
        if found and (self._smooth or waves):
            fields = Candidate.joint(replace(hypothesis, errors=replace(errors, correlated=channels)), found)
            yield next((one for one in drift(fit) if one.score > 0), fields)


def _firm(fit: Inversion) -> LaplaceFit:
    """The fit, or a step under a firmer law where a loose one would hide correlated noise."""
    q, discrepancy = fit.q.laplace, fit.hyperparameters.discrepancy
    if discrepancy.loose:
        q = LaplaceFit(fit.problem, q.mean, q.structure)
        q.advance({**fit.weights(), **discrepancy.tempered(discrepancy.firm_weights)})
    return q


def _channels(fit: Inversion, q: LaplaceFit) -> Iterator[Candidate[int]]:
    """Each against the noise assumed, which is simulated through the fit, since that absorbs some."""
    readings = fit.readings
    draws, noise = q.curvature.perturb(_NULL_DRAWS, np.random.default_rng(0), "data")
    residuals = np.sqrt(q.weights["data"]) * q.residual("data")
    white = noise - q.curvature.whitened["data"] @ draws
    for channel in np.flatnonzero(readings.total(readings.values != 0)):
        own = readings.channels == channel
        overlap = float(np.median(fit.hyperparameters.noise.overlap[own]))
        score = correlation_score(readings.points[own], residuals[own], white[own], overlap)
        yield Candidate(int(channel), score**2 / 2, CORRELATED_NOISE)


def _windows(fit: Inversion, q: LaplaceFit, channels: tuple[int, ...]) -> Errors:
    """Those that the noise shows.

    One counts only beside these channels, whose residuals are correlated, if it is too narrow for their
    test to show, or if it is the tracker's. Loads with the same points have the same.
    """
    loads, components = [one.unpooled or one for one in fit.specimen.measurements], fit.operators.components
    squares = fit.readings.total(q.residual("data") ** 2 * fit.readings.repeats) / fit.readings.counts.clip(1)
    left = np.linalg.norm((np.sqrt(squares) * fit.readings.units).reshape(-1, components), axis=1)
    found, overlaps, windows, biased = list(map(window_of, loads, left)), {}, {}, []
    for load, (measured, own) in enumerate(zip(loads, found, strict=True)):
        if own is None:
            continue
        peers = {
            i: one for i, one in enumerate(found) if one and np.array_equal(loads[i].points, measured.points)
        }
        window = sorted(peers.values(), key=lambda one: one.overlap)[(len(peers) - 1) // 2]
        sure = measured.variances is not None or window.overlap < NARROW**fit.operators.dim
        if sure or any(one // components in peers for one in channels):
            axes = np.flatnonzero(own.noise)
            biased += (load * components + axes[own.noise[axes] > POORER * own.noise[axes].min()]).tolist()
            for axis in axes.tolist():
                overlaps[load * components + axis] = (window.overlap, float(own.noise[axis]))
            if measured.window_open:
                windows[load] = window.sides
    return Errors(overlaps, windows, correlated=tuple(biased))


def _shared(fit: Inversion) -> Candidate[Floats]:
    """The covariance between channels along one axis, from the finest detail of their readings.

    The residuals would not do, since the fit takes up what the loads have in common. Readings count less
    where the mesh errs, for there the signal has such detail too.
    """
    readings, noise, components = fit.readings, fit.hyperparameters.noise, fit.operators.components
    say = (fit.q.laplace.weights["data"] * noise.level[readings.channels] ** 2 / readings.repeats) ** 2
    correlation, sizes, evidence = np.eye(readings.channel_count), np.ones(readings.channel_count), 0.0
    for other, channel in combinations(np.flatnonzero(readings.counts).tolist(), 2):
        if channel - other not in range(0, EARLIER * components + 1, components):
            continue
        rows = np.column_stack(same_places(readings, channel, other))
        if len(rows := rows[~noise.outliers[rows].any(axis=1)]) < FEWEST:
            continue
        sample, detail = wrinkles(readings.points[rows[:, 0]], readings.values[rows])
        weights = say[rows[sample]].min(axis=1)
        detail = detail * weights[:, None] / np.linalg.norm(weights)
        sizes[[channel, other]] = np.linalg.norm(detail, axis=0) + 1e-12
        products = (detail / sizes[[channel, other]]).prod(axis=1)
        correlation[channel, other] = correlation[other, channel] = products.sum()
        if abs(products.sum()) > SHARED:
            evidence = max(evidence, products.sum() ** 2 / (2 * products @ products))
    covariance = correlation * np.outer(sizes * readings.units, sizes * readings.units)
    return Candidate(covariance, evidence, CORRELATED_NOISE)
