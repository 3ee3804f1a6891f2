"""Which of a file's arrays are the wave, its coordinates, its frequencies and its marks."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

from elastovi._errors import InputError
from elastovi._readers.arrays.opening import Arrays
from elastovi._readers.arrays.vectors import named_arrays, split_vector
from elastovi._readers.messages import some
from elastovi._readers.names import OF_PARTS, frequency_unit, meaning, split_part, squashed
from elastovi._readers.options import Columns, Options
from elastovi._readers.reading import COMPONENTS, MARKS, POSITIONS
from elastovi._readers.roles import assign_roles, column_index, settled
from elastovi._readers.stored import Image, Named, Stored
from elastovi._readers.units import split_unit

Parts = dict[str, Named]
"""The arrays of one quantity, by part; under "" if one array holds it all."""

_WAVE = re.compile(r"|u|uft|cube|values|wave(s|field|image|shear)?|(un)?wrap\w*|smoothed")
_SWAPPED = {"z": "y", "uz": "uy", "uy": "uz"}


@dataclass
class Found:
    """The arrays that play a role.

    Attributes:
        waves: by the axis of the component, or under "" if the names give none.
        others: x, y, z, valid, invalid and frequency, and under its own name each array that has no role.
    """

    waves: dict[str, Parts]
    others: dict[str, Named]

    @property
    def first(self) -> Named:
        parts = next(iter(self.waves.values()))
        return parts.get("phase") or next(iter(parts.values()))

    @property
    def image(self) -> Image | None:
        return self.first[1].image


def find(opened: Arrays, table: bool, options: Options, notices: list[str]) -> Found:
    arrays, columns = (opened, dict(options.columns)) if table else _shortened(opened, options)
    names, mask = list(arrays), options.mask if isinstance(options.mask, str) else None
    chosen = {key: names[column_index(f"columns.{key}", one, names)] for key, one in columns.items() if one}
    rates = [name for name in arrays if frequency_unit(name) and arrays[name].ndim < 2]
    others = {"frequency": (min(rates), arrays[min(rates)])} if rates else {}
    large = {name: array for name, array in arrays.items() if array.size > 1}
    placing: Columns = {role: chosen.get(role) for role in columns if role in (*POSITIONS, *MARKS, "points")}
    if not any(array.image for array in large.values()):
        split_vector("points", large, placing, options, [])

    groups: dict[str, Parts] = {}
    for role, name in chosen.items():
        stem, part = split_part(role)
        if stem in (*COMPONENTS, "values"):
            part = part or ("phase" if split_part(name)[1] == "phase" else "")
            groups.setdefault(stem, {})[part] = name, arrays[name]
    placing |= {role: role if role in groups else None for role in COMPONENTS if role in groups | columns}
    for name, array in large.items():
        stem, part = split_part(name)
        stem = split_unit(stem, *OF_PARTS)[0] if part else name
        stem = f"u{stem.lower()}" if part and stem.lower() in POSITIONS else stem
        if (name in placing.values() and name not in groups) or name not in (*chosen.values(), mask):
            groups.setdefault(stem, {}).setdefault(part, (name, array))
    for stem, parts in list(groups.items()):  # Names such as ux and ux_im, or ux_re beside ux_abs.
        spare = "" in parts and "im" in parts and "re" not in parts and parts[""][1].kind != "complex"
        groups[stem] = {"re": parts[""], "im": parts["im"]} if spare else parts

    stems = list(groups)
    roles = assign_roles(stems, placing)
    if roles.keys() & set(COMPONENTS) == {"ux"} and squashed(stems[roles["ux"]]) == "u":
        del roles["ux"]
    if "z" in roles and "y" not in roles:
        notices.append("The data lie in the x-z plane: y and z were exchanged.")
        beam = "uy" in roles and (known := meaning(stems[roles["uy"]])) and known.beam
        roles = {role if beam and role == "uy" else _SWAPPED.get(role, role): i for role, i in roles.items()}
    elif "x" in roles:
        roles = settled(roles, stems, placing, notices, image=not table)
    waves = {role[1]: groups[stems[roles[role]]] for role in COMPONENTS if role in roles}
    plain = {role: groups[stems[index]] for role, index in roles.items() if role not in COMPONENTS}
    others |= {role: parts[""] for role, parts in plain.items() if "" in parts}
    if "values" in chosen or any(role.startswith("values_") for role in chosen) or not waves:
        free = {stem: groups[stem] for index, stem in enumerate(stems) if index not in roles.values()}
        named = any(role.startswith("values") for role in chosen)
        waves = {"": groups["values"] if named else _whole(free, opened, table)}
    waves = {axis: _usable(parts) for axis, parts in waves.items()}
    sources = {axis: [name for name, _ in parts.values()] for axis, parts in waves.items()}
    for axis, names in sources.items():
        if not axis or any(split_part(name)[0] != f"u{axis}" for name in names):
            notices.append(f"Read {f'u{axis}' if axis else 'the wave'} from {some([*map(repr, names)])}.")
    used = {name for names in sources.values() for name in names} | {name for name, _ in others.values()}
    unused = {f"/{name}": (name, array) for name, array in arrays.items() if name not in used}
    if not chosen.keys() - {*POSITIONS, *MARKS, "points"}:
        _check_nothing_is_half(waves, list(unused.values()))
    return Found(waves, others | unused)


def _check_nothing_is_half(waves: Mapping[str, Parts], unused: list[Named]) -> None:
    """A real array is not the whole wave if its imaginary part or its phase seems to lie beside it."""
    for name, array in (parts[""] for parts in waves.values() if "" in parts):
        for other, beside in unused:
            is_half = split_part(other)[1] in ("im", "phase") or squashed(other) == f"{squashed(name)}i"
            if is_half and array.kind != "complex" and beside.shape == array.shape:
                raise InputError(
                    f"{name!r} is real, and {other!r} may belong to it. Name what is meant, as in `columns: "
                    "{uz_re: NAME, uz_im: NAME}`, `{uz_magnitude: NAME, uz_phase: NAME}` or `{uz: NAME}`."
                )


def _shortened(opened: Arrays, options: Options) -> tuple[dict[str, Stored], Columns]:
    """Members of structures under their own names. The fields `real` and `imag` keep their parent's."""
    field = re.compile(r"\.(?=(re|real|im|imag)$)")
    columns = {role: field.sub("_", c) if isinstance(c, str) else c for role, c in options.columns.items()}
    arrays = {field.sub("_", name): array for name, array in opened.items()}
    return named_arrays(arrays, replace(options, columns=columns))


def _whole(free: Mapping[str, Parts], opened: Arrays, table: bool) -> Parts:
    """The one quantity that can be the wave, where no name gives a component."""
    free = {stem: parts for stem, parts in free.items() if squashed(stem) != "mask"}
    images = [stem for stem, parts in free.items() if any(array.ndim > 1 for _, array in parts.values())]
    images = images or list(free)

    def rank(stem: str) -> int:
        parts, known = free[stem], meaning(stem)
        if parts.keys() == {"magnitude"} or max(array.size for _, array in parts.values()) < 4:
            return 0
        if _WAVE.fullmatch(squashed(stem)) or (known and known.kind == "displacement"):
            return 3
        if len(parts) > 1 or "phase" in parts or any(array.kind == "complex" for _, array in parts.values()):
            return 2
        return int(len(opened) == 1 or (not table and stem in images))

    best = [stem for stem in free if rank(stem) == max(map(rank, free)) and rank(stem)]
    if len(best) == 1:
        return free.get("", {}) | free[best[0]] if free[best[0]].keys() == {"phase"} else free[best[0]]
    if table and all(name.startswith("column ") for name in opened):
        raise InputError(
            f"its {len(opened)} columns have no names. Give them in order, as in "
            "`columns: [x, y, uz_re, uz_im]`; or, if it is a matrix, give `spacing`."
        )
    listing = some([name if table else f"{name} {one.shape}" for name, one in opened.items()], 20)
    raise InputError(
        f"cannot tell which of {listing} is the wave. Name it, as in `columns: {{uz: NAME}}`, "
        "`columns: {uz_re: NAME, uz_im: NAME}` or, for all components, `columns: {values: NAME}`."
    )


def _usable(parts: Parts) -> Parts:
    """The parts that make a whole: one array, real and imaginary, or a phase with any magnitude."""
    whole = ("",) if "" in parts and (len(parts) == 1 or parts[""][1].kind == "complex") else ("?",)
    for needed in (whole, ("re", "im"), ("magnitude", "phase"), ("phase",), ("",)):
        if parts.keys() >= set(needed):
            return {part: parts[part] for part in needed}
    part, (name, _) = next(iter(parts.items()))
    other = {"re": "imaginary part", "im": "real part"}.get(part, "phase")
    raise InputError(
        f"{name!r} has no {other} beside it. Name both, as in `columns: {{re: NAME, im: NAME}}` or "
        "`file: {re: FILE, im: FILE}`; or give `columns: {values: NAME}` if it is the whole wave."
    )
