"""Images as ITK and its kin save them: MetaImage, NRRD and NIfTI. Each is one array without a name."""

from collections.abc import Sequence
from math import prod
from pathlib import Path
from typing import Any

import numpy as np

from elastovi._arrays import Floats
from elastovi._errors import InputError
from elastovi._readers.kinds import MOST_NUMBERS, check_size
from elastovi._readers.stored import Entries, Image, Stored, held
from elastovi._readers.units import length_unit

_NIFTI_VECTORS = {1006: np.ones(3), 1007: np.array([-1.0, -1.0, 1.0])}  # ITK leaves the second kind in LPS.


def list_metaimage(path: Path) -> Entries:
    try:
        import SimpleITK
    except ImportError:
        raise InputError(
            f"{path} is a MetaImage, which needs the extra `itk`: pip install 'elastovi[itk]'."
        ) from None
    reader = SimpleITK.ImageFileReader()
    reader.SetImageIO("MetaImageIO")
    reader.SetFileName(str(path))
    reader.ReadImageInformation()
    counts, width = reader.GetSize(), reader.GetNumberOfComponents()
    _check((*counts, width), width > 1 and "8-bit" in SimpleITK.GetPixelIDValueAsString(reader.GetPixelID()))
    steps = (np.reshape(reader.GetDirection(), (len(counts), -1)) * reader.GetSpacing()).T
    array = np.moveaxis(SimpleITK.GetArrayFromImage(reader.Execute()).reshape(*counts[::-1], width), -1, 0)
    yield "", _placed(array.T, counts, width, steps, reader.GetOrigin(), None)


def list_nrrd(path: Path) -> Entries:
    import nrrd

    header = nrrd.read_header(str(path))
    sizes, steps = header["sizes"].tolist(), header.get("space directions")
    if steps is None:
        raise InputError("it is a NRRD file without `space directions`, which is not read. Save it with ITK.")
    spatial = np.flatnonzero(np.isfinite(steps).all(axis=1)).tolist()
    others = [axis for axis in range(len(sizes)) if axis not in spatial]
    kinds = [kind.lower() for kind in header.get("kinds", ["vector"] * len(sizes))]
    vector = [axis for axis in others if "vector" in kinds[axis]][:1]
    _check(sizes, any("color" in kind for kind in kinds))
    array = nrrd.read(str(path))[0].transpose(spatial + [own for own in others if own not in vector] + vector)
    counts, width = array.shape[: len(spatial)], array.shape[-1] if vector else 1
    if width > 1 and "measurement frame" in header:
        array = array @ header["measurement frame"]
    origin, unit = header.get("space origin", 0.0), header.get("space units", [None])[0]
    yield "", _placed(array, counts, width, steps[spatial], origin, unit)


def list_nifti(path: Path) -> Entries:
    """The positions are in RAS axes."""
    import nibabel

    file = nibabel.load(path)
    if not isinstance(file, nibabel.Nifti1Pair) or file.get_data_dtype().kind not in "iufc":
        raise InputError("it is a NIfTI file of colours or surfaces, which is not read.")
    header = file.header
    _check(file.shape, prod(file.shape[4:5]) > 1 and file.get_data_dtype().itemsize == 1)
    to_points, vectors = file.affine[:3], _NIFTI_VECTORS.get(int(header["intent_code"]))
    if not header["sform_code"] and not header["qform_code"]:
        to_points = np.c_[np.diag(header["pixdim"][1:4]), np.zeros(3)]
        vectors = None if vectors is None else np.ones(3)
    if not np.isfinite(to_points).all():
        raise InputError("its affine is not finite. Save it again.")
    kept = {"nifti_affine": file.affine, "nifti_unit": np.array(header["xyzt_units"] & 7, int)}
    image = Image(to_points, 3, length_unit(header.get_xyzt_units()[0]), vectors, kept)
    yield "", held(np.asarray(file.dataobj), image)


def _check(sizes: Sequence[int], coloured: bool) -> None:
    check_size("the image", prod(sizes), "numbers", MOST_NUMBERS)
    if coloured:
        raise InputError("it is a picture in colour, not a displacement field.")


def _placed(
    array: np.ndarray, counts: Sequence[int], width: int, steps: Floats, origin: Any, unit: str | None
) -> Stored:
    """The image of an array whose axes are space, any frames and components. `steps` has a row an index."""
    if max(steps.shape) > 3:
        raise InputError(
            f"it has {max(steps.shape)} dimensions of space. Save a 2D or 3D field in each file."
        )
    to_points, dim = np.zeros((3, 4)), steps.shape[1]
    to_points[:dim, : len(steps)], to_points[:dim, 3] = steps.T, origin
    array = array.reshape(*(*counts, 1, 1)[:3], -1, width)
    return held(array if width > 1 else array[..., 0], Image(to_points, dim, length_unit(unit), np.ones(3)))
