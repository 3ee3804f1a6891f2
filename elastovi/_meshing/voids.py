"""The parts of a bounding box that points in three dimensions leave empty."""

import numpy as np
from scipy import ndimage
from scipy.spatial import ConvexHull, KDTree

from elastovi._arrays import Floats
from elastovi._meshing.carving import Level
from elastovi._meshing.sampling import Sampling
from elastovi._meshing.support import SMALLEST_HOLE

MOST_VOXELS = 1e6
BEYOND = 0.2
"""How far, in spacings, the surface is taken to lie beyond the outermost points."""


def void_level(sampling: Sampling, size: float) -> Level | None:
    """The surface of the points, in units of `size` from their lower corner; None if they fill their box.

    A void is all that a ball can sweep without touching a point, where the ball is too large to be
    empty by chance.
    """
    points, extent = sampling.even, sampling.even.max(axis=0)
    tree = KDTree(points)
    irregularity = np.std(np.log(tree.query(points[:: len(points) // 2000 + 1], k=2)[0][:, 1]))
    chance = ((np.log(len(points)) + 10) * 3 / (4 * np.pi)) ** (1 / 3)
    voxel = max(0.5, (np.prod(extent + 4) / MOST_VOXELS) ** (1 / 3))
    radius = max(SMALLEST_HOLE, 1.2 * chance * min(1, irregularity / 0.25), 1.5 * voxel)

    margin = int(np.ceil(radius / voxel))
    counts = np.ceil(extent / voxel).astype(int)
    pitch = extent / counts
    centres = (np.moveaxis(np.indices(counts + 1 + 2 * margin), 0, -1) - margin) * pitch
    clearance, nearest = tree.query(centres)
    needed = radius * np.maximum(sampling.spacing[nearest], 1)
    beyond = np.linalg.norm(centres - np.clip(centres, 0, extent), axis=-1)
    empty = (clearance > needed) & (clearance - beyond > 0.7 * needed)
    if not empty.any():
        return None
    _, source = ndimage.distance_transform_edt(~empty, sampling=pitch, return_indices=True)
    depth = clearance[tuple(source)] - np.linalg.norm(centres - centres[tuple(source)], axis=-1)

    # A ball that only nicks a corner or an edge of the box makes no void.
    inside = (slice(margin, -margin),) * 3
    depth = depth[inside]
    labels, count = ndimage.label(depth > 0)
    volumes = np.bincount(labels.ravel(), minlength=count + 1) * pitch.prod()
    real = (labels > 0) & (volumes[labels] > 4 * radius**3)
    if not real.any():
        return None
    depth[(labels > 0) & ~real] = -radius
    depth = ndimage.gaussian_filter(np.clip(depth, -radius, radius), 0.7 / pitch, mode="nearest")
    planes = _oblique_hull_planes(points) if real.sum() > real[1:-1, 1:-1, 1:-1].sum() else np.empty((0, 4))
    step = np.round(sampling.step / size, 9)

    def level(positions: Floats) -> Floats:
        even = positions / step
        values = ndimage.map_coordinates(depth, (even / pitch).T, order=1, mode="nearest")
        for plane in planes:
            values = np.maximum(values, even @ plane[:3] + plane[3])
        return values - BEYOND

    return level


def _oblique_hull_planes(points: Floats) -> Floats:
    """Planes (n, 4) of the convex hull that cut off much of the box, at most one for like normals."""
    planes = ConvexHull(points).equations
    planes = planes[np.unique(np.round(planes[:, :3] * 12), axis=0, return_index=True)[1]]
    farthest_corner = np.maximum(planes[:, :3], 0) @ points.max(axis=0) + planes[:, 3]
    return planes[farthest_corner > 2.5]
