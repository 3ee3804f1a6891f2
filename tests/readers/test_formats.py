import bz2
import gzip
import locale
import pickle
import sys
import tracemalloc
import zipfile

import h5py
import meshio
import nibabel
import nrrd
import numpy as np
import openpyxl
import pytest
import SimpleITK
from hypothesis import given
from hypothesis import strategies as st
from scipy.io import savemat
from scipy.spatial.transform import Rotation

from elastovi._errors import InputError
from elastovi._readers import stored, text
from elastovi._readers.formats.containers import list_arrays
from elastovi._readers.static.displacements import read_displacements
from elastovi._readers.static.frames import read_frames

STRAIN = np.array([0.005, -0.00175, 0.002])


@pytest.mark.parametrize("suffix", [".mha", ".mhd", ".nrrd", ".nhdr", ".nii", ".nii.gz"])
@given(dim=st.sampled_from([2, 3]), seed=st.integers(0, 1000))
def test_itk_fields_lie_where_itk_puts_them(tmp_path_factory, suffix, dim, seed):
    random, counts = np.random.default_rng(seed), (6, 5, 4)[:dim]
    values = random.normal(size=(*counts[::-1], dim))
    image = SimpleITK.GetImageFromArray(values, isVector=True)
    image.SetSpacing(random.uniform(0.8, 1.2, dim))
    image.SetOrigin(random.normal(size=dim))
    turn = Rotation.from_rotvec(random.normal(size=3) * [dim - 2, dim - 2, 1]).as_matrix()[:dim, :dim]
    image.SetDirection((turn * random.choice([-1, 1], dim)).ravel())
    path = tmp_path_factory.mktemp("itk") / f"field{suffix}"
    SimpleITK.WriteImage(image, str(path), useCompression=bool(seed % 2))
    field = read_displacements(path)
    points = [image.TransformIndexToPhysicalPoint(index[::-1]) for index in np.ndindex(counts[::-1])]
    np.testing.assert_allclose(field.points, points, atol=1e-5)
    np.testing.assert_array_equal(field.values, values.reshape(-1, dim))


def test_one_image_for_each_component(tmp_path, sample):
    files = {role: tmp_path / f"{name}.nrrd" for role, name in (("ux", "a"), ("uy", "b"))}
    header = {"space directions": np.diag([0.5, 0.25]), "space origin": [1.0, 2.0], "space dimension": 2}
    for path, column in zip(files.values(), (sample.u, sample.v), strict=True):
        nrrd.write(str(path), column.reshape(5, 6).T, header)
    sample.assert_read(read_displacements(files))
    np.testing.assert_array_equal(read_displacements(files["uy"], columns=["uy"]).values[:, 1], sample.v)
    nrrd.write(str(files["uy"]), sample.v.reshape(5, 6).T, header | {"space origin": [0.0, 0.0]})
    with pytest.raises(InputError, match="one grid"):
        read_displacements(files)


def test_nrrd_vectors_follow_the_measurement_frame(tmp_path):
    header = {"space": "RAS", "space directions": np.vstack([[np.nan] * 3, np.eye(3)])}
    header |= {"measurement frame": np.array([[0.0, 1, 0], [-1, 0, 0], [0, 0, 1]])}
    nrrd.write(str(tmp_path / "a.nrrd"), np.ones((3, 4, 4, 4)) * np.c_[[1, 2, 3]][..., None, None], header)
    assert read_displacements(tmp_path / "a.nrrd").values[0].tolist() == [-2, 1, 3]


def test_the_fourth_axis_of_nifti_is_time_unless_columns_say_otherwise(tmp_path):
    path, values = tmp_path / "uy.nii", 2 * np.moveaxis(np.indices((4, 5, 6)), 0, -1) * STRAIN
    nibabel.save(nibabel.Nifti1Image(values, np.diag([2, 2, 2, 1])), path)
    with pytest.raises(InputError, match="holds 3 frames"):
        read_displacements(path)
    last = read_frames(path)[2]
    np.testing.assert_allclose(last.values[:, 1], last.points[:, 2] * STRAIN[2])
    field = read_displacements(path, columns=["ux", "uy", "uz"])
    np.testing.assert_allclose(field.values, field.points * STRAIN)
    assert any(notice.startswith("Warning: the file does not say along which") for notice in field.notices)


def test_a_missing_extra_is_named(inputs, monkeypatch):
    monkeypatch.setitem(sys.modules, "SimpleITK", None)
    with pytest.raises(InputError, match=r"elastovi\[itk\]"):
        read_displacements(inputs / "itk_field.mha")


@pytest.mark.parametrize(
    ("name", "count", "last", "strain"),
    [
        ("itk_volume.vtk", 336, [14, 12, 10], None),
        ("polydata.vtk", 45, [20, 10], [1e-3, -3e-4]),
        ("points_only.vtu", 45, [20, 10], [1e-3, -3e-4]),
        ("two_pieces.vtu", 45, None, [1e-3, -3e-4]),
        *((f"turned.{suffix}", 12, [-2.3, 3.6], STRAIN[:2]) for suffix in ("vti", "vtp", "vts", "vtk")),
        *((f"uneven.{suffix}", 12, [7, 5], STRAIN[:2]) for suffix in ("vtr", "vtk")),
    ],
)
def test_vtk_datasets_of_each_kind(inputs, name, count, last, strain):
    field = read_displacements(inputs / name)
    assert len(field.points) == count
    if last:
        np.testing.assert_allclose(field.points[-1], last)
    if strain is None:
        before = locale.setlocale(locale.LC_ALL)
        expected = SimpleITK.GetArrayFromImage(SimpleITK.ReadImage(str(inputs / name))).reshape(-1, 3)
        locale.setlocale(locale.LC_ALL, before)  # ITK's reader of VTK files resets it.
    else:
        expected = field.points * strain
    np.testing.assert_allclose(field.values, expected, atol=1e-9)


@pytest.mark.parametrize(
    ("kind", "options"),
    [("vtu", {"compression": "lzma"}), ("vtu", {"compression": None}), ("vtu", {"header_type": "UInt64"})],
)
def test_vtk_files_in_each_encoding(tmp_path, sample, kind, options):
    data = {"U": np.c_[sample.u, sample.v]}
    mesh = meshio.Mesh(np.c_[sample.x, sample.y, 0 * sample.x], [("line", [[0, 1]])], point_data=data)
    mesh.write(tmp_path / f"a.{kind}", **options)
    sample.assert_read(read_displacements(tmp_path / f"a.{kind}"))


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def test_sheets_are_tables_and_frames(tmp_path, sample):
    def table(scale):
        rows = np.c_[sample.x, sample.y, scale * sample.u, scale * sample.v].tolist()
        return [["Test 4, left"], [], [None, "x", "y", "u", "v"], *([None, *row] for row in rows)]

    notes = [["width", 20, 21], ["length", 40, 41]]
    sample.assert_read(read_displacements(workbook(tmp_path / "a.xlsx", notes=notes, data=table(1))))
    path = workbook(tmp_path / "b.xlsx", first=table(0), second=table(1))
    with pytest.raises(InputError, match="holds 2 frames"):
        read_displacements(path)
    sample.assert_read(read_displacements(path, frame=2))
    broken = table(1)
    broken[9][3] = "oops"
    with pytest.raises(InputError, match="sheet 'second', line 10"):
        read_displacements(workbook(path, first=table(0), second=broken))


def test_sheets_named_after_components_are_matrices(tmp_path, sample):
    path = workbook(tmp_path / "a.xlsx", u=sample.u.reshape(5, 6).tolist(), v=sample.v.reshape(5, 6).tolist())
    sample.assert_read(read_displacements(path, spacing=[0.5, 0.25], origin=[1, 2]))


@pytest.mark.parametrize(
    ("name", "content", "kind"),
    [
        ("a.xls", b"\xd0\xcf\x11\xe0" + bytes(600), "Excel"),
        ("a.xlsx", b"\xd0\xcf\x11\xe0" + bytes(600), "encrypted"),
        ("a.ods", b"PK\x03\x04" + bytes(60), "spreadsheet"),
        ("a.csv.bz2", bz2.compress(b"x,y"), "archive"),
        ("a.npy.gz", gzip.compress(b"\x93NUMPY\x01\x00"), "NumPy"),
        ("a.npz", pickle.dumps([1.0]), "pickle"),
        ("a.dcm", bytes(128) + b"DICM", "DICOM"),
        ("a.parquet", b"PAR1\x15\x04", "Parquet"),
        ("a.mat", b"# Created by Octave 9.1\n# name: u\n# type: matrix\n", "Octave"),
        ("a.h5", b"\x0e\x03\x13\x01" + bytes(60), "HDF4"),
        ("a.vc7", bytes(range(200)), "DaVis"),
        ("a.pvd", b'<VTKFile type="Collection"></VTKFile>', "index of other files"),
        ("a.vtu", b'<VTKFile type="PUnstructuredGrid"></VTKFile>', "PUnstructuredGrid"),
        ("a.json", b'{"x": "a"}', "JSON"),
        ("a.bin", np.arange(50.0).tobytes(), "kind that is not read"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_sound_file_of_another_kind_is_not_called_damaged(write, name, content, kind):
    with pytest.raises(InputError, match=kind) as error:
        read_displacements(write(content, name))
    assert "damaged" not in str(error.value).partition(name)[2]


@pytest.mark.parametrize(
    "name",
    ["itk_field.mha", "itk_field.nrrd", "itk_field.nii.gz", "itk_field.vtk", "sheet.xlsx", "ncorr.mat"],
)
def test_a_cut_off_file_is_refused(inputs, write, name):
    content = (inputs / name).read_bytes()
    with pytest.raises(InputError, match="cut off"):
        read_displacements(write(content[: len(content) * 3 // 4], name))


def save(path, arrays):
    if path.suffix == ".npz":
        np.savez_compressed(path, **arrays)
    elif path.suffix == ".mat":
        savemat(path, {"scan": arrays} if path.stem == "struct" else arrays, do_compression=True)
    else:
        with h5py.File(path, "w") as file:
            for name, array in arrays.items():
                file.create_dataset(name, data=array, compression="gzip")
    return path


@pytest.mark.parametrize("name", ["a.npz", "a.mat", "struct.mat", "a.h5"])
def test_raw_frames_beside_the_data_are_not_loaded(tmp_path, sample, name):
    arrays = {"rf": np.zeros((400, 400, 200), np.uint8)} | dict(zip("xyuv", sample.columns, strict=True))
    path = save(tmp_path / name, arrays)
    tracemalloc.start()
    field = read_displacements(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    sample.assert_read(field)
    assert peak < 20e6


@given(seed=st.integers(0, 1000), packed=st.booleans(), version=st.sampled_from("45"))
def test_matlab_arrays_equal_what_was_saved(tmp_path_factory, seed, packed, version):
    random, path = np.random.default_rng(seed), tmp_path_factory.mktemp("mat") / "a.mat"
    kinds = ["f8", "f4", "i2", "u1", "i8", "?"] if version == "5" else ["f8"]
    shapes = [random.integers(1, 6, random.integers(2, 2 * int(version) - 5)) for _ in kinds]
    arrays = {f"a{n}": random.uniform(0, 99, shapes[n]).astype(kind) for n, kind in enumerate(kinds)}
    nested = {"s": {"cell": np.array([1, "a"], object), "wave": 1j, "empty": [], "inner": arrays}}
    savemat(path, arrays | (nested if version == "5" else {}), format=version, do_compression=packed)
    expected = arrays | {f"s.inner.{name}": array for name, array in arrays.items() if version == "5"}
    found = list_arrays(path)
    assert [name for name in found if found[name].kind == "numbers" and name != "s.cell"] == list(expected)
    for name, array in expected.items():
        np.testing.assert_array_equal(found[name].load(), array.squeeze())


def test_a_cell_of_one_array_and_octave_text_are_plain_matrices(tmp_path, write):
    cell = np.empty(1, object)
    cell[0] = np.arange(6.0).reshape(2, 3)
    savemat(tmp_path / "a.mat", {"uy": cell})
    octave = write("# Created by Octave 9.1\n# name: uy\n# type: matrix\n 0 1 2\n 3 4 5\n", "uy.txt")
    for path in (tmp_path / "a.mat", octave):
        assert read_displacements(path, spacing=1).values[:, 1].tolist() == list(range(6))


def test_packed_members_are_read_in_any_order(tmp_path):
    arrays = {name: np.arange(400_000.0) % 977 + n for n, name in enumerate("abcd")}
    found = list_arrays(save(tmp_path / "struct.mat", arrays))
    for name in "dacb":
        np.testing.assert_array_equal(found[f"scan.{name}"].load(), arrays[name])


@pytest.mark.parametrize(
    ("shape", "limit"), [((10**5, 10**5, 9), "500,000,000"), ((6000, 6000), "25,000,000")]
)
def test_an_array_past_the_limit_is_refused_unread(tmp_path, shape, limit):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file.create_dataset("uy", shape, "f4", chunks=True)
    with zipfile.ZipFile(tmp_path / "a.npz", "w") as archive, archive.open("uy.npy", "w") as stream:
        np.lib.format.write_array_header_1_0(stream, {"descr": "<f4", "fortran_order": False, "shape": shape})
    for name, cause in (("a.h5", limit), ("a.npz", "cut off")):
        with pytest.raises(InputError, match=cause):
            read_displacements(tmp_path / name, spacing=[1, 1])


def test_packed_text_past_the_limit_is_refused(inputs, monkeypatch):
    monkeypatch.setattr(text, "MOST_BYTES", 20_000)
    with pytest.raises(InputError, match="more than 20,000 bytes"):
        read_displacements(inputs / "good.csv.gz")


@pytest.mark.parametrize(("owner", "name"), [(np.lib.format, "read_array"), (stored.Stored, "load")])
def test_lack_of_memory_is_called_that(tmp_path, sample, monkeypatch, owner, name):
    def fail(*_, **__):
        raise MemoryError

    path = save(tmp_path / "a.npz", dict(zip("xyuv", sample.columns, strict=True)))
    monkeypatch.setattr(owner, name, fail)
    with pytest.raises(InputError, match=r"a\.npz: there is not enough memory"):
        read_displacements(path)
