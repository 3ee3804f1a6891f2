"""The numbers that a user publishes, on data from the independent solver."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import elastovi
from elastovi._mechanics.operators import Operators
from elastovi._meshing import box_mesh
from elastovi._report.inclusions import inclusion_sentences
from elastovi._shapes.candidates import candidates
from elastovi._simulation import Inclusion, Loading, Phantom, simulate
from experiments.phantoms import Ellipsoid, Polygon, smooth_field

PULL, SQUEEZE = Loading("tension", 0.01), Loading("compression", 0.01)
DISC = Inclusion(centre=(5, 5), radius=1.5, modulus=3)
ELL = [(-0.6, -0.6), (0.8, -0.6), (0.8, 0.2), (0.2, 0.2), (0.2, 0.8), (-0.6, 0.8)]


def holds(estimate, truth):
    return estimate["low"] <= truth <= estimate["high"]


def covered(result, truth):
    return (result.modulus_low <= truth.modulus) & (truth.modulus <= result.modulus_high)


@pytest.fixture(scope="module")
def pair():
    inclusions = [
        Polygon(centre=(3.2, 6.5), radius=2.4, outline=ELL, modulus=0.3),
        Ellipsoid(centre=(7.3, 3), radius=1.6, ratios=(1, 0.6), angle=30, modulus=4),
    ]
    case, truth = simulate(Phantom(poisson=0.3, inclusions=inclusions), [PULL], mesh=0.6, snr=45)
    return case, elastovi.infer(case), truth, inclusions


def test_regions_of_any_shape_get_intervals_that_hold_their_contrast_and_size(pair):
    _, result, truth, inclusions = pair
    for found, true, inside in zip(result.summary["inclusions"], inclusions, truth.inclusions, strict=True):
        assert holds(found["contrast"], true.modulus) and holds(found["modulus"], true.modulus)
        assert holds(found["size"], true.size) and found["contrast"]["high"] < 1.3 * found["contrast"]["low"]
        assert np.isin(found["elements"], np.flatnonzero(inside)).mean() > 0.9
        assert covered(result, truth)[inside].mean() > 0.85


def test_the_result_stays_on_the_cases_mesh_and_its_outlines_lie_on_the_true_ones(pair):
    case, result, _, inclusions = pair
    np.testing.assert_array_equal(result.nodes, case.mesh.p.T)
    for number, true in enumerate(inclusions):
        corners = result._outlines["facets"][result._outlines["inclusion"] == number].reshape(-1, 2)
        assert np.abs(true.distance(corners)).mean() < 0.1


def test_a_region_that_cuts_an_outline_has_the_wider_interval(pair):
    _, result, truth, inclusions = pair
    core = inclusions[1].distance(truth.centroids) < -0.3
    narrow, wide = (
        result.contrast(one, ~truth.inclusions.any(axis=0)) for one in (core, truth.inclusions[1])
    )
    assert holds(vars(narrow), 4) and holds(vars(wide), 4) and wide.high / wide.low > narrow.high / narrow.low


@pytest.mark.parametrize("kind", ["biaxial", "tension"])
def test_the_papers_soft_disc_is_held_whichever_way_the_mesh_errs(kind):
    phantom = Phantom(inclusions=[replace(DISC, radius=1, modulus=0.2)])
    (found,) = elastovi.infer(simulate(phantom, [Loading(kind, 0.01)], mesh=0.85, snr=60)[0]).summary[
        "inclusions"
    ]
    assert holds(found["contrast"], 0.2) and holds(found["size"], np.pi) and found["contrast"]["high"] < 0.24


def test_the_setting_switches_shapes_off(pair):
    assert elastovi.infer(pair[0], elastovi.Settings(shapes=False)).summary["inclusions"] == []


def test_a_core_within_a_region_is_found_beside_it():
    layers = [replace(DISC, radius=3, modulus=2), replace(DISC, radius=1.2, modulus=0.5)]
    result = elastovi.infer(simulate(Phantom(poisson=0.3, inclusions=layers), [PULL], mesh=0.6, snr=55)[0])
    core = result.summary["inclusions"][-1]
    assert len(result.summary["inclusions"]) == 2 and core["size"]["value"] == pytest.approx(
        layers[1].size, rel=0.1
    )
    assert core["modulus"]["value"] == pytest.approx(0.5, rel=0.1)
    assert core["contrast"]["value"] == pytest.approx(0.5, rel=0.1)


@pytest.mark.parametrize(
    "field",
    [smooth_field(2, 0.5, 1.5, 3), lambda at: 1 + 2 * np.exp(-((at - 5) ** 2).sum(axis=-1) / 2)],
    ids=["random", "one bump"],
)
def test_a_smooth_field_is_not_cut_into_regions_and_its_intervals_are_tight(field):
    case, truth = simulate(Phantom(poisson=0.3, background=field), [PULL], mesh=0.6, snr=50)
    result = elastovi.infer(case)
    error = np.sqrt(np.mean(np.log(result.modulus / truth.modulus) ** 2))
    assert not result.summary["inclusions"] and covered(result, truth).mean() > 0.85
    assert np.median(np.log(result.modulus_high / result.modulus)) < 3 * error


def test_noise_free_data_converge_and_are_no_worse():
    errors = []
    for snr in (None, 45):
        case, truth = simulate(Phantom(poisson=0.3, inclusions=[DISC]), [PULL], mesh=0.8, snr=snr)
        result = elastovi.infer(case)
        assert result.summary["converged"] and holds(result.summary["inclusions"][0]["contrast"], 3)
        errors.append(np.median(np.abs(np.log(result.modulus / truth.modulus))))
    assert errors[0] < errors[1] + 1e-3


def test_a_given_window_undoes_its_blur():
    case, _ = simulate(Phantom(poisson=0.3, inclusions=[DISC]), [PULL], mesh=0.6, snr=50, window=2.0)
    unknown = elastovi.infer(replace(case, loads=[replace(case.loads[0], window=None)]))
    assert unknown.contrast({"circle": [5, 5, 1.2]}).high < 2.8
    assert holds(elastovi.infer(case).summary["inclusions"][0]["contrast"], 3)


@pytest.mark.parametrize(("model", "poisson"), [("plane_stress", 0.3), ("plane_strain", 0.49)])
def test_columns_between_platens_are_unseen_until_a_second_direction(model, poisson):
    columns = Phantom(model=model, poisson=poisson, background=lambda at: 1 + 0.1 * at[:, 0])
    (sentence,) = elastovi.infer(simulate(columns, [SQUEEZE], mesh=1.0)[0]).summary["unseen"]
    assert "only along x" in sentence and "load along x" in sentence
    assert not elastovi.infer(simulate(columns, [SQUEEZE, PULL], mesh=1.0, snr=30)[0]).summary["unseen"]


def test_columns_in_a_cube_are_unseen_in_both_directions():
    cube = Phantom(extent=(10, 10, 10), model="solid", poisson=0.3)
    unseen = elastovi.infer(simulate(cube, [SQUEEZE], mesh=2.5, data_mesh="same")[0]).summary["unseen"]
    assert ["only along x" in unseen[0], "only along z" in unseen[1], len(unseen)] == [True, True, 2]


def test_an_unknown_margin_widens_the_modulus_but_no_contrast():
    case = elastovi.load_case(Path(__file__).parent / "inputs" / "inset.yaml")
    doubted, told = elastovi.infer(case), elastovi.infer(replace(case, mesh={"margin": 1}))
    whole, half = np.ones(len(doubted.modulus), dtype=bool), {"circle": [20, 10, 6]}
    assert holds(vars(doubted.region_mean(whole)), 3000) and (doubted.modulus_low < 3000).all()
    assert any("mesh.margin" in warning for warning in doubted.summary["warnings"])
    assert doubted.contrast(half).high < 1.02
    assert told.region_mean(whole).value == pytest.approx(3000, rel=0.005) and not told.summary["warnings"]


def test_the_doubt_of_force_and_thickness_adds_in_quadrature():
    case, _ = simulate(Phantom(poisson=0.3, inclusions=[DISC]), [SQUEEZE], mesh=1.0, snr=55)
    material = replace(case.material, thickness_uncertainty=0.03)
    result = elastovi.infer(
        replace(case, material=material, loads=[replace(case.loads[0], force_uncertainty=0.04)])
    )
    corner, (found,) = result.region_mean({"box": [[0, 0], [10, 2]]}), result.summary["inclusions"]
    assert np.log(corner.high / corner.value) == pytest.approx(1.96 * 0.05, rel=0.05)
    assert (
        found["modulus"]["high"] / found["modulus"]["value"]
        > found["contrast"]["high"] / found["contrast"]["value"]
    )


@pytest.mark.parametrize(
    ("contrast", "end", "words"),
    [(3000, "high", "no upper bound"), (1e-3, "low", "no lower bound"), (20, None, "interval")],
)
def test_a_rigid_or_empty_region_has_no_bound_on_that_side(contrast, end, words):
    phantom = Phantom(poisson=0.3, inclusions=[replace(DISC, modulus=contrast)])
    case, truth = simulate(phantom, [PULL], mesh=0.7, snr=50)
    result = elastovi.infer(case)
    (found,) = result.summary["inclusions"]
    assert holds(found["contrast"], contrast) and not holds(found["contrast"], 1)
    assert found["contrast"].get("unbounded") == found["modulus"].get("unbounded") == end
    assert words in inclusion_sentences(result)[0] and result.summary["converged"]
    assert covered(result, truth)[DISC.distance(truth.centroids) < -0.5].all()


def test_layers_that_run_to_the_boundary_have_one_jump_each():
    def layered(points):
        return np.array([1, 3, 0.6, 1.5])[np.searchsorted([3, 5, 7.5], points[:, 1])]

    case, truth = simulate(
        Phantom(poisson=0.3, background=layered), [SQUEEZE], mesh=0.55, data_mesh=0.125, snr=55
    )
    result = elastovi.infer(case)
    assert len(result.summary["inclusions"]) == 3 and covered(result, truth).mean() > 0.85
    assert np.quantile(np.abs(result.modulus / truth.modulus - 1), 0.9) < 0.05


def test_dozens_of_sharp_grains_are_all_candidates_but_a_smooth_field_has_few():
    operators = Operators.assemble(box_mesh([0, 0], [30, 30], 0.6))
    points, rng = operators.origin + operators.length * operators.centroids, np.random.default_rng(0)
    grains = np.linalg.norm(points % 5 - 2.5, axis=1) < 1.4
    found = candidates(operators, grains + 0.02 * rng.normal(size=len(points)), 1e-3)
    assert len(found) == 36 and (np.any(found, axis=0) == grains).mean() > 0.93
    assert len(candidates(operators, np.sin(points).sum(axis=1), 1e-3)) <= 8
