"""HDF5 files, and MATLAB's version 7.3, which is HDF5 with the axes of each array reversed."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from elastovi._errors import InputError
from elastovi._readers.kinds import MOST_FRAMES
from elastovi._readers.ledger import noted
from elastovi._readers.names import meaning
from elastovi._readers.stored import Entries, Stored, cell_entries, members, sparse, worded
from elastovi._readers.units import names_a_unit


def list_hdf5(path: Path, from_matlab: bool = False) -> Entries:
    import h5py  # slow to import, and seldom needed

    seen: set[Any] = set()

    def fetch(filename: str, name: str) -> np.ndarray:
        with h5py.File(noted(Path(filename)), "r") as file:
            sources = [one.file_name for one in file[name].virtual_sources()] if file[name].is_virtual else []
            for source in sources:  # HDF5 would fill in zeros for one that is missing.
                if not any(noted(folder / source).exists() for folder in (Path(filename).parent, Path())):
                    raise FileNotFoundError(0, "", source)
            if not file[name].id.get_storage_size() and not sources:
                raise InputError(f"{name} is announced, but was never written. Save the file again.")
            return np.transpose(file[name][()]) if from_matlab else file[name][()]

    def below(name: str, entry: Any, above: tuple[Any, ...]) -> Entries:
        """The arrays of a dataset or a group. `above` has what leads to it, against links in a circle."""
        if entry in above:
            return
        above, kind = (*above, entry), entry.attrs.get("MATLAB_class")
        for key in entry.attrs:
            if names_a_unit(key):
                yield f"{name}.{key}".lstrip("."), worded(entry.attrs[key])
        if "MATLAB_sparse" in entry.attrs:
            shape = (int(entry.attrs["MATLAB_sparse"]), len(entry["jc"]) - 1)
            parts = (np.array(entry.get(key, np.zeros(0, int))) for key in ("ir", "jc", "data"))
            yield name, Stored(shape, partial(sparse, shape, *parts), from_matlab=True)
        elif isinstance(entry, h5py.Group):
            links = {key: entry.get(key, getlink=True) for key in entry if not key.startswith("#")}
            for key in sorted(links, key=lambda key: not isinstance(links[key], h5py.HardLink)):
                if (member := entry.get(key)) is None and meaning(key):
                    raise InputError(f"its link {key} leads nowhere: {links[key]}. Keep the files together.")
                # A second name for a group, or for an array that had a telling one, adds nothing.
                telling = isinstance(member, h5py.Group) or meaning(key)
                if member is not None and not (telling and member in seen):
                    seen.update([member] if telling else [])
                    yield from below(f"{name}.{key}".lstrip("."), member, above)
        elif not isinstance(entry, h5py.Dataset) or entry.shape is None or entry.attrs.get("MATLAB_empty"):
            return
        elif h5py.check_ref_dtype(entry.dtype):
            # A field of an array of structures refers to its value in each. A cell array states its class.
            if from_matlab and entry.size <= MOST_FRAMES:
                cells = [dict(below(name, entry.file[target], above)) for target in entry[()].ravel()]
                inner = kind == above[-2].attrs.get("MATLAB_class") == b"cell"
                yield from cell_entries(name, cells, inner)
        else:
            shape = entry.shape[::-1] if from_matlab else entry.shape
            read = partial(fetch, entry.file.filename, entry.name)
            for label, array in members(name, shape, entry.dtype, read):
                array = replace(array, kind="text") if kind == b"char" else array
                yield label, replace(array, from_matlab=from_matlab)

    with h5py.File(path, "r") as file:
        yield from below("", file["/"], ())
