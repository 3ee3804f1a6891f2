"""Waves as a scanner gives them: wrapped phase offsets, NIfTI and the BIOQIC layout."""

import nibabel
import nrrd
import numpy as np
import pytest
import SimpleITK
from scipy.io import savemat
from scipy.spatial.transform import Rotation

from elastovi import InputError, read_displacements
from elastovi._case.file import case_from_mapping
from elastovi._readers.waves.read import read_waves

ROW, COLUMN = np.indices((30, 44))
PATCHES = (np.hypot(ROW - 15, COLUMN - 11) < 10) | (np.hypot(ROW - 14, COLUMN - 33) < 10)


def offsets(u, count, background=0.0):
    return np.stack([(u * np.exp(2j * np.pi * step / count)).real + background for step in range(count)], -1)


def plane_wave(rng, size=5.0):
    angle = rng.uniform(0, np.pi)
    return size * np.exp(0.35j * (np.cos(angle) * ROW + np.sin(angle) * COLUMN) + 1j * rng.uniform(0, 7))


@pytest.mark.parametrize("count", [3, 4, 5, 6, 8])
@pytest.mark.parametrize("form", ["radians", "integers", "signed", "complex", "pair"])
def test_wrapped_offsets_in_separate_patches(tmp_path, count, form):
    rng = np.random.default_rng([count, len(form)])
    u = plane_wave(rng)
    phase = offsets(u, count, 0.1 * COLUMN + rng.uniform(0, 7)) + rng.normal(0, 0.02, (*u.shape, count))
    image = np.exp(1j * phase) * PATCHES[..., None]
    arrays = {
        "radians": {"data": np.angle(image) * PATCHES[..., None]},
        "integers": {"data": (phase / (2 * np.pi) % 1 * 4096).astype("u2"), "mask": PATCHES},
        "signed": {"data": np.round(np.angle(image) / np.pi * 4096).astype("i2") * PATCHES[..., None]},
        "complex": {"data": 300 * image},
        "pair": {"magnitude": abs(image), "phase": np.angle(np.exp(1j * phase))},
    }[form]
    np.savez(tmp_path / "a.npz", **arrays)
    data = read_waves(tmp_path / "a.npz", spacing=1, axes="yxt")
    assert (data.grid["mask"] == PATCHES).all()
    np.testing.assert_allclose(data.values[0, :, 0], u[PATCHES], atol=0.1)


def test_noise_around_the_specimen_is_warned_of_and_spoils_nothing(tmp_path):
    rng = np.random.default_rng(0)
    u, inside = plane_wave(rng), np.hypot(ROW - 15, COLUMN - 22) < 14
    phase = np.where(inside[..., None], offsets(u, 8), rng.uniform(-np.pi, np.pi, (*u.shape, 8)))
    np.save(tmp_path / "a.npy", np.angle(np.exp(1j * phase)))
    data = read_waves(tmp_path / "a.npy", spacing=1, axes="yxt")
    core = (np.hypot(ROW - 15, COLUMN - 22) < 12)[data.grid["mask"]]
    np.testing.assert_allclose(data.values[0, core, 0], u[data.grid["mask"]][core], atol=1e-6)
    assert core.sum() > 430 and any(notice.startswith("Warning: unwrapping") for notice in data.notices)


def test_an_unknown_turn_is_asked_for(tmp_path):
    u = plane_wave(np.random.default_rng(1))
    np.save(tmp_path / "a.npy", offsets(u, 4) / np.pi % 2)
    with pytest.raises(InputError, match=r"seems to be wrapped.*`wrap`"):
        read_waves(tmp_path / "a.npy", spacing=1, axes="yxt")
    data = read_waves(tmp_path / "a.npy", spacing=1, axes="yxt", wrap=2)
    np.testing.assert_allclose(data.values.ravel(), u.ravel(), atol=1e-9)


@pytest.mark.parametrize("name", ["phase", "phase_unwrapped", "cube"])
@pytest.mark.parametrize("slices", [1, 3])
def test_bioqic(tmp_path, name, slices):
    rng = np.random.default_rng(2)
    u = np.reshape([plane_wave(rng) for _ in range(slices * 6)], (slices, 3, 2, *ROW.shape))
    phase = offsets(u, 8).transpose(3, 4, 0, 5, 1, 2)
    stack = {
        "phase": np.angle(np.exp(1j * phase)),
        "phase_unwrapped": phase + 2 * np.pi * rng.integers(-2, 3, phase.shape[2:]),
        "cube": np.exp(1j * phase),
    }[name]
    info = {"dx_m": 0.0015, "dy_m": 0.002, "dz_m": 0.003, "frequencies_Hz": [30, 40], "note": "a phantom"}
    savemat(tmp_path / "a.mat", {name: stack, "magnitude": np.ones(phase.shape), "info": info})
    data = read_waves(tmp_path / "a.mat", dim=2, slice=slices)
    assert (data.frequencies, data.length_unit, data.components) == ((30, 40), "m", ("", "", ""))
    np.testing.assert_allclose(data.points, np.c_[0.0015 * COLUMN.ravel(), 0.002 * ROW.ravel()])
    np.testing.assert_allclose(data.values, u[-1].reshape(3, 2, -1).transpose(1, 2, 0), atol=1e-9)
    data = read_waves(tmp_path / "a.mat", slice=slices, components=["z", None, "-y"], frequencies=40)
    assert (data.frequencies, data.components) == ((40,), ("y", "z"))
    np.testing.assert_allclose(data.values[0], np.c_[-u[-1, 2, 1].ravel(), u[-1, 0, 1].ravel()], atol=1e-9)


def test_bioqics_simulated_box_has_no_time_and_no_metadata(tmp_path):
    u = np.random.default_rng(3).normal(size=(6, 5, 4, 3, 2, 2)) @ [1, 1j]
    savemat(tmp_path / "a.mat", {"u_ft": u})
    with pytest.raises(InputError, match="`spacing`"):
        read_waves(tmp_path / "a.mat")
    data = read_waves(tmp_path / "a.mat", spacing=1, components=["y", "x", "z"], frequencies=[None, 60])
    assert data.points[[1, 4, 20]].tolist() == [[0, 0, 1], [1, 0, 0], [0, 1, 0]]
    np.testing.assert_allclose(data.values[0], u[..., [1, 0, 2], 1].reshape(-1, 3))


def save_image(path, array, affine, intent=0):
    image = nibabel.Nifti1Image(array, affine)
    image.header.set_xyzt_units("mm")
    image.header.set_intent(intent)
    nibabel.save(image, path)
    return path


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("form", ["voxel axes", "displacement", "itk"])
def test_oblique_images_keep_vectors_in_the_axes_of_the_points(tmp_path, seed, form):
    """The field is the position itself, which it stays under any common turn."""
    rng = np.random.default_rng(seed)
    axes = Rotation.random(rng=rng).as_matrix() * rng.choice([-1, 1], 3)
    affine = nibabel.affines.from_matvec(axes * [1.5, 2, 3], rng.normal(size=3))
    world = nibabel.affines.apply_affine(affine, np.indices((6, 5, 4)).transpose(1, 2, 3, 0))
    if form == "voxel axes":
        u = world @ axes * (1 + 2j)
        files = {"re": save_image(tmp_path / "a.nii", u.real, affine)}
        files |= {"im": save_image(tmp_path / "b.nii.gz", u.imag, affine)}
        with pytest.raises(InputError, match="Give `axes`"):
            read_waves({"file": files})
        source = {"file": files, "axes": "xyzc", "components": ["i", "j", "k"]}
    else:
        u = (world * ([-1, -1, 1] if form == "itk" else 1) * (1 + 2j))[:, :, :, None]
        source = save_image(tmp_path / "a.nii", u, affine, 1007 if form == "itk" else 1006)
    volume, one = read_waves(source, dim=3), read_waves(source, dim=2, slice=3)
    np.testing.assert_allclose(volume.points, world.reshape(-1, 3), atol=1e-4)
    np.testing.assert_allclose(volume.values[0], volume.points * (1 + 2j), atol=1e-2)
    np.testing.assert_allclose(one.values[0, :, :2], one.points * (1 + 2j), atol=1e-2)
    np.testing.assert_allclose(np.linalg.norm(one.points[[1, 5]] - one.points[0], axis=1), [2, 1.5], 1e-5)
    indices = np.argwhere(one.grid["mask"])
    np.testing.assert_allclose(np.c_[indices, np.ones(30)] @ one.grid["to_points"].T, one.points, atol=1e-9)
    np.testing.assert_allclose(one.grid["nifti_affine"], affine, atol=1e-5)
    assert set(indices[:, 2]) == {2} and (one.length_unit, one.grid["nifti_unit"]) == ("mm", 2)


def test_a_nifti_stack_and_its_mask(tmp_path):
    u, affine = plane_wave(np.random.default_rng(4)), np.diag([-2.0, 2, 5, 1])
    path = save_image(tmp_path / "scan.nii", np.angle(np.exp(1j * offsets(u, 4)))[:, :, None], affine)
    data = read_waves(path, mask=save_image(tmp_path / "m.nii", PATCHES[..., None].astype("u1"), affine))
    assert data.grid["shape"].tolist() == [30, 44, 1]
    np.testing.assert_allclose(data.points, np.argwhere(PATCHES) * [-2, 2])
    np.testing.assert_allclose(data.values.ravel(), u[PATCHES], atol=1e-9)
    files = {"magnitude": tmp_path / "m.nii", "phase": path}
    np.testing.assert_allclose(read_waves({"file": files}).values.ravel(), u[PATCHES], atol=1e-9)
    with pytest.raises(InputError, match="affine is not that"):
        read_waves(path, mask=save_image(tmp_path / "m.nii", PATCHES.astype("u1"), np.eye(4)))
    with pytest.raises(InputError, match="need a frequency"):
        read_displacements(save_image(tmp_path / "u.nii", u, affine))


def save_nrrd(path, array, steps, kinds):
    steps = [*steps, *[[np.nan] * len(steps[0])] * (array.ndim - len(steps))]
    header = {"space dimension": len(steps[0]), "space directions": np.array(steps), "kinds": kinds.split()}
    nrrd.write(str(path), array, header)
    return path


@pytest.mark.parametrize(
    "name", ["gel_20deg", "to_unwrap", "not_unwrapped", "phase_rad", "real", "u2", "mask", "x"]
)
@pytest.mark.parametrize("suffix", [".nii", ".nrrd", ".npy"])
def test_the_name_of_a_file_says_nothing_of_its_phase(tmp_path, name, suffix):
    u, path = plane_wave(np.random.default_rng(5)), tmp_path / (name + suffix)
    phase, options = np.angle(np.exp(1j * offsets(u, 4))), {}
    if suffix == ".nii":
        save_image(path, phase[:, :, None], np.eye(4))
    elif suffix == ".nrrd":
        save_nrrd(path, phase, np.eye(2), "domain domain time")
    else:
        options = np.save(path, phase) or {"spacing": 1, "axes": "xyt"}
    np.testing.assert_allclose(read_waves(path, **options).values.ravel(), u.ravel(), atol=1e-9)


def test_real_and_imaginary_parts_along_an_axis(tmp_path):
    u = plane_wave(np.random.default_rng(6))
    parts = np.dstack([u.real, u.imag])
    np.save(tmp_path / "a.npy", u)
    SimpleITK.WriteImage(SimpleITK.GetImageFromArray(parts.swapaxes(0, 1), isVector=True), tmp_path / "a.mha")
    for wave in (
        read_waves(save_nrrd(tmp_path / "a.nrrd", parts, np.eye(2), "domain domain complex")),
        read_waves(tmp_path / "a.mha", columns=["re", "im"]),
        read_waves(tmp_path / "a.npy", columns=["uz"], spacing=1, axes="xy"),
    ):
        np.testing.assert_allclose(wave.values, u.reshape(1, -1, 1))
    case = {"material": {"model": "antiplane", "density": 1000}, "loads": {"data": "a.mha", "frequency": 60}}
    with pytest.raises(InputError, match="real and imaginary parts"):
        case_from_mapping(case, tmp_path)


def test_a_slice_of_a_tilted_nrrd_volume(tmp_path):
    u, steps = np.dstack([n * ROW + 1 for n in (1.0, 2, 3)]), [[1.2, 0, 0.9], [0, 1.5, 0], [-0.9, 0, 1.2]]
    files = {part: save_nrrd(tmp_path / f"{part}.nrrd", u, steps, "domain " * 3) for part in ("re", "im")}
    wave = read_waves({"file": files}, slice=2)
    np.testing.assert_allclose(wave.values.ravel(), (1 + 1j) * u[..., 1].ravel())
    np.testing.assert_allclose(np.ptp(wave.points, axis=0), [1.5 * 29, 1.5 * 43])


def test_the_qform_counts_where_the_sform_has_other_voxels(tmp_path):
    image = nibabel.Nifti1Image(plane_wave(np.random.default_rng(7)), np.eye(4))
    image.set_qform(np.diag([1.5, 1.5, 1.5, 1]), 1)
    nibabel.save(image, tmp_path / "a.nii")
    wave = read_waves(tmp_path / "a.nii")
    assert wave.points.max(axis=0).tolist() == [1.5 * 29, 1.5 * 43] and "sform" in " ".join(wave.notices)


@pytest.mark.parametrize("outside", [0, 0.01, 1])
@pytest.mark.parametrize("name", ["m.csv", "m.npy"])
@pytest.mark.parametrize("turned", [False, True])
def test_a_square_mask_lies_the_way_that_leaves_out_noise(tmp_path, outside, name, turned):
    row, inside = ROW[:, :30], ROW[:, :30] < 17
    noise = np.random.default_rng(0).normal(size=(30, 30, 2)) @ [1, 1j]
    path = save_image(tmp_path / "a.nii", np.where(inside, np.exp(0.5j * row), outside * noise), np.eye(4))
    (np.save if "npy" in name else np.savetxt)(tmp_path / name, inside.T if turned else inside)
    wave = read_waves(path, mask=tmp_path / name)
    assert wave.points.max(axis=0).tolist() == [16, 29]
    assert ("Warning: transposed" in " ".join(wave.notices)) == turned


def test_wraps_are_no_noise_to_a_square_mask(tmp_path):
    inside, u = ROW[:, :30] < 17, 3.6 * np.exp(0.5j * ROW[:, :30, None])
    noise = np.random.default_rng(0).uniform(-np.pi, np.pi, (30, 30, 4))
    phase = np.where(inside[..., None], np.angle(np.exp(1j * (u * 1j ** np.arange(4)).real)), noise)
    path = save_image(tmp_path / "a.nii", phase[:, :, None], np.eye(4))
    np.savetxt(tmp_path / "m.txt", inside.T)
    assert read_waves(path, mask=tmp_path / "m.txt").points.max(axis=0).tolist() == [16, 29]


def test_a_name_counts_only_where_the_content_is_refused_as_unclear(tmp_path):
    u = plane_wave(np.random.default_rng(5))
    steep = 9 * np.exp(2.5j * ROW)
    for name, wave, count in (("scan_phase.nii", u, 3), ("unwrapped.nii", steep, 4)):
        stack = np.stack([(wave * np.exp(2j * np.pi * n / count)).real for n in range(count)], axis=-1)
        with pytest.raises(InputError, match=r"Give `(axes|wrap)`"):
            read_waves(save_image(tmp_path / "a.nii", stack[:, :, None], np.eye(4)))
        found = read_waves(save_image(tmp_path / name, stack[:, :, None], np.eye(4)))
        np.testing.assert_allclose(found.values.ravel(), wave.ravel(), atol=1e-9)
        assert "from the file's name" in found.notices[0]


def test_a_short_last_axis_of_a_complex_nrrd_wave_holds_components_or_frequencies(tmp_path):
    u = np.dstack([ROW + 1.0, COLUMN])
    files = {
        part: save_nrrd(tmp_path / f"{part}.nrrd", u, np.eye(2), "domain domain list")
        for part in ("re", "im")
    }
    np.testing.assert_allclose(read_waves({"file": files}).values[0], (1 + 1j) * u.reshape(-1, 2))
    assert read_waves({"file": files}, frequencies=[50, 60]).values.shape == (2, ROW.size, 1)


@pytest.mark.parametrize("proportional", [False, True])
def test_two_real_channels_that_are_said_to_be_components(tmp_path, proportional):
    first = np.cos(0.5 * ROW)
    np.save(tmp_path / "a.npy", np.dstack([first, 2 * first if proportional else np.sin(0.5 * ROW)]))
    wave = read_waves(tmp_path / "a.npy", spacing=1, axes="xyc")
    assert wave.components == ("x", "y") and not wave.two_channels
    assert ("[re, im]" in " ".join(wave.notices)) != proportional


@pytest.mark.parametrize("turn", [[0, 0.6435, 0], [0.3, 0.2, 0.1], [0, 0, 0.3]])
def test_a_slice_of_a_tilted_list_of_points(tmp_path, turn):
    grid = np.indices((3, 12, 10)).reshape(3, -1).T[:, ::-1]
    rows = np.c_[Rotation.from_rotvec(turn).apply(grid), 1 + grid[:, 2], grid[:, 0]]
    np.savetxt(tmp_path / "a.csv", rows, "%.6f", header="x y z re im")
    np.testing.assert_array_equal(read_waves(tmp_path / "a.csv", slice=3).values.real.ravel(), [3] * 120)


def test_a_square_mask_that_nothing_places_must_say_its_axes(tmp_path):
    path = save_image(tmp_path / "a.nii", plane_wave(np.random.default_rng(8))[:, :30, None], np.eye(4))
    np.savetxt(tmp_path / "m.csv", ROW[:, :30] < 17, "%d")
    np.save(tmp_path / "m.npy", ROW[:, :30] < 17)
    assert read_waves(path, mask=tmp_path / "m.npy").points.max(0).tolist() == [16, 29]
    with pytest.raises(InputError, match="axes: yx"):
        read_waves(path, mask=tmp_path / "m.csv")
    for axes, corner in (("yx", [29, 16]), ("xy", [16, 29])):
        assert (
            read_waves(path, mask={"file": tmp_path / "m.csv", "axes": axes}).points.max(0).tolist() == corner
        )
