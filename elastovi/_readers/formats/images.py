"""Displacement fields saved as images by ITK and its kin: MetaImage, NRRD and NIfTI."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, partial
from math import prod
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from elastovi._arrays import Floats
from elastovi._errors import InputError
from elastovi._readers.parts import NEEDS_FREQUENCY
from elastovi._readers.stored import Entries, Stored, series
from elastovi._readers.units import length_unit

NIFTI_DISPLACEMENT, NIFTI_VECTOR = 1006, 1007
RAS_TO_LPS = np.array([-1.0, -1.0, 1.0])


def lattice(counts: Sequence[int], origin: ArrayLike, steps: ArrayLike) -> Stored:
    """(points, dim) positions, with the first index running fastest. `steps` has a row for each index."""

    def fetch() -> Floats:
        indices = np.indices(counts[::-1]).reshape(len(counts), -1)[::-1]
        return np.asarray(origin) + indices.T @ np.asarray(steps)

    return Stored((prod(counts), np.shape(steps)[1]), fetch, kind="geometry")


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
    _check_field(counts, width, "8-bit" in SimpleITK.GetPixelIDValueAsString(reader.GetPixelID()))
    direction = np.reshape(reader.GetDirection(), (len(counts), -1))
    points = lattice(counts, reader.GetOrigin(), (direction * reader.GetSpacing()).T)
    return _field(path, points, width, [lambda: SimpleITK.GetArrayFromImage(reader.Execute())])


def list_nrrd(path: Path) -> Entries:
    import nrrd

    header = nrrd.read_header(str(path))
    sizes = header["sizes"].tolist()
    steps = header.get("space directions")
    if steps is None:
        raise InputError("it is a NRRD file without `space directions`, which is not read. Save it with ITK.")
    spatial = np.flatnonzero(np.isfinite(steps).all(axis=1)).tolist()
    others = [axis for axis in range(len(sizes)) if axis not in spatial]
    kinds = header.get("kinds", ["vector"] * len(sizes))
    vector = [axis for axis in others if "vector" in kinds[axis].lower()][:1]
    times = [axis for axis in others if axis not in vector]
    counts, width = [sizes[axis] for axis in spatial], prod(sizes[axis] for axis in vector)
    _check_field(counts, width, any("color" in kind.lower() for kind in kinds))
    points = lattice(counts, header.get("space origin", 0.0), steps[spatial])

    @cache
    def whole() -> Floats:
        array = nrrd.read(str(path))[0].transpose(times + spatial[::-1] + vector)
        array = array.reshape(-1, prod(counts), width)
        return array @ header["measurement frame"] if width > 1 and "measurement frame" in header else array

    stack = Stored((prod(sizes[axis] for axis in times), prod(counts), width), whole)
    frames = [part.load for part in stack.parts(0)] if stack.size > prod(counts) * width else [whole]
    return _field(path, points, width, frames, header.get("space units", [""])[0])


def open_nifti(path: Path) -> tuple[Any, Floats]:
    """The image, and the (3, 4) map from its indices to positions."""
    import nibabel

    image = nibabel.load(path)
    if not isinstance(image, nibabel.Nifti1Pair) or image.get_data_dtype().kind not in "iufc":
        raise InputError("it is a NIfTI file of colours or surfaces, which is not read.")
    if not image.header["sform_code"] and not image.header["qform_code"]:
        return image, np.c_[np.diag(image.header["pixdim"][1:4]), np.zeros(3)]
    return image, image.affine[:3]


def list_nifti(path: Path) -> Entries:
    """The positions are in RAS axes. ITK leaves the components of a `vector` in its own, which are LPS."""
    image, affine = open_nifti(path)
    if image.get_data_dtype().kind == "c":
        raise InputError(f"it is an image of complex numbers. {NEEDS_FREQUENCY}")
    header = image.header
    *counts, times, width = (*image.shape, 1, 1, 1, 1)[:5]
    _check_field([*counts, *image.shape[5:]], width, image.get_data_dtype().itemsize == 1)
    if header["intent_code"] == NIFTI_VECTOR and (header["sform_code"] or header["qform_code"]):
        affine = affine * RAS_TO_LPS[:, None]
    remark = {
        NIFTI_VECTOR: "Took the vectors as ITK writes them, and gave the positions in its axes (LPS).",
        NIFTI_DISPLACEMENT: "",
    }.get(
        int(header["intent_code"]),
        "Warning: the file does not say along which axes its values point; they were taken to be those of "
        "its positions (RAS). ITK's x and y point the other way, so check the sign of the strain.",
    )

    def fetch(time: int) -> Floats:
        array = np.asarray(image.dataobj[:, :, :, time] if len(image.shape) > 3 else image.dataobj)
        return array.reshape(-1, width, order="F")

    points = replace(lattice(counts, affine[:, 3], affine[:, :3].T), remark=remark)
    frames = [partial(fetch, time) for time in range(times)]
    return _field(path, points, width, frames, header.get_xyzt_units()[0])


def _check_field(counts: Sequence[int], width: int, coloured: bool) -> None:
    dim = sum(count > 1 for count in counts)
    if coloured and width > 1:
        raise InputError("it is a picture in colour, not a displacement field.")
    if len(counts) > 3 or width > 3 or 1 < width < dim:
        raise InputError(
            f"it is an image of {dim} dimensions with {width} values at each point, which is not read. Save "
            "a 2D or 3D field with one component for each axis, and one frame in each file."
        )


def _field(
    path: Path, points: Stored, width: int, frames: Sequence[Callable[[], Floats]], unit: str = ""
) -> Entries:
    """A scalar image takes the name of its file, which may say what component it is."""
    label = f" [{known}]" if (known := length_unit(unit)) else ""
    name = "displacement" if width > 1 else Path(path.name.removesuffix(".gz")).stem
    yield "points" + label, points
    yield name + label, series([Stored((points.shape[0], width), fetch) for fetch in frames])
