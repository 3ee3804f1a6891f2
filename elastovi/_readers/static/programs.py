"""The programs that save arrays. Ncorr has one structure a frame, and states its step in skipped pixels."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from elastovi._readers.names import meaning
from elastovi._readers.options import Columns, Options
from elastovi._readers.stored import Stored
from elastovi._readers.tables.vendors import Y_DOWN, Vendor
from elastovi._readers.units import PIXEL, length_unit, split_unit


def with_habits(stored: Mapping[str, Stored], options: Options, notices: list[str]) -> tuple[Options, Vendor]:
    """The options, completed from the file's own settings if it has any, and the writer's habits."""
    stored = {split_unit(name)[0]: array for name, array in stored.items()}
    if {"coordinates.coordinate_x", "displacements.displacement_x"} <= stored.keys():
        notices.append("The file is laid out like an export of Istra4D.")
        masks: Columns = {"valid": "displacements.mask"} if "displacements.mask" in stored else {}
        return replace(options, columns=masks | options.columns), Vendor("Istra4D", deformed=True)
    if cells := [one.ndim - 1 for name, one in stored.items() if one.kind == "cells" and meaning(name)]:
        step, size = stored["dm"].load().item() if "dm" in stored else None, options.pixel_size
        # FIDVC's step is in voxels, and so is `spacing`, unless it is that step in the unit of `pixel_size`.
        scaled = step and size and options.spacing and np.isclose(options.spacing[0], step * size[0])
        notices.append("The cell arrays are laid out like a result of FIDVC: u{frame}{component}, in voxels.")
        spacing = options.spacing or ((step,) if step else None)
        options = replace(options, spacing=spacing, axes=options.axes or "yxz"[: cells[0]])
        return options, Vendor("FIDVC", unit=None if scaled else PIXEL)
    roots = [name.removesuffix("dispinfo.spacing") for name in stored if name.endswith("dispinfo.spacing")]
    if len(roots) != 1:
        return options, Vendor("")
    fields, info = f"{roots[0]}displacements.", f"{roots[0]}dispinfo."
    # The raw fields, `_dic`, are in pixels. The formatted ones are in the user's unit.
    usual = "ref_formatted" if f"{fields}plot_u_ref_formatted" in stored else "dic"
    chosen = str(options.columns.get("ux") or options.columns.get("uy"))
    state = next((state for state in ("dic", "cur_formatted") if chosen.endswith(state)), usual)
    names = {"ux": f"plot_u_{state}", "uy": f"plot_v_{state}", "valid": f"roi_{state}.mask"}
    columns = {role: fields + name for role, name in names.items() if fields + name in stored}
    if state == "dic" and f"{fields}roi_ref_formatted.mask" in stored:
        columns.setdefault("valid", f"{fields}roi_ref_formatted.mask")
    options = replace(options, columns={**columns, **options.columns})
    masked = bool(options.columns.get("valid") or options.columns.get("invalid"))
    habits = Vendor("Ncorr", deformed=state == "cur_formatted", zero_is_masked=not masked)
    notices += ["The file is laid out like a result of Ncorr.", Y_DOWN]
    if options.spacing:
        return options, habits
    step = stored[f"{info}spacing"].load().item() + 1
    unit: str | None = PIXEL
    if state != "dic" and f"{info}pixtounits" in stored:
        step *= stored[f"{info}pixtounits"].load().item()
        letters = stored[f"{info}units"].load().ravel() if f"{info}units" in stored else ()
        unit = length_unit("".join(chr(int(letter)) for letter in letters))
    notices.append(f"Took the step of the grid, {step:g}, from Ncorr's settings.")
    if options.pixel_size and unit is None:
        unit = PIXEL
    return replace(options, spacing=(step,)), replace(habits, unit=unit)
