"""Storage and loss from waves, beside algebraic Helmholtz inversion at its best smoothing.

    python -m experiments.vibration [plane] [discs] [sphere] [--vibrating-disc FOLDER]

Without arguments, all but the last run. Errors are of medians: in the background and in inclusions' cores.
"""

import argparse
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy.ndimage import gaussian_filter

import elastovi
from elastovi._simulation.waves import inertia
from experiments.scores import centroids, percent, print_table
from experiments.wave_specimens import Known, four_discs, plane_wave, sphere, vibrating_disc

SEED = 1000
SMOOTHING = (0, 0.5, 0.75, 1, 1.5, 2, 3, 4)  # standard deviations, in steps of the grid


def algebraic(known: Known, smoothing: float, derived: bool) -> tuple[np.ndarray, np.ndarray]:
    """The points clear of the edge, and (loads, points) -density ω² u / laplacian u there.

    It is a least-squares fit over components and neighbours, with fourth-order differences. The loads share
    their storage modulus and viscosity. `derived` inverts the curl of vector data, which removes the
    pressure, or the gradient of one component, which removes long waves.
    """
    loads, dim = known.case.loads, len(known.shape)
    steps = np.divide(known.phantom.extent, np.subtract(known.shape, 1))

    def difference(field: np.ndarray, axis: int, stencil: np.ndarray) -> np.ndarray:
        return sum(weight * np.roll(field, 2 - place, axis) for place, weight in enumerate(stencil))

    first, second = np.array([[1, -8, 0, 8, -1], [-1, 16, -30, 16, -1]]) / 12
    margin = max(4, min(known.shape) // 8)
    inner, products, squares = (slice(margin, -margin),) * dim, [], []
    for load in loads:
        fields = [gaussian_filter(one.reshape(known.shape), smoothing) for one in load.values.T]
        if derived:
            slopes = [[difference(one, j, first) / steps[j] for j in range(dim)] for one in fields]
            fields = [slopes[i][j] - slopes[j][i] for i in range(len(slopes)) for j in range(i)] or slopes[0]
        curved = np.array(
            [sum(difference(one, j, second) / steps[j] ** 2 for j in range(dim)) for one in fields]
        )
        product = -inertia(known.phantom.density, load.frequency) * (curved.conj() * fields).sum(axis=0)
        products.append(gaussian_filter(product[inner], smoothing).ravel())
        squares.append(gaussian_filter((np.abs(curved) ** 2).sum(axis=0)[inner], smoothing).ravel())
    frequencies = np.array([[load.frequency] for load in loads])
    storage = np.real(products).sum(axis=0) / np.sum(squares, axis=0)
    slope = (np.imag(products) / frequencies).sum(axis=0) / np.sum(squares, axis=0)
    return loads[0].points.reshape(*known.shape, dim)[inner].reshape(
        -1, dim
    ), storage + 1j * frequencies * slope


def score(known: Known, points: np.ndarray, shear: np.ndarray) -> dict:
    """Of a complex (loads, points) shear modulus."""
    phantom = known.phantom
    true = np.array([phantom.shear_modulus(points, load.frequency) for load in known.case.loads])
    gaps = np.reshape([one.distance(points) / one.radius for one in phantom.inclusions], (-1, len(points)))
    outside, storage = np.all(gaps > 0.25, axis=0), (shear.real / true.real).mean(axis=0) - 1

    def median(errors: np.ndarray) -> float:
        return float(np.median(errors)) if errors.size else np.nan

    varied = np.ptp(true[0].real) > 0
    return {
        "storage": median(storage[outside]),
        "loss": median((shear.imag / true.imag - 1)[:, outside]) if true.imag.all() else np.nan,
        "inclusions": [median(storage[gap < -0.4]) for gap in gaps],
        "correlation": np.corrcoef(shear.real.mean(axis=0), true[0].real)[0, 1] if varied else np.nan,
        "error": np.abs(storage).mean(),
    }


def best_algebraic(known: Known) -> tuple[float, dict]:
    """The smoothing, and the scores, of the variant with the least mean error against the truth."""
    tries = [
        (width, score(known, *algebraic(known, width, derived)))
        for width in SMOOTHING
        for derived in (False, True)
    ]
    return min(tries, key=lambda one: one[1]["error"])


def score_result(known: Known, result: elastovi.Result) -> dict:
    """Over all elements, those at the edge included."""
    points = centroids(result)
    true = np.array([known.phantom.shear_modulus(points, load.frequency) for load in known.case.loads])
    return score(known, points, result.storage_modulus + 1j * result.loss_modulus) | {
        "storage coverage": np.mean(
            (result.storage_modulus_low <= true.real) & (true.real <= result.storage_modulus_high)
        ),
        "loss coverage": np.mean(
            (result.loss_modulus_low <= true.imag) & (true.imag <= result.loss_modulus_high)
        ),
        "balance": max(result.summary["balance_error"]),
    }


def _row(name: str, method: str, found: dict) -> dict:
    return {
        "Specimen": name,
        "Method": method,
        "Background storage": percent(found["storage"]),
        "Loss": percent(found["loss"]),
        "Inclusions": ", ".join(percent(error, 0) or "-" for error in found["inclusions"]),
        "Mean error": percent(found["error"]),
        "Correlation": "" if np.isnan(found["correlation"]) else f"{found['correlation']:.2f}",
        "Storage holds": percent(found.get("storage coverage", np.nan), 0),
        "Loss holds": percent(found.get("loss coverage", np.nan), 0),
        "Balance's error": percent(found.get("balance", np.nan)),
    }


def specimens(parts: list[str], folder: Path | None) -> Iterator[tuple[str, Known]]:
    if "plane" in parts:
        for angle, model in ((0, "antiplane"), (20, "antiplane"), (135, "antiplane"), (30, "plane_strain")):
            yield f"Plane wave at {angle}°, `{model}`", plane_wave(angle, model)
    if "discs" in parts:
        for snr in (30, 15):
            yield f"Four discs, three frequencies, {snr} dB", four_discs(snr, seed=SEED)
        yield "Four discs, 70 Hz, 30 dB", four_discs(30, [70.0], seed=SEED)
    if folder:
        yield "Lossless disc, 30 dB", vibrating_disc(folder, seed=SEED)
    if "sphere" in parts:
        yield "Sphere, 30 dB", sphere(seed=SEED)


def rows(parts: list[str], folder: Path | None) -> Iterator[dict]:
    for name, known in specimens(parts, folder):
        yield _row(name, "elastovi", score_result(known, elastovi.infer(known.case)))
        width, found = best_algebraic(known)
        yield _row("", f"Algebraic, smoothed over {width:g} steps", found)


if __name__ == "__main__":
    every = ["plane", "discs", "sphere"]
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("parts", nargs="*")
    parser.add_argument("--vibrating-disc", type=Path, metavar="FOLDER")
    options = parser.parse_args()
    if unknown := set(options.parts) - set(every):
        parser.error(f"unknown part {unknown.pop()}; choose from {', '.join(every)}")
    print_table(rows(options.parts or ([] if options.vibrating_disc else every), options.vibrating_disc))
