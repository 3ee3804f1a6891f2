"""Differentiable algebra of lower triangular banded matrices, in time linear in their size.

A matrix `L` of bandwidth `b` is stored as `band`, (n, b + 1), with `band[j, k] = L[j + k, j]`. That is
LAPACK's layout. Entries that would lie below the last row are ignored. Vectors are (..., n).
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
import torch
from numpy.lib.stride_tricks import as_strided
from scipy.linalg import get_lapack_funcs
from torch import Tensor
from torch.nn.functional import pad

_SMALLEST_BLOCK = 32


def multiply(band: Tensor, vectors: Tensor, transpose: bool = False) -> Tensor:
    """`L x`, or `L^T x`."""
    return _Multiply.apply(band, vectors, transpose)


def solve(band: Tensor, vectors: Tensor, transpose: bool = False) -> Tensor:
    """`L^-1 x`, or `L^-T x`."""
    return _Solve.apply(band, vectors, transpose)


def by_row(values: Tensor, width: int) -> Tensor:
    """One value for each row, (n,), spread over a band's layout, (n, width); zero below the last row."""
    return pad(values, (0, width - 1)).unfold(0, width, 1)


def product(left: Tensor, right: Tensor) -> Tensor:
    """The band of the product of two such matrices. Their bandwidths add."""
    size, width = left.shape
    result = left.new_zeros(size, width + right.shape[1] - 1)
    for k in range(min(size, right.shape[1])):
        result[: size - k, k : k + width] += left[k:] * right[: size - k, k, None]
    return result[:, :size]


def gram_diagonal(band: Tensor) -> Tensor:
    """The diagonal of `L L^T`, (n,)."""
    return multiply(band.square(), band.new_ones(len(band)))


def inverse_gram_diagonal(band: Tensor) -> Tensor:
    """The diagonal of `(L L^T)^-1`, (n,)."""
    if band.shape[1] == 1:
        return band[:, 0] ** -2
    return torch.cat([own.diagonal().clone() for own, _ in inverse_gram_blocks(band)][::-1])


def inverse_gram_blocks(band: Tensor) -> Iterator[tuple[Tensor, Tensor]]:
    """Each diagonal block of `(L L^T)^-1` and the block to its right, last first, by Takahashi's recursion.

    In blocks at least as wide as the band, `L` has only diagonal blocks `D` and blocks `B` below them. The
    inverse's diagonal blocks follow from the last one up: `S = D^-T (I + B^T S_next B) D^-1`.
    """
    width = band.shape[1]
    block = max(width - 1, _SMALLEST_BLOCK)
    covariance = band.new_zeros(0, 0)
    for columns in reversed(band.split(block)):
        count = len(columns)
        # Reading padded rows with a stride one shorter shifts row j by j places, which undoes the layout.
        length = 2 * block + 1
        panel = pad(columns, (0, length - width)).flatten()[: count * (length - 1)].view(count, -1)
        identity = torch.eye(count, dtype=band.dtype, device=band.device)
        inverse = torch.linalg.solve_triangular(panel[:, :count], identity, upper=True)
        coupling = inverse @ panel[:, count : count + len(covariance)]
        across = -coupling @ covariance
        covariance = inverse @ inverse.T - across @ coupling.T
        yield covariance, across


def _rows(vectors: Tensor) -> np.ndarray:
    return vectors.detach().cpu().numpy().reshape(-1, vectors.shape[-1])


def _like(array: np.ndarray, vectors: Tensor) -> Tensor:
    return torch.from_numpy(array.reshape(vectors.shape)).to(vectors)


def _windows(rows: np.ndarray, width: int) -> np.ndarray:
    """A view with `[s, j, k] = rows[s, j + k]`, zero past the end."""
    count, size = rows.shape
    padded = np.zeros((count, size + width - 1), rows.dtype)
    padded[:, :size] = rows
    return as_strided(padded, (count, size, width), (*padded.strides, padded.strides[1]))


class _Multiply(torch.autograd.Function):
    @staticmethod
    def forward(ctx: Any, band: Tensor, vectors: Tensor, transpose: bool) -> Tensor:
        ctx.save_for_backward(band, vectors)
        ctx.transpose = transpose
        entries, rows = _rows(band), _rows(vectors)
        size, width = entries.shape
        if transpose:
            return _like(np.einsum("jk,sjk->sj", entries, _windows(rows, width)), vectors)
        result = np.zeros(rows.shape, rows.dtype)
        for k in range(min(size, width)):
            result[:, k:] += entries[: size - k, k] * rows[:, : size - k]
        return _like(result, vectors)

    @staticmethod
    def backward(ctx: Any, gradient: Tensor) -> tuple[Tensor | None, Tensor | None, None]:
        band, vectors = ctx.saved_tensors
        pair = (vectors, gradient) if ctx.transpose else (gradient, vectors)
        return (
            _Outer.apply(*pair, band.shape[1]) if ctx.needs_input_grad[0] else None,
            multiply(band, gradient, not ctx.transpose) if ctx.needs_input_grad[1] else None,
            None,
        )


class _Solve(torch.autograd.Function):
    @staticmethod
    def forward(ctx: Any, band: Tensor, vectors: Tensor, transpose: bool) -> Tensor:
        entries, rows = _rows(band), _rows(vectors)
        if len(rows):
            tbtrs = get_lapack_funcs("tbtrs", (entries, rows))
            columns, failure = tbtrs(entries.T, rows.T, uplo="L", trans="T" if transpose else "N")
            rows = np.full_like(rows, np.nan) if failure else columns.T
        solution = _like(rows, vectors)
        ctx.save_for_backward(band, solution)
        ctx.transpose = transpose
        return solution

    @staticmethod
    def backward(ctx: Any, gradient: Tensor) -> tuple[Tensor | None, Tensor, None]:
        band, solution = ctx.saved_tensors
        adjoint = solve(band, gradient, not ctx.transpose)
        pair = (solution, -adjoint) if ctx.transpose else (-adjoint, solution)
        return _Outer.apply(*pair, band.shape[1]) if ctx.needs_input_grad[0] else None, adjoint, None


class _Outer(torch.autograd.Function):
    """The band of `left right^T`, summed over the batch."""

    @staticmethod
    def forward(ctx: Any, left: Tensor, right: Tensor, width: int) -> Tensor:
        ctx.save_for_backward(left, right)
        return torch.from_numpy(np.einsum("sjk,sj->jk", _windows(_rows(left), width), _rows(right))).to(left)

    @staticmethod
    def backward(ctx: Any, gradient: Tensor) -> tuple[Tensor, Tensor, None]:
        left, right = ctx.saved_tensors
        return multiply(gradient, right), multiply(gradient, left, transpose=True), None
