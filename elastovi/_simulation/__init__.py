"""Synthetic measurements from a plain finite-element solver. Inference never imports this package."""

from elastovi._simulation.inclusions import Ellipsoid, Inclusion, Polygon
from elastovi._simulation.loading import Loading
from elastovi._simulation.phantom import Crack, Phantom, smooth_field
from elastovi._simulation.solver import Solution, solve
from elastovi._simulation.synthetic import Truth, forward_case, simulate
from elastovi._simulation.wave_data import simulate_waves, wave_case
from elastovi._simulation.waves import PlaneWave, solve_wave

__all__ = [
    "Crack",
    "Ellipsoid",
    "Inclusion",
    "Loading",
    "Phantom",
    "PlaneWave",
    "Polygon",
    "Solution",
    "Truth",
    "forward_case",
    "simulate",
    "simulate_waves",
    "smooth_field",
    "solve",
    "solve_wave",
    "wave_case",
]
