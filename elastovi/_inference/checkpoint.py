"""The state of a fit's hyperparameters, so that a step can be taken back."""

from collections.abc import Iterator
from copy import copy
from typing import Any

import numpy as np

from elastovi._inference.hyperparameters.acceleration import Acceleration
from elastovi._inference.hyperparameters.hyperparameter import Hyperparameter
from elastovi._inference.hyperparameters.jumps import JumpPrior


class Checkpoint:
    """The attributes of an object and of the hyperparameters that it holds. Arrays and lists are copied."""

    def __init__(self, *owners: Any) -> None:
        found = {id(one): one for owner in owners for one in _learners(owner)}
        self._states = [(one, _copied(vars(one))) for one in found.values()]

    def restore(self) -> None:
        for owner, state in self._states:
            vars(owner).update(_copied(state))


def _copied(state: dict[str, Any]) -> dict[str, Any]:
    return {name: copy(one) if isinstance(one, np.ndarray | list) else one for name, one in state.items()}


def _learners(owner: Any) -> Iterator[Any]:
    yield owner
    for value in vars(owner).values():
        for one in value.values() if isinstance(value, dict) else [value]:
            if isinstance(one, Hyperparameter | JumpPrior | Acceleration):
                yield from _learners(one)
