"""A frozen normal distribution that a guide starts from, and that sets the scale of its parameters."""

from typing import Any

import numpy as np
import torch
from scipy import linalg, sparse
from torch import Tensor, nn

from elastovi._errors import InputError
from elastovi.guides import _band
from elastovi.guides._roots import PrecisionRoot

_BUFFERS = ("loc", "factor", "directions", "covariance_factor")
_GROUP = 32


class WarmStart(nn.Module):
    """Empty until `set`. `loc`, (n,), is in the model's order, and the rest in the band's."""

    loc: Tensor
    factor: Tensor
    directions: Tensor
    covariance_factor: Tensor

    def __init__(self) -> None:
        super().__init__()
        for name in _BUFFERS:
            self.register_buffer(name, None)

    @property
    def is_set(self) -> bool:
        return self.loc is not None

    def root(self) -> PrecisionRoot:
        return PrecisionRoot([self.factor], self.directions)

    def set(self, like: Tensor, order: Tensor | None, loc: Any, precision: Any, columns: Any) -> None:
        """Factorise in float64, and keep the result in the type of `like`, (n,)."""
        size = len(like)
        loc = torch.as_tensor(loc).detach().to(like, copy=True)
        shapes = (tuple(loc.shape), precision.shape, size if columns is None else len(columns))
        if shapes != ((size,), (size, size), size):
            raise InputError(
                f"Expected loc, precision and columns for {size} latents, but got sizes {shapes}"
            )
        matrix, columns = _in_order(order, precision, columns)
        lower = sparse.tril(matrix, format="coo")
        lower.eliminate_zeros()
        band = np.zeros((size, (lower.row - lower.col).max(initial=0) + 1))
        np.add.at(band, (lower.col, lower.row - lower.col), lower.data)
        try:
            factor = torch.from_numpy(linalg.cholesky_banded(band.T, lower=True).T).contiguous()
        except linalg.LinAlgError as error:
            raise InputError(f"Expected a positive definite precision, but its {error}") from error
        self.loc = loc
        self.factor = factor.to(like)
        self.directions = _band.solve(factor, torch.from_numpy(columns.T)).to(like)

    def fit_covariance_factor(
        self, order: Tensor | None, precision: Any, columns: Any, bandwidth: int
    ) -> None:
        """The banded factor `L` of a covariance that minimises `tr(L^T P L) / 2 - log det L`.

        Its columns are independent problems. Each is the first column of the inverse of `P`'s block on its
        rows, divided by the root of its first entry.
        """
        matrix, columns = _in_order(order, precision, columns)
        size = len(columns)
        width = min(bandwidth + 1, size)
        group = min(_GROUP, width)
        bands = []
        for first in range(0, size, group):
            rows = slice(first, first + group + width - 1)
            inside = len(columns[rows])
            block = np.eye(group + width - 1)
            block[:inside, :inside] = matrix[rows, rows].toarray() + columns[rows] @ columns[rows].T
            bands.append(_best_columns(block, group))
        band = np.concatenate(bands)[:size]
        self.covariance_factor = torch.from_numpy(band).to(self.loc)

    def _load_from_state_dict(
        self, state_dict: dict[str, Tensor], prefix: str, *args: Any, **kwargs: Any
    ) -> None:
        for name in _BUFFERS:
            saved = state_dict.get(prefix + name)
            setattr(self, name, None if saved is None else saved.clone())
        super()._load_from_state_dict(state_dict, prefix, *args, **kwargs)


def _in_order(order: Tensor | None, precision: Any, columns: Any) -> tuple[sparse.csr_array, np.ndarray]:
    size = precision.shape[0]
    index = np.arange(size) if order is None else order.cpu().numpy()
    columns = np.zeros((size, 0)) if columns is None else np.asarray(columns, dtype=float)
    return sparse.csr_array(precision, dtype=float)[index][:, index], columns[index]


def _best_columns(block: np.ndarray, group: int) -> np.ndarray:
    """The band, (group, width), of consecutive columns. The rows that they all share are eliminated once."""
    width = len(block) - group + 1
    core, rim = slice(group, width), np.r_[:group, width : len(block)]
    coupling = block[core][:, rim]
    response = linalg.cho_solve(linalg.cho_factor(block[core, core]), coupling)
    schur = block[np.ix_(rim, rim)] - coupling.T @ response
    places = np.arange(group)[:, None]
    windows = places + np.arange(group)
    solutions = np.linalg.solve(schur[windows[:, :, None], windows[:, None, :]], np.eye(group, 1)[None])[
        ..., 0
    ]
    full = np.zeros((group, len(block)))
    full[places, rim[windows]] = solutions / np.sqrt(solutions[:, :1])
    full[:, core] = -full[:, rim] @ response.T
    return full[places, places + np.arange(width)]
