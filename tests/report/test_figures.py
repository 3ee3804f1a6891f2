import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from elastovi import InputError
from elastovi._report import scales
from elastovi._report.figures import drawings, figures
from elastovi._report.fit import fit_figure
from elastovi._report.maps import Maps
from elastovi._report.measures import comparable_truth
from tests.result.made_up import failing, made_up, truth_of


def maps_in(figure):
    return [axes for axes in figure.axes if axes.images]


def bar_labels(figure):
    return [axes.get_xlabel() for axes in figure.axes if not axes.images]


def test_estimate_and_truth_share_one_labelled_scale_at_true_aspect():
    result = made_up(size=(30.0, 10.0), divisions=(24, 8))
    figure = drawings(result, truth_of(result, 1.5))["modulus"]()
    estimate, truth = maps_in(figure)
    assert estimate.images[0].get_clim() == truth.images[0].get_clim() == (2, 9)
    assert (estimate.images[0].get_array().max(), truth.images[0].get_array().max()) == (6, 9)
    assert estimate.bbox.width / estimate.bbox.height == pytest.approx(3)
    assert bar_labels(figure) == ["modulus (kPa)"]


def test_a_relative_result_of_two_loads_is_labelled_so_on_every_figure():
    drawn = made_up(relative=True, loads=2).figures()
    per_load = {f"{name}_load{n}" for name in ("fit", "displacement", "stress", "profiles") for n in (1, 2)}
    scaled = {"modulus", "uncertainty", "stress_error", "modulus_profiles"}
    assert set(drawn) == {*per_load, *scaled, "model_error", "convergence"}
    for name, figure in drawn.items():
        labels = " ".join(axes.get_xlabel() + axes.get_ylabel() for axes in figure.axes)
        assert "kPa" not in labels
        assert ("relative" in labels) == (name in scaled or name.startswith(("stress", "profiles")))


def test_the_truth_is_brought_to_a_relative_results_scale():
    result = made_up(relative=True)
    truth = comparable_truth(result, truth_of(result, 7.0))
    np.testing.assert_allclose(truth["modulus"], result.modulus)
    np.testing.assert_allclose(truth["stress"], result.stress)


@pytest.mark.parametrize("model_error", [True, False])
def test_three_slices_pass_through_a_small_inclusion_off_the_centre(model_error):
    result = made_up((20.0, 10.0, 4.0), (20, 10, 4), model_error=model_error)
    slices = maps_in(Maps(result, {}).modulus())
    assert [axes.images[0].get_array().max() for axes in slices] == [6, 6, 6]
    assert [axes.get_title("left").split(", ")[1][0] for axes in slices] == ["z", "y", "x"]


def test_only_measured_components_are_compared_with_the_fit():
    result = made_up()
    values = result._data["values"] * [np.nan, 1]
    figure = fit_figure(Maps(replace(result, _data=result._data | {"values": values}), {}), 0)
    assert [axes.get_title("left") for axes in maps_in(figure)] == ["y: measured", "y: fitted", "y: residual"]
    assert np.std(maps_in(figure)[2].images[0].get_array()) == pytest.approx(1e-4, rel=0.3)


def test_each_failure_is_labelled_beside_its_patch():
    places = [("softening", (1, 1), (4, 4), [0]), ("crack", (6, 9), (10, 10), [0])]
    labels = maps_in(Maps(failing(made_up(divisions=(10, 10)), *places), {}).model_error())[0].texts
    assert [label.get_text() for label in labels] == ["softening", "crack"]
    np.testing.assert_allclose([label.xy for label in labels], [(2.5, 4), (8, 9)], atol=0.03)
    assert labels[0].xyann[1] > 4 and labels[1].xyann[1] < 9


def test_one_wild_element_does_not_set_the_scale():
    scale = scales.moduli("", np.append(np.linspace(1, 2, 5000), 1e3))
    assert scale.high == pytest.approx(2, rel=0.01) and scale.extend == "max"


def test_truth_of_another_mesh_is_refused():
    with pytest.raises(InputError, match="true modulus has the shape"):
        figures(made_up(), {"modulus": np.ones(5)})


def test_matplotlib_loads_late_and_is_left_as_it_was(tmp_path, pytestconfig):
    script = f"""
import sys
from elastovi._report import findings, write_report
from tests.result.made_up import made_up
result = made_up(kind="forward")
findings(result)
assert "matplotlib" not in sys.modules and "torch" not in sys.modules
import matplotlib
before = dict(dict.items(matplotlib.rcParams))
write_report(result, {str(tmp_path)!r})
assert dict(dict.items(matplotlib.rcParams)) == before and "matplotlib.pyplot" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", script], check=True, cwd=pytestconfig.rootpath)
