import nibabel
import numpy as np
import pytest
from pytest import approx

from elastovi import InputError, Result
from elastovi._readers.waves.read import read_waves
from tests.result.made_up import imaged, made_up


def files(folder):
    return {path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()}


def test_nifti_maps_lie_where_the_image_did(tmp_path):
    result = imaged(nifti=True)
    result.save(tmp_path)
    file = nibabel.load(tmp_path / "maps" / "storage_modulus.nii.gz")
    assert file.affine == approx(result._image["nifti_affine"]) and file.header.get_xyzt_units()[0] == "mm"
    image = file.get_fdata()
    assert image.shape == (12, 11, 3, 2)

    def at(image, x, y):
        return image[*np.rint(np.linalg.solve(file.affine, [x, y, 2, 1])[:3]).astype(int)]

    assert at(image, 3, 4) == approx([9000, 9000 * 2**0.2]) and at(image, 7, 6)[0] == approx(3000)
    # Other slices, the voxel that was masked, and the row beyond the mesh.
    assert np.isnan(image[:, :, [0, 2]]).all() and np.isnan([at(image, 6, 2), at(image, 5, 11)]).all()
    assert np.isfinite(image).sum() == 2 * (11 * 11 - 1)
    confidence = nibabel.load(tmp_path / "maps" / "confidence.nii.gz").get_fdata()
    assert [at(confidence, *point) for point in [(5, 5), (10, 5), (0, 2), (6, 2)]] == [1, 0, 0, 0]


def test_other_images_give_one_archive_also_from_a_loaded_result(tmp_path):
    imaged(nifti=False).save(tmp_path / "a")
    Result.load(tmp_path / "a").save(tmp_path / "b")
    with np.load(tmp_path / "b" / "maps.npz") as maps:
        assert maps["loss_modulus"].shape == (2, 12, 11, 3)
        assert maps["loss_modulus"][0, 7, 3, 1] == approx(1800)


def test_overwriting_leaves_no_stale_maps_and_keeps_the_users_own(tmp_path):
    core = {"result.npz", "summary.json", "fields.vtu"}
    imaged(nifti=True).save(tmp_path)
    (tmp_path / "maps" / "mine.nii.gz").touch()
    imaged(nifti=False).save(tmp_path, overwrite=True)
    assert files(tmp_path) == core | {"maps.npz", "maps/mine.nii.gz"}
    made_up().save(tmp_path, overwrite=True)
    assert files(tmp_path) == core | {"maps/mine.nii.gz"}
    (tmp_path / "maps.npz").touch()
    made_up().save(tmp_path, overwrite=True)
    assert "maps.npz" in files(tmp_path)


def test_a_file_of_a_maps_name_is_not_replaced_unasked(tmp_path):
    (tmp_path / "maps.npz").touch()
    with pytest.raises(InputError, match="overwrite"):
        imaged(nifti=False).save(tmp_path)
    assert files(tmp_path) == {"maps.npz"}


@pytest.mark.parametrize("codes", [(0, 0), (1, 0), (0, 2), (1, 4)])
def test_nifti_maps_keep_the_forms_and_codes_of_the_input(tmp_path, codes):
    given = nibabel.Nifti1Image(np.exp(0.5j * np.indices((6, 5, 1))[0]), None)
    given.set_qform(np.diag([1.5, 1.5, 4, 1]) + np.eye(4, k=3) * codes[0], codes[0])
    given.set_sform(np.diag([-1.5, 1.5, 4, 1]) + np.eye(4, k=3), codes[1])
    nibabel.save(given, tmp_path / "a.nii")
    result = imaged(nifti=True)
    result._image.update(
        {key: one for key, one in read_waves(tmp_path / "a.nii").grid.items() if "nifti" in key}
    )
    result.save(tmp_path / "run")
    kept, given = (nibabel.load(tmp_path / name).header for name in ("run/maps/modulus.nii.gz", "a.nii"))
    assert (kept["qform_code"], kept["sform_code"]) == codes and kept.get_zooms()[:3] == (1.5, 1.5, 4)
    assert kept.get_qform() == approx(given.get_qform())
    assert not codes[1] or kept.get_sform() == approx(given.get_sform())
    assert type(result).load(tmp_path / "run")._image["nifti_codes"].tolist() == list(codes)
