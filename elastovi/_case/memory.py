"""Refusal of a problem that would not fit in memory, before any work is spent on it."""

import math
import sys
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import psutil
from scipy.optimize import brentq

from elastovi._case.case import Load, Material
from elastovi._errors import InputError

# The files of control groups, version 2 and 1: folder, limit, use, and the reclaimable part of the use.
_CONTROL_GROUPS = (
    ("", "memory.max", "memory.current", "inactive_file"),
    ("memory", "memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file"),
)
# The address space that loading the CPU build of torch takes, at the least.
_TORCH_BYTES = 7e8


def counted_loads(material: Material, loads: Sequence[Load]) -> int:
    """A vibrating load has the unknowns of two static ones, or of one if it moves along one axis."""
    return sum(1 if load.frequency is None or material.model == "antiplane" else 2 for load in loads)


def needed_bytes(elements: float, loads: int, dim: int) -> float:
    """The peak memory of inference, a little above that measured for docs/performance.md.

    Correlated noise, and near incompressibility in 2D, add latents and can double it.
    """
    if dim == 2:
        return 4e4 * elements * loads**1.6 * max(1.0, math.log(max(elements, 1)) / math.log(2e4))
    return 1.3e5 * elements * (elements / 48000) ** (1 / 3) * loads**2


def available_bytes() -> float:
    """Free memory, within the limits that a container, a batch job or `ulimit` sets."""
    return min([psutil.virtual_memory().available, *_control_group_room(), *_process_room()])


def require_memory(elements: float, loads: int, dim: int, size: float | None = None) -> None:
    """Refuse a mesh that is too fine. `size` is its edge length, or `None` if the user made the mesh."""
    needed, available = needed_bytes(elements, loads, dim), max(available_bytes(), 1e7)
    if needed <= available:
        return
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
