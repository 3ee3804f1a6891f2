"""HDF5 files, and MATLAB's version 7.3, which is HDF5 with the axes of each array reversed."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from elastovi._readers.stored import Entries, joined_frames, members


def list_hdf5(path: Path, from_matlab: bool = False) -> Entries:
    import h5py  # slow to import, and seldom needed

    def fetch(name: str) -> np.ndarray:
        with h5py.File(path, "r") as file:
            return np.transpose(file[name][()]) if from_matlab else file[name][()]

    def below(name: str, entry: Any, follow: bool) -> Entries:
        """The arrays of a dataset or a group. `follow` allows one level of references."""
        if isinstance(entry, h5py.Group):
            keys: list[str] = []
            entry.visit(keys.append)
            for key in keys:
                if not key.startswith("#") and isinstance(member := entry[key], h5py.Dataset):
                    yield from below(f"{name}.{key.replace('/', '.')}".lstrip("."), member, follow)
        elif entry.shape is None or entry.attrs.get("MATLAB_empty"):
            return
        elif h5py.check_ref_dtype(entry.dtype):
            # A field of an array of structures refers to its value in each. A cell array states its class.
            if follow and from_matlab and "MATLAB_class" not in entry.attrs:
                targets = (entry.file[reference] for reference in entry[()].ravel())
                yield from joined_frames([dict(below(name, target, False)) for target in targets])
        else:
            text = entry.attrs.get("MATLAB_class") == b"char"
            shape = entry.shape[::-1] if from_matlab else entry.shape
            for label, array in members(name, shape, entry.dtype, partial(fetch, entry.name)):
                yield label, replace(array, kind="text" if text else array.kind, from_matlab=from_matlab)

    with h5py.File(path, "r") as file:
        yield from below("", file, True)
