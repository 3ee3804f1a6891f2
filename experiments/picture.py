"""The README's picture: a static map, a named failure and a wave.

python -m experiments.picture
"""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

import elastovi
from elastovi._simulation import Loading, Phantom, simulate
from experiments.flags import LOADS, SPECIMENS
from experiments.phantoms import Ellipsoid, Polygon
from experiments.wave_specimens import four_discs

SEED = 1000
SHAPES = [
    Ellipsoid(centre=(3.3, 6.6), radius=1.9, ratios=(1, 0.6), angle=30, modulus=3),
    Polygon(centre=(6.8, 3.2), radius=2, outline=[(1, 0), (-0.5, 0.8), (-0.6, -0.7)], modulus=0.4),
]


def draw(
    axes: Axes, result: elastovi.Result, field: np.ndarray, title: str, label: str, **style: object
) -> None:
    image = axes.tripcolor(*result.nodes.T, result.cells, field, **style)
    axes.set(aspect=1, xticks=[], yticks=[], title=title)
    axes.margins(0)
    axes.figure.colorbar(image, ax=axes, location="bottom", label=label, shrink=0.8, pad=0.03)


def main() -> None:
    figure = Figure(figsize=(11, 4.1), layout="constrained")
    figure.get_layout_engine().set(w_pad=0.1, h_pad=0.08)
    static, failure, wave, storage = figure.subplots(1, 4, width_ratios=(5, 5, 4, 4))

    phantom = Phantom(poisson=0.35, inclusions=SHAPES)
    result = elastovi.infer(simulate(phantom, [Loading("tension", 0.01)], mesh=0.3, snr=45, seed=SEED)[0])
    draw(static, result, result.modulus, "Inclusions, with intervals", "modulus")
    static.add_collection(LineCollection(result._outlines["facets"], colors="white", linewidths=1))
    for one in result.summary["inclusions"]:
        (x, y), text = one["centre"], "{value:.2f} ({low:.2f} to {high:.2f})".format(**one["contrast"])
        static.text(x, y + np.sign(y - 5) * 2.3, text, color="white", ha="center", va="center")

    result = elastovi.infer(simulate(Phantom(inclusions=SPECIMENS["Both"]), LOADS, mesh=0.34, seed=SEED)[0])
    draw(
        failure,
        result,
        100 * result.discrepancy,
        "Where the law fails",
        "error of the law, %",
        cmap="magma",
        clim=(0, 50),
    )
    for one in result.summary["failures"]:
        failure.text(one["centre"][0], one["centre"][1] + 1.7, one["kind"], color="white", ha="center")

    result = elastovi.infer(four_discs(30, [70.0], seed=SEED).case)
    motion = result.displacement[0, :, 0].real
    draw(wave, result, motion, "A shear wave", "motion", cmap="RdBu_r", clim=(-1, 1), shading="gouraud")
    draw(storage, result, result.storage_modulus[0] / 1e3, "and its medium", "storage modulus, kPa")
    figure.savefig(Path(__file__).resolve().parents[1] / "docs" / "images" / "overview.png", dpi=90)


if __name__ == "__main__":
    main()
