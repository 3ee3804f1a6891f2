"""The pixels of the specimen: those with speckle that moves as the specimen's matches do."""

import numpy as np
from scipy import ndimage

from elastovi._arrays import Floats, Indices, Mask
from elastovi._tracking.edges import parts
from elastovi._tracking.grid import Grid
from elastovi._tracking.speckle import blocks, texture
from elastovi._tracking.subsets import Matches, Subsets, mapped

_FAINT = 0.4  # of the texture nearby


def silhouette(subsets: Subsets, grid: Grid, found: Matches, own: Mask, sides: Indices) -> Mask:
    """In blocks of these sides, from the `own` matches. Gaps narrower than a window are closed."""
    side, grain = subsets.window.mean() / sides.mean(), subsets.grain.mean() / sides.mean()
    strength = texture(subsets.reference, sides, 0.7 * grain)
    places = np.moveaxis(np.indices(strength.shape), 0, -1) * sides + sides // 2
    grey, *slopes = np.moveaxis(subsets.reference[places[..., 0], places[..., 1]], -1, 0)

    def under(chosen: Mask) -> tuple[Indices, Mask, Floats]:
        """The nearest of these matches, whether that is near, and the variance of the grey that it leaves."""
        nearest = grid.nearest(chosen, places)
        target = np.moveaxis(mapped(found["warp"][nearest], places), -1, 0)
        seen = ndimage.map_coordinates(subsets.spline, target, order=2, prefilter=False, cval=np.nan)
        both = [grey, np.where(np.isnan(seen), grey, seen)]
        both = [one - ndimage.uniform_filter(one, int(4 * grain) | 1) for one in both]
        gain = np.divide(*(ndimage.uniform_filter(one**2, int(8 * grain) | 1).clip(1e-9) for one in both))
        left = ndimage.gaussian_filter((both[0] - both[1] * gain**0.5) ** 2, grain / 2) + 0 * seen
        return nearest, (np.abs(grid.points[nearest] - places) < subsets.window).all(axis=2), left

    nearest, speckled, left = under(own)
    # The light may fade across the specimen, but not within a window or two.
    level = ndimage.median_filter(grid.read(strength, sides).reshape(grid.shape), 5)
    level = ndimage.maximum_filter(level, 5).ravel()[nearest]
    usual = np.median(np.append(left[speckled & (left >= 0) & (strength > _FAINT * level)], 0))
    speckled &= strength > np.clip(usual**0.5, _FAINT * level, 0.7 * level)  # Noise has slopes too.
    speckled &= ndimage.uniform_filter(np.hypot(*slopes), 2) > _FAINT * level
    speckled &= ~(left > np.maximum(4 * usual, 0.1 * (level * subsets.grain.mean()) ** 2))
    if (foreign := (found["fit"] > 0) & ~own).any():
        _, near, rival = under(foreign)
        speckled &= ~np.where(near, rival < left + 0.5 * usual, 3 * rival + 2 * usual < left)
    region = np.pad(ndimage.binary_opening(speckled, np.ones((2, 2))), margin := int(1.1 * side))
    gap = 0.25 * side / max(grid.read(speckled, sides)[own].mean(), 0.4) ** 1.5  # A sparse speckle has wider.
    for radius in (gap, gap + grain, grain):  # Grow, shrink and grow: it closes, then opens.
        region = ndimage.distance_transform_edt(~region) > radius
    return ~region[margin:-margin, margin:-margin]


def with_holes(region: Mask, mask: Mask | None, subsets: Subsets, sides: Indices) -> Mask:
    """Its largest piece within any mask, with those of its holes that may show the background.

    A gap must look like the surroundings if it is brighter than the speckle, is rough, or is under a mask.
    """
    reference, grain = subsets.reference, subsets.grain.mean() / sides.mean()
    grey, slope = blocks(reference[..., 0], sides).mean(axis=(2, 3)), texture(reference, sides, grain / 2)
    allowed = np.True_ if mask is None else blocks(mask, sides).any(axis=(2, 3))
    whole = ndimage.binary_fill_holes(region := next(parts(region & allowed), region))
    rim, rough = ndimage.maximum_filter(whole, int(4 * grain)) & ~whole, slope > np.median(slope[region]) / 2
    for hole in parts(whole & ~region):
        stained, shade = rough[hole].mean() > 0.5, np.median(grey[hole])
        glare = shade > np.quantile(grey[region], 0.95)
        alike = rough & (mask is None) if stained else np.abs(grey - shade) < grey[region].std() / 2
        blind = (stained or glare or mask is not None) and alike[rim].sum() < 0.2 * max(rim.sum(), hole.sum())
        region |= hole & allowed & (blind or hole.sum() < 10 * grain**2)
    return region
