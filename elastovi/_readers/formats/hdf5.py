"""HDF5 files, and MATLAB's version 7.3, which is HDF5 with the axes of each array reversed."""

from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from elastovi._readers.stored import Entries, joined_frames, members


def list_hdf5(path: Path, from_matlab: bool = False) -> Entries:
    import h5py  # slow to import, and seldom needed

    with h5py.File(path, "r") as file:
        yield from _File(path, from_matlab).below("", file)


@dataclass(frozen=True)
class _File:
    path: Path
    from_matlab: bool

    def below(self, name: str, entry: Any, follow: bool = True) -> Entries:
        """The arrays of a dataset or a group. `follow` allows one level of references."""
        import h5py

        if isinstance(entry, h5py.Group):
            keys: list[str] = []
            entry.visit(keys.append)
            for key in keys:
                if not key.startswith("#") and isinstance(member := entry[key], h5py.Dataset):
                    yield from self.below(f"{name}.{key.replace('/', '.')}".lstrip("."), member, follow)
        elif entry.shape is None or entry.attrs.get("MATLAB_empty"):
            return
        elif h5py.check_ref_dtype(entry.dtype):
            # A field of an array of structures refers to its value in each. A cell array states its class.
            if follow and self.from_matlab and "MATLAB_class" not in entry.attrs:
                targets = (entry.file[reference] for reference in entry[()].ravel())
                yield from joined_frames([dict(self.below(name, target, False)) for target in targets])
        else:
            text = entry.attrs.get("MATLAB_class") == b"char"
            shape = entry.shape[::-1] if self.from_matlab else entry.shape
            for label, array in members(name, shape, entry.dtype, partial(self._fetch, entry.name)):
                yield label, replace(array, kind="text" if text else array.kind, from_matlab=self.from_matlab)

    def _fetch(self, name: str) -> np.ndarray:
        import h5py

        with h5py.File(self.path, "r") as file:
            array = file[name][()]
        return np.transpose(array) if self.from_matlab else array
