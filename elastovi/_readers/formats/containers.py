"""The named arrays of a binary file, of which only those that are asked for are read."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from elastovi._errors import InputError
from elastovi._readers.formats.hdf5 import list_hdf5
from elastovi._readers.formats.images import list_metaimage, list_nifti, list_nrrd
from elastovi._readers.formats.matlab import list_matlab
from elastovi._readers.formats.npy import list_numpy
from elastovi._readers.formats.vtk_legacy import list_vtk
from elastovi._readers.formats.vtk_xml import list_vtk_xml
from elastovi._readers.kinds import foreign_content, suffix_of
from elastovi._readers.messages import NO_MEMORY
from elastovi._readers.stored import Entries, Stored
from elastovi._readers.text import read_bytes

# A format's suffixes, its reader, and the kinds of first bytes that the reader takes (see `kinds`).
_FORMATS: dict[str, tuple[Callable[[Path], Entries], tuple[str, ...]]] = {
    suffix: (lister, kinds)
    for suffixes, lister, kinds in (
        (".npz .npy", list_numpy, ("a zip", "a NumPy")),
        (".mat", list_matlab, ("a MATLAB",)),
        (".h5 .hdf5", list_hdf5, ("an HDF5", "a MATLAB")),
        (".vtk", list_vtk, ()),
        (".vtu .vtp .vti .vts .vtr", list_vtk_xml, ()),
        (".mha .mhd", list_metaimage, ("a MetaImage",)),
        (".nrrd .nhdr", list_nrrd, ("a NRRD",)),
        (".nii .nii.gz", list_nifti, ("a NIfTI", "a gzip")),
    )
    for suffix in suffixes.split()
}
ARRAY_SUFFIXES = tuple(_FORMATS)


@contextmanager
def parsing(path: Path, kind: str = "a zip") -> Iterator[None]:
    """Turn a parser's failure into a message that names its cause."""
    try:
        yield
    except InputError:
        raise
    except MemoryError:
        raise InputError(f"{path}: {NO_MEMORY}") from None
    except Exception as error:  # The parsers report damage by many kinds of exception.
        suffix = suffix_of(path)
        cause = f"is cut off, damaged or not a {suffix} file ({type(error).__name__}). Save it again."
        if isinstance(error, FileNotFoundError):
            cause = f"refers to {error.filename}, which does not exist. Keep the two files together."
        elif "allocate memory" in str(error).lower():
            cause = f"is too large: {NO_MEMORY}"
        elif "plugin" in str(error).lower() or "unable to lock" in str(error).lower():
            cause = "is open in another program, or packed by an HDF5 plugin. Close it, or save it with gzip."
        kinds = _FORMATS[suffix][1] if suffix in _FORMATS else (kind,)
        raise InputError(f"{path} {foreign_content(read_bytes(path, 400), kinds) or cause}") from error


def list_arrays(path: Path) -> dict[str, Stored]:
    """The arrays and the texts in a file. Members are named `parent.child`, and a lone array is ""."""
    lister = list_matlab if read_bytes(path, 10) == b"MATLAB 7.3" else _FORMATS[suffix_of(path)][0]

    def guarded(array: Stored) -> Stored:
        def fetch() -> Any:
            with parsing(path):
                return array.fetch().reshape(array.shape)

        return replace(array, fetch=fetch, frames=tuple(map(guarded, array.frames)))

    with parsing(path):
        arrays = {name: guarded(array) for name, array in lister(path) if array.size or array.frames}
    if all(array.kind == "text" for array in arrays.values()):
        raise InputError(
            f"{path} holds no plain arrays of numbers. Pickled objects, cell arrays and tables are not read: "
            "save each quantity as a numeric array."
        )
    return arrays
