"""Which matches are on the specimen, and not on a background or a grip that has a texture too."""

import numpy as np
from scipy import ndimage, sparse

from elastovi._arrays import Floats, Mask
from elastovi._tracking.edges import parts
from elastovi._tracking.grid import Grid
from elastovi._tracking.subsets import Matches, mapped

_RIGID = 0.1  # of the specimen's strain


def on_specimen(grid: Grid, found: Matches) -> Mask:
    """The largest piece that moves without a jump. One at rest counts for less than one that moves."""
    places = np.where(found["fit"][:, None] > 0, mapped(found["warp"], grid.points), np.nan)
    kept = (found["fit"] > 0) & ~_rigid_surroundings(grid, places, np.sqrt(found["variance"])).ravel()
    ends = grid.links[:, kept[grid.links].all(axis=0)]
    one, other = mapped(found["warp"][ends], grid.points[ends].mean(axis=0))
    ends = ends[:, (np.abs(one - other) < 0.3 + 6 * np.sqrt(found["variance"][ends].sum(axis=0))).all(axis=1)]
    piece = sparse.csgraph.connected_components(sparse.coo_array((ends[0] >= 0, ends), (len(kept),) * 2))[1]
    weights = np.where(kept, np.hypot(*(places - grid.points).T).clip(0.02, 1), 0)
    return kept & (piece == np.bincount(piece, weights).argmax())


def _rigid_surroundings(grid: Grid, places: Floats, errors: Floats) -> Mask:
    """Patches that reach the picture's border and do not deform, while the points just beside them do."""
    design, rigid = np.column_stack([grid.points, np.ones(len(places))]), np.zeros(grid.shape, dtype=bool)
    x, y = (np.diff(places.reshape(*grid.shape, 2), axis=k, append=np.nan) / grid.step[k] for k in (0, 1))
    strain = np.abs([(x * x).sum(axis=2) - 1, (x * y).sum(axis=2), (y * y).sum(axis=2) - 1]).max(axis=0) / 2
    noise = np.median(errors[errors > 0]) / grid.step.min()
    if np.sum(strain > 8 * noise) <= 0.05 * np.isfinite(strain).sum():
        return rigid
    usual = np.median(strain[strain > 8 * noise])
    still = ndimage.binary_opening(strain < max(_RIGID * usual, 3 * noise), np.ones((2, 2)))
    for core in parts(still):
        slopes = np.linalg.lstsq(design[core.ravel()], places[core.ravel()])[0]
        alike = (np.abs(places - design @ slopes) < 0.03 + 4 * errors).all(axis=1).reshape(grid.shape)
        patch = ndimage.binary_propagation(core, np.ones((3, 3)), alike)
        beside = strain[ndimage.binary_dilation(patch, iterations=2) & ~patch & np.isfinite(strain)]
        stiff = np.abs(np.linalg.svdvals(slopes[:2]) - 1).max() < _RIGID * usual
        abrupt = np.median(np.append(beside, usual)) > usual / 2
        rigid |= patch & stiff & abrupt & (patch.sum() > patch[2:-2, 2:-2].sum())
    return rigid
