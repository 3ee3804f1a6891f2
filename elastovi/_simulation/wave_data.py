"""From a vibrating phantom to a case with noisy data."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from skfem import Mesh

from elastovi._arrays import Floats
from elastovi._case.case import Case, Load, Material
from elastovi._simulation.phantom import Complexes, Phantom
from elastovi._simulation.synthetic import Truth, finer_mesh, grid, inference_mesh, truth_on
from elastovi._simulation.waves import solve_wave


def simulate_waves(
    phantom: Phantom,
    frequencies: Sequence[float],
    *,
    mesh: Mesh | float,
    snr: float | None = 30.0,
    points_per_node: float | None = 2.6,
    data_mesh: str | float = "finer",
    seed: int = 0,
) -> tuple[Case, Truth]:
    """Shake a phantom's bottom side and measure it, as `simulate` does. The truth's fields are complex."""
    mesh = inference_mesh(phantom, mesh, seed)
    fine = finer_mesh(phantom, mesh, data_mesh)
    waves = [solve_wave(phantom, frequency, fine) for frequency in frequencies]
    points = mesh.p.T.copy() if points_per_node is None else grid(phantom, points_per_node * mesh.nvertices)
    exact = [(wave.frequency, wave.displacement(points)) for wave in waves]
    noise = np.array([noise_level(values, snr) for _, values in exact])
    case = wave_case(phantom, points, exact, snr, seed)
    return replace(case, mesh=mesh), truth_on(phantom, mesh, waves, noise)


def wave_case(
    phantom: Phantom,
    points: Floats,
    exact: Sequence[tuple[float, Complexes]],
    snr: float | None,
    seed: int = 0,
) -> Case:
    """A load for each frequency and its motion, with white noise. It has no mesh and no boundary data."""
    generator, loads = np.random.default_rng([seed, 1]), []
    for frequency, values in exact:
        noise = noise_level(values, snr) * (generator.normal(size=(*values.shape, 2)) @ np.array([1, 1j]))
        loads.append(Load(points=points, values=values + noise, frequency=frequency))
    material = Material(model=phantom.model, poisson=phantom.poisson, density=phantom.density)
    return Case(material=material, loads=loads, units={"length": "mm"})


def noise_level(values: Complexes, snr: float | None) -> float:
    """The standard deviation of each part of a complex noise `snr` dB below the root mean square."""
    return 0.0 if snr is None else float(np.sqrt(np.mean(np.abs(values) ** 2) / 2) * 10 ** (-snr / 20))
