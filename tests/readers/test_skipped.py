"""What is left out is named, and what a file only announces is not believed."""

import gzip
import tracemalloc

import h5py
import nibabel
import numpy as np
import openpyxl
import pytest

from elastovi import InputError, read_displacements
from elastovi._readers.static.frames import read_frames
from elastovi._readers.waves.read import read_waves


@pytest.fixture
def book(sample):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for step in (1, 2, 3):
        sheet = book.create_sheet(f"Step {step}")
        for row in ([f"Step {step}"], list("xyuv"), *np.column_stack(sample.columns).tolist()):
            sheet.append(row)
    return book


def notices(book, tmp_path, **options):
    book.save(tmp_path / "a.xlsx")
    return " ".join(read_frames(tmp_path / "a.xlsx", **options)[0].notices)


@pytest.mark.parametrize("title", ["Step 2", "After the pause"])
def test_a_spoilt_sheet_among_frames_is_refused(book, tmp_path, title):
    book["Step 2"]["A1"], book["Step 2"]["C9"] = title, "0.0o4"
    with pytest.raises(InputError, match=r"sheet 'Step 2', line 9 has '0\.0o4'"):
        notices(book, tmp_path)


def test_sheets_notes_and_frames_that_are_skipped(book, tmp_path):
    book["Step 2"].sheet_state, book["Step 3"]["C2"], book["Step 3"]["D2"] = "hidden", "a", "b"
    book.create_sheet("Notes")["A1"], book["Step 1"]["XFD2"] = "by hand", "a note"
    said = notices(book, tmp_path)
    for text in ("hidden sheet 'Step 2'", "Warning: skipped the sheet 'Step 3'", "Skipped the sheet 'Notes'"):
        assert text in said
    assert "notes beyond column 4" in said


def test_formulas_without_values_are_named(book, tmp_path):
    for row in range(3, 33):
        book["Step 1"][f"D{row}"] = f"=C{row}/2"
    assert "Warning: 30 formulas, from D3 on, have no stored value" in notices(book, tmp_path)
    assert "Read only frame 2 of 3" in notices(book, tmp_path, frame=2)


def test_unused_columns_arrays_and_slices(write, tmp_path, sample):
    field = read_displacements(write("x,y,u,vert\n" + sample.rows()))
    assert "Did not use vert." in field.notices
    np.savez(tmp_path / "a.npz", uz=np.ones((3, 5, 6), complex), bmode=np.ones((5, 6)))
    wave = read_waves(tmp_path / "a.npz", spacing=1, slice=2)
    assert {"Did not use bmode.", "Read only slice 2 of 3."} <= set(wave.notices)


NRRD = "NRRD0005\ntype: float\ndimension: 3\nsizes: 2 2 100000000\nspace dimension: 2\n"
NRRD += "space directions: (2,0) (0,2) none\nkinds: domain domain time\nendian: little\nencoding: {}\n\n"
MHA = "ObjectType = Image\nNDims = 2\nDimSize = 4000 4000\nCompressedData = {}\nElementType = MET_DOUBLE\n"
VTI = '<VTKFile type="ImageData"><ImageData><Piece Extent="0 3999 0 3999 0 0"><PointData>'
VTI += '<DataArray type="Float32" Name="uy">1 2</DataArray></PointData></Piece></ImageData></VTKFile>'
VTK = "#\na\nASCII\nDATASET STRUCTURED_POINTS\nDIMENSIONS 4000 4000 1\nPOINT_DATA 2\nSCALARS uy float\n1 2\n"


def nifti():
    header = nibabel.Nifti1Header()
    header.set_data_shape((4000, 4000, 1))
    header["vox_offset"] = 352
    return header.binaryblock + bytes(1000)


def npy(shape):
    header = f"{{'descr': '<f4', 'fortran_order': False, 'shape': {shape}}}\n".encode()
    return b"\x93NUMPY\x01\x00" + len(header).to_bytes(2, "little") + header + bytes(64)


CUT = {
    "a.nii": nifti(),
    "a.nii.gz": gzip.compress(nifti()),
    "a.nrrd": NRRD.format("raw").encode() + bytes(16),
    "b.nrrd": NRRD.format("gzip").encode() + gzip.compress(bytes(16)),
    "a.mha": MHA.format(False) + "ElementDataFile = LOCAL\n12345678",
    "b.mha": MHA.format(True) + "ElementDataFile = LOCAL\n12345678",
    "uy.npy": npy((4000, 4000)),
    "axial.npy": npy((90_000, 60, 70)),
    "a.vti": VTI,
    "a.vtk": VTK,
}


@pytest.mark.parametrize("read", [read_displacements, read_waves])
@pytest.mark.parametrize("name", [*CUT, "a.h5"])
def test_an_announced_size_is_checked_before_anything_is_allocated(write, tmp_path, name, read):
    path = write(CUT.get(name, ""), name)
    if name == "a.h5":
        with h5py.File(path, "w") as file:
            file.create_dataset("uy", (4000, 4000), "f4", chunks=True)
    options = {"spacing": [1, 1]} if name.endswith(("npy", "h5")) else {}
    options |= {"axes": "tyx"} if name == "axial.npy" else {}
    with pytest.raises(InputError):  # Libraries load here.
        read(path, **options)
    tracemalloc.start()
    with pytest.raises(InputError, match=r"cut off|never written"):
        read(path, **options)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10e6
