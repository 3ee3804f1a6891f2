"""Where the points lie, and what is read there: the true motion through each error in turn."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from elastovi._arrays import Floats, Indices
from experiments.measurement import noise
from experiments.measurement.bodies import Body
from experiments.measurement.errors import IN_TIME, SHARING, log_uniform
from experiments.measurement.lens import deformation, drift
from experiments.measurement.smoothing import smoothed
from experiments.measurement.speckle import Motion, pictures
from experiments.measurement.subsets import track

_MOST_PIXELS = 2e6


@dataclass(frozen=True)
class Grid:
    """The points on a body. `step`, `margin` and `window` are in pixels, and `pixel` is a length."""

    counts: tuple[int, int]
    step: int
    margin: int
    window: int
    pixel: float

    @property
    def centres(self) -> Indices:
        """(nx, ny, 2) in pixels."""
        return self.margin + self.step * np.moveaxis(np.indices(self.counts), 0, -1)

    @property
    def points(self) -> Floats:
        return self.pixel * self.centres.reshape(-1, 2)

    @property
    def extent(self) -> Floats:
        return self.pixel * (self.centres[-1, -1] + self.margin)


def random_grid(aspect: float, errors: Collection[str], rng: np.random.Generator) -> Grid:
    """Of 800 to 4,000 points, in any unit. Subsets stop short of the edges; other points reach them."""
    count, size = log_uniform(rng, 850, 3800), log_uniform(rng, 1e-2, 1e3)
    window, step, margin = 0, 1, 0
    if "subsets" in errors:
        window = 2 * int(rng.integers(7, 21)) + 1
        step, margin = round(window * log_uniform(rng, 0.2, 1)), window // 2 + int(rng.integers(1, 4))
        count = min(count, max(850, _MOST_PIXELS / step**2 / (3 if IN_TIME & set(errors) else 1)))
    rows = round(np.sqrt(count / aspect))
    counts = (round(count / rows), rows)
    return Grid(counts, step, margin, window, size / (step * max(counts)))


def measured(
    body: Body, grid: Grid, shares: Floats, strain: float, errors: Collection[str], rng: np.random.Generator
) -> tuple[Floats, dict]:
    """(frames, points, 2) under these shares of the full load, and labels."""
    points, labels = grid.points, {}
    exact = body.motion(points, shares)
    size, times = deformation(points, exact[-1]), np.arange(1, len(shares) + 1) / len(shares)
    own, lens_rng, filter_rng = rng.spawn(3)
    if "lens" in errors:
        labels["lens"] = log_uniform(lens_rng, 0.005, 0.05)
    lens = drift(points, labels.get("lens", 0.0) * size, lens_rng)
    shifts = own.uniform(-2, 2, (len(shares), 1, 2)) * (grid.pixel if grid.window else size / 4)

    def seen(places: Floats) -> Floats:
        return body.motion(places, shares) + np.multiply.outer(times, lens(places)) + shifts

    clean, share = seen(points), own.uniform(0.5, 0.9)
    if SHARING & set(errors):
        labels["share"] = share = share if len(shares) <= 4 or "shared" in errors else 1 / len(shares)
    if grid.window:
        values = tracked(seen, grid, labels.get("share", 0.5), own.uniform(1.5, 4), own)
    else:
        level = abs(strain) * np.sqrt(np.prod(grid.extent)) * log_uniform(own, 3e-4, 4e-3)
        draw = noise.accumulated if "accumulated" in errors else noise.shared
        values = clean + level * draw(clean.shape, labels.get("share", 0.0), own)
    if "smoothing" in errors:
        # A lost subset is filled first, as programs do; the truth stands in for their interpolation.
        lost, level = np.isnan(values), np.nanstd((values - clean)[-1])
        gridded = np.where(lost, clean, values).reshape(len(shares), *grid.counts, 2)
        gridded, labels["filter"], width = smoothed(gridded, level, filter_rng)
        values = np.where(lost, np.nan, gridded.reshape(values.shape))
        labels["filter_width"] = width * grid.step * grid.pixel
    labels["noise"] = float(np.nanstd((values - clean)[-1]))
    return values, labels | {
        "relative_noise": labels["noise"] / size,
        "lost": int(np.isnan(values).sum() / 2),
    }


def tracked(motion: Motion, grid: Grid, share: float, camera: float, rng: np.random.Generator) -> Floats:
    """(frames, points, 2) by correlation with one reference, which has `share` of a pair's noise variance.

    `camera` is the root mean square of the two pictures' noise, in grey levels.
    """

    def in_pixels(places: Floats) -> Floats:
        return motion(places * grid.pixel) / grid.pixel

    levels = camera * np.sqrt(2 * share), camera * np.sqrt(2 - 2 * share)
    corner, series = pictures(grid.extent / grid.pixel, in_pixels, levels, rng)
    reference = next(series)
    found = [track(reference, picture, corner + grid.centres, grid.window) for picture in series]
    return grid.pixel * np.reshape(found, (len(found), -1, 2))
