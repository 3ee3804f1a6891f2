import dataclasses
import json
import os

import meshio
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from elastovi import InputError, Result
from elastovi._result import storage
from tests.result.made_up import made_up

FILES = ["fields.vtu", "result.npz", "summary.json"]


@pytest.fixture
def saved(tmp_path):
    made_up().save(tmp_path)
    return tmp_path


@pytest.mark.parametrize(
    "options",
    [{}, {"loads": 2}, {"size": (3, 2, 2), "divisions": (3, 2, 2)}, {"kind": "forward", "draws": 0}],
)
def test_every_field_comes_back_exactly(tmp_path, options):
    result, folder = made_up(**options), tmp_path / "new folder" / "µ"
    result.save(str(folder))
    loaded = Result.load(str(folder))
    assert sorted(os.listdir(folder)) == FILES
    assert loaded.summary == {"format_version": 1, **result.summary}
    for field in dataclasses.fields(Result):
        if field.name != "summary":
            np.testing.assert_equal(getattr(loaded, field.name), getattr(result, field.name))
    assert loaded.flagged.dtype == bool


def test_the_summary_is_strict_json(tmp_path):
    made_up(noise=np.array([[0.5, np.nan]]), elbo=-np.inf, converged=np.True_, iterations=np.int64(3)).save(
        tmp_path
    )
    summary = json.loads((tmp_path / "summary.json").read_text(), parse_constant=pytest.fail)
    assert [summary[key] for key in ("noise", "elbo", "converged", "iterations")] == [
        [[0.5, None]],
        None,
        True,
        3,
    ]


def test_lists_of_indices_stay_on_one_line(tmp_path):
    summary = {"failures": [{"elements": np.arange(3), "loads": []}], "warnings": ["[\n 1,\n 2]"]}
    made_up(**summary).save(tmp_path)
    assert '"elements": [0, 1, 2],' in (tmp_path / "summary.json").read_text()
    assert Result.load(tmp_path).summary["warnings"] == summary["warnings"]


def test_an_earlier_result_is_replaced_only_when_asked(tmp_path):
    (tmp_path / "run.log").write_text("kept")
    made_up(iterations=1).save(tmp_path)
    with pytest.raises(InputError, match="already holds a result"):
        made_up(iterations=2).save(tmp_path)
    assert Result.load(tmp_path).summary["iterations"] == 1
    made_up(iterations=2).save(tmp_path, overwrite=True)
    assert Result.load(tmp_path).summary["iterations"] == 2
    assert (tmp_path / "run.log").read_text() == "kept"


@pytest.mark.parametrize("step", range(10))
def test_a_crash_at_any_step_leaves_one_whole_result(tmp_path, monkeypatch, step):
    old, new = made_up(divisions=(2, 2), iterations=8), made_up(divisions=(3, 3), iterations=18)
    old.save(tmp_path)
    calls = []

    def failing(function):
        def call(*args, **kwargs):
            calls.append(function)
            if len(calls) == step + 1:
                raise KeyboardInterrupt
            return function(*args, **kwargs)

        return call

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        for name in ("fsync", "replace", "unlink"):
            patch.setattr(os, name, failing(getattr(os, name)))
        new.save(tmp_path, overwrite=True)

    loaded = Result.load(tmp_path)
    assert len(loaded.cells) == loaded.summary["iterations"] == (8 if step < 4 else 18)
    counts = {
        "result.npz": lambda path: len(storage.read_arrays(path)["cells"]),
        "summary.json": lambda path: json.loads(path.read_text())["iterations"],
        "fields.vtu": lambda path: len(meshio.read(path).cells[0]),
    }
    assert len({count(tmp_path / name) for name, count in counts.items() if (tmp_path / name).exists()}) <= 1
    with pytest.raises(InputError, match="already holds"):
        old.save(tmp_path)
    old.save(tmp_path, overwrite=True)
    assert sorted(os.listdir(tmp_path)) == FILES
    assert len(Result.load(tmp_path).cells) == 8


def test_a_newer_format_is_refused_before_its_arrays_are_read(saved):
    (saved / "summary.json").write_text('{"format_version": 3}')
    (saved / "result.npz").unlink()
    with pytest.raises(InputError, match=r"format version 3.*Upgrade elastovi"):
        Result.load(saved)


@pytest.mark.parametrize("name", ["result.npz", "summary.json"])
def test_a_missing_file_is_named(saved, name):
    (saved / name).unlink()
    with pytest.raises(InputError, match=f"{name} is missing"):
        Result.load(saved)


@pytest.mark.parametrize("text", ["", "{", "[]", "{}", '{"format_version": "1"}', '{"format_version": true}'])
def test_a_damaged_summary_is_named(saved, text):
    (saved / "summary.json").write_text(text)
    with pytest.raises(InputError, match=r"summary\.json is damaged"):
        Result.load(saved)


@given(share=st.floats(0, 0.999), cut=st.booleans())
def test_damaged_arrays_are_never_misread(tmp_path_factory, share, cut):
    folder, result = tmp_path_factory.mktemp("damaged"), made_up(divisions=(2, 2), draws=5)
    result.save(folder)
    content = bytearray((folder / "result.npz").read_bytes())
    at = int(share * len(content))
    content[at] ^= 0xFF
    (folder / "result.npz").write_bytes(content[:at] if cut else content)
    try:
        loaded = Result.load(folder)
    except InputError as error:
        assert "result.npz is damaged" in str(error)
    else:
        assert not cut
        for name in ("nodes", "modulus", "stress", "_draws", "_data", "_history"):
            np.testing.assert_equal(getattr(loaded, name), getattr(result, name))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"modulus": np.ones(3)}, "modulus has the shape"),
        ({"modulus": np.array([{}], dtype=object)}, "plain arrays"),
        ({"cells": np.full((128, 3), 999)}, "does not index"),
        ({"stress": None}, "lacks stress"),
    ],
)
def test_foreign_arrays_are_refused(saved, change, message):
    arrays = storage.read_arrays(saved / "result.npz") | change
    np.savez(saved / "result.npz", **{name: value for name, value in arrays.items() if value is not None})
    with pytest.raises(InputError, match=message):
        Result.load(saved)


def test_objects_are_not_saved(tmp_path):
    with pytest.raises(InputError, match="_data_note has the type object"):
        dataclasses.replace(made_up(), _data={"note": None}).save(tmp_path)
    assert not os.listdir(tmp_path)


def test_wrong_places_are_explained(saved):
    (saved / "empty").mkdir()
    for name, message in [("nowhere", "does not exist"), ("result.npz", "is a file"), ("empty", "holds no")]:
        with pytest.raises(InputError, match=message):
            Result.load(saved / name)
    with pytest.raises(InputError, match="cannot be written"):
        made_up().save(saved / "result.npz")


@pytest.mark.parametrize("size", [(3, 2), (3, 2, 2)])
def test_paraview_gets_every_field_of_every_load(tmp_path, size):
    result, dim = made_up(size, size, loads=2), len(size)
    result.save(tmp_path)
    mesh = meshio.read(tmp_path / "fields.vtu")
    cells = mesh.cells[0].data
    np.testing.assert_array_equal(np.sort(cells), np.sort(result.cells))
    assert (np.linalg.det((mesh.points[cells[:, 1:]] - mesh.points[cells[:, :1]])[..., :dim]) > 0).all()
    moved = mesh.point_data["displacement_load2"]
    assert moved.shape == (len(result.nodes), 3) and not moved[:, dim:].any()
    np.testing.assert_array_equal(moved[:, :dim], result.displacement[1])
    np.testing.assert_array_equal(mesh.cell_data["stress_xy_load2"][0], result.stress[1, :, -1])
    np.testing.assert_array_equal(mesh.cell_data["modulus"][0], result.modulus)
    assert len(mesh.cell_data) == 8 + 2 * 4 * result.stress.shape[2]


@pytest.mark.parametrize("other", [{"seconds": 1.6}, {"iterations": 13}, {"loads": 2}])
def test_another_runs_summary_is_refused(saved, other):
    made_up(**other).save(saved / "other")
    os.replace(saved / "other" / "summary.json", saved / "summary.json")
    with pytest.raises(InputError, match="not of the same run"):
        Result.load(saved)


def test_a_summary_may_gain_a_users_notes(saved):
    summary = json.loads((saved / "summary.json").read_text()) | {"notes": "the second batch"}
    (saved / "summary.json").write_text(json.dumps(summary))
    assert Result.load(saved).summary == summary
