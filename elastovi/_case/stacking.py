"""The files of a test as one array of frames, on points that may come and go."""

import re
from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree

from elastovi._arrays import Floats, Indices
from elastovi._case.memory import FRAME_COPIES, available_bytes
from elastovi._case.motion.stereo import flattened
from elastovi._errors import InputError
from elastovi._readers.static.displacements import Displacements
from elastovi._readers.static.frames import Frames, Stamp

# Two positions are one point if they lie within this share of the points' spacing.
_SAME_POINT = 0.25


def stacked(frames: Frames) -> tuple[Displacements, list[Stamp]]:
    """All frames, with values of shape (frames, points, dim) that are NaN where a point is lost."""
    _, points, start, _ = frames[0]
    if (needed := FRAME_COPIES * len(frames) * start.nbytes) > available_bytes():
        raise InputError(
            f"{len(frames)} frames of {len(points):,} points need about {needed / 1e9:.2g} GB of memory, "
            "more than is free. Use every second or tenth frame, or fewer points."
        )
    tree = KDTree(points)
    reach = _SAME_POINT * np.median(tree.query(points, k=2)[0][:, 1])
    placed, stamps, notices = [], [], []
    for stamp, own, values, remarks in frames:
        if own.shape[1] != points.shape[1]:
            raise InputError(f"{stamp.name} has other columns than {frames.names[0]}. Export all in one way.")
        rows = _rows(tree, own, reach)
        _check_same_points(stamp.name, own, values, rows, points, start)
        if (new := rows < 0).any():
            rows[new] = len(points) + np.arange(new.sum())
            points = np.concatenate([points, own[new]])
            tree = KDTree(points)
        placed.append((rows, values))
        stamps.append(stamp)
        notices.append(remarks)
    stack = np.full((len(frames), *points.shape), np.nan)
    for layer, (rows, values) in zip(stack, placed, strict=True):
        layer[rows] = values
    said = [*frames.notices, *_once(frames.names, _relevant(notices, stack))]
    if frames.incremental:
        lost = np.isnan(np.cumsum(stack, axis=0, out=stack)[-1]).all(axis=1).sum()
        said.append(f"Summed the increments at each point; {lost:,} points end at a frame that lacks them.")
    if points.shape[1] > frames.dim:
        points, stack, on_shape = flattened(points, stack)
        said += on_shape
    return Displacements(points, stack, tuple(said), frames.unit), stamps


def _rows(tree: KDTree, points: Floats, reach: float) -> Indices:
    """Each point's number among those of the tree, or -1."""
    if np.array_equal(points, tree.data):
        return np.arange(len(points))
    distance, rows = tree.query(points)
    order = np.argsort(distance, kind="stable")
    nearest = np.zeros(len(rows), dtype=bool)
    nearest[order[np.unique(rows[order], return_index=True)[1]]] = True
    return np.where(nearest & (distance <= reach), rows, -1)


def _check_same_points(
    name: str, own: Floats, values: Floats, rows: Indices, points: Floats, start: Floats
) -> None:
    """Refuse positions that wander. `start` holds the first frame's displacements."""
    old = (rows >= 0) & (rows < len(start))
    mend = "Give `positions: deformed` if they are deformed ones, or `positions: reference` if not."
    if np.sum(rows >= 0) < 0.5 * min(len(own), len(start)):
        raise InputError(
            f"most points of {name} are not those of the earlier frames. All frames need one reference "
            f"image and one set of points. {mend}"
        )
    shift, moved = np.abs(own[old] - points[rows[old]]), np.abs(values[old] - start[rows[old]])
    # Rounding moves a position by a digit, which a displacement of a few digits could mimic.
    if shift.sum() > 1e-4 * old.sum() * np.ptp(points, axis=0).max() > 0 and (
        np.nansum(np.abs(shift - moved)) < 0.2 * shift.sum()
    ):
        raise InputError(f"the positions in {name} move with its displacements. {mend}")


def _relevant(notices: Sequence[Sequence[str]], stack: Floats) -> list[list[str]]:
    """Each frame's notices. Zeros in a frame that has hardly moved are rounding, not a mask."""
    sizes = np.array([np.nanmedian(np.abs(layer)) for layer in stack])
    return [
        [text for text in own if size > 0.1 * sizes.max() or "exactly zero, and were kept" not in text]
        for own, size in zip(notices, sizes, strict=True)
    ]


def _once(names: Sequence[str], notices: Sequence[Sequence[str]]) -> list[str]:
    """Of notices that differ only in their numbers, the first, with the frames that it stands for."""
    kinds: dict[str, list[tuple[str, str]]] = {}
    for name, own in zip(names, notices, strict=True):
        for text in own:
            kinds.setdefault(re.sub(r"\d[\d,.]*", "", text), []).append((name, text))
    sentences = []
    for alike in kinds.values():
        name, text = alike[0]
        if len(alike) < len(names) or any(other != text for _, other in alike):
            text += f" ({name}{f', and likewise {len(alike) - 1} more' if alike[1:] else ''})"
        sentences.append(text)
    return sentences
