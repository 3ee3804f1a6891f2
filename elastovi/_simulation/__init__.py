"""Synthetic measurements from a plain finite-element solver. Inference never imports this package."""

from elastovi._simulation.inclusions import Inclusion
from elastovi._simulation.loading import Loading
from elastovi._simulation.phantom import Phantom
from elastovi._simulation.solver import Solution, solve
from elastovi._simulation.synthetic import Truth, forward_case, simulate
from elastovi._simulation.wave_data import simulate_waves, wave_case
from elastovi._simulation.waves import solve_wave

__all__ = [
    "Inclusion",
    "Loading",
    "Phantom",
    "Solution",
    "Truth",
    "forward_case",
    "simulate",
    "simulate_waves",
    "solve",
    "solve_wave",
    "wave_case",
]
