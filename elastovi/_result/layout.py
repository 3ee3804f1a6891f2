"""The arrays of a result: their names on disk and their shapes."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

FORMAT_VERSION = 1
WAVE_FORMAT_VERSION = 2  # Complex arrays, which a reader of format 1 would call damaged.

AXES = "xyz"
STRESS_COMPONENTS = {2: ("xx", "yy", "xy"), 3: ("xx", "yy", "zz", "yz", "xz", "xy")}


def with_ends(*names: str) -> list[str]:
    """The keys of each field's median and of its interval's two ends."""
    return [name + end for name in names for end in ("", "_low", "_high")]


ELEMENT_FIELDS = (*with_ends("modulus"), "precision", *with_ends("discrepancy"), "flagged")
DISPLACEMENT_FIELDS = ("displacement", "displacement_std")
STRESS_FIELDS = ("stress", "stress_std", "stress_error", "stress_error_std")
WAVE_MAPS = ("storage_modulus", "loss_modulus", "shear_magnitude", "damping_ratio", "wave_speed")
# Each group's arrays, and the names of their axes. A result has all of a group's, or none. Others may join.
GROUPS: dict[str, dict[str, str]] = {
    "_data": {},
    "_history": {},
    "_curve": {"strain": "strains", **dict.fromkeys(("stress", "low", "high"), "curves strains")},
    "_frames": dict.fromkeys(("entry", "force", "strain", "load", "unloading"), "frames"),
    "_outlines": {"inclusion": "facets", "facets": "facets dim dim", "jump": "cells", "chance": "cells"},
    "_wave": {"frequencies": "loads", "tangent": "cells", "weak": "cells", "exponents": "two"}
    | dict.fromkeys(("reference_frequency", "density", "shear_share"), "")
    | {"tangent_draws": "draws cells", "exponent_draws": "draws two"},
    "_image": {"shape": "axes", "to_points": "dim affine", "mask": "image"},
    "_picture": {"grey": "rows columns", "extent": "ends"},
    "_boundary": {"free": "loads nodes"},
    "_scores": {"data": "cells", "draws": "draws cells", "relief": ""},
    "_regions": {"masks": "regions cells"},
    "_groups": {},
}
_COMPLEX = ("displacement", "stress", "stress_error", "_data_values", "_data_fitted")
_MASKS = ("flagged", "_wave_weak", "_image_mask", "_boundary_free", "_regions_masks")
_KINDS = {"cells": "iu", "_image_shape": "iu"} | dict.fromkeys(_MASKS, "b")
_TAKEN: tuple[str, ...] = ("nodes", "cells", *ELEMENT_FIELDS, *DISPLACEMENT_FIELDS, *STRESS_FIELDS, "weak")
_TAKEN += ("file", "allow_pickle")  # arguments of numpy.savez


def map_names(keys: Iterable[str]) -> list[str]:
    """The mapped constants, from the keys of their medians and ends."""
    keys = list(keys)
    ends = {end for key in keys for end in with_ends(key)[1:]}
    return [key for key in keys if key not in ends]


def components(dim: int, motion: int, stress: int) -> tuple[str, tuple[str, ...]]:
    """The names of the components of displacement and of stress. One that moves alone is antiplane."""
    hoop = ("hoop",) * (dim == 2 and stress == 4)
    return ("z", ("xz", "yz")) if motion == 1 else (AXES[:dim], STRESS_COMPONENTS[dim] + hoop)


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
    wave = any(name.startswith("_wave_") for name in arrays)
    axes = {
        "nodes": "nodes dim",
        "cells": "cells corners",
        **dict.fromkeys(ELEMENT_FIELDS, "cells"),
        **dict.fromkeys(DISPLACEMENT_FIELDS, "loads nodes motion"),
        **dict.fromkeys(STRESS_FIELDS, "loads cells stress"),
        "_draws": "draws cells",
        **dict.fromkeys(with_ends(*maps), "cells"),
        **dict.fromkeys(with_ends(*(name for name in maps if wave and name in WAVE_MAPS)), "loads cells"),
    }
    for group, members in GROUPS.items():
        if any(f"{group}_{key}" in arrays for key in members):
            axes |= {f"{group}_{key}": names for key, names in members.items()}
    if missing := [name for name in axes if name not in arrays]:
        return f"it lacks {', '.join(missing)}"
    kinds = _KINDS | dict.fromkeys(_COMPLEX if wave else (), "fc")
    for name, array in arrays.items():
        if array.dtype.kind not in kinds.get(name, "biuf"):
            return f"{name} has the type {array.dtype}"
    nodes, cells = arrays["nodes"], arrays["cells"]
    if nodes.ndim != 2 or nodes.shape[1] not in STRESS_COMPONENTS:
        return f"nodes has the shape {nodes.shape}, not (nodes, 2 or 3)"
    lengths = _fixed_lengths(arrays, wave)
    for name, names in axes.items():
        found, named = arrays[name].shape, enumerate(names.split())
        # Any other axis is as long as in the first array that has it.
        shape = sum((lengths.setdefault(axis, found[i : i + 1] or (1,)) for i, axis in named), ())
        if found != shape and (arrays["_draws"].size or "draws" not in names):
            return f"{name} has the shape {found}, not {shape}"
    if not cells.size or np.min(cells) < 0 or np.max(cells) >= len(nodes):
        return "cells does not index the nodes"
    return None


def _fixed_lengths(arrays: Mapping[str, Any], wave: bool) -> dict[str, tuple[int, ...]]:
    dim, image = arrays["nodes"].shape[1], np.ravel(arrays.get("_image_shape", ())).tolist()
    antiplane = wave and dim == 2 and arrays["displacement"].shape[-1:] == (1,)
    motion, stress = map(len, components(dim, 1 if antiplane else dim, (0, *arrays["stress"].shape)[-1]))
    curves = 2 if np.shape(arrays.get("_curve_stress", ()))[:1] == (2,) else 1
    lengths = dict(corners=dim + 1, motion=motion, stress=stress, curves=curves, two=2, affine=len(image) + 1)
    return {axis: (length,) for axis, length in lengths.items()} | {"image": tuple(image)}
