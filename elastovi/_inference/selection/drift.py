"""Whether the readings have the error of a drifting lens, and of what size."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from elastovi._inference.inversion import Inversion
from elastovi._inference.likelihood import gaussian_posterior, of_patterns
from elastovi._inference.model.hypothesis import Hypothesis
from elastovi._inference.observations.drift import modes
from elastovi._inference.selection.comparison import DRIFT, Candidate

# Over the deformation. The mesh could fake a smaller one, and a larger one could hide a wrong law.
SIZES = np.geomspace(0.002, 0.08, 11)


def drift(fit: Inversion) -> Iterator[Candidate[Hypothesis]]:
    """With the evidence that the curvature gives, unless the smallest or the largest has the most."""
    hypothesis, readings, q = fit.problem.hypothesis, fit.readings, fit.q.laplace
    if hypothesis.errors.drift is not None or fit.specimen.waves or fit.operators.dim == 3:
        return
    signals = readings.signals.reshape(-1, fit.operators.components)
    deformation = np.repeat(np.sqrt(signals.sum(axis=1) / (signals > 0).sum(axis=1)), signals.shape[1])
    loads = np.repeat(np.eye(len(signals)), signals.shape[1], axis=0) * deformation[:, None]
    patterns = (loads[readings.channels][:, :, None] * modes(readings)[:, None]).reshape(
        len(readings.values), -1
    )
    information, pull = of_patterns(q, patterns)
    evidence = [gaussian_posterior(information, pull, np.full(len(pull), size**2))[2] for size in SIZES]
    if 0 < (best := int(np.argmax(evidence))) < len(SIZES) - 1:
        errors = replace(hypothesis.errors, drift=SIZES[best] * deformation * readings.units)
        yield Candidate(replace(hypothesis, errors=errors), evidence[best], DRIFT)
