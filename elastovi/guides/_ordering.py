"""The order of the latents that makes a sparsity pattern a narrow band."""

from typing import Any

import numpy as np
import torch
from scipy import sparse
from scipy.sparse.csgraph import reverse_cuthill_mckee
from torch import Tensor

from elastovi._errors import InputError


def narrow_order(pattern: Any) -> tuple[Tensor, int]:
    """A pattern's reverse Cuthill-McKee order, (n,), or its own if that is no wider; and the bandwidth."""
    graph = symmetric_graph(pattern)
    rows, columns = graph.nonzero()

    def bandwidth(order: np.ndarray) -> int:
        place = np.argsort(order)
        return int(np.abs(place[rows] - place[columns]).max(initial=0))

    order = min(np.arange(graph.shape[0]), reverse_cuthill_mckee(graph, symmetric_mode=True), key=bandwidth)
    return torch.from_numpy(order.astype(np.int64)), bandwidth(order)


def symmetric_graph(pattern: Any) -> sparse.csr_array:
    """The symmetric graph of the non-zero entries."""
    received = type(pattern).__name__
    if isinstance(pattern, Tensor):
        pattern = pattern.detach().cpu()
        if pattern.layout != torch.strided and pattern.dim() == 2:
            entries = pattern.to_sparse_coo().coalesce()
            pattern = sparse.coo_array((entries.values().numpy(), entries.indices().numpy()), entries.shape)
    if not sparse.issparse(pattern):
        try:
            pattern = np.asarray(pattern)
        except (TypeError, ValueError) as error:
            raise InputError(f"Expected pattern to be a matrix, but got an irregular {received}") from error
    if pattern.dtype.kind not in "biuf":
        raise InputError(
            f"Expected pattern to hold booleans or numbers, but got {received} of {pattern.dtype}"
        )
    if pattern.ndim != 2 or pattern.shape[0] != pattern.shape[1] or not pattern.shape[0]:
        raise InputError(f"Expected pattern to be a square matrix, but got shape {pattern.shape}")
    graph = sparse.csr_array(pattern != 0)
    return graph + graph.T
