"""One unit of length for all the loads of a case."""

import math
from collections.abc import Mapping
from dataclasses import replace

from elastovi._errors import InputError
from elastovi._readers.static.displacements import Displacements
from elastovi._readers.units import length_unit, ratio


def in_common_unit(
    fields: Mapping[int, Displacements], wanted: str | None
) -> tuple[dict[int, Displacements], str | None]:
    """Each load's data in the case's unit, and that unit.

    Files that disagree are refused unless the case names its unit: nothing else says in which of theirs
    the mesh, the noise and the boundary values are written.
    """
    stated = {index: field.unit for index, field in fields.items() if field.unit}
    if wanted is None and len(set(stated.values())) > 1:
        listing = ", ".join(f"loads.{index} in {unit}" for index, unit in stated.items())
        raise InputError(
            f"the data are in different units ({listing}). Set units.length to the unit of the case, "
            "and they are converted to it."
        )
    unit = (length_unit(wanted) or wanted) if wanted else next(iter(stated.values()), None)
    converted = dict(fields)
    for index, field in fields.items():
        if field.unit == unit or not stated:
            continue
        if field.unit is None:
            notice = f"The data of loads.{index} state no unit; {unit} is assumed."
        elif math.isfinite(factor := ratio(field.unit, unit)):
            field = replace(field, points=field.points * factor, values=field.values * factor)
            notice = f"The data of loads.{index} were converted from {field.unit} to {unit}."
        else:
            raise InputError(
                f"loads.{index}.data is in {field.unit}, which cannot be converted to units.length ({unit}). "
                "Change units.length, or for pixels give the data's pixel_size."
            )
        converted[index] = replace(field, unit=unit, notices=(*field.notices, notice))
    return converted, unit
