"""The posterior of one case, as plain arrays in the user's units."""

from dataclasses import dataclass, field
from math import factorial
from numbers import Integral
from typing import Any

import numpy as np

from elastovi._arrays import Floats, Indices, Mask
from elastovi._errors import InputError
from elastovi._result.layout import components


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Record:
    """What `infer` found.

    Attributes:
        nodes, cells: (nodes, dim) and (elements, dim + 1), the mesh.
        modulus, modulus_low, modulus_high: (elements,) posterior median and 95 % interval.
        displacement, displacement_std: (loads, nodes, dim).
        stress, stress_std: (loads, elements, 3 or 6) as xx, yy, xy or xx, yy, zz, yz, xz, xy.
            A body of revolution has the hoop stress as a fourth.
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
        _maps: (elements,) for each mapped constant `c`: `c`, `c_low` and `c_high`. A `Result` has them as
            attributes.
        _curve: nominal `strain` (points,) in uniaxial stress, and nominal `stress`, `low` and `high`
            (1 or 2, points) at the median modulus; two curves are along the law's axis and across it.
        _frames: (frames,) `entry` among the case's loads, `force`, `strain`, `unloading`, and the `load` that
            each went into or -1; empty without frames.
        _outlines: `facets` (n, dim, dim), the corners of the segments or triangles around the inclusions,
            `inclusion` (n,) whose each one is (from -1 down, a region's), `jump` and `chance` (elements,).
        _wave: empty unless the loads vibrate; `waves.py` gives the law. `frequencies` (loads,),
            `reference_frequency`, `density`, `shear_share`, `tangent` and `weak` (elements,), `exponents`
            (2,), and `tangent_draws` and `exponent_draws` about them, joint with `_draws`. Displacements and
            stresses are then complex, antiplane ones being z and xz, yz, and `_maps` are (loads, elements).
        _image: the grid of a wave that came as an image: `shape`, `mask`, `to_points` (dim, axes + 1) and,
            from NIfTI, `nifti_affine` and `nifti_unit`.
        _picture: the tracked reference, `grey` with its lowest row first, and its `extent` as for `imshow`.
        _boundary: `free` (loads, nodes), where no force acts, by the case; empty in older results.
        _scores: `data` (elements,), the slope of the log-evidence with a free offset of each log-modulus, and
            its `draws` under noise alone; see `unlisted.py`. Empty in forward and older results.
        _regions: `masks` (regions, elements) of the summary's `regions`, if there are any.
        _groups: the elements of each named group of the mesh's file.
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
    _maps: dict[str, Floats] = field(default_factory=dict)
    _curve: dict[str, Floats] = field(default_factory=dict)
    _frames: dict[str, Any] = field(default_factory=dict)
    _outlines: dict[str, Any] = field(default_factory=dict)
    _wave: dict[str, Any] = field(default_factory=dict)
    _image: dict[str, Any] = field(default_factory=dict)
    _picture: dict[str, Any] = field(default_factory=dict)
    _boundary: dict[str, Mask] = field(default_factory=dict)
    _scores: dict[str, Floats] = field(default_factory=dict)
    _regions: dict[str, Mask] = field(default_factory=dict)
    _groups: dict[str, Indices] = field(default_factory=dict)

    @property
    def weak(self) -> Mask:
        """(elements,) where the wave is too weak to say anything; nowhere under static loads."""
        return self._wave["weak"] if self._wave else np.zeros(len(self.cells), dtype=bool)

    @property
    def _volumes(self) -> Floats:
        """(elements,) areas of triangles or volumes of tetrahedra."""
        corners = self.nodes[self.cells]
        return np.abs(np.linalg.det(corners[:, 1:] - corners[:, :1])) / factorial(self.nodes.shape[1])

    @property
    def _centroids(self) -> Floats:
        return self.nodes[self.cells].mean(axis=1)

    @property
    def _size(self) -> float:
        """The longest side of the bounding box."""
        return float(np.ptp(self.nodes, axis=0).max())

    @property
    def _components(self) -> tuple[str, tuple[str, ...]]:
        """The names of those of displacement, and of those of stress."""
        return components(self.nodes.shape[1], self.displacement.shape[2], self.stress.shape[2])

    def _located(self, points: Floats) -> tuple[Indices, Floats, Floats]:
        """Each point's element, the shares of its corners, and the point's distance from the mesh."""
        from elastovi._meshing.location import locate_in  # slow to import

        return locate_in(self.nodes, self.cells, points)

    def _require_load(self, load: int) -> None:
        if not isinstance(load, Integral) or not 0 <= load < len(self.displacement):
            raise InputError(f"load is {load!r}. This result has {len(self.displacement)}, counted from 0.")

    def __repr__(self) -> str:
        return (
            f"<Result: {len(self.cells)} elements in {self.nodes.shape[1]}D, loads={len(self.displacement)}, "
            f"flagged={int(self.flagged.sum())}, converged={self.summary.get('converged')}>"
        )
