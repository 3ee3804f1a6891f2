"""Named arrays from NumPy, MATLAB, HDF5 and VTK files. Nothing is unpickled."""

import zipfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from elastovi._arrays import Floats
from elastovi._errors import InputError
from elastovi._readers.text import read_bytes

Entries = Iterator[tuple[str, Any]]


def load_arrays(path: Path) -> dict[str, Floats]:
    """The arrays of real numbers in a file, without axes of length 1. Members are named `parent.child`."""
    start = read_bytes(path, 128)
    suffix = path.suffix.lower()
    load = _hdf5_from_matlab if start.startswith(b"MATLAB 7.3") else _LOADERS[suffix]
    try:
        entries = [pair for name, value in load(path) for pair in _flattened(name, value)]
    except InputError:
        raise
    except Exception as error:  # The parsers report damage by many kinds of exception.
        raise InputError(
            f"{path} is cut off, damaged or not a {suffix} file ({type(error).__name__}). Save it again."
        ) from error
    arrays = {name: np.squeeze(array).astype(float) for name, array in entries if array.size}
    if not arrays:
        raise InputError(
            f"{path} holds no plain arrays of real numbers. Pickled objects, cell arrays and tables are "
            "not read: save each quantity as a numeric array."
        )
    return arrays


def _flattened(name: str, value: Any) -> Entries:
    if isinstance(value, dict):
        for key, member in value.items():
            yield from _flattened(f"{name}.{key}", member)
    elif isinstance(value, np.ndarray | np.number | int | float):
        array = np.asarray(value)
        for key in array.dtype.names or ():
            yield from _flattened(f"{name}.{key}", array[key])
        if array.dtype.kind in "biuf":
            yield name, array


def _numpy(path: Path) -> Entries:
    if read_bytes(path, 2) != b"PK":
        with path.open("rb") as stream:
            yield path.stem, _unless_pickled(stream)
        return
    with zipfile.ZipFile(path) as archive:
        for member in archive.namelist():
            if member.endswith(".npy"):
                with archive.open(member) as entry:
                    yield member.removesuffix(".npy"), _unless_pickled(entry)


def _unless_pickled(stream: Any) -> Any:
    try:
        return np.lib.format.read_array(stream, allow_pickle=False)
    except ValueError as error:
        if "allow_pickle" in str(error):
            return None
        raise


def _matlab(path: Path) -> Entries:
    from scipy.io import loadmat

    variables = loadmat(path, simplify_cells=True)
    yield from ((name, value) for name, value in variables.items() if not name.startswith("__"))


def _hdf5(path: Path) -> Entries:
    import h5py  # slow to import, and seldom needed

    with h5py.File(path, "r") as file:
        names: list[str] = []
        file.visit(names.append)
        for name in names:
            entry = file[name]
            if not isinstance(entry, h5py.Dataset) or name.startswith("#"):
                continue
            if entry.attrs.get("MATLAB_class") != b"char" and not entry.attrs.get("MATLAB_empty"):
                yield name.replace("/", "."), entry[()]


def _hdf5_from_matlab(path: Path) -> Entries:
    # MATLAB stores its arrays with the axes reversed.
    yield from ((name, np.transpose(array)) for name, array in _hdf5(path))


def _vtk(path: Path) -> Entries:
    import meshio

    mesh = (meshio.vtu if path.suffix.lower() == ".vtu" else meshio.vtk).read(str(path))
    yield from mesh.point_data.items()
    yield "points", mesh.points


_LOADERS: dict[str, Callable[[Path], Entries]] = {
    ".npz": _numpy,
    ".npy": _numpy,
    ".mat": _matlab,
    ".h5": _hdf5,
    ".hdf5": _hdf5,
    ".vtu": _vtk,
    ".vtk": _vtk,
}
ARRAY_SUFFIXES = tuple(_LOADERS)
