"""Synthetic measurements from a plain finite-element solver. Inference never imports this package."""

from elastovi._simulation.loading import Loading
from elastovi._simulation.phantom import Crack, Inclusion, Phantom, smooth_field
from elastovi._simulation.solver import Solution, solve
from elastovi._simulation.synthetic import Truth, forward_case, simulate

__all__ = [
    "Crack",
    "Inclusion",
    "Loading",
    "Phantom",
    "Solution",
    "Truth",
    "forward_case",
    "simulate",
    "smooth_field",
    "solve",
]
