"""Synthetic measurements from a plain finite-element solver. Inference never imports this package."""

from elastovi._simulation.inclusions import Ellipsoid, Inclusion, Polygon
from elastovi._simulation.loading import Loading
from elastovi._simulation.phantom import Crack, Phantom, smooth_field
from elastovi._simulation.solver import Solution, solve
from elastovi._simulation.synthetic import Truth, forward_case, simulate

__all__ = [
    "Crack",
    "Ellipsoid",
    "Inclusion",
    "Loading",
    "Phantom",
    "Polygon",
    "Solution",
    "Truth",
    "forward_case",
    "simulate",
    "smooth_field",
    "solve",
]
