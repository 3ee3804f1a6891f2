"""What a case may say of one plane of a thick body."""

from dataclasses import replace

from elastovi._case.case import Case
from elastovi._errors import InputError

UNUSED = (
    "Under slice, boundary entries and body forces are not used: the body beyond the plane carries an "
    "unknown share of every load. Only a region of known modulus can fix the scale."
)


def as_slice(case: Case) -> Case:
    """The case without what it says of forces and supports, unless it asks for what a slice cannot give."""
    material = case.material
    if any(load.frequency for load in case.loads):
        raise InputError("material.model slice is for static loads. For waves use antiplane or plane_strain.")
    if material.modulus is not None:
        raise InputError("material.model slice has no forward problem: its loads are unknown. Use solid.")
    if material.law != "linear" or material.maps:
        raise InputError("material.model slice takes the linear law only. Remove material.law and maps.")
    if material.poisson == "auto":
        raise InputError("material.poisson is missing, and one plane cannot tell it. Soft tissue has 0.495.")
    said = any(load.boundary or load.body_force is not None for load in case.loads)
    loads = [replace(load, boundary=(), body_force=None) for load in case.loads]
    return replace(case, loads=loads, notices=[*case.notices, *[UNUSED] * said])
