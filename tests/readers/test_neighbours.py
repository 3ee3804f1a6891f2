"""What else a file holds, and how it is laid out, does not change the displacements."""

import h5py
import numpy as np
import pytest
from scipy.io import savemat

from elastovi._readers.static.displacements import read_displacements
from elastovi._readers.static.frames import read_frames

POINTS = np.stack(np.meshgrid(np.arange(4.0), np.arange(3.0)), axis=-1).reshape(-1, 2)
VALUES = 1 + POINTS / 8
FIELD = dict(zip(("x", "y", "ux", "uy"), np.c_[POINTS, VALUES].T, strict=True))


def checked(path):
    found = read_displacements(path)
    assert (found.points.tolist(), found.values.tolist()) == (POINTS.tolist(), VALUES.tolist())
    return found


def records(unit="", *others):
    table = np.zeros(len(POINTS), [*((name + unit, float) for name in FIELD), *others])
    for name, column in FIELD.items():
        table[name + unit] = column
    return table


def rows(end=""):
    return "".join(",".join(map(str, row)) + end + "\n" for row in np.c_[POINTS, VALUES])


@pytest.mark.parametrize("names", [("x", "y"), ("u", "v"), ("valid", "dx")])
def test_an_array_of_structures_beside_plain_arrays(tmp_path, names):
    others = np.array([(POINTS[:, 0], POINTS[:, 0])] * 3, [(name, object) for name in names])
    savemat(tmp_path / "a.mat", {"test": FIELD | {"others": others}})
    assert f"frames of test.others.{names[0]}" in checked(tmp_path / "a.mat").notices[0]


def test_frames_in_structures_share_plain_positions(tmp_path):
    frames = np.array([tuple(n * VALUES.T) for n in (1, 2)], [("ux", object), ("uy", object)])
    savemat(tmp_path / "a.mat", {"x": FIELD["x"], "y": FIELD["y"], "frames": frames})
    assert read_frames(tmp_path / "a.mat")[1].values.tolist() == (2 * VALUES).tolist()


def test_an_hdf5_table_with_a_column_of_text(tmp_path):
    table = records("", ("label", h5py.string_dtype()))
    table["label"] = "a"
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file["table"] = table
    checked(tmp_path / "a.h5")


def test_numpy_records_with_greek_names(tmp_path):
    with (tmp_path / "a.npy").open("wb") as stream:
        np.lib.format.write_array(stream, records(" [\u03bcm]"), version=(3, 0))
    assert checked(tmp_path / "a.npy").unit == "µm"


def test_vtu_points_of_two_components(tmp_path):
    points, values = (
        f'<DataArray type="Float64" Name="u" NumberOfComponents="2">{" ".join(map(str, a.flat))}</DataArray>'
        for a in (POINTS, VALUES)
    )
    (tmp_path / "a.vtu").write_text(
        '<VTKFile type="UnstructuredGrid"><UnstructuredGrid><Piece NumberOfPoints="12">'
        f"<Points>{points}</Points><PointData>{values}</PointData></Piece></UnstructuredGrid></VTKFile>"
    )
    checked(tmp_path / "a.vtu")


@pytest.mark.parametrize(("line", "unit"), [("gauge length: 50", None), ("length=millimetres.", "mm")])
def test_only_a_unit_is_taken_from_a_line_of_units(tmp_path, line, unit):
    (tmp_path / "a.csv").write_text(f"# Units: {line}\nx,y,ux,uy\n{rows()}")
    assert checked(tmp_path / "a.csv").unit == unit


def test_a_mark_in_unknown_words_is_mentioned(tmp_path):
    (tmp_path / "a.csv").write_text("x,y,ux,uy,converged\n" + rows(",fine").replace("fine", "slow", 1))
    assert "'converged' was not used" in " ".join(checked(tmp_path / "a.csv").notices)
