"""The posterior of one case, as plain arrays in the user's units."""

from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any, Self

import numpy as np

from elastovi._arrays import Floats, Indices, Mask
from elastovi._result import regions, storage, wave_regions
from elastovi._result.profile import Point, Profile, profile, require_load
from elastovi._result.regions import Estimate, Region


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Record:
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
        _maps: (elements,) for each mapped constant `c`: `c`, `c_low` and `c_high`. A `Result` has them as
            attributes.
        _curve: nominal `strain` (points,) in uniaxial stress, and nominal `stress`, `low` and `high`
            (1 or 2, points) at the median modulus; two curves are along the law's axis and across it.
        _frames: (frames,) `entry` among the case's loads, `force`, `strain`, `unloading`, and the `load` that
            each went into or -1; empty without frames.
        _outlines: `facets` (n, dim, dim), the corners of the segments or triangles around the inclusions,
            `inclusion` (n,) whose each one is, and `jump` and `chance` (elements,).
        _wave: empty unless the loads vibrate; `waves.py` gives the law. `frequencies` (loads,),
            `reference_frequency`, `density`, `shear_share`, `tangent` and `weak` (elements,), `exponents`
            (2,), and `tangent_draws` and `exponent_draws` about them, joint with `_draws`. Displacements and
            stresses are then complex, antiplane ones being z and xz, yz, and `_maps` are (loads, elements).
        _image: the grid of a wave that came as an image: `shape`, `mask`, `to_points` (dim, axes + 1) and,
            from NIfTI, `nifti_affine` and `nifti_unit`.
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

    @property
    def weak(self) -> Mask:
        """(elements,) where the wave is too weak to say anything; nowhere under static loads."""
        return self._wave["weak"] if self._wave else np.zeros(len(self.cells), dtype=bool)

    def __repr__(self) -> str:
        return (
            f"<Result: {len(self.cells)} elements in {self.nodes.shape[1]}D, loads={len(self.displacement)}, "
            f"flagged={int(self.flagged.sum())}, converged={self.summary.get('converged')}>"
        )

    def save(self, folder: str | PathLike[str], overwrite: bool = False) -> None:
        """Write `result.npz`, `summary.json`, `fields.vtu` and any maps on an image's grid, all or none.

        An earlier result in the folder is replaced only with `overwrite`. Other files are left alone.
        """
        storage.save(self, Path(folder).expanduser(), overwrite)

    @classmethod
    def load(cls, folder: str | PathLike[str]) -> Self:
        """Read what `save` wrote, in this or any earlier release."""
        return cls(**storage.load(Path(folder).expanduser()))

    def profile(
        self, start: Point, end: Point, field: str = "modulus", *, load: int = 0, samples: int = 200
    ) -> Profile:
        """A field with its 95 % band along the line from `start` to `end`; NaN off the specimen.

        Args:
            field: `modulus`, `discrepancy`, a mapped constant, or a component such as `displacement_x`,
                `stress_xy` or `stress_error_xx`. A wave's complex components end in `_re` or `_im`, and its
                quantities are those of `region_mean`.
            load: the index of the load.
        """
        return profile(self, start, end, field, load, samples)

    def region_mean(self, region: Region, *, field: str = "modulus", load: int = 0) -> Estimate:
        """A region's volume-weighted mean modulus, with a 95 % interval that respects correlations.

        Args:
            region: an (elements,) boolean mask, `{"box": [lower, upper]}`, `{"circle": [x, y, radius]}`
                or `{"sphere": [x, y, z, radius]}`. A shape takes the elements whose centroid is in it.
            field: under vibration, also `storage_modulus`, `loss_modulus`, `shear_magnitude`,
                `damping_ratio` or `wave_speed`.
            load: the index of the load at whose frequency those are taken.
        """
        require_load(self, load)
        if field == "modulus":
            return regions.region_mean(self, region)
        return wave_regions.region_mean(self, region, field, load)

    def contrast(
        self, region: Region, other: Region | None = None, *, field: str = "modulus", load: int = 0
    ) -> Estimate:
        """The `region_mean` of `region` over that of `other` (by default all the rest), with its interval."""
        require_load(self, load)
        if field == "modulus":
            return regions.contrast(self, region, other)
        return wave_regions.contrast(self, region, other, field, load)
