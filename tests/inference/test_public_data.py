from dataclasses import replace

import numpy as np
import pytest

import elastovi
from experiments import public_data as data
from experiments.scores import centroids
from tests.inference.problems import told


def test_the_steel_strip_is_uniform_steel(public_data):
    result = elastovi.infer(data.case_file(public_data, "steel_strip"))
    low, median, high = np.percentile(result.modulus / 1e3, [5, 50, 95])
    assert 200 < median < 230 and low > 185 and high < 250
    assert result.flagged.mean() <= 0.03 and result.summary["converged"]


def test_the_steel_strip_meshed_from_its_points(public_data):
    result = elastovi.infer(replace(data.case_file(public_data, "steel_strip"), mesh=None))
    assert 200e3 < np.median(result.modulus) < 230e3
    assert np.linalg.norm(result.nodes - [39.8, 10.3], axis=1).min() > 3


def test_rubber_under_the_linear_law_is_warned_of_and_under_its_own_is_right(public_data):
    case = data.rubber_plate(public_data, 10)
    summary = elastovi.infer(case).summary
    assert summary["suggested_law"] == "neo_hookean" and "strains are large" in summary["warnings"][0]
    result = elastovi.infer(told(case, law="neo_hookean", constants={"volumetric": "quadratic"}))
    np.testing.assert_allclose(np.percentile(result.modulus, [5, 95]), 2.7, rtol=0.02)


def test_stretched_tissue_is_mapped_with_a_warning(public_data):
    result, error = data.stretched_tissue(public_data)
    assert result.summary["relative"] and error < 0.06
    assert any("small-strain" in warning for warning in result.summary["warnings"])


def test_a_frame_before_loading_gives_no_confident_map(public_data):
    field = elastovi.read_displacements(public_data / "exports/matchid/Image_0007_0.tiff.csv", dim=2)
    load = elastovi.Load(points=field.points, values=field.values)
    result = elastovi.infer(
        elastovi.Case(material=elastovi.Material(model="plane_stress", poisson=0.3), loads=[load])
    )
    assert "almost no deformation" in result.summary["warnings"][0]
    assert np.median(result.modulus_high / result.modulus_low) > 2


def test_stretched_tissue_under_its_own_law(public_data):
    result, error = data.stretched_tissue(public_data, "GRF", "neo_hookean", snr=60)
    assert error < 0.015 and result.summary["variant"] == "volumetric: logarithmic"
    assert result.summary["warnings"] == []


@pytest.mark.parametrize("law", ["linear", "orthotropic"])
def test_the_composite_is_uniform_and_its_constants_are_found(public_data, law):
    result = elastovi.infer(data.case_file(public_data, "composite_strip", law=law))
    low, along, high = np.percentile(result.modulus, [5, 50, 95])
    found = {name: one["value"] for name, one in result.summary["constants"].items()}
    assert high / low < 1.25 and result.summary["suggested_law"] == {"linear": "orthotropic"}.get(law)
    assert (along, along * found["shear_ratio"]) == pytest.approx((13900, 2000), rel=0.05)
    assert along * found["transverse_ratio"] == pytest.approx(5000, rel=0.1)
    assert found["angle"] == pytest.approx(75, abs=2)


def test_yielded_steel_keeps_its_elastic_modulus(public_data):
    result = elastovi.infer(data.case_file(public_data, "notched_steel"))
    assert 190e3 < np.median(result.modulus) < 230e3
    assert [(one["kind"], one["load"]) for one in result.summary["departures"]] == [("softening", 1)]
    assert {(one["kind"], *one["loads"]) for one in result.summary["failures"]} == {("softening", 1)}


def test_steel_yields_first_at_the_notch_roots(public_data):
    result = elastovi.infer(data.case_file(public_data, "notched_steel", law="ramberg_osgood"))
    assert 190e3 < np.median(result.modulus) < 230e3
    x, y = np.abs(centroids(result)[result.plastic_strain > np.quantile(result.plastic_strain, 0.98)]).T
    assert x.min() > 5.5 and y.max() < 3


def test_the_fatigue_crack_is_found(public_data):
    result = elastovi.infer(data.case_file(public_data, "cracked_sheet"))
    assert [one["kind"] for one in result.summary["failures"]].count("crack") == 1
    on_path, far = data.crack_scores(public_data, result)
    assert result.summary["converged"] and on_path >= 0.75 and far <= 0.02
