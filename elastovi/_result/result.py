"""The posterior of one case, as plain arrays in the user's units."""

from dataclasses import dataclass
from typing import Any

from elastovi._arrays import Floats, Indices, Mask


@dataclass(frozen=True, eq=False, kw_only=True)
class Result:
    """What `infer` found.

    Attributes:
        nodes, cells: (nodes, dim) and (elements, dim + 1), the mesh.
        modulus, modulus_low, modulus_high: (elements,) posterior median and 95 % interval.
        displacement, displacement_std: (loads, nodes, dim).
        stress, stress_std: (loads, elements, 3 or 6) as xx, yy, xy or xx, yy, zz, yz, xz, xy.
        precision: (elements,) lambda, without dimension.
        discrepancy, discrepancy_low, discrepancy_high: (elements,) size of the law's stress error over
            the size of the stress, with its 95 % interval.
        stress_error, stress_error_std: (loads, elements, 3 or 6) the stress minus what the law gives.
        flagged: (elements,) where the law fails.
        summary: the contents of `summary.json`.
        _draws: (draws, elements) joint posterior draws of log(modulus) minus its mean.
        _data: `load` (points,), `points`, `values`, `fitted` (points, dim) and `outlier` (points, dim),
            all loads in one run of rows; empty in a forward problem.
        _history: one row per iteration: `loss`, `change`, `background_precision`, `prior_scale`, `noise`
            and `precision` (iterations, a few elements); any may be absent.
    """

    nodes: Floats
    cells: Indices
    modulus: Floats
    modulus_low: Floats
    modulus_high: Floats
    displacement: Floats
    displacement_std: Floats
    stress: Floats
    stress_std: Floats
    precision: Floats
    discrepancy: Floats
    discrepancy_low: Floats
    discrepancy_high: Floats
    stress_error: Floats
    stress_error_std: Floats
    flagged: Mask
    summary: dict[str, Any]
    _draws: Floats
    _data: dict[str, Any]
    _history: dict[str, Floats]
