import re
from dataclasses import replace

import numpy as np
import pytest
from matplotlib.text import Text

from elastovi._report import findings, write_report
from elastovi._report.figures import drawings
from elastovi._report.sweep import SweepJob, write_sweep_report
from tests.result.made_up import outlined, vibrating


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_the_page_of_a_wave_has_nothing_of_static_loads(tmp_path, monkeypatch):
    monkeypatch.setattr("elastovi._report.rendering.png", lambda figure: b"png")
    page = write_report(outlined(vibrating()), tmp_path).read_text(encoding="utf-8")
    figures = set(re.findall(r'alt="([a-z]+)', page))
    assert figures == {"shear", "dispersion", "modulus", "uncertainty", "model", "fit", "convergence"}
    assert all(text in page for text in ("50 and 100 Hz", "Loss modulus (Pa)", "4.0 % of the inertial force"))
    assert not re.search(r"(?i)stress|linear elasticity|law fails|0\.0100 mm", page)


def test_the_finding_is_of_the_confidence_mask():
    result = vibrating(frequencies=(50.0,))
    assert "storage modulus 3000 Pa, loss modulus 600 Pa, damping ratio 0.100" in findings(result)[2]
    only_stiff = replace(result, _wave=result._wave | {"weak": result.modulus < 1e4})
    assert "storage modulus 9000 Pa" in findings(only_stiff)[2]
    nowhere = replace(result, flagged=np.ones_like(result.flagged))
    assert "not to be trusted" in findings(nowhere)[1]


def test_many_loads_get_few_figures_and_one_frequency_no_dispersion():
    names = list(drawings(vibrating(frequencies=(40.0, 40.0, 30.0, 50.0, 60.0, 70.0))))
    assert [name for name in names if "shear" in name] == ["shear_load3", "shear_load4", "shear_load6"]
    assert sum("fit" in name for name in names) == 3
    assert "dispersion" not in drawings(vibrating(frequencies=(50.0, 50.0)))


def test_the_weak_part_is_hatched_and_the_residual_is_the_noise():
    plan = drawings(vibrating(frequencies=(50.0,)))
    veil = plan["shear"]().axes[0].images[1].get_array()[..., 3]
    assert veil[:, -50:].all() and not veil[:, :350].any()
    panels = {axes.get_title("left"): axes for axes in plan["fit"]().axes}
    assert panels["z, imaginary: residual"].images[0].get_array().std() == pytest.approx(0.01, rel=0.3)


def test_a_sweep_gives_a_waves_noise_no_unit(tmp_path):
    vibrating().save(tmp_path / "0")
    assert re.search(r"0\.010  ", write_sweep_report([SweepJob("a", tmp_path / "0")], tmp_path))


def test_long_titles_over_narrow_slices_stay_apart_and_on_the_page():
    figure = drawings(vibrating(frequencies=(62.5,), size=(30.0, 30.0, 100.0), divisions=(3, 3, 6)))[
        "shear"
    ]()
    figure.draw_without_rendering()
    titles = [text.get_window_extent() for text in figure.findobj(Text) if " Hz, " in text.get_text()]
    assert len(titles) == 12
    assert all(box.x1 < figure.bbox.x1 and box.count_overlaps(titles) == 1 for box in titles)
