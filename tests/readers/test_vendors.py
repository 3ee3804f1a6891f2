import numpy as np
import pytest

from elastovi._readers.static.displacements import read_displacements


def test_vic_3d_gives_world_units_without_failed_rows(write, sample):
    x, y, u, v = sample.columns
    good = x > 1
    rows = sample.rows([40 * x, 40 * y, 40 * u, 40 * v, x, y, 0 * x, u, v, 0 * x, np.where(good, 0.01, -1)])
    field = read_displacements(write('"x", "y", "u", "v", "X", "Y", "Z", "U", "V", "W", "sigma"\n' + rows))
    sample.assert_read(field, good)
    assert "Dropped 5 of 30 points: marked invalid (sigma is -1)." in field.notices
    unchecked = write('"x", "y", "u", "v", "X", "Y", "Z", "U", "V", "W", "e1"\n' + rows)
    sample.assert_read(read_displacements(unchecked))


def test_vic_2d_prefers_calibrated_columns(write, sample):
    good = sample.x > 1
    columns = [*(40 * column for column in sample.columns), np.where(good, 0.01, -1)]
    path = write('"x", "y", "u", "v", "sigma"\n' + sample.rows(columns))
    sample.assert_read(read_displacements(path), good, scale=40)
    sample.assert_read(read_displacements(path, pixel_size=1 / 40), good)
    path = write("x,y,u,v,sigma,x_c,y_c,u_c,v_c\n" + sample.rows(columns + sample.columns))
    sample.assert_read(read_displacements(path), good)


def test_aramis_positions_are_moved_back(write, sample):
    x, y, u, v = sample.columns
    preamble = "# Export\nunit: mm\nname;index;x;y;time\nStage 4;4;0.5;1.5;2.0\n\n"
    header = "id;x;y;z;displacement_x;displacement_y;displacement_z;epsilon_x\n"
    rows = sample.rows([np.arange(30), x + u, y + v, 0 * x + 0.1, u, v, 0 * x + 0.1, u], ";")
    path = write((preamble + header + rows + "30;4.0;4.0;0.0;;;;\n").replace("\n", "\r\n"))
    sample.assert_read(read_displacements(path))
    np.testing.assert_allclose(read_displacements(path, positions="reference").points[:, 0], x + u)


def test_a_plain_table_with_long_names_is_not_moved(write, sample):
    sample.assert_read(
        read_displacements(write("Test\nx;y;displacement_x;displacement_y\n" + sample.rows(separator=";")))
    )


def test_positions_are_moved_back_on_request_or_by_name(write, sample):
    x, y, u, v = sample.columns
    rows = sample.rows([x + u, y + v, u, v])
    sample.assert_read(read_displacements(write("x,y,u,v\n" + rows), positions="deformed"))
    sample.assert_read(read_displacements(write("x_deformed,y_deformed,u,v\n" + rows)))


@pytest.mark.parametrize("moved", [0, 1])
@pytest.mark.parametrize("stereo", [False, True])
def test_older_matchid_positions_are_checked_against_the_pixels(write, sample, moved, stereo):
    x, y, u, v = sample.columns
    columns = [40 * x + 7, 500 - 40 * y, x + moved * u, y + moved * v, u, v] + [0 * x, 0 * x] * stereo
    sample.assert_read(
        read_displacements(write(f"x_pic,y_pic,x,y,u,v{',z,w' * stereo}\n{sample.rows(columns)}"))
    )


def test_opencorr_drops_poor_correlation(write, sample):
    good = sample.y > 2
    rows = sample.rows([*sample.columns, sample.y, sample.x, np.where(good, 0.97, 0.4), sample.x])
    field = read_displacements(write("x,y,u,v,u0,v0,ZNCC,iteration,\n" + rows.replace("\n", ",\n")))
    sample.assert_read(field, good)
    assert field.unit == "pixel"


def test_opencorr_stereo_gives_world_positions(write, sample):
    x, y, u, v = sample.columns
    rows = sample.rows(
        [40 * x, 40 * y, u, v, 0 * x, 0 * x + 0.99, np.where(x > 1, 0.9, -3), x, y, 0 * x + 390]
    )
    path = write("x,y,u,v,w,r1r2 ZNCC,r1t1 ZNCC,ref_x,ref_y,ref_z\n" + rows)
    sample.assert_read(read_displacements(path), x > 1)


def test_davis_8_takes_units_and_size_from_its_first_line(write, sample):
    x, y, u, v = sample.columns
    banner = '#DaVis 8.1.2 2D-vector 16 5 6 "position" "mm" "position" "mm" "displacement" "µm"\n'
    rows = sample.rows([x, y, 1000 * u * (x > 1), 1000 * v * (x > 1)], "\t").replace(".", ",")
    field = read_displacements(write(banner + rows, encoding="latin-1"))
    sample.assert_read(field, x > 1)
    assert field.unit == "mm"
    short = read_displacements(write(banner + "".join(rows.splitlines(keepends=True)[:20])))
    assert any("may be cut off: it has 20 rows" in notice for notice in short.notices)


def test_dice_drops_failed_subsets(write, sample):
    header = (
        "***\n*** Step size: x 35 y 35\nSUBSET_ID,COORDINATE_X,COORDINATE_Y,DISPLACEMENT_X,DISPLACEMENT_Y,"
    )
    rows = sample.rows([np.arange(30), *sample.columns, -1.0 * (sample.x == 1)])
    sample.assert_read(read_displacements(write(header + "MATCH\n" + rows)), sample.x > 1)


@pytest.mark.parametrize(
    ("name", "rows", "unit", "layout"),
    [
        ("exports/davis10/B0010.csv", 3855, "mm", (";", 1, (0, 1, 3, 4))),
        ("exports/davis8/testDataDIC.txt", 60000, "pixel", ("\t", 1, (0, 1, 2, 3))),
        ("exports/dice/DICe_solution_11.txt", 230, "pixel", (",", 21, (0, 1, 2, 3))),
        ("exports/matchid/Image_0000_0.tiff.csv", 886, "mm", (",", 1, (2, 3, 5, 6))),
        ("steel_strip/20231116_displacements_raw.csv", 5475, "mm", (",", 1, (0, 1, 2, 3))),
        ("rubber_plate/10/output_nodes.csv", 1441, None, (",", 1, (1, 2, 3, 4))),
    ],
)
def test_public_files_read_to_their_columns(public_data, name, rows, unit, layout):
    separator, skipped, used = layout
    table = np.loadtxt(
        public_data / name, delimiter=separator, skiprows=skipped, usecols=used, encoding="latin-1"
    )
    field = read_displacements(public_data / name)
    assert (len(field.points), field.unit) == (rows, unit)
    np.testing.assert_array_equal(np.c_[field.points, field.values], table)


def test_public_vic_3d_file_loses_its_failed_rows_and_is_called_curved(public_data):
    path = public_data / "exports/vic3d/def_final_vic3d.csv"
    table = np.loadtxt(path, delimiter=",", skiprows=1)
    table = table[table[:, 19] != -1]
    field = read_displacements(path)
    np.testing.assert_array_equal(np.c_[field.points, field.values], table[:, [0, 1, 3, 4]])
    assert any("895 of 4,212" in notice for notice in field.notices)
    assert any(notice.startswith("Warning: the surface is far from flat") for notice in field.notices)


def test_public_matchid_frames_share_their_reference_positions(public_data):
    first, last = (
        read_displacements(public_data / f"exports/matchid/Image_000{n}_0.tiff.csv") for n in (0, 7)
    )
    np.testing.assert_allclose(last.points, first.points, atol=2e-4)
    assert np.abs(last.values).mean() > 0.01


def test_public_tissue_arrays_need_no_options(public_data):
    path = public_data / "stretched_tissue/GRF_equi_disp0.4_neo.npz"
    field = read_displacements(path)
    with np.load(path) as stored:
        np.testing.assert_array_equal(field.points, stored["nodal_coor"][:, :2])
        np.testing.assert_array_equal(field.values, stored["nodal_disp"][:, :2])


@pytest.mark.parametrize("case", [str.lower, str.upper, str.swapcase])
def test_vic_3d_survives_a_change_of_case(write, sample, case):
    x, y, u, v = sample.columns
    rows = sample.rows([x, y, 0 * x, u, v, 0 * x, 0 * x + 0.01, 40 * x, 40 * y, 40 * u, 40 * v])
    sample.assert_read(read_displacements(write(case("X,Y,Z,U,V,W,sigma,x,y,u,v\n") + rows)))
