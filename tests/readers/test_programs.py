"""Files in the layouts of other programs, each read to the strain that it was made with."""

import h5py
import numpy as np
import pytest
from scipy.io import loadmat, savemat

from elastovi._errors import InputError
from elastovi._readers.static.displacements import read_displacements
from elastovi._readers.static.frames import read_frames

STRIP = pytest.approx([0.005, -0.00175], abs=2e-6)
NCORR_COLUMNS = {"ux": "plot_u_ref_formatted", "uy": "plot_v_ref_formatted", "valid": "mask"}


@pytest.mark.parametrize(
    ("name", "options", "count", "length", "unit"),
    [
        ("pyvale.csv.gz", {}, 824, 800, "pixel"),
        ("pyvale.csv.gz", {"columns": {"x": "subset_x", "y": "subset_y"}, "pixel_size": 0.05}, 824, 40, None),
        ("pivlab.txt.gz", {}, 824, 800, "pixel"),
        ("ncorr.mat", {}, 816, 40, "mm"),
        ("ncorr.mat", {"columns": NCORR_COLUMNS}, 816, 40, "mm"),
        ("ncorr.mat", {"columns": NCORR_COLUMNS, "spacing": 1}, 816, 40, None),
        ("ncorr.mat", {"columns": {"ux": "plot_u_dic", "valid": "mask"}}, 816, 800, "pixel"),
        ("ncorr.mat", {"columns": {"ux": "plot_u_dic"}, "pixel_size": 0.05}, 816, 40, None),
        ("ncorr_two_frames.mat", {"frame": 2}, 816, 40, "mm"),
        ("sheet.xlsx", {}, 861, 40, None),
        ("good.csv.gz", {}, 861, 40, None),
        ("itk_field.mha", {}, 861, 40, None),
        ("itk_field.nrrd", {}, 861, 40, None),
        ("itk_field.nii.gz", {}, 861, 40, "mm"),
        ("itk_field.vtk", {}, 861, 40, None),
    ],
)
def test_the_strip_in_each_layout(inputs, strains, name, options, count, length, unit):
    field = read_displacements(inputs / name, **options)
    assert (len(field.points), field.unit) == (count, unit)
    np.testing.assert_allclose([field.points.min(0), field.points.max(0)], [[0, 0], [length, length / 2]])
    assert strains(field) == STRIP
    assert not [notice for notice in field.notices if notice.startswith("Warning")]


def test_ccpi_loses_its_failed_points(inputs):
    field = read_displacements(inputs / "ccpi.disp.gz")
    table = np.loadtxt(inputs / "ccpi.disp.gz", skiprows=1)
    np.testing.assert_array_equal(
        np.c_[field.points, field.values], table[table[:, 4] == 0][:, [1, 2, 3, 6, 7, 8]]
    )
    assert (len(field.points), field.unit) == (673, "pixel")


def test_pyvale_stereo_gives_world_units(write, sample):
    x, y, u, v = sample.columns
    names = "subset_x,subset_y,disp_u,disp_v,converged,stereo_disp_u_mm,stereo_disp_v_mm,stereo_disp_w_mm,"
    names += "stereo_x_mm,stereo_y_mm,stereo_z_mm,stereo_converged\n"
    rows = sample.rows([9 * x, 9 * y, 9 * u, 9 * v, x > 1, u, v, 0 * x, x, y, 0 * x + 300, y > 2])
    field = read_displacements(write(names + rows))
    sample.assert_read(field, (x > 1) & (y > 2))
    assert field.unit == "mm"


def test_pivlab_velocities_are_not_taken_for_displacements(write, sample):
    with pytest.raises(InputError, match="m/s"):
        read_displacements(write("x [m],y [m],u [m/s],v [m/s]\n" + sample.rows()))


def test_matchid_2d_has_reference_positions(write, sample):
    names = "coor.Image X;coor.Image Y;disp.Horizontal Displacement U;disp.Vertical Displacement V;"
    field = read_displacements(write(names.replace(";", " [mm];") + "\n" + sample.rows(separator=";")))
    sample.assert_read(field)
    assert field.unit == "mm"


def test_public_matchid_2d_file_needs_no_columns(public_data):
    path = public_data / "composite_strip/matchid.csv"
    field = read_displacements(path)
    table = np.loadtxt(path, delimiter=";", skiprows=1, usecols=range(4))
    np.testing.assert_array_equal(np.c_[field.points, field.values], table)


@pytest.mark.parametrize(("word", "unit"), [("mm", "mm"), ("inch", "in"), ("µm", "µm")])
def test_aramis_states_its_unit_in_a_line(write, sample, word, unit):
    x, y, u, v = sample.columns
    head = f"# Units: angle:deg length:{word} time:s\nid,x,y,z,displacement_x,displacement_y\n"
    field = read_displacements(write(head + sample.rows([np.arange(30), x + u, y + v, 0 * x, u, v])))
    sample.assert_read(field)
    assert field.unit == unit


def test_ncorr_has_one_structure_a_frame(inputs, strains):
    with pytest.raises(InputError, match="holds 2 frames"):
        read_displacements(inputs / "ncorr_two_frames.mat")
    frames = read_frames(inputs / "ncorr_two_frames.mat")
    assert [strains(frame) for frame in frames] == [STRIP, STRIP]


def test_ncorr_without_a_mask_loses_its_zeros(inputs, tmp_path, strains):
    saved = loadmat(inputs / "ncorr.mat", simplify_cells=True)["data_dic_save"]
    del saved["displacements"]["roi_ref_formatted"]
    savemat(tmp_path / "bare.mat", {"data_dic_save": saved}, do_compression=True)
    field = read_displacements(tmp_path / "bare.mat")
    assert len(field.points) == 816 and strains(field) == STRIP


def test_ncorr_in_matlab_73(tmp_path, sample):
    path, good = tmp_path / "saved.mat", sample.x > 1
    with h5py.File(path, "w", userblock_size=512) as file:
        info, fields = (file.create_group(f"data_dic_save/{name}") for name in ("dispinfo", "displacements"))
        info["spacing"], info["pixtounits"], info["units"] = [[4.0]], [[0.1]], np.uint16([[109], [109]])
        info["units"].attrs["MATLAB_class"] = np.bytes_("char")
        for name, member, column in [
            ("plot_u_ref_formatted", "", sample.u),
            ("plot_v_ref_formatted", "", sample.v),
            ("roi_ref_formatted", "/mask", good),
            ("roi_dic", "/mask", good),
        ]:
            fields.create_dataset(name, (3, 1), h5py.ref_dtype)
            for frame in range(3):
                file[f"#refs#/{name}{frame}{member}"] = (frame + 1.0) * column.reshape(5, 6).T
                fields[name][frame] = file[f"#refs#/{name}{frame}"].ref
    with path.open("r+b") as stream:
        stream.write(b"MATLAB 7.3 MAT-file")
    last = (frames := read_frames(path))[2]
    np.testing.assert_allclose(last.values, 3 * np.c_[sample.u, sample.v][good])
    np.testing.assert_allclose(last.points, np.c_[sample.x - 1, 2 * (sample.y - 2)][good])
    assert frames.unit == "mm" and not any("Warning" in notice for notice in last.notices)


def test_exact_zeros_are_dropped_on_request(write, sample):
    x, y, u, v = sample.columns
    path = write("x,y,u,v\n" + sample.rows([x, y, u * (x > 2), v * (x > 2)]))
    assert "drop_zeros: true" in read_displacements(path).notices[-1]
    sample.assert_read(read_displacements(path, drop_zeros=True), x > 2)
    assert (
        len(
            read_displacements(write("x,y,u,v\n" + sample.rows([x, y, 0 * u, 0 * v])), drop_zeros=True).points
        )
        == 30
    )
    davis = write("#DaVis 8.1\n" + sample.rows([x, y, u * (x > 2), v * (x > 2)], "\t"))
    assert len(read_displacements(davis, drop_zeros=False).points) == 30


@pytest.mark.parametrize(
    "name", ["status", "Error flag", "is_outlier", "Correlation [-]", "quality", "failed"]
)
def test_a_column_that_may_mark_failures_is_used_or_mentioned(write, tmp_path, sample, name):
    np.savez(
        tmp_path / "a.npz",
        **dict(zip("xyuv", sample.columns, strict=True)),
        valid=sample.x,
        **{name: sample.x > 3},
    )
    text = write(f"x,y,u,v,valid,{name}\n" + sample.rows([*sample.columns, sample.x, sample.x > 3]))
    for path in (text, tmp_path / "a.npz"):
        assert any(repr(name) in notice for notice in read_displacements(path).notices)


def test_a_mark_of_another_shape_is_passed_over(tmp_path, sample):
    np.savez(
        tmp_path / "a.npz", **dict(zip("xyuv", sample.columns, strict=True)), converged=[1, 0], id=[3, 4]
    )
    sample.assert_read(read_displacements(tmp_path / "a.npz"))
