"""A sparse Hessian from its products with a few vectors, checked against random ones."""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from elastovi._arrays import Floats, Mask
from elastovi._errors import InputError
from elastovi._sparse import Graph

MOST_PROBED = 2000  # latents of one site whose couplings are found one product at a time


class SparseHessian:
    """The pattern of a Hessian. It grows by the couplings of the latents that the given one leaves empty.

    Args:
        pattern: symmetric, over all latents or over one run of sites.
        sizes: the number of latents of each site, in order.
    """

    def __init__(self, pattern: sparse.csr_array | None, sizes: dict[str, int]) -> None:
        self.sites = np.repeat(list(sizes), list(sizes.values()))
        entries = sparse.eye_array(len(self.sites), dtype=bool, format="csr")
        if pattern is not None:
            place = sparse.eye_array(pattern.shape[0], len(self.sites), k=_start(pattern, sizes), dtype=bool)
            entries = sparse.csr_array(entries + place.T @ pattern @ place)
        empty = np.diff(entries.indptr) == 1
        names, counts = np.unique(self.sites[empty], return_counts=True)
        self._open = np.flatnonzero(empty & np.isin(self.sites, names[counts <= MOST_PROBED]))
        self.graph, self._rng = Graph(entries), np.random.default_rng(0)

    def assemble(self, product: Callable[[Floats], Floats], eps: float) -> sparse.csr_array:
        """The matrix, from products whose rounding error is `eps`."""
        wrong = self._wrong_rows(matrix := self.graph.recover(product), product, eps)
        if wrong.any() and len(self._open):  # not only at the start, where a coupling may happen to vanish
            self.graph = self.graph.extended(product, self._open)
            wrong = self._wrong_rows(matrix := self.graph.recover(product), product, eps)
        if wrong.any():
            listed = ", ".join(map(repr, dict.fromkeys(self.sites[wrong].tolist())))
            raise InputError(
                f"Expected a pattern of all couplings, but some are missing at the sites {listed:.200}, "
                f"first in row {wrong.argmax()} of {len(wrong)}. Add them to pattern."
            )
        return (matrix + matrix.T) / 2

    def _wrong_rows(self, matrix: sparse.csr_array, product: Callable[[Floats], Floats], eps: float) -> Mask:
        """Where one of three random products differs. They are scaled, so that units do not matter."""
        roots = np.sqrt(np.abs(matrix.diagonal()))
        probes = self._rng.normal(size=(3, len(roots))) / np.where(roots, roots, 1)
        bounds = max(eps**0.5, 1e-6) * (np.abs(probes) @ abs(matrix).T + roots)
        return np.asarray((np.abs(probes @ matrix.T - [product(one) for one in probes]) > bounds).any(axis=0))


def _start(pattern: sparse.csr_array, sizes: dict[str, int]) -> int:
    """The first latent of the one run of sites that has the pattern's size."""
    ends = set(np.cumsum([0, *sizes.values()]).tolist())
    starts = [start for start in ends if start + pattern.shape[0] in ends]
    if len(starts) != 1:
        listed = ", ".join(f"{name}: {size}" for name, size in sizes.items())
        raise InputError(
            f"Expected pattern of shape {(max(ends),) * 2}, a row per unconstrained latent ({listed:.200}), "
            f"or of a size that fits just one run of these sites, but got {pattern.shape}"
        )
    return int(starts[0])
