"""Refusal of a problem that would not fit in memory, before any work is spent on it."""

import math
import sys
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil

from elastovi._case.case import Load, Material
from elastovi._errors import InputError

# The files of control groups, version 2 and 1: folder, limit, use, and the reclaimable part of the use.
_CONTROL_GROUPS = (
    ("", "memory.max", "memory.current", "inactive_file"),
    ("memory", "memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file"),
)
# The address space that loading the CPU build of torch takes, at the least.
_TORCH_BYTES = 7e8
_PROCESS_BYTES = 8e8  # the libraries, a batch of draws, and the fit on a refined mesh
_POINT_BYTES = 400
FRAME_COPIES = 4  # arrays of the frames' size that reading and condensing hold at once
# In plain loads. A search for the law holds two fits.
_LAWS: dict[object, float] = {"linear": 1.0, "orthotropic": 1.0, "auto": 1.8}
_FINITE, _MEAN_STRESS, _WINDOW, _LOCKS = 1.3, 1.4, 2.5, 0.4


def counted_loads(material: Material, loads: Sequence[Load]) -> float:
    """The plain static loads that would take as much memory."""
    ratio, sheet = material.poisson, material.model in ("plane_stress", "plane_strain", "slice")
    locks = (
        material.model in ("plane_strain", "axisymmetric", "slice")
        and isinstance(ratio, float)
        and ratio > _LOCKS
    )
    law = _LAWS.get(material.law, _FINITE)
    return law * sum(
        (2 if load.frequency and material.model != "antiplane" else 1)
        * (_MEAN_STRESS if locks or (sheet and load.frequency) else 1)
        * (_WINDOW if load.window != "auto" and np.any(load.window) else 1)
        for load in loads
    )


def data_bytes(loads: Sequence[Load]) -> float:
    """What it takes to place the points on a mesh, and to condense their frames."""
    points = sum(len(load.points) for load in loads if load.points is not None)
    frames = sum(load.frames.nbytes for load in loads if load.frames is not None)
    return _POINT_BYTES * points + FRAME_COPIES * frames


def peak_bytes(elements: int, material: Material, loads: Sequence[Load], dim: int) -> float:
    """Of the whole process."""
    return _PROCESS_BYTES + data_bytes(loads) + needed_bytes(elements, counted_loads(material, loads), dim)


def needed_bytes(elements: float, loads: float, dim: int) -> float:
    """The peak memory of inference, a little above that measured for docs/performance.md.

    Correlated noise adds latents, and can double it.
    """
    if dim == 2:
        return 2.4e4 * elements * loads**1.35
    return 1.3e5 * elements * (elements / 48000) ** (1 / 3) * loads**2


def available_bytes() -> float:
    """Free memory, within the limits that a container, a batch job or `ulimit` sets."""
    return min([psutil.virtual_memory().available, *_control_group_room(), *_process_room()])


def require_memory(
    elements: float, loads: float, dim: int, size: float | None = None, data: float = 0.0
) -> None:
    """Refuse a mesh that is too fine. `size` is its edge length, or `None` if the user made the mesh.

    Args:
        data: the bytes that the points take.
    """
    if data > available_bytes():
        raise InputError(f"the data need {data / 1e9:.3g} GB of memory, more than is free. Use fewer points.")
    needed, available = needed_bytes(elements, loads, dim), max(available_bytes() - data, 1e7)
    if needed <= available:
        return
    from scipy.optimize import brentq

    # Aim below the limit, so that the advice still holds when free memory has shifted a little.
    fitting = math.exp(brentq(lambda n: needed_bytes(math.exp(n), loads, dim) - 0.7 * available, -30, 70))
    mend = f"Use a mesh of at most {fitting:,.0f} elements."
    if size is not None:
        coarser = size * (elements / fitting) ** (1 / dim)
        step = 10.0 ** (math.floor(math.log10(coarser)) - 1)
        mend = f"Set mesh.size to {math.ceil(coarser / step) * step:.2g} or more."
    raise InputError(
        f"a mesh of about {elements:.2g} elements needs, with these loads, about "
        f"{needed / 1e9:.3g} GB of memory, and {available / 1e9:.3g} GB are available. {mend}"
    )


def require_room_for_torch() -> None:
    """Short of address space, torch aborts the process as it loads."""
    if "torch" not in sys.modules and min(_process_room(), default=math.inf) < _TORCH_BYTES:
        raise InputError("ulimit leaves too little memory to load torch. Allow 2 GB or more.")


def _process_room() -> list[float]:
    """The bytes left under `ulimit -v` and `ulimit -d`, where the system enforces them."""
    process = psutil.Process()
    if not hasattr(process, "rlimit"):
        return []
    used = process.memory_info()
    pairs = ((psutil.RLIMIT_AS, used.vms), (psutil.RLIMIT_DATA, used.data))
    return [limit - use for kind, use in pairs if (limit := process.rlimit(kind)[0]) != psutil.RLIM_INFINITY]


def _control_group_room(
    root: Path = Path("/sys/fs/cgroup"), membership: Path = Path("/proc/self/cgroup")
) -> list[float]:
    """The bytes left under each limit on this process's control group and those above it."""
    groups = {Path()}
    with suppress(OSError):
        for line in membership.read_text().splitlines():
            group = Path(line.split(":", 2)[-1].lstrip("/"))
            groups |= {group, *group.parents}
    room = []
    for controller, limit, use, reclaimable in _CONTROL_GROUPS:
        for group in groups:
            folder = root / controller / group
            with suppress(OSError, ValueError):  # no such group, or "max" for no limit
                left = float((folder / limit).read_text()) - float((folder / use).read_text())
                counts = dict(line.split() for line in (folder / "memory.stat").read_text().splitlines())
                room.append(left + float(counts.get(reclaimable, 0)))
    return room
