"""How a result on a simulated specimen compares with its truth, and how the studies print tables."""

from collections.abc import Iterable, Mapping

import numpy as np

from elastovi import Result
from elastovi._simulation import Phantom, Truth


def touching(result: Result, chosen: np.ndarray) -> np.ndarray:
    """The chosen elements and all that share a node with one."""
    return np.isin(result.cells, result.cells[chosen]).any(axis=1)


def scores(result: Result, truth: Truth, phantom: Phantom) -> dict[str, float]:
    """Errors are of log-modulus, away from interfaces and from inclusions that break the law."""
    failing, interface = np.zeros((2, len(result.modulus)), dtype=bool)
    for inclusion, inside in zip(phantom.inclusions, truth.inclusions, strict=True):
        interface |= touching(result, inside) & touching(result, ~inside)
        if inclusion.stiffening or inclusion.fibre_modulus:
            failing |= inside
    near = touching(result, failing)
    away = ~interface & ~near
    covered = (result.modulus_low <= truth.modulus) & (truth.modulus <= result.modulus_high)
    stress_covered = np.abs(result.stress - truth.stress) <= 1.96 * result.stress_std
    return {
        "error": np.sqrt(np.mean(np.log(result.modulus / truth.modulus)[away] ** 2)),
        "coverage": covered[away].mean(),
        "half-width": np.median(np.log(result.modulus_high / result.modulus_low)[away]) / 2,
        "detected": result.flagged[failing].mean() if failing.any() else np.nan,
        "false alarms": (result.flagged & ~near).mean(),
        "stress coverage": stress_covered[:, failing].mean() if failing.any() else np.nan,
        "noise": np.mean(np.mean(result.summary["noise"], axis=1) / truth.noise),
        "peak": result.modulus[~near].max() / truth.modulus.max(),
        "converged": float(result.summary["converged"]),
    }


def centroids(result: Result) -> np.ndarray:
    return result.nodes[result.cells].mean(axis=1)


def core_and_background(result: Result, centre: float, radius: float) -> tuple[float, float]:
    """Median moduli within 0.6 radii of the centre, and beyond 1.5 radii."""
    distance = np.linalg.norm(centroids(result) - centre, axis=1) / radius
    return float(np.median(result.modulus[distance < 0.6])), float(np.median(result.modulus[distance > 1.5]))


def percent(value: float, digits: int = 1) -> str:
    return "" if np.isnan(value) else f"{100 * value:.{digits}f} %"


def span(values: Iterable[float], form: str = ".2f") -> str:
    values = list(values)
    low, high = format(min(values), form), format(max(values), form)
    return (low if low == high else f"{low} to {high}").replace("%", " %")


def print_table(rows: Iterable[Mapping[str, object]]) -> None:
    """Print Markdown, row by row as the rows arrive."""
    for number, row in enumerate(rows):
        if number == 0:
            print("| " + " | ".join(row) + " |\n" + "|---" * len(row) + "|")
        print("| " + " | ".join(str(cell) for cell in row.values()) + " |", flush=True)
    print()
