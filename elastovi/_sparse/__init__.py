"""A direct solver, with selected inversion, for symmetric quasi-definite sums of small dense blocks.

The method is multifrontal. `ordering` groups the unknowns into a tree of dense fronts, `layout` and `storage`
say where every number is kept, and `schedule` cuts the work into steps, which the kernels in `elimination`
and `inversion` carry out. `substitution` solves with the factor. `definite` takes SciPy matrices.
"""

from elastovi._sparse.definite import Definite, Graph
from elastovi._sparse.factor import Factor
from elastovi._sparse.forks import process_changes
from elastovi._sparse.pattern import Pattern
from elastovi._sparse.threads import column_ranges, serial_blas, side_by_side

__all__ = [
    "Definite",
    "Factor",
    "Graph",
    "Pattern",
    "column_ranges",
    "process_changes",
    "serial_blas",
    "side_by_side",
]
