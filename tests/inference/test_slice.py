"""One plane of a thick body, with data from a solver that the inference does not share."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import elastovi
from elastovi import Case, InputError, Load, Material
from elastovi._meshing import locate
from elastovi._meshing.simplices import as_mesh
from elastovi._simulation import Loading as Pull
from elastovi._simulation import simulate
from experiments.bodies.thick import Loading, Lump, solve
from tests.inference.problems import phantom, told

POINTS = np.stack(np.meshgrid(np.arange(-12, 12.1, 0.6), np.arange(6, 30.1, 0.6), 0.0), -1).reshape(-1, 3)
PLATE, PROBE = Loading(0.01 * np.array([0.495, -1, 0.495])), Loading(np.zeros(3), -0.01)


@cache
def motion(contrast, loading, x=1.0):
    lumps = [Lump(np.array([x, 18, 0]), np.array([4.5, 4, 3.5]), contrast, np.eye(3))] * (contrast != 1)
    return solve(lumps, loading, 0.495, POINTS)[0][:, :2]


def thick(values, axial=False, **load):
    noisy = values + 4e-4 * np.random.default_rng(0).normal(size=values.shape) * [np.nan if axial else 1, 1]
    loads = [Load(points=POINTS[:, :2], values=noisy, **load)]
    return Case(material=Material(model="slice", poisson=0.495), loads=loads)


def holds(estimate, truth):
    return estimate["low"] < truth < estimate["high"]


@pytest.mark.parametrize(("contrast", "loading", "axial"), [(4, PLATE, False), (0.3, PROBE, True)])
def test_a_lump_has_its_contrast_and_depth_and_the_result_its_motion(contrast, loading, axial, tmp_path):
    result = elastovi.infer(thick(motion(contrast, loading), axial))
    (found,) = result.summary["inclusions"]
    assert holds(found["contrast"], contrast) and found["contrast"]["high"] < 1.3 * found["contrast"]["value"]
    assert holds(found["depth"], 3.5) and "unbounded" not in found["depth"]
    assert not result.summary["warnings"] and not result.flagged.any()
    cells, shares, _ = locate(as_mesh(result.nodes, result.cells), POINTS[:, :2])
    fitted = (result.displacement[0, result.cells[cells], 1] * shares).sum(axis=1)
    assert np.std(fitted - motion(contrast, loading)[:, 1]) < 4e-4
    with pytest.raises(InputError, match="slice cannot be exported"):
        result.export(tmp_path / "model.inp")


def test_the_fading_strain_under_a_probe_is_no_change_of_modulus():
    result = elastovi.infer(thick(motion(1, PROBE), axial=True))
    assert not result.summary["inclusions"]
    assert np.median(np.abs(np.log(result.modulus))) < 0.03


def test_a_lump_that_the_view_cuts_has_a_wide_interval():
    (found,) = elastovi.infer(thick(motion(4, PLATE, x=10.0))).summary["inclusions"]
    assert holds(found["contrast"], 4) and found["contrast"]["high"] > 2 * found["contrast"]["low"]


def test_a_plane_model_warns_of_a_lump_and_not_of_a_rod_which_a_slice_reads_too():
    lump = elastovi.infer(told(thick(motion(4, PLATE)), model="plane_strain"))
    assert "material.model to slice" in lump.summary["warnings"][0]
    body = phantom(radius=2, model="plane_strain", poisson=0.49)
    rod, truth = simulate(body, [Pull("compression", 0.01)], mesh=0.4, seed=0)[0], 0.2
    assert not elastovi.infer(rod).summary["warnings"]
    summary = elastovi.infer(told(rod, model="slice")).summary
    assert holds(summary["inclusions"][0]["contrast"], truth)
    assert summary["inclusions"][0]["depth"]["unbounded"] == "high"
    assert summary["relative"] and any("boundary entries" in one for one in summary["notices"])


@pytest.mark.parametrize(
    ("material", "said"),
    [
        ({"poisson": "auto"}, "one plane cannot tell it"),
        ({"law": "neo_hookean"}, "linear law only"),
        ({"maps": ["poisson"]}, "linear law only"),
    ],
)
def test_what_a_slice_cannot_give_is_refused(material, said):
    with pytest.raises(InputError, match=said):
        elastovi.infer(told(thick(motion(1, PROBE)), **material))


def test_a_slice_has_no_waves_and_no_forward_problem():
    case = thick(motion(1, PROBE))
    wave = replace(
        told(case, density=1000), loads=[replace(case.loads[0], frequency=50)], units={"length": "mm"}
    )
    with pytest.raises(InputError, match="for static loads"):
        elastovi.infer(wave)
    held = Load(boundary=[{"where": "top", "displacement": [0, 1]}])
    with pytest.raises(InputError, match="no forward problem"):
        elastovi.infer(replace(told(case, modulus=1.0), loads=[held], mesh={"box": [[0, 0], [1, 1]]}))


def test_without_shapes_a_warning_says_that_lumps_are_read_as_rods():
    result = elastovi.infer(
        replace(thick(motion(4, PLATE)), mesh={"size": 3}), elastovi.Settings(shapes=False)
    )
    assert any("read as a rod" in one for one in result.summary["warnings"])
