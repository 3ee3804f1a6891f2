"""Storage and loss against the closed form and the independent solver."""

from dataclasses import replace

import numpy as np
import pytest

import elastovi
from elastovi._simulation import Inclusion, Phantom, solve_wave, wave_case
from elastovi._simulation.fitted_mesh import fitted_mesh
from tests.inference.problems import plane_waves, told

GEL = Phantom(extent=(87, 87), model="antiplane", poisson=0.4999, background=3000 * 2.9998, viscosity=1.0)
SMALL = replace(GEL, extent=(60, 60))


def loss(frequency):
    return 2 * np.pi * frequency * GEL.viscosity


def medians(result):
    return np.median(result.storage_modulus, axis=1), np.median(result.loss_modulus, axis=1)


@pytest.mark.parametrize("model", ["antiplane", "plane_strain"])
def test_a_damped_plane_wave_at_8_points_a_wavelength_gives_its_closed_form(model):
    result = elastovi.infer(plane_waves(replace(GEL, model=model), [60], snr=None))
    assert medians(result) == (pytest.approx([3000], rel=0.01), pytest.approx([loss(60)], rel=0.01))
    assert np.median(result.modulus) == pytest.approx(9000, rel=0.01)
    assert result.summary["converged"] and not (
        result.flagged.any() or result.weak.any() or result.summary["warnings"]
    )
    assert (
        np.abs(result._data["fitted"] - result._data["values"]).mean()
        < 0.03 * np.abs(result._data["values"]).mean()
    )


@pytest.mark.parametrize(("model", "poisson"), [("plane_stress", 0.45), ("plane_strain", "auto")])
def test_a_sheet_and_an_unknown_ratio_give_the_shear_modulus(model, poisson):
    body = replace(SMALL, model=model, poisson=0.45, background=3000 * 2.9)
    result = elastovi.infer(told(plane_waves(body, [60], points=19), poisson=poisson))
    assert medians(result) == (pytest.approx([3000], rel=0.02), pytest.approx([loss(60)], rel=0.1))
    assert np.median(result.storage_modulus_high / result.storage_modulus) < 1.1


def test_frequencies_share_one_map_and_their_power_laws_are_learned():
    result = elastovi.infer(plane_waves(SMALL, [45, 80], points=27))
    constants = result.summary["constants"]
    assert constants["storage_exponent"]["value"] == pytest.approx(0, abs=0.02)
    assert constants["loss_exponent"]["value"] == pytest.approx(1, abs=0.08)
    np.testing.assert_allclose(medians(result)[1], loss(np.array([45, 80])), rtol=0.04)


def test_units_of_amplitude_and_length_an_offset_and_a_long_wave_change_little():
    def spoilt(at, wave):
        return 1e-6j * (wave + 2 - 1j + 0.8 * np.exp(1j * at[:, :1] / 100))

    case = plane_waves(SMALL, [60], snr=45, change=spoilt)
    metres = replace(
        case, units={"length": "m"}, loads=[replace(case.loads[0], points=case.loads[0].points / 1e3)]
    )
    assert medians(elastovi.infer(metres)) == (
        pytest.approx([3000], rel=0.02),
        pytest.approx([loss(60)], rel=0.1),
    )


def test_a_wave_that_grows_is_called_reversed():
    result = elastovi.infer(plane_waves(SMALL, [60], change=lambda _, wave: wave.conj()))
    assert "reversed order" in result.summary["warnings"][0]
    assert medians(result) == (pytest.approx([3000], rel=0.02), pytest.approx([-loss(60)], rel=0.1))


def test_a_source_inside_the_view_is_flagged():
    from scipy.special import hankel2

    wavenumber = 2 * np.pi * 60 * np.sqrt(1000 / (3000 + 1j * loss(60))) / 1e3

    def shaken(at, wave):
        return wave + 0.7 * hankel2(0, wavenumber * np.sqrt(((at - 30) ** 2).sum(axis=1, keepdims=True) + 4))

    result = elastovi.infer(plane_waves(SMALL, [60], points=31, snr=35, change=shaken))
    assert np.linalg.norm(np.subtract(result.summary["failures"][0]["centre"], 30)) < 4
    assert result.flagged.mean() < 0.15 and medians(result)[0] == pytest.approx([3000], rel=0.03)


def test_a_wave_that_crosses_the_slice_is_allowed_for():
    """Its trace has 0.6 of the wavenumber. It is set aside as smooth error, and widens the intervals."""
    share, wavenumber = 0.3, 2 * np.pi * 60 / np.sqrt(3000 / 1000) / 1e3

    def crossed(at, wave):
        return wave + share * np.abs(wave) * np.exp(0.6j * wavenumber * at[:, :1])

    result = elastovi.infer(plane_waves(GEL, [60], points=31, change=crossed))
    assert medians(result)[0] == pytest.approx([3000], rel=0.1) and not result.summary["inclusions"]
    assert np.all((result.storage_modulus_low < 3000) & (result.storage_modulus_high > 3000))
    assert result.summary["crossing"]["high"] > 0.06


def test_where_the_wave_has_died_away_it_is_called_weak():
    result = elastovi.infer(
        plane_waves(replace(GEL, viscosity=7.0, extent=(120, 60)), [60], snr=20, direction=(1, 0))
    )
    along = result.nodes[result.cells].mean(axis=1)[:, 0]
    assert result.weak[along > 90].all() and not result.weak[along < 20].any()


def test_a_disc_is_an_inclusion_with_its_storage_and_loss(tmp_path):
    body = replace(SMALL, inclusions=[Inclusion(centre=(30, 30), radius=10, modulus=3 * GEL.background)])
    points = np.mgrid[0:60:31j, 0:60:31j].reshape(2, -1).T
    wave = solve_wave(body, 70.0, fitted_mesh(body, 1.6)).displacement(points)
    elastovi.infer(wave_case(body, points, [(70.0, wave)], 30, 0)).save(tmp_path)
    result = elastovi.Result.load(tmp_path)
    (found,) = result.summary["inclusions"]
    assert found["contrast"]["low"] < 3 < found["contrast"]["high"] < 3.4
    assert found["storage_modulus"][0]["value"] == pytest.approx(9000, rel=0.07)
    assert found["loss_modulus"][0]["low"] < loss(70) < found["loss_modulus"][0]["high"]
    assert found["size"]["value"] == pytest.approx(100 * np.pi, rel=0.07)
    assert result.region_mean({"box": [[0, 0], [60, 12]]}, field="loss_modulus").value == pytest.approx(
        loss(70), rel=0.15
    )


def test_still_data_and_other_guides_are_refused():
    case = plane_waves(SMALL, [60], points=12)
    with pytest.raises(elastovi.InputError, match="default guide"):
        elastovi.infer(case, elastovi.Settings(guide="diagonal"))
    with pytest.raises(elastovi.InputError, match=r"no wave|no motion|still"):
        elastovi.infer(replace(case, loads=[replace(case.loads[0], values=np.ones(144, dtype=complex))]))


def test_the_public_lossless_disc(public_data):
    from experiments.wave_specimens import vibrating_disc

    result = elastovi.infer(replace(vibrating_disc(public_data / "vibrating_disc").case, mesh={"size": 0.45}))
    assert np.median(result.modulus) == pytest.approx(10e3, rel=0.05)
    assert result.region_mean({"circle": [5, 5, 1.5]}).value == pytest.approx(50e3, rel=0.15)


@pytest.mark.parametrize(("frequency", "length"), [(0.06, "mm"), (60, "m"), (60_000, "mm"), (60, "um")])
def test_a_wrong_unit_of_frequency_or_length_is_warned_of(frequency, length):
    case = plane_waves(SMALL, [60], points=15)
    case = replace(case, units={"length": length}, loads=[replace(case.loads[0], frequency=frequency)])
    warning = elastovi.infer(case).summary["warnings"][0]
    assert f"taken as {frequency:g} Hz" in warning and "units.length" in warning
