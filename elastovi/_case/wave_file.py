"""The vibrating loads of a case file: each entry's file, as one `Load` a frequency and, on a slice, axis."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from elastovi._case.case import Case, Load, Material
from elastovi._case.load import MOST_LOADS, checked_load
from elastovi._case.material import dimension, moving_axes
from elastovi._case.transient import harmonics, steady_keys
from elastovi._case.values import is_list, labelled, positive
from elastovi._errors import InputError
from elastovi._readers.messages import blaming
from elastovi._readers.units import length_unit
from elastovi._readers.waves.choosing import kept_frequencies
from elastovi._readers.waves.read import TWO_CHANNELS, WaveData, read_waves


def is_vibration(material: Material, entries: Sequence[Mapping[str, Any]]) -> bool:
    """Whether the case says so. Its files may be left to give the frequencies."""
    given = any("frequency" in entry or "time_step" in entry for entry in entries)
    return given or material.model == "antiplane" or material.density is not None


def with_waves(case: Case, entries: Sequence[Mapping[str, Any]], folder: Path) -> Case:
    """The case with the loads that these entries name, and their unit, notices and image."""
    loads: list[Load] = []
    units, notices, names, grids = dict(case.units), [], [], []
    for index, entry in enumerate(entries):
        key = f"loads.{index}"
        if "frames" in entry:
            raise InputError(f"{key}.frames is for a static test. A wave's offsets or movie go in data.")
        if "data" not in entry:
            raise InputError(f"{key} has no data. Vibration has no forward problem: give a measured wave.")
        wave = _read(entry, key, folder, dimension(case.material))
        if wave.two_channels and case.material.model == "antiplane":
            raise InputError(f"{key}.data has two real channels. {TWO_CHANNELS}")
        notices += labelled(wave.notices, f"{key}.data")
        if wave.length_unit:
            _agree(units.setdefault("length", wave.length_unit), wave.length_unit, key)
        grids.append(wave.grid)
        rest = {name: value for name, value in entry.items() if name != "data"} | {"points": wave.points}
        if "time_step" in entry:
            steady = harmonics(wave.points, wave.values.real, entry, key, notices)
            rest = steady_keys(rest)
        else:
            steady = _by_frequency(wave, entry.get("frequency"), key, notices)
        for frequency, values in steady:
            for name, own in _by_axis(values, wave.components, rest, case.material, key, notices):
                if wave._adjacent:
                    own["values"], beside = np.split(own["values"], [len(wave.points)])
                    own["_adjacent"] = wave._adjacent[0], beside.reshape(len(beside), -1)
                # Checked here, a fault is blamed on the entry that the user wrote.
                loads.append(checked_load(own | {"frequency": frequency}, key, case.material, notices))
                names.append(f"{len(loads)} is {key} at {frequency:g} Hz{name}")
    if len(loads) > MOST_LOADS:
        raise InputError(f"the waves make {len(loads)} loads, and the limit is {MOST_LOADS}. Keep a few.")
    if len(loads) > len(entries):
        notices.append(f"Load {'; load '.join(names)}. Warnings call them loads.0 to loads.{len(loads) - 1}.")
    return replace(case, loads=loads, units=units, notices=notices, _image=_shared_grid(grids, notices))


def _read(entry: Mapping[str, Any], key: str, folder: Path, dim: int) -> WaveData:
    try:
        with blaming(f"{key}.data"):
            return read_waves(entry["data"], folder, dim=dim, movie="time_step" in entry)
    except InputError as error:
        if "frequency" in entry or "time_step" in entry:
            raise
        raise InputError(f"{error} It was read as a wave, since the case is one of vibration.") from None


def _agree(unit: str, stated: str, key: str) -> None:
    """Nothing is converted: one of the two is false, and the modulus goes with its square."""
    if (length_unit(unit) or unit) != stated:
        raise InputError(
            f"{key}.data is in {stated}, but units.length or an earlier load says {unit}. Use one unit, or "
            "if the file is wrong, give the true one as `units` beside its `file`."
        )


def _by_frequency(wave: WaveData, given: Any, key: str, notices: list[str]) -> list[tuple[float, np.ndarray]]:
    """Each frequency with its (points, components), and after those the points of any adjacent slices.

    Given frequencies pick from the file's, or else name them.
    """
    if given is None and wave.frequencies is None:
        raise InputError(
            f"{key}.frequency is missing, and its file states none. Give it in Hz, or time_step for a movie. "
            "A static test has no material.density and no vibrating load beside it."
        )
    wanted = None
    if given is not None:
        wanted = [positive(one, f"{key}.frequency") for one in (given if is_list(given) else [given])]
        if not wanted or len(set(wanted)) < len(wanted):
            raise InputError(f"{key}.frequency must list each frequency once.")
    stated = None if wave.frequencies is None else np.array(wave.frequencies)
    with blaming(f"{key}.data"):
        rows, frequencies = kept_frequencies(stated, len(wave.values), wanted, f"{key}.frequency")
    if len(rows) < len(wave.values):
        notices.append(f"Of the {len(wave.values)} frequencies in {key}.data, only {len(rows)} are used.")
    values = np.concatenate([wave.values, wave._adjacent[1]], axis=1) if wave._adjacent else wave.values
    return list(zip(frequencies or (), values[rows], strict=True))


def _by_axis(
    values: np.ndarray,
    axes: Sequence[str],
    entry: Mapping[str, Any],
    material: Material,
    key: str,
    notices: list[str],
) -> list[tuple[str, dict[str, Any]]]:
    """The keys of each load that one frequency makes, after words for its component."""
    if material.model == "antiplane":
        noise = entry.get("noise", "auto")
        noises = noise if is_list(noise) and len(noise) == len(axes) else [noise] * len(axes)
        loads = []
        for index, (axis, column, level) in enumerate(zip(axes, values.T, noises, strict=True)):
            name = f", u{axis}" if axis else f", component {index + 1}"
            if np.nansum(np.abs(column)) or len(axes) == 1:
                loads.append((name, {**entry, "values": column, "noise": level}))
            else:
                notices.append(f"{key}{name} holds no motion and is left out.")
        if not loads:
            raise InputError(f"{key}.data holds no motion at one of its frequencies.")
        return loads
    wanted = moving_axes(material)
    if "" in axes or not set(axes) & set(wanted):
        held = ", ".join(f"u{axis}" if axis else "an unnamed component" for axis in axes)
        raise InputError(
            f"{key}.data holds {held}, but {material.model} needs motion along {', '.join(wanted)}. Name the "
            "data's `components`, or for a slice that moves out of its plane use material.model antiplane."
        )
    if set(axes) - set(wanted):
        notices.append(f"{key}: uz is left out, since {material.model} moves in its plane.")
    missing = np.full(len(values), np.nan)
    columns = [values[:, axes.index(axis)] if axis in axes else missing for axis in wanted]
    return [("", {**entry, "values": np.column_stack(columns)})]


def _shared_grid(grids: Sequence[dict[str, np.ndarray]], notices: list[str]) -> dict[str, np.ndarray]:
    """The first image's grid, with the voxels that any load on that grid uses."""
    images = [grid for grid in grids if grid]
    if not images:
        return {}
    first = images[0]
    sized = [grid for grid in images if np.array_equal(grid["shape"], first["shape"])]
    alike = [grid["mask"] for grid in sized if np.allclose(grid["to_points"], first["to_points"])]
    if len(alike) < len(images):
        notices.append("The loads' images have different grids; maps are written on that of the first.")
    return first | {"mask": np.any(alike, axis=0)}
