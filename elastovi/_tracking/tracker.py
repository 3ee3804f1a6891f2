"""From pictures to displacements: a rough survey, the outline, the window, and then each picture."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import ndimage
from tqdm import tqdm

from elastovi._arrays import Floats, Mask
from elastovi._errors import InputError
from elastovi._tracking.edges import enclosed, loops_around, on_edge
from elastovi._tracking.grid import Grid
from elastovi._tracking.pieces import on_specimen
from elastovi._tracking.silhouette import silhouette, with_holes
from elastovi._tracking.speckle import grain_of, smoothed, texture, with_slopes
from elastovi._tracking.subsets import Matches, Subsets, mapped
from elastovi._tracking.tracks import Tracks
from elastovi._tracking.window import widened

_TURNS = [[[np.cos(a), -np.sin(a)], [np.sin(a), np.cos(a)]] for a in np.radians(np.arange(10, 360, 10))]
_STRETCHES = [np.diag(pair) for s in (0.7, 0.85, 1.2, 1.4, 1.7) for pair in ([s, s**-0.5], [s**-0.5, s])]
_PRESSES = [np.diag([1, stretch]) for stretch in np.linspace(0.91, 1.09, 12)]
_GRAINS, _RF_GRAINS = 3.8, (1.8, 28)  # in a window. Along the beam, a grain is a third of a period.
_MOST_POINTS, _FEWEST_POINTS, _SHOWN = 16_000, 20, 900
_RIM = 3  # pixels beside an edge, into which the background is blurred
Readers = Sequence[Callable[[], Floats]]


def tracked(
    picture: Floats, deformed: Readers, mask: Mask | None, size: Floats, rf: bool, given: Any, fitted: bool
) -> Tracks:
    """`size` (2,) is a pixel's. A window that is not `given` stays narrow if the field will be `fitted`."""
    pictures = tqdm(deformed, "Tracking", unit="picture", disable=None, leave=False)
    grey, middle = with_slopes(smoothed(picture)), deformed[len(deformed) // 2]
    grain, allowed = grain_of(grey), np.ones(picture.shape, dtype=bool) if mask is None else mask
    window = np.maximum(grain * _RF_GRAINS, 5) if rf else np.full(2, max(_GRAINS * grain.mean(), 15))
    window = np.rint(window * max(1, np.sqrt(4 * allowed.sum() / _MOST_POINTS / window.prod())))
    fine = Subsets(grey, _inner(allowed, _RIM, window), smoothed(middle(), 5), window, grain)
    rough, survey = replace(fine, window=1.4 * window, rough=True), Grid(fine.usable, 0.7 * window)
    block, trials = survey.step.astype(int), np.array(_PRESSES if rf else _TURNS + _STRETCHES)
    strength = survey.inside * survey.read(texture(grey, block, 0.5), block) ** (0.25 if rf else 1)
    found = survey.matched(rough, strength * (strength > 0.1 * np.quantile(strength, 0.99)), trials, None)
    if np.count_nonzero(found["fit"]) < _FEWEST_POINTS:
        raise InputError(_unmatched(grey, with_slopes(smoothed(middle()))))

    own = found["fit"] > 0 if rf or mask is not None else on_specimen(survey, found)
    loops, cut = (loops_around(allowed), np.eye(0, 2)) if rf else _outline(rough, survey, found, own, mask)
    inside = allowed & enclosed(loops, allowed.shape)
    fine, goal = replace(fine, usable=_inner(inside, _RIM, window)), 0.03 if fitted else 0.002
    sides = window if rf or given else widened(fine, survey.points[own], found["warp"][own], goal)
    fine = replace(fine, window=np.rint(given / size).clip(5, inside.shape) if given else sides)
    # Half a window is too noisy where a whole one was. From 0.15 of it inwards, a bend does not bias it.
    margin = _RIM + np.maximum((sides - window) / 3, 0.15 * fine.window * fitted).astype(int)

    grid = Grid(_inner(inside, margin, window), np.clip(window / 2, fine.window / 4, fine.window / 2))
    values, variances = np.full((len(deformed), *grid.points.shape), np.nan), np.zeros(grid.points.shape)
    surveyed, warps = found["warp"][survey.nearest(own, grid.points)], None
    for layer, read in zip(values, pictures, strict=True):  # Each starts from the one before.
        subsets = fine if read is middle else replace(fine, spline=smoothed(read(), 5))
        found = grid.matched(subsets, 1.0 * grid.inside, trials, surveyed if read is middle else warps)
        warps = found["warp"][grid.nearest(own := found["fit"] > 0, grid.points)]
        layer[own] = (mapped(warps, grid.points) - grid.points)[own]
        variances += found["variance"]
    seen = np.isfinite(values[..., 0])
    kept, lost = seen.any(axis=0), 1 - seen.sum(axis=1) / grid.inside.sum()
    variances = variances[kept] / seen.sum(axis=0)[kept, None] * size**2
    field = grid.points[kept] * size, values[:, kept] * size, variances, lost
    shown = _shown(ndimage.gaussian_filter1d(grey[..., 0] ** 2, 3) ** 0.2 if rf else grey[..., 0], size)
    overlap = float(np.prod(fine.window / grid.step))
    return Tracks(*field, fine.window * size, overlap, [loop * size for loop in loops], cut * size, shown)


def _inner(region: Mask, margin: Any, window: Floats) -> Mask:
    if (inner := ndimage.minimum_filter(region, 2 * margin + 1, mode="constant")).sum() < 2 * window.prod():
        raise InputError("the specimen has too little texture for its size. Use a finer speckle.")
    return inner


def _outline(subsets: Subsets, grid: Grid, found: Matches, own: Mask, mask: Mask | None) -> tuple:
    """The loops and the cut. A mask keeps its own, unless it takes in some background."""
    grain, side = float(subsets.grain.mean()), int(max(1, subsets.grain[0] / 2.2, subsets.window[0] / 12))
    sides, grey = np.full(2, side), subsets.reference[..., 0]
    region = with_holes(silhouette(subsets, grid, found, own, sides), mask, subsets, sides)
    loops, trimmed = [np.asarray(loop * side + side / 2 - 0.5) for loop in loops_around(region)], True
    if mask is not None:
        spare = mask[::side, ::side][: len(region), : region.shape[1]] & ~region
        trimmed = ndimage.minimum_filter(spare, int(grain / side) + 3).sum() > 0.002 * region.sum()
        loops = loops if trimmed else loops_around(mask)
    edges, clear = zip(*(on_edge(loop, grey, grain) for loop in loops), strict=True)
    rim, kept = np.vstack(edges), list(edges) if trimmed else loops
    cut = ~np.concatenate(clear) | (np.hypot(*(rim - np.vstack(kept)).T) > 3)
    return kept, np.vstack(kept)[ndimage.minimum_filter(cut, int(12 * grain)) & (mask is not None)]


def _unmatched(*pictures: Floats) -> str:
    """Noise alone has the grain of the blur."""
    for name, one in zip(("reference", "deformed picture"), pictures, strict=True):
        if grain_of(one).max() < 2.5 or texture(one, np.array([8, 8])).max() < 0.01:
            return f"the {name} has no texture to track. Give the specimen a speckle, in focus and well lit."
    return "they do not overlap, or show other specimens. If it deformed greatly, add pictures in between."


def _shown(grey: Floats, size: Floats) -> dict[str, Floats]:
    strides, ends = -(-np.array(grey.shape) // _SHOWN), (np.array([[0, 0], grey.shape]) - 0.5) * size
    grey = ndimage.uniform_filter(grey, strides)[:: strides[0], :: strides[1]].T
    return {"grey": np.uint8(np.interp(grey, [grey.min(), grey.max()], [0, 255])), "extent": ends.T.ravel()}
