"""Isotropic linear elasticity."""

import torch
from torch import Tensor

from elastovi._laws.law import POISSON, Law, Values
from elastovi._mechanics.elasticity import identity


def compliance(values: Values) -> Tensor:
    """`strain = (1 + poisson) stress - poisson trace(stress) I`."""
    poisson, unit = values["poisson"][..., None, None], torch.from_numpy(identity(3))
    return (1 + poisson) * torch.diag(2 - unit) - poisson * torch.outer(unit, unit)


LAWS = (Law("linear", {"poisson": POISSON}, compliance),)
