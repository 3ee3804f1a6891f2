"""The `Result` that users hold: a `Record` with all that can be asked of it.

It stands above `_result` and `_report`, whose functions read the record and are never imported by it.
"""

from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from elastovi._arrays import Floats
from elastovi._errors import InputError
from elastovi._result import regions, storage
from elastovi._result.profile import Line, Point, Profile
from elastovi._result.record import Record
from elastovi._result.regions import Estimate, Region

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result(Record):
    __doc__ = Record.__doc__

    def __getattr__(self, name: str) -> Floats:
        maps = vars(self).get("_maps", {})  # Copying and unpickling ask before any field is set.
        if name not in maps:
            raise AttributeError(f"'Result' object has no attribute {name!r}", name=name, obj=self)
        return maps[name]

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self._maps]

    def save(self, folder: str | PathLike[str], overwrite: bool = False) -> None:
        """Write `result.npz`, `summary.json`, `fields.vtu` and any maps on an image's grid, all or none.

        An earlier result in the folder is replaced only with `overwrite`. Other files are left alone.
        """
        storage.save(self, Path(folder).expanduser(), overwrite)

    @classmethod
    def load(cls, folder: str | PathLike[str]) -> Self:
        """Read what `save` wrote, in this or any earlier release."""
        return cls(**storage.load(Path(folder).expanduser()))

    def export(self, path: str | PathLike[str], load: int = 0) -> None:
        """Write a finite-element model: `.inp` for Abaqus and CalculiX, or `.feb` for FEBio.

        It has the mesh, the law, the median map, and one step that moves the loaded and unknown boundaries
        as they were fitted under the load of this index. Node k + 1 is `nodes[k]`. An earlier export
        is replaced, and any other file refused.
        """
        from elastovi._export import export

        export(self, Path(path).expanduser(), load)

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
        line = Line.through(self, start, end, samples)
        if (line.cells < 0).all():
            lower, upper = self.nodes.min(axis=0).tolist(), self.nodes.max(axis=0).tolist()
            raise InputError(f"The line misses the specimen, which spans {lower} to {upper}. Move its ends.")
        return line.profile(self, field, load)

    def region_mean(self, region: Region, *, field: str = "modulus", load: int = 0) -> Estimate:
        """A region's volume-weighted mean modulus, with a 95 % interval that respects correlations.

        Args:
            region: the name of one of the case's `regions`; a shape as those have, such as
                `{"circle": [x, y, radius]}`, which takes the elements whose centroid is in it; or an
                (elements,) boolean mask. If the fit lists none there, the estimate allows for an inclusion.
            field: under vibration, also `storage_modulus`, `loss_modulus`, `shear_magnitude`,
                `damping_ratio` or `wave_speed`.
            load: the index of the load at whose frequency those are taken.
        """
        return regions.region_mean(self, self._read(region), field, load)

    def contrast(
        self, region: Region, other: Region | None = None, *, field: str = "modulus", load: int = 0
    ) -> Estimate:
        """The `region_mean` of `region` over that of `other` (by default all the rest), with its interval."""
        return regions.contrast(self, self._read(region), self._read(other), field, load)

    def _read(self, region: Any) -> Any:
        """A label image as the mask of the labels that it names, or of all but 0. Else the same region."""
        if not (isinstance(region, dict) and "labels" in region):
            return region
        from elastovi._case.regions import checked_region  # slow to import
        from elastovi._readers.labels import read_labels

        entry, units = (
            checked_region(region, "region", dim := self.nodes.shape[1]),
            self.summary.get("units", {}),
        )
        labels = read_labels(entry, dim, units.get("length"), self._image, self.summary.get("notices", ()))
        return labels.region(list(entry.get("names", ())))(self._centroids)

    def figures(self) -> dict[str, "Figure"]:
        """The report's figures by name. They are not registered with pyplot: use `figure.savefig`."""
        from elastovi._report.figures import figures

        return figures(self)
