from dataclasses import replace

import meshio
import numpy as np
import pytest
from pytest import approx

from elastovi import InputError, Result
from elastovi._result import waves
from tests.result.made_up import made_up, outlined, vibrating

LEFT, RIGHT = {"box": [[0, 0], [5, 10]]}, {"box": [[5, 0], [10, 10]]}


def exact(result, load, drawn=False):
    """Each quantity from the complex modulus and the wave number."""
    wave = result._wave
    modulus = result.modulus * np.exp(result._draws if drawn else 0)
    a, b = (wave["exponents"] + (wave["exponent_draws"] if drawn else 0)).T[..., None]
    tangent, ratio = wave["tangent"] + (wave["tangent_draws"] if drawn else 0), wave["frequencies"][load] / 50
    shear = modulus / 3 * (ratio**a + 1j * tangent * ratio**b)
    values = shear.real, shear.imag, abs(shear), np.tan(np.angle(shear)) / 2, 1 / np.sqrt(1000 / shear).real
    return dict(zip(waves.QUANTITIES, values, strict=True))


@pytest.mark.parametrize("tangent", [0.3, 0.0, -0.01])
def test_maps_and_region_means_hold_95_percent_of_the_draws(tangent, monkeypatch):
    monkeypatch.setattr(waves, "_BLOCK", 7)
    result = vibrating(tangent=tangent, divisions=(4, 4), draws=3000)
    left = result.nodes[result.cells, 0].mean(axis=1) < 5
    for name, drawn in exact(result, 1, drawn=True).items():
        value, low, high = (getattr(result, name + end)[1] for end in ("", "_low", "_high"))
        assert value == approx(exact(result, 1)[name], abs=1e-9)
        assert ((low < drawn) & (drawn < high)).mean(axis=0) == approx(0.95, abs=0.015)
        mean, means = result.region_mean(LEFT, field=name, load=1), drawn[:, left].mean(axis=1)
        assert np.mean((mean.low < means) & (means < mean.high)) == approx(0.95, abs=0.015)
        if tangent > 0:
            ratio, ratios = result.contrast(LEFT, field=name, load=1), means / drawn[:, ~left].mean(axis=1)
            assert [ratio.low, ratio.high] == approx(np.quantile(ratios, [0.025, 0.975]), rel=0.005)


def test_a_contrast_against_a_loss_that_may_be_zero_is_unbounded():
    ratio = vibrating(tangent=0.001).contrast(LEFT, RIGHT, field="loss_modulus")
    assert (ratio.low, ratio.high) == (-np.inf, np.inf)


def test_storage_at_the_reference_frequency_is_a_share_of_the_modulus():
    result = vibrating()
    young, storage = result.region_mean(LEFT), result.region_mean(LEFT, field="storage_modulus")
    assert 3 * np.array([storage.low, storage.high]) == approx([young.low, young.high], rel=1e-4)
    assert (storage.unit, result.region_mean(LEFT, field="wave_speed").unit) == ("Pa", "m/s")


def test_an_inclusions_moduli_without_draws_are_its_own():
    result = vibrating(draws=0)
    sizes, stiff = result._volumes, result.modulus > 1e4
    found = waves.inclusion_moduli(result.modulus, result._draws, result._wave, sizes, stiff)
    assert [x["value"] for x in found["storage_modulus"]] == approx([9000, 9000 * 2**0.2])
    assert [x["high"] for x in found["loss_modulus"]] == approx([1800, 1800 * 2**0.9])


def test_profiles_take_a_load_and_a_part():
    result, ends = vibrating(), ([0, 9], [10, 9])
    assert result.profile(*ends, "loss_modulus", load=1).value == approx(600 * 2**0.9)
    wave = np.exp(-(0.15 + 1j) * np.linspace(0, 10, 9))
    assert result.profile(*ends, "displacement_z_im", samples=9).value == approx(wave.imag)


@pytest.mark.parametrize(
    ("make", "options", "message"),
    [
        (made_up, {"field": "loss_modulus"}, "static loads"),
        (vibrating, {"field": "loss"}, "Choose one of: modulus, storage_modulus"),
        (vibrating, {"field": "wave_speed", "load": -1}, "counted from 0"),
    ],
)
def test_a_wrong_field_or_load_is_refused(make, options, message):
    for method in (make().region_mean, make().contrast):
        with pytest.raises(InputError, match=message):
            method(LEFT, **options)


@pytest.mark.parametrize(
    ("result", "version"),
    [
        (made_up(), 1),
        (vibrating(), 2),
        (vibrating(antiplane=False, size=(4, 4, 4), divisions=(3, 3, 3), frequencies=(60.0,)), 2),
    ],
)
def test_waves_and_outlines_survive_saving(result, version, tmp_path):
    result = outlined(result)
    result.save(tmp_path)
    loaded = Result.load(tmp_path)
    assert loaded.summary["format_version"] == version
    for name in ("displacement", "stress", "weak", "_data", "_wave", "_outlines", "_maps"):
        np.testing.assert_equal(getattr(loaded, name), getattr(result, name))


def test_paraview_gets_both_parts_of_a_wave_out_of_the_plane(tmp_path):
    result = vibrating()
    result.save(tmp_path)
    mesh = meshio.read(tmp_path / "fields.vtu")
    wave = mesh.point_data["displacement_re_load2"] + 1j * mesh.point_data["displacement_im_load2"]
    assert wave == approx(result.displacement[1] * [0, 0, 1])
    assert mesh.cell_data["stress_yz_im_load1"][0] == approx(result.stress[0, :, 1].imag)
    assert mesh.cell_data["wave_speed_low_load2"][0] == approx(result.wave_speed_low[1])
    assert np.array_equal(mesh.cell_data["weak"][0], result.weak)


def test_arrays_that_do_not_belong_together_are_not_saved(tmp_path):
    static, wave = made_up(), vibrating()
    for result, message in [
        (replace(static, stress=1j * static.stress), "stress has the type complex"),
        (replace(wave, _wave=wave._wave | {"frequencies": np.ones(3)}), "_wave_frequencies has the shape"),
        (replace(static, _outlines={"facets": np.zeros((0, 2, 2))}), "lacks _outlines_inclusion"),
    ]:
        with pytest.raises(InputError, match=message):
            result.save(tmp_path)
