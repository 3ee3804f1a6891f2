from dataclasses import replace

import numpy as np
import pytest

import elastovi
from elastovi import Boundary, InputError, Settings
from elastovi._simulation import Inclusion, Loading, Phantom, simulate
from tests.inference.problems import phantom


@pytest.fixture(scope="module")
def case():
    return simulate(phantom(2, 2, poisson=0.3), [Loading("tension", 0.01)], mesh=1.2)[0]


def changed(case, **fields):
    return replace(case, loads=[replace(case.loads[0], **fields)])


def warnings(case, settings=None):
    return " ".join(elastovi.infer(case, settings).summary["warnings"])


def pulled(*force):
    return [Boundary(where=["top", "bottom"], traction=[0, 0]), Boundary(where="right", force=force)]


def test_sound_data_give_no_warning(case):
    assert warnings(case) == ""


def test_large_strain(case):
    assert "too large for a small-strain law" in warnings(changed(case, values=20 * case.loads[0].values))


def test_a_law_that_fails_throughout_is_reported_with_its_size():
    everywhere = Phantom(inclusions=[Inclusion(centre=(5, 5), radius=20, stiffening=2)])
    summary = elastovi.infer(simulate(everywhere, [Loading(level=0.3), Loading()], mesh=1.2)[0]).summary
    assert 0.05 < summary["background_discrepancy"] < 0.3
    assert f"off by about {100 * summary['background_discrepancy']:.0f} %" in summary["warnings"][0]


def test_noise_alone_gives_wide_intervals_and_says_why(case):
    noise = 0.3 + 1e-3 * np.random.default_rng(0).normal(size=case.loads[0].values.shape)
    result = elastovi.infer(changed(case, values=noise, boundary=[]))
    assert "almost no deformation" in result.summary["warnings"][0]
    assert np.median(result.modulus_high / result.modulus_low) > 2 and not result.flagged.any()


def test_a_rigid_motion_is_refused(case):
    with pytest.raises(InputError, match="almost no deformation"):
        elastovi.infer(changed(case, values=np.ones_like(case.loads[0].values)))


@pytest.mark.parametrize("noise", [1e-5, 3e-3])
def test_a_wrong_noise_level_is_kept_and_questioned(case, noise):
    summary = elastovi.infer(changed(case, noise=noise)).summary
    assert "times the level given" in " ".join(summary["warnings"])
    np.testing.assert_allclose(summary["noise"], noise)


def test_a_force_against_the_motion_is_refused_with_the_files_name(case):
    with pytest.raises(InputError, match=r"strip\.yaml: The force of loads\.0 contradicts"):
        elastovi.infer(replace(changed(case, boundary=pulled(-0.1, None)), source="strip.yaml"))


def test_a_force_across_the_motion_fixes_no_scale(case):
    assert "scale of the modulus means little" in warnings(changed(case, boundary=pulled(None, 1e-4)))


def test_a_reference_that_contradicts_the_forces(case):
    def with_reference(modulus):
        reference = {"box": [[0, 0], [10, 2]], "modulus": modulus}
        return replace(case, material=replace(case.material, reference=reference))

    assert warnings(with_reference(1.0)) == ""
    assert "The forces suggest a modulus near 1" in warnings(with_reference(0.03))
    with pytest.raises(InputError, match="the forces suggest a modulus near 1"):
        elastovi.infer(with_reference(1e3))


def test_a_run_that_is_cut_short_says_so(case):
    summary = elastovi.infer(case, Settings(max_iterations=2)).summary
    assert not summary["converged"] and summary["iterations"] == 2
    assert "did not converge" in summary["warnings"][0]


def strip(force=600, moved=1, seed=0, **keys):
    points = np.mgrid[0:40:21j, 0:20:11j].reshape(2, -1).T
    noise = 2e-4 * np.random.default_rng(seed).normal(size=points.shape)
    boundary = [
        Boundary(where=["top", "bottom"], traction=[0, 0]),
        Boundary(where="right", force=[force, None]),
    ]
    return elastovi.Load(
        points=points,
        values=moved * force / 600 * points * [0.005, -0.00175] + noise,
        boundary=boundary,
        **keys,
    )


def of_strips(*loads):
    material = elastovi.Material(model="plane_stress", poisson=0.35, thickness=2)
    return elastovi.Case(material=material, loads=loads, mesh={"margin": 0})


@pytest.mark.parametrize("noise", [2e-6, 2e-5, [2e-4, 2e-6]])
def test_a_noise_that_is_given_far_too_small_is_named_and_the_law_is_not_blamed(noise):
    (warning,) = elastovi.infer(of_strips(strip(noise=noise))).summary["warnings"]
    assert "noise given for" in warning and "uy in loads.0 is too small" in warning and "law" not in warning


def test_the_true_noise_is_not_questioned():
    assert warnings(of_strips(strip(noise=2e-4))) == ""


@pytest.mark.parametrize(("force", "order"), [(300, 1), (300, -1), (30, 1), (6000, 1)])
def test_a_load_of_noise_alone_with_a_force_is_refused(force, order):
    with pytest.raises(InputError, match=rf"loads\.{int(order == 1)} hold almost no deformation, though by"):
        elastovi.infer(of_strips(*[strip(), strip(force, moved=0, seed=1)][::order]))


def test_a_load_that_is_merely_gentle_is_kept():
    result = elastovi.infer(of_strips(strip(), strip(0.3, seed=1)))
    assert np.median(result.modulus) == pytest.approx(3000, rel=0.01)
