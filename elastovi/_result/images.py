"""The maps of a wave that came as an image, on that image's grid."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from elastovi._result.layout import WAVE_MAPS, with_ends
from elastovi._result.record import Record

_FIELDS = (*with_ends("modulus"), "discrepancy")
_NAMES = (*_FIELDS, *with_ends(*WAVE_MAPS), "confidence")
_ARCHIVE, _NIFTI = "maps.npz", {name: f"maps/{name}.nii.gz" for name in _NAMES}
IMAGE_FILES = (_ARCHIVE, *_NIFTI.values())


def image_files(result: Record) -> list[str]:
    """What `write_images` writes."""
    if not (result._image and result._wave):
        return []
    return list(_NIFTI.values()) if "nifti_affine" in result._image else [_ARCHIVE]


def write_images(result: Record, folder: Path) -> None:
    """One NIfTI file a map, with several loads along its fourth axis; or one archive, with loads first."""
    grid = result._image
    if "nifti_affine" not in grid:
        np.savez_compressed(folder / _ARCHIVE, allow_pickle=False, **dict(_on_grid(result)))
        return
    import nibabel

    (folder / "maps").mkdir()
    shape = grid["mask"].shape
    for name, image in _on_grid(result):
        if image.ndim > len(shape):
            stack = np.moveaxis(image, 0, -1).reshape(*(*shape, 1)[:3], -1)
            image = image[0] if len(image) == 1 else stack
        file = nibabel.Nifti1Image(image, grid["nifti_affine"])
        if "nifti_forms" in grid:
            file.set_qform(grid["nifti_forms"][0], int(grid["nifti_codes"][0]))
            file.set_sform(grid["nifti_forms"][1], int(grid["nifti_codes"][1]))
        file.header["xyzt_units"] = int(grid.get("nifti_unit", 0))
        file.to_filename(folder / _NIFTI[name])


def _on_grid(result: Record) -> Iterator[tuple[str, np.ndarray]]:
    """A voxel that was used takes the element at its centre, or the nearest within half a voxel."""
    mask, to_points = result._image["mask"], result._image["to_points"]
    voxels, steps = np.argwhere(mask), to_points[:, :-1]
    cells, _, gap = result._located(voxels @ steps.T + to_points[:, -1])
    sides = np.linalg.norm(steps, axis=0)[np.ptp(voxels, axis=0) > 0]
    inside = gap < 0.5 * sides.min()
    where, cells = tuple(voxels[inside].T), cells[inside]
    for name, values in ({name: getattr(result, name) for name in _FIELDS} | result._maps).items():
        if name in _NAMES:
            image = np.full((*values.shape[:-1], *mask.shape), np.nan, dtype=np.float32)
            image[..., *where] = values[..., cells]
            yield name, image
    confidence = np.zeros(mask.shape, dtype=np.uint8)
    confidence[where] = ~(result.weak | result.flagged)[cells]
    yield "confidence", confidence
