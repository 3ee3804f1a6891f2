"""Images as ITK and its kin save them: MetaImage, NRRD and NIfTI. Each is one array without a name."""

import re
from collections.abc import Sequence
from dataclasses import replace
from math import prod
from pathlib import Path
from typing import Any

import numpy as np

from elastovi._arrays import Floats
from elastovi._errors import InputError
from elastovi._readers.kinds import MOST_NUMBERS, check_size
from elastovi._readers.ledger import noted
from elastovi._readers.stored import Entries, Image, Stored, held, worded
from elastovi._readers.text import read_bytes
from elastovi._readers.units import length_unit, names_a_unit

_NIFTI_VECTORS = {1006: np.ones(3), 1007: np.array([-1.0, -1.0, 1.0])}  # ITK leaves the second kind in LPS.
_MOST_PACKING = 1032  # by zlib


def list_metaimage(path: Path) -> Entries:
    try:
        import SimpleITK
    except ImportError:
        raise InputError("a MetaImage needs the extra `itk`: pip install 'elastovi[itk]'.") from None
    reader = SimpleITK.ImageFileReader()
    reader.SetImageIO("MetaImageIO")
    reader.SetFileName(str(path))
    reader.ReadImageInformation()
    counts, width = reader.GetSize(), reader.GetNumberOfComponents()
    _check((*counts, width), width > 1 and "8-bit" in SimpleITK.GetPixelIDValueAsString(reader.GetPixelID()))
    head = read_bytes(path, 10_000).decode("latin-1")
    data = path.parent / "".join(re.findall(r"ElementDataFile *= *(.*\S)", head)[:1])
    packing = _MOST_PACKING if re.search("(?i)CompressedData *= *T", head) else 1
    data = path if data.name.upper() == "LOCAL" else noted(data)
    if data.is_file() and prod(counts) * width > packing * data.stat().st_size:
        raise EOFError
    steps = (np.reshape(reader.GetDirection(), (len(counts), -1)) * reader.GetSpacing()).T
    array = np.moveaxis(SimpleITK.GetArrayFromImage(reader.Execute()).reshape(*counts[::-1], width), -1, 0)
    yield "", _placed(array.T, counts, width, steps, reader.GetOrigin(), None)
    for key in filter(names_a_unit, reader.GetMetaDataKeys()):
        yield key, worded(reader.GetMetaData(key))


def list_nrrd(path: Path) -> Entries:
    import nrrd

    header = nrrd.read_header(str(path))
    noted(path.parent / header.get("data file", header.get("datafile", path.name)))
    sizes, steps = header["sizes"].tolist(), header.get("space directions")
    if steps is None:
        raise InputError("it is a NRRD file without `space directions`, which is not read. Save it with ITK.")
    spatial = np.flatnonzero(np.isfinite(steps).all(axis=1)).tolist()
    others = [axis for axis in range(len(sizes)) if axis not in spatial]
    kinds = [kind.lower() for kind in header.get("kinds", ["vector"] * len(sizes))]
    vector = [axis for axis in others if "vector" in kinds[axis]][:1]
    paired = [axis for axis in others if kinds[axis] == "complex"][:1]
    _check(sizes, any("color" in kind for kind in kinds))
    rest = [axis for axis in others if axis not in vector + paired]
    array = nrrd.read(str(path))[0].transpose(spatial + rest + vector + paired)  # It counts what is there.
    array = array @ [1, 1j] if paired else array
    counts, width = array.shape[: len(spatial)], array.shape[-1] if vector else 1
    if width > 1 and "measurement frame" in header:
        array = array @ header["measurement frame"]
    unit = " and ".join(sorted({length_unit(own) or own for own in header.get("space units", ())} - {""}))
    yield "", _placed(array, counts, width, steps[spatial], header.get("space origin", 0.0), unit or None)
    for key in header.keys() - {"space units", "units"}:
        if names_a_unit(key):
            yield "units" if key == "sample units" else key, worded(header[key])


def list_nifti(path: Path) -> Entries:
    """The positions are in RAS axes."""
    import nibabel

    file = nibabel.load(path)
    if not isinstance(file, nibabel.Nifti1Pair) or file.get_data_dtype().kind not in "iufc":
        raise InputError("it is a NIfTI file of colours or surfaces, which is not read.")
    header, dtype = file.header, file.get_data_dtype()
    _check(file.shape, prod(file.shape[4:5]) > 1 and dtype.itemsize == 1)
    with nibabel.openers.ImageOpener(str(path)) as stream:
        stream.seek(getattr(file.dataobj, "offset", 0) + prod(file.shape) * dtype.itemsize - 1)
        if not stream.read(1):
            raise EOFError
    codes = np.array([header["qform_code"], header["sform_code"]], int)
    plain, long = np.diag([*header["pixdim"][1:4], 1.0]), np.flatnonzero(np.array(file.shape[:3]) > 1)
    qform, sform = header.get_qform() if codes[0] else plain, header.get_sform() if codes[1] else plain
    affine, vectors, remark = sform if codes[1] else qform, _NIFTI_VECTORS.get(int(header["intent_code"])), ""
    voxels = [np.linalg.norm(form[:3, long], axis=0) for form in (qform, sform)]
    if codes[1] and not np.allclose(voxels[0], voxels[1], rtol=1e-3, atol=0):
        affine = qform if codes[0] else sform
        remark = (
            f"Warning: the voxels measure {voxels[0].round(5)} by the qform or pixdim, but "
            f"{voxels[1].round(5)} by the sform. Took the {'qform, as ITK does' if codes[0] else 'sform'}."
        )
    if not np.isfinite(affine).all():
        raise InputError("its affine is not finite. Save it again.")
    kept = {"nifti_affine": affine, "nifti_forms": np.array([qform, sform]), "nifti_codes": codes}
    kept["nifti_unit"] = np.array(header["xyzt_units"] & 7, int)
    vectors = vectors if vectors is None or codes.any() else np.ones(3)
    image = Image(affine[:3], 3, length_unit(header.get_xyzt_units()[0]), vectors, kept)
    yield "", replace(held(np.asarray(file.dataobj), image), remark=remark)


def _check(sizes: Sequence[int], coloured: bool) -> None:
    check_size("the image", prod(sizes), "numbers", MOST_NUMBERS)
    if coloured:
        raise InputError("it is a picture in colour, not a displacement field.")


def _placed(
    array: np.ndarray, counts: Sequence[int], width: int, steps: Floats, origin: Any, unit: str | None
) -> Stored:
    """The image of an array whose axes are space, any frames and components. `steps` has a row an index."""
    if max(steps.shape) > 3:
        raise InputError(f"it has {max(steps.shape)} dimensions of space. Save one 2D or 3D field a file.")
    to_points, dim = np.zeros((3, 4)), steps.shape[1]
    to_points[:dim, : len(steps)], to_points[:dim, 3] = steps.T, origin
    array = array.reshape(*(*counts, 1, 1)[:3], -1, width)
    return held(array if width > 1 else array[..., 0], Image(to_points, dim, unit, np.ones(3)))
