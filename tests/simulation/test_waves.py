from dataclasses import replace

import numpy as np
import pytest

from elastovi._simulation import Inclusion, Phantom, simulate_waves, solve_wave
from elastovi._simulation.fitted_mesh import fitted_mesh
from experiments.phantoms import PlaneWave, Polygon

SHEAR, INERTIA = 3000 + 100j * np.pi, 1000 * (100 * np.pi) ** 2 * 1e-6  # at 50 Hz, in Pa and mm


def gel(model, poisson=0.499, side=40):
    extent = (side,) * (3 if model == "solid" else 2)
    return Phantom(extent=extent, model=model, poisson=poisson, background=6000 * (1 + poisson), viscosity=1)


def gap(values, exact):
    return np.linalg.norm(values - exact) / np.linalg.norm(exact)


@pytest.mark.parametrize(
    ("model", "direction", "polarisation", "stress"),
    [
        ("antiplane", (0.6, 0.8), (1,), (0.6, 0.8)),
        ("plane_strain", (0.6, 0.8), (0.8, -0.6), (0.96, -0.96, 0.28)),
        ("solid", (0.6, 0, 0.8), (0.8, 0, -0.6), (0.96, 0, -0.96, 0, 0.28, 0)),
    ],
)
def test_a_shear_wave_converges_to_its_closed_form_without_locking(model, direction, polarisation, stress):
    phantom, wavenumber = gel(model, side=20), np.sqrt(INERTIA / SHEAR)
    points = np.random.default_rng(0).uniform(0, 20, (200, phantom.dim))
    exact, drive = (
        np.exp(-1j * wavenumber * points @ direction),
        PlaneWave(phantom, 50, direction, polarisation),
    )
    waves = [solve_wave(phantom, 50, fitted_mesh(phantom, size), drive.displacement) for size in (8, 4)]
    coarse, fine = (gap(wave.displacement(points), np.outer(exact, polarisation)) for wave in waves)
    assert fine < min(0.008, coarse / 3.5)
    assert gap(waves[1].stress(points), np.outer(-1j * wavenumber * SHEAR * exact, stress)) < 0.08


@pytest.mark.parametrize(
    ("model", "poisson", "ratio"),
    [("plane_strain", 0.3, 3.5), ("plane_stress", 0.499, 2 / 0.501), ("plane_strain", 0, 2)],
)
def test_a_compression_wave_has_its_models_speed(model, poisson, ratio):
    def exact(points):
        return np.outer(np.exp(-1j * np.sqrt(INERTIA / (ratio * SHEAR)) * points @ [0.6, 0.8]), [0.6, 0.8])

    phantom = gel(model, poisson)
    wave = solve_wave(phantom, 50, fitted_mesh(phantom, 3), exact)
    assert gap(wave.nodal, exact(wave.space.nodes)) < 2e-3


def test_two_layers_shaken_from_below_match_the_transfer_matrix():
    layer = Polygon(
        centre=(0, 0), radius=1, outline=[(-9, 20), (49, 20), (49, 49), (-9, 49)], modulus=27e3, viscosity=3
    )
    phantom, upper = replace(gel("antiplane", 0.5), inclusions=[layer]), 9000 + 300j * np.pi
    low, high = 20 * np.sqrt(INERTIA / SHEAR), 20 * np.sqrt(INERTIA / upper)
    top = 1 / (np.cos(low) * np.cos(high) - np.sqrt(upper / SHEAR) * np.sin(low) * np.sin(high))
    wave = solve_wave(phantom, 50, fitted_mesh(phantom, 2))
    assert wave.displacement(np.array([[13.0, 40.0]]))[0, 0] == pytest.approx(top, rel=2e-3)


def test_each_frequency_gets_complex_noise_at_the_given_ratio():
    common = {"mesh": 4.0, "data_mesh": 4.0, "points_per_node": 10}
    noisy, truth = simulate_waves(gel("plane_strain"), [50, 90], snr=20, **common)
    clean, _ = simulate_waves(gel("plane_strain"), [50, 90], snr=None, **common)
    assert [load.frequency for load in noisy.loads] == [50, 90]
    for one, exact, noise in zip(noisy.loads, clean.loads, truth.noise, strict=True):
        assert gap(one.values, exact.values) == pytest.approx(0.1, rel=0.05)
        assert (one.values - exact.values).imag.std() == pytest.approx(noise, rel=0.05)


def test_a_law_that_waves_would_ignore_is_refused():
    phantom = replace(gel("plane_strain"), inclusions=[Inclusion(centre=(9, 9), radius=5, fibre_modulus=1)])
    with pytest.raises(ValueError, match="isotropic linear"):
        solve_wave(phantom, 50, fitted_mesh(phantom, 10))
