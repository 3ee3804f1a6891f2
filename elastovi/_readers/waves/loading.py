"""The numbers of a wave, in one unit and one order."""

import numpy as np

from elastovi._arrays import Floats
from elastovi._errors import InputError
from elastovi._readers.names import split_part
from elastovi._readers.options import Options
from elastovi._readers.reading import without_fills
from elastovi._readers.units import METRES, ratio, split_unit
from elastovi._readers.waves.choosing import kept_frequencies
from elastovi._readers.waves.finding import Found
from elastovi._readers.waves.layout import EXTRA, arranged, spatial


def load_parts(found: Found, axes: str, space: tuple[int, ...], notices: list[str]) -> dict[str, np.ndarray]:
    """Each part as (frequencies, components, offsets, *space), NaN where it is missing."""
    first = found.first[1]
    if "c" in axes and "" not in found.waves:
        raise InputError("`axes` has c, but each array is one component. Use `columns: {values: NAME}`.")
    if len({frozenset(parts) - {"", "re", "im"} for parts in found.waves.values()}) > 1:
        raise InputError("only some of its components are given by a phase. Give them all in one way.")
    names = [name for parts in found.waves.values() for part, (name, _) in parts.items() if part != "phase"]
    units = {name: unit for name in names if (unit := split_unit(split_part(name)[0])[1])}
    mixed = len(set(units.values())) > 1
    if mixed and (len(units) < len(names) or not set(units.values()) <= METRES.keys()):
        raise InputError(f"the units of {', '.join(names)} cannot be reconciled. Give them all in one.")
    lengths = [length for letter, length in zip(axes, first.shape, strict=True) if letter not in EXTRA]
    extra = tuple(first.shape[axes.index(letter)] if letter in axes else 1 for letter in EXTRA)
    loaded: dict[str, list[np.ndarray]] = {}
    for parts in found.waves.values():
        own = {}
        for part, (name, stored) in parts.items():
            anatomy = part == "magnitude" and "t" in axes and stored.shape == tuple(lengths)
            if stored.shape != first.shape and not anatomy:
                raise InputError(
                    f"its arrays differ in shape: {found.first[0]} {first.shape}, {name} {stored.shape}."
                )
            array = stored.load()
            if np.isnan(array).all() and (part or len(found.waves) == 1):
                raise InputError(f"{name} holds no number.")
            if part and array.imag.any():
                raise InputError(f"{name} is complex, so it cannot be one part of a complex number.")
            array = without_fills(np.where(np.abs(array) < 1e30, array, np.nan), name, notices)
            if mixed and name in units:
                array = array * ratio(units[name], units[names[0]])
                notices.append(f"Converted the amplitudes to {units[names[0]]}.")
            array = arranged(array.real if part else array, spatial(axes) if anatomy else axes)
            own[part] = np.broadcast_to(array.reshape(array.shape[:3] + space), extra + space)
        for part, array in ({"": own["re"] + 1j * own["im"]} if "im" in own else own).items():
            loaded.setdefault(part, []).append(array)
    return {part: np.concatenate(arrays, axis=1) for part, arrays in loaded.items()}


def gathered(
    points: Floats,
    values: np.ndarray,
    by_row: Floats | None,
    frequencies: tuple[float, ...] | None,
    options: Options,
    notices: list[str],
) -> tuple[Floats, np.ndarray, tuple[float, ...] | None]:
    """A list's points once each, in their order. `by_row` gives the frequency of each row, if it has one."""
    _, firsts, place = np.unique(points, axis=0, return_index=True, return_inverse=True)
    place = np.argsort(np.argsort(firsts))[place]
    if by_row is None:
        merged = np.full((len(values), len(firsts), values.shape[2]), np.nan, dtype=complex)
        where = np.arange(len(values))[:, None], place[None]
    else:
        stated, layer = np.unique(by_row, return_inverse=True)
        merged = np.full((len(stated), len(firsts), values.shape[2]), np.nan, dtype=complex)
        where = layer[None], place[None]
    merged[where] = values
    if not np.array_equal(merged[where], values, equal_nan=True):
        raise InputError(
            "some of its points repeat a position with another value. Name every coordinate, and tell "
            "frequencies apart by a column `frequency`. Phase offsets are read from arrays, not from rows."
        )
    if by_row is not None:
        kept, frequencies = kept_frequencies(stated, len(stated), options.frequencies)
        merged = merged[kept]
    elif copies := len(points) - len(firsts):
        notices.append(f"Dropped {copies:,} of {len(points):,} points: copies of other rows.")
    used = np.isfinite(merged).any(axis=(0, 2))
    return points[np.sort(firsts)][used], merged[:, used], frequencies
