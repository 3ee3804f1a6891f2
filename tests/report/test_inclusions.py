from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial import ConvexHull

from elastovi._report import findings, write_report
from elastovi._report.maps import Maps
from elastovi._report.section import cut
from tests.result.made_up import made_up, outlined


@pytest.fixture
def page(tmp_path, monkeypatch):
    monkeypatch.setattr("elastovi._report.rendering.rendered", lambda drawings, parallel: {})
    return lambda result: write_report(result, tmp_path).read_text(encoding="utf-8")


def test_an_inclusion_is_named_tabulated_and_drawn(page):
    result = outlined(made_up())
    assert any(
        "One inclusion" in line and "3.00 (95 % interval 2.80 to 3.20)" in line for line in findings(result)
    )
    assert all(text in page(result) for text in ("Area (mm²)", "Modulus (kPa)", "6.00 (5.70 to 6.30)"))
    axes = Maps(result, {}).modulus().axes[0]
    np.testing.assert_array_equal(axes.collections[-1].get_segments(), result._outlines["facets"])
    assert [text.get_text() for text in axes.texts] == ["1"]


def test_without_inclusions_none_is_spoken_of():
    assert not any("inclusion" in line for line in findings(made_up()) + findings(made_up(inclusions=[])))


def test_unseen_comes_first_among_the_warnings(page):
    result = made_up(unseen=["Columns along y."], warnings=["Another."])
    assert findings(result)[-2:] == ["Warning: Columns along y.", "Warning: Another."]
    text = page(result)
    assert text.count("Columns along y.") == 1 and text.index("Columns along y.") < text.index("<dl>")
    assert "Another." in text


@pytest.mark.parametrize("axes", [(0, 1), (0, 2), (1, 2)])
def test_a_plane_cuts_a_sphere_in_a_circle(axes):
    block, rng = made_up(size=(10.0,) * 3, divisions=(1, 1, 1)), np.random.default_rng(sum(axes))
    points, centre = rng.standard_normal((1500, 3)), rng.uniform(4, 6, 3)
    points = centre + 3 * points / np.linalg.norm(points, axis=1, keepdims=True)
    section = cut(block.nodes, block.cells, axes, centre + 1.8, pixels=100)
    segments = section.crossings(points[ConvexHull(points).simplices])
    assert np.linalg.norm(segments - centre[list(axes)], axis=2) == pytest.approx(2.4, rel=0.02)
    assert np.linalg.norm(np.diff(segments, axis=1), axis=2).sum() == pytest.approx(4.8 * np.pi, rel=0.01)


def test_slices_pass_through_the_largest_inclusion():
    result = outlined(made_up(size=(10.0,) * 3, divisions=(6, 6, 6), model_error=False))
    uniform = replace(result, modulus=np.ones(len(result.cells)))
    assert Maps(uniform, {}).focus == pytest.approx(result.summary["inclusions"][0]["centre"], abs=0.8)
