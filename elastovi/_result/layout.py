"""The arrays of a result: their names on disk and their shapes."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

FORMAT_VERSION = 1
WAVE_FORMAT_VERSION = 2  # Complex arrays, which a reader of format 1 would call damaged.

AXES = "xyz"
STRESS_COMPONENTS = {2: ("xx", "yy", "xy"), 3: ("xx", "yy", "zz", "yz", "xz", "xy")}

ELEMENT_FIELDS = (
    "modulus",
    "modulus_low",
    "modulus_high",
    "precision",
    "discrepancy",
    "discrepancy_low",
    "discrepancy_high",
    "flagged",
)
DISPLACEMENT_FIELDS = ("displacement", "displacement_std")
STRESS_FIELDS = ("stress", "stress_std", "stress_error", "stress_error_std")
WAVE_MAPS = ("storage_modulus", "loss_modulus", "shear_magnitude", "damping_ratio", "wave_speed")
PUBLIC_ARRAYS = ("nodes", "cells", *ELEMENT_FIELDS, *DISPLACEMENT_FIELDS, *STRESS_FIELDS)
_CURVE = ("_curve_strain", "_curve_stress", "_curve_low", "_curve_high")
_FRAMES = ("_frames_entry", "_frames_force", "_frames_strain", "_frames_load", "_frames_unloading")
_OUTLINES = ("_outlines_facets", "_outlines_inclusion", "_outlines_jump", "_outlines_chance")
_WAVE = (
    *("_wave_frequencies", "_wave_reference_frequency", "_wave_density", "_wave_shear_share"),
    *("_wave_tangent", "_wave_weak", "_wave_exponents", "_wave_tangent_draws", "_wave_exponent_draws"),
)
_IMAGE = ("_image_shape", "_image_to_points", "_image_mask")
_WHOLE = (_CURVE, _FRAMES, _OUTLINES, _WAVE, _IMAGE)  # A result has all of a group, or none of it.
_COMPLEX = ("displacement", "stress", "stress_error", "_data_values", "_data_fitted")
_KINDS = {"cells": "iu", "flagged": "b", "_wave_weak": "b", "_image_mask": "b", "_image_shape": "iu"}
_TAKEN = (*PUBLIC_ARRAYS, "weak", "file", "allow_pickle")  # The last two are arguments of numpy.savez.


def with_ends(*names: str) -> list[str]:
    """The keys of each field's median and of its interval's two ends."""
    return [name + end for name in names for end in ("", "_low", "_high")]


def map_names(keys: Iterable[str]) -> list[str]:
    """The mapped constants, from the keys of their medians and ends."""
    keys = list(keys)
    ends = {end for key in keys for end in with_ends(key)[1:]}
    return [key for key in keys if key not in ends]


def components(dim: int, motion: int) -> tuple[str, tuple[str, ...]]:
    """The names of the components of displacement and of stress. One that moves alone is antiplane."""
    return ("z", ("xz", "yz")) if motion == 1 else (AXES[:dim], STRESS_COMPONENTS[dim])


def parts(values: np.ndarray) -> dict[str, np.ndarray]:
    """Real arrays by the ending of their names: `_re` and `_im`, or none."""
    return {"_re": values.real, "_im": values.imag} if np.iscomplexobj(values) else {"": values}


def fault(arrays: Mapping[str, Any], maps: Any = ()) -> str | None:
    """Say why these arrays are not those of one result with these maps, or give `None` if they are."""
    if not isinstance(maps, list | tuple):
        return f"its maps are {maps!r}, not a list of names"
    for name in maps:
        if not isinstance(name, str) or not name.isidentifier() or name.startswith("_") or name in _TAKEN:
            return f"a map may not have the name {name!r}"
    groups = [group for group in _WHOLE if any(name in arrays for name in group)]
    needed = (*PUBLIC_ARRAYS, "_draws", *with_ends(*maps), *(name for group in groups for name in group))
    if missing := [name for name in needed if name not in arrays]:
        return f"it lacks {', '.join(missing)}"
    kinds = _KINDS | dict.fromkeys(_COMPLEX if _WAVE in groups else (), "fc")
    for name, array in arrays.items():
        if array.dtype.kind not in kinds.get(name, "biuf"):
            return f"{name} has the type {array.dtype}"
    nodes, cells = arrays["nodes"], arrays["cells"]
    if nodes.ndim != 2 or nodes.shape[1] not in STRESS_COMPONENTS:
        return f"nodes has the shape {nodes.shape}, not (nodes, 2 or 3)"
    for name, shape in _shapes(arrays, maps, groups).items():
        if arrays[name].shape != shape:
            return f"{name} has the shape {arrays[name].shape}, not {shape}"
    if not cells.size or np.min(cells) < 0 or np.max(cells) >= len(nodes):
        return "cells does not index the nodes"
    return None


def _shapes(
    arrays: Mapping[str, Any], maps: Sequence[str], groups: Sequence[tuple[str, ...]]
) -> dict[str, tuple[int, ...]]:
    (nodes, dim), elements = arrays["nodes"].shape, arrays["cells"].shape[:1]
    loads, draws = arrays["displacement"].shape[:1], arrays["_draws"].shape[:1]
    antiplane = _WAVE in groups and dim == 2 and arrays["displacement"].shape[-1:] == (1,)
    motion, stress = components(dim, 1 if antiplane else dim)
    shapes = {
        "cells": (*elements, dim + 1),
        **dict.fromkeys((*ELEMENT_FIELDS, *with_ends(*maps)), elements),
        **dict.fromkeys(DISPLACEMENT_FIELDS, (*loads, nodes, len(motion))),
        **dict.fromkeys(STRESS_FIELDS, (*loads, *elements, len(stress))),
    }
    if arrays["_draws"].size:
        shapes["_draws"] = (*draws, *elements)
    if _CURVE in groups:
        points, curves = arrays[_CURVE[0]].size, 2 if arrays[_CURVE[1]].shape[:1] == (2,) else 1
        shapes |= {_CURVE[0]: (points,), **dict.fromkeys(_CURVE[1:], (curves, points))}
    if _FRAMES in groups:
        shapes |= dict.fromkeys(_FRAMES, (arrays[_FRAMES[0]].size,))
    if _OUTLINES in groups:
        facets = arrays["_outlines_inclusion"].size
        shapes |= dict(zip(_OUTLINES, [(facets, dim, dim), (facets,), elements, elements], strict=True))
    if _WAVE in groups:
        shapes |= dict.fromkeys(with_ends(*(m for m in maps if m in WAVE_MAPS)), (*loads, *elements))
        shapes |= dict(zip(_WAVE, [loads, (), (), (), elements, elements, (2,)], strict=False))
        if arrays["_draws"].size:
            shapes |= {"_wave_tangent_draws": shapes["_draws"], "_wave_exponent_draws": (*draws, 2)}
    if _IMAGE in groups:
        axes = arrays["_image_shape"].size
        image = tuple(arrays["_image_shape"].ravel().tolist())
        shapes |= dict(zip(_IMAGE, [(axes,), (dim, axes + 1), image], strict=True))
    return shapes
