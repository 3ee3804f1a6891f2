"""Where a guide starts unless told otherwise."""

from contextlib import suppress
from typing import Any

import torch
from pyro.distributions import MaskedDistribution
from pyro.infer.autoguide import init_to_median
from pyro.infer.autoguide.utils import helpful_support_errors
from torch import Tensor
from torch.distributions import Independent, biject_to, constraints


def init_to_centre(site: dict[str, Any]) -> Tensor:
    """The centre of a site's prior: exact where the distribution knows it, else Pyro's sample median.

    Under a vague prior the median of a few samples lies farther off than an optimiser travels.
    """
    prior = site["fn"]
    with helpful_support_errors(site):
        transform = biject_to(prior.support)
    base = prior
    while isinstance(base, Independent | MaskedDistribution):
        base = base.base_dist

    def mean() -> Tensor | None:
        return base.mean if base.support in (constraints.real, constraints.real_vector) else None

    def median() -> Tensor | None:
        return None if base.event_shape else base.icdf(torch.tensor(0.5))

    for candidate in (mean, median, lambda: init_to_median(site)):
        with suppress(NotImplementedError):
            value = candidate()
            if value is not None and transform.inv(value.expand(prior.shape())).isfinite().all():
                return value.detach().expand(prior.shape()).clone()
    return transform(torch.zeros(transform.inverse_shape(prior.shape())))
