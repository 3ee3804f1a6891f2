"""Mapped constants and the stress-strain curve, which only some results have."""

import copy
import json
import pickle
from dataclasses import replace

import meshio
import numpy as np
import pytest

from elastovi import InputError, Result
from elastovi._result.storage import read_arrays
from tests.result.made_up import made_up, nonlinear


@pytest.fixture
def result():
    return nonlinear(made_up(divisions=(10, 10)), curves=2)


@pytest.mark.parametrize(
    "again", [copy.copy, copy.deepcopy, replace, lambda x: pickle.loads(pickle.dumps(x))]
)
def test_maps_are_attributes_of_every_copy(result, again):
    other = again(result)
    np.testing.assert_array_equal(other.stiffening_low, 0.5 * result._maps["stiffening"])
    assert "plastic_strain_high" in dir(other)
    assert not hasattr(other, "hardening") and not hasattr(made_up(), "stiffening")


def test_maps_and_curve_come_back_from_the_files(result, tmp_path):
    replace(result, summary=made_up().summary).save(tmp_path)
    loaded = Result.load(tmp_path)
    assert loaded.summary["maps"] == ["stiffening", "plastic_strain"]
    np.testing.assert_equal((loaded._maps, loaded._curve), (result._maps, result._curve))
    arrays, cells = read_arrays(tmp_path / "result.npz"), meshio.read(tmp_path / "fields.vtu").cell_data
    for name, values in result._maps.items():
        np.testing.assert_array_equal([arrays[name], cells[name][0]], [values, values])


def test_a_map_has_a_profile(result):
    profile = result.profile((0.5, 9.2), (9.5, 9.2), "stiffening", samples=10)
    np.testing.assert_allclose(profile.value, 1 + profile.distance / 10 + 0.05, atol=0.02)
    np.testing.assert_allclose(profile.high, 1.25 * profile.value)
    with pytest.raises(InputError, match="discrepancy, stiffening, plastic_strain, displacement_x"):
        result.profile((0, 0), (1, 1), "hardening")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"_maps": {"a": np.ones(200)}}, "lacks a_low, a_high"),
        ({"_maps": dict.fromkeys(("a", "a_low", "a_high"), np.ones(3))}, "a has the shape"),
        ({"_maps": {"precision": np.ones(200)}}, "may not have the name 'precision'"),
        ({"_curve": {"strain": np.ones(3)}}, "lacks _curve_stress"),
        ({"_curve": dict.fromkeys(("strain", "stress", "low", "high"), np.ones(3))}, r"not \(1, 3\)"),
    ],
)
def test_unusable_maps_and_curves_are_not_saved(result, tmp_path, change, message):
    with pytest.raises(InputError, match=message):
        replace(result, **change).save(tmp_path)


@pytest.mark.parametrize(("maps", "message"), [(["other"], "lacks other"), (3, "list"), (["../a"], "name")])
def test_a_summary_that_lists_other_maps_is_refused(result, tmp_path, maps, message):
    result.save(tmp_path)
    (tmp_path / "summary.json").write_text(json.dumps({"format_version": 1, "maps": maps}))
    with pytest.raises(InputError, match=f"damaged.*{message}"):
        Result.load(tmp_path)
