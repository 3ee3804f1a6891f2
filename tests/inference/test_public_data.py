from dataclasses import replace

import numpy as np
import pytest

import elastovi
from experiments import public_data as data


def test_the_steel_strip_is_uniform_steel(public_data):
    result = elastovi.infer(data.steel_strip(public_data))
    low, median, high = np.percentile(result.modulus / 1e3, [5, 50, 95])
    assert 200 < median < 230 and low > 185 and high < 250
    assert result.flagged.mean() <= 0.03 and result.summary["converged"]


def test_the_steel_strip_meshed_from_its_points(public_data):
    result = elastovi.infer(replace(data.steel_strip(public_data), mesh=None))
    assert 200e3 < np.median(result.modulus) < 230e3
    assert np.linalg.norm(result.nodes - [39.8, 10.3], axis=1).min() > 3


def test_rubber_strays_further_from_the_law_at_the_larger_load(public_data):
    small, large = (elastovi.infer(data.rubber_plate(public_data, step)) for step in (10, 40))
    assert np.median(large.discrepancy) > 2 * np.median(small.discrepancy)
    assert "fails throughout" in large.summary["warnings"][0]
    assert np.median(small.modulus) == pytest.approx(2.7, rel=0.1)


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
