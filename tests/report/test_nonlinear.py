"""The ranking of laws, mapped constants and the stress-strain curve."""

import numpy as np
import pytest

from elastovi._report import findings, scales, write_report
from elastovi._report.curves import stress_strain_figure
from elastovi._report.maps import Maps
from tests.report.test_figures import bar_labels, maps_in
from tests.report.test_pages import Page
from tests.result.made_up import estimate, made_up, nonlinear

LAWS = [
    {"law": "neo_hookean", "variant": "logarithmic", "log_evidence": 5000.0},
    {"law": "mooney_rivlin", "log_evidence": 5012.0},
    {"law": "linear", "log_evidence": 3000.0},
    {"law": "holzapfel", "log_evidence": None},
]


@pytest.mark.parametrize(
    ("tried", "ending"),
    [
        ((0, 2), "chosen: it leads the linear law by 2,000 in log evidence."),
        ((0, 2, 1), "Rivlin law leads by 12 in log evidence, too little to give up the simpler law."),
        ((0, 3), "chosen, with no other law to compare."),
    ],
)
def test_the_chosen_law_is_set_against_its_strongest_rival(tried, ending):
    sentence = findings(made_up(law="neo_hookean", laws=[LAWS[i] for i in tried]))[0]
    assert "neo-Hookean law (logarithmic) was chosen" in sentence and sentence.endswith(ending)


def test_the_yielded_part_is_measured_and_outlined():
    result = nonlinear(made_up(divisions=(10, 10)))
    assert "40 % of the area has yielded by more than 0.2 % (30 % to 40 %" in " ".join(findings(result))
    panels = maps_in(Maps(result, {}).yielding())
    reach = [np.vstack(axes.collections[-1].get_segments())[:, 0].max() for axes in panels]
    assert reach == pytest.approx([4, 3, 4], abs=0.03)


def test_a_map_and_its_interval_share_a_scale():
    result = nonlinear(made_up())
    figure = Maps(result, {}).constant("stiffening")
    peaks = [axes.images[0].get_array().max() for axes in maps_in(figure)]
    np.testing.assert_allclose(peaks, result.stiffening.max() * np.array([1, 0.5, 1.25]), rtol=1e-6)
    assert bar_labels(figure) == ["stiffening constant"]


def test_a_few_wide_intervals_do_not_set_the_scale():
    value = np.linspace(1, 2, 101)
    scale = scales.banded("", value, value - 1, np.where(value > 1.9, 1e3, value + 1))
    assert (scale.low, scale.high, scale.extend) == (0.5, 2.5, "both")


def test_a_law_with_an_axis_has_two_curves():
    (axes,) = stress_strain_figure(nonlinear(made_up(law="holzapfel"), curves=2)).axes
    ends = {line.get_label(): line.get_xydata()[-1] for line in axes.lines}
    np.testing.assert_allclose([ends["along the axis"], ends["across it"]], [(30, 1.41), (30, 0.564)])
    assert axes.get_ylabel() == "nominal stress (kPa)"


def test_the_page_has_the_ranking_the_curve_and_the_maps(tmp_path):
    constants = {"yield_stress": estimate(410, 15), "second_angle": estimate(135, 2)}
    summary = {"law": "neo_hookean", "variant": "logarithmic", "stress": "cauchy"}
    write_report(nonlinear(made_up(laws=LAWS, constants=constants, **summary)), tmp_path)
    page = Page(tmp_path)
    text = " ".join(page.text.split())
    assert page.sections[:4] == ["stress-strain-curve", "modulus", "uncertainty", "other-maps"]
    assert "mooney_rivlin +12 Linear law linear -2,000 Holzapfel law holzapfel unknown" in text
    assert "410 kPa 395 to 425 kPa" in text and "135.0 degrees" in text
    assert "· neo-Hookean law (logarithmic) ·" in text and text.count("true (Cauchy) stress") == 3
    maps = {path.stem for path in (tmp_path / "figures").glob("map_*")}
    assert maps == {"map_stiffening", "map_plastic_strain"}
