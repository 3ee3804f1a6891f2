"""The unknowns, and where each stands in the one vector that a guide sees."""

from collections.abc import Mapping
from math import prod
from typing import Any

import numpy as np
import torch

from elastovi._arrays import Indices


class Latents:
    """Named arrays laid end to end, in the order given.

    Attributes:
        shapes: of the arrays that are not empty.
        index: for each name, an array of that shape with the positions in the vector.
    """

    def __init__(self, **shapes: tuple[int, ...]) -> None:
        self.shapes = {name: shape for name, shape in shapes.items() if prod(shape)}
        self.index: dict[str, Indices] = {}
        self.slices: dict[str, slice] = {}
        self.size = 0
        for name, shape in shapes.items():
            self.slices[name] = slice(self.size, self.size + prod(shape))
            self.index[name] = np.arange(self.size, self.size + prod(shape)).reshape(shape)
            self.size += prod(shape)

    def split(self, vector: Any) -> dict[str, Any]:
        """Views of an array or tensor (..., size), by name."""
        batch = tuple(vector.shape[:-1])
        return {name: vector[..., self.slices[name]].reshape(batch + s) for name, s in self.shapes.items()}

    def flatten(self, fields: Mapping[str, torch.Tensor]) -> torch.Tensor:
        """The inverse of `split`, for tensors."""
        return torch.cat([fields[name].flatten(-len(shape)) for name, shape in self.shapes.items()], dim=-1)

    def join(self, fields: Mapping[str, Any]) -> Any:
        """The vector (size,) that holds these arrays, and zero for those left out."""
        vector = np.zeros(self.size)
        for name in self.shapes.keys() & fields.keys():
            vector[self.slices[name]] = np.broadcast_to(fields[name], self.shapes[name]).ravel()
        return vector
