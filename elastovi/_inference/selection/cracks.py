"""Where the law is dropped, because the displacement jumps."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from elastovi._inference.inversion import Inversion
from elastovi._inference.model.hypothesis import Hypothesis
from elastovi._inference.selection.comparison import Candidate
from elastovi._shapes.cracks import cracks_in


def cracks(fit: Inversion) -> Iterator[Candidate[Hypothesis]]:
    """An open crack obeys any law at a modulus near zero, so no evidence tells. Its shape does."""
    if fit.setup.plan.model_error and fit.specimen.waves is None:
        found = np.array(
            [cracks_in(fit.operators, one) for one in fit.problem.law.strain_tensors(fit.fields)]
        )
        if (found & ~fit.problem.cracked).any():
            yield Candidate.required(replace(fit.problem.hypothesis, cracks=fit.problem.cracked | found))
