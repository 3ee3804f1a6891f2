import pickle

import h5py
import meshio
import numpy as np
import pytest
from scipy.io import savemat

from elastovi._errors import InputError
from elastovi._readers.static.displacements import read_displacements

GRID = {"spacing": [0.5, 0.25], "origin": [1, 2]}


@pytest.fixture
def matrices(sample):
    return [column.reshape(5, 6) for column in sample.columns]


@pytest.fixture(params=["npz", "mat"])
def save(request, tmp_path):
    def save(arrays):
        path = tmp_path / f"data.{request.param}"
        savemat(path, arrays) if request.param == "mat" else np.savez(path, **arrays)
        return path

    return save


LAYOUTS = {
    "matrices": lambda x, y, u, v: ({"ux": u, "uy": v}, GRID),
    "beam": lambda x, y, u, v: ({"lateral": u, "axial": v, "bmode": x}, GRID),
    "meshgrid": lambda x, y, u, v: ({"X": x, "Y": y, "U": u, "V": v}, {}),
    "vectors": lambda x, y, u, v: ({"x": x[0], "y": y[:, 0], "u": u, "v": v}, {}),
    "depth": lambda x, y, u, v: ({"x": x[0], "z": y[:, 0], "disp_lat": u, "disp_ax": v}, {}),
    "stored steps": lambda x, y, u, v: ({"u": u, "v": v, "dx": 0.5, "dy": 0.25, "origin": [1, 2]}, {}),
    "stack last": lambda x, y, u, v: ({"displacement": np.dstack([u, v])}, GRID),
    "stack first": lambda x, y, u, v: ({"u": np.stack([u, v])}, GRID),
    "stack listed": lambda x, y, u, v: ({"a": np.stack([v, u])}, GRID | {"columns": ["uy", "ux"]}),
    "named": lambda x, y, u, v: ({"a": u, "b": v}, GRID | {"columns": {"ux": "a", "uy": "b"}}),
    "samples": lambda x, y, u, v: ({"u": u / 0.5, "v": v / 0.25}, GRID | {"pixel_size": [0.5, 0.25]}),
    "microns": lambda x, y, u, v: ({"u": u * 1e3, "v": v * 1e3}, GRID | {"units": ["mm", "um"]}),
    "lists": lambda x, y, u, v: ({"x": x.ravel(), "y": y.ravel(), "u": u.ravel(), "v": v.ravel()}, {}),
    "points": lambda *fields: (
        dict(zip(["points", "values"], np.reshape(fields, (2, 2, 30)), strict=True)),
        {},
    ),
    "named points": lambda *fields: (
        dict(zip("ab", np.reshape(fields, (2, 2, 30)).transpose(0, 2, 1), strict=True)),
        {"columns": {"points": "a", "values": "b"}},
    ),
    "table": lambda *fields: ({"a": np.reshape(fields, (4, 30)).T}, {"columns": ["x", "y", "ux", "uy"]}),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts_of_arrays(save, sample, matrices, layout):
    arrays, options = LAYOUTS[layout](*matrices)
    sample.assert_read(read_displacements(save(arrays), **options))


def test_transposed_matrices_follow_axes_or_their_coordinates(save, sample, matrices):
    x, y, u, v = matrices
    order = np.arange(30).reshape(5, 6).T.ravel()
    sample.assert_read(read_displacements(save({"u": u.T, "v": v.T}), axes="xy", **GRID), order)
    sample.assert_read(read_displacements(save({"u": u.T, "v": v.T, "x": x[0], "y": y[:, 0]})), order)


@pytest.mark.parametrize("axes", [None, "xyz", "yxz"])
def test_volumes_follow_the_axis_order(save, axes):
    vectors = {"x": 0.5 * np.arange(4), "y": 0.25 * np.arange(5), "z": 2.0 * np.arange(3)}
    order = axes or "zyx"
    grids = dict(zip(order, np.meshgrid(*map(vectors.get, order), indexing="ij"), strict=True))
    arrays = {f"u{axis}": 0.01 * grids[axis] + 1 for axis in "xyz"}
    for field in (
        read_displacements(save(arrays), spacing=[0.5, 0.25, 2], axes=axes),
        read_displacements(save(arrays | vectors)),
    ):
        assert field.points.shape == (60, 3)
        np.testing.assert_allclose(field.values, 0.01 * field.points + 1)


@pytest.mark.parametrize("separator", [" ", ",", ";", "\t"])
def test_one_text_file_for_each_component(write, sample, matrices, separator):
    files = {
        role: write(f"Frame 3 of 12\n# mm\n{sample.rows([matrix], separator)}", f"{name}.txt")
        for role, name, matrix in zip(["ux", "uy"], "ab", matrices[2:], strict=True)
    }
    sample.assert_read(read_displacements(files, **GRID))
    files["x"] = write(sample.rows([matrices[0][0]]), "c.txt")
    files["y"] = write(sample.rows([matrices[1][:, :1].T], separator), "d.txt")
    sample.assert_read(read_displacements(files))


def test_blank_rows_of_a_matrix_keep_their_place(write):
    field = read_displacements(write(",,\n1,2,3\n,,\n4,,6\n", "axial.csv"), spacing=1)
    assert field.points.tolist() == [[0, 1], [1, 1], [2, 1], [0, 3], [2, 3]]
    assert field.values[:, 1].tolist() == [1, 2, 3, 4, 6]


def test_one_matrix_is_known_by_its_name_or_by_columns(tmp_path, sample, matrices):
    for name in ("axial", "frame"):
        np.save(tmp_path / name, matrices[3])
    with pytest.raises(InputError, match=r"columns: \[uy\]"):
        read_displacements(tmp_path / "frame.npy", **GRID)
    sample.u = np.full(30, np.nan)
    sample.assert_read(read_displacements(tmp_path / "axial.npy", **GRID))
    sample.assert_read(read_displacements(tmp_path / "frame.npy", columns=["uy"], **GRID))
    sample.assert_read(read_displacements({"uy": tmp_path / "frame.npy"}, **GRID))


def test_members_of_structures_and_records(tmp_path, sample, matrices):
    savemat(tmp_path / "data.mat", {"scan": {"note": "text", "result": {"u": matrices[2], "v": matrices[3]}}})
    sample.assert_read(read_displacements(tmp_path / "data.mat", **GRID))
    sample.assert_read(read_displacements(tmp_path / "data.mat", columns={"ux": "scan.result.u"}, **GRID))
    np.save(tmp_path / "data.npy", np.rec.fromarrays(sample.columns, names="x,y,u,v"))
    sample.assert_read(read_displacements(tmp_path / "data.npy"))


def test_matlab_73_axes_are_reversed(tmp_path, sample, matrices):
    path = tmp_path / "data.mat"
    with h5py.File(path, "w", userblock_size=512) as file:
        file["u"], file["v"] = matrices[2].T, matrices[3].T
    with path.open("r+b") as stream:
        stream.write(b"MATLAB 7.3 MAT-file")
    sample.assert_read(read_displacements(path, **GRID))


def write_vtk(path, sample):
    points, values = np.c_[sample.x, sample.y, 0 * sample.x], np.c_[sample.u, sample.v, 0 * sample.x]
    data = {"Displacement": values, "force": points}
    meshio.write_points_cells(path, points, [("triangle", [[0, 1, 6]])], point_data=data)


@pytest.mark.parametrize("name", ["data.vtu", "data.vtk"])
def test_point_data_in_vtk_files(tmp_path, sample, name):
    write_vtk(tmp_path / name, sample)
    sample.assert_read(read_displacements(tmp_path / name))


@pytest.mark.parametrize("suffix", ["npy", "npz", "mat", "vtu"])
def test_cut_off_binary_files_are_refused(tmp_path, sample, matrices, suffix):
    path = tmp_path / f"u.{suffix}"
    writers = {"npy": np.save, "npz": np.savez, "mat": lambda path, u: savemat(path, {"u": u})}
    writers.get(suffix, lambda path, _: write_vtk(path, sample))(path, matrices[2])
    path.write_bytes(path.read_bytes()[:-100])
    with pytest.raises(InputError, match=rf"u\.{suffix} is cut off"):
        read_displacements(path, **GRID)


def test_nothing_is_unpickled(tmp_path, sample, matrices):
    class MakesFolder:
        def __reduce__(self):
            return (tmp_path / "unpickled").mkdir, ()

    objects = np.array([MakesFolder()])
    np.save(tmp_path / "objects.npy", objects)
    (tmp_path / "pickle.npz").write_bytes(pickle.dumps(objects))
    np.savez(tmp_path / "mixed.npz", u=matrices[2], v=matrices[3], settings=objects)
    for name in ("objects.npy", "pickle.npz"):
        with pytest.raises(InputError, match=name):
            read_displacements(tmp_path / name, **GRID)
    sample.assert_read(read_displacements(tmp_path / "mixed.npz", **GRID))
    assert not (tmp_path / "unpickled").exists()


@pytest.mark.parametrize(
    ("shapes", "options", "cause"),
    [
        ({"u": (5, 6), "v": (5, 6)}, {}, "Give `spacing`"),
        ({"u": (5, 6), "v": (6, 5)}, GRID, "differ in shape"),
        ({"u": (5, 6, 9)}, GRID, "it holds [59] frames"),
        ({"u": (5, 6)}, {"spacing": [1, 1, 1]}, "`spacing` has 3 entries"),
        ({"u": (5, 6), "x": (6,), "y": (7,)}, {}, "cannot match"),
        ({"u": (5, 6), "x": (6,), "y": (5,)}, GRID, "coordinates of its own"),
        ({"points": (9, 2), "u": (9, 2), "disp": (9, 2)}, {}, "could each be the values"),
        ({"a": (5, 6), "b": (5, 6)}, GRID, r"a \(5, 6\), b \(5, 6\)"),
        ({"axial": (5, 6, 7)}, {"spacing": 1, "dim": 3}, "along which axis"),
    ],
)
def test_arrays_that_do_not_fit_are_refused(save, shapes, options, cause):
    with pytest.raises(InputError, match=cause):
        read_displacements(save({name: np.ones(shape) for name, shape in shapes.items()}), **options)


def test_a_blank_row_under_a_title_is_not_part_of_the_matrix(write):
    field = read_displacements(write("Scan 2,,\n,,\n1,2,3\n4,5,6\n", "uy.csv"), spacing=1)
    assert field.points[:, 1].tolist() == [0, 0, 0, 1, 1, 1]
