"""Which column plays which role: x, y, z, ux, uy, uz, valid, invalid or id."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

from elastovi._arrays import Floats
from elastovi._errors import InputError
from elastovi._readers.messages import some, suggestion
from elastovi._readers.names import Meaning, meaning, squashed
from elastovi._readers.reading import COMPONENTS, ID, LENGTHS, POSITIONS
from elastovi._readers.units import PIXEL, UNIT_NAMES, split_unit

_SPELLINGS = {
    "valid": "valid isvalid validity converged isconverged returnstatus",
    "invalid": "invalid isinvalid failed vtkghosttype",
    ID: "id ids pointid nodeid subsetid facetid markerid nodelabel pointname",
}
_BY_NAME = {name: role for role, names in _SPELLINGS.items() for name in names.split()}
_FLAG = re.compile(
    r"\w*(mask(ed)?|flags?|status|valid(ity)?|outliers?|converged|convergence|failed|ghosttype|success|errorcode)"
    r"|(is)?(roi|ok|good|bad|active|enabled|rejected|interpolated)|vectortype|typevector|\w*validpoint\w*"
)
_SCORE = re.compile(
    r"sigma|zncc|ncc|znssd|cc|cost\w*|objmin|snr|\w*(quality|confidence|residual|correlation|corrcoef)\w*"
)


def matching(wanted: str, names: Sequence[str], *quantities: str) -> list[int]:
    """The columns of a name: as written if there are any, else without unit, else in any case."""

    def bare(name: str) -> str:
        return squashed(split_unit(name, *quantities)[0])

    for form in (str.strip, lambda name: split_unit(name)[0], str.casefold, squashed, bare):
        found = [index for index, name in enumerate(names) if form(name) and form(name) == form(wanted)]
        if found:
            return found
    return []


def assign_roles(
    names: Sequence[str], columns: Mapping[str, str | int | None], usual: Mapping[str, str] | None = None
) -> dict[str, int]:
    """The index of the column for each role that the names and the user's `columns` settle.

    Args:
        usual: the names that the file's vendor gives to the roles, if it has its own.
    """
    roles = {role: column_index(f"columns.{role}", own, names) for role, own in columns.items() if own}
    meanings = _meanings(names)
    # Where the user turns one axis into another, the components' names no longer say what they seem to.
    named = {n: meanings[roles[role]].axis for n, role in enumerate(POSITIONS) if roles.get(role) in meanings}
    turned = {COMPONENTS[axis or 0] for pair in named.items() if pair[0] != pair[1] for axis in pair}
    for role in COMPONENTS + POSITIONS:
        if role in columns or role in turned:
            continue
        if usual:
            found = matching(usual[role], names) if role in usual else []
        else:
            found = _likeliest(role, meanings, roles)
        found = [index for index in found if index not in roles.values()]
        if len(found) > 1:
            rivals = " and ".join(f"{names[index]!r} (number {index + 1})" for index in found)
            raise InputError(f"{rivals} could each be {role}. Say which, as in `columns: {{{role}: ...}}`.")
        if found:
            roles[role] = found[0]
    for spelling, role in _BY_NAME.items():
        for index, name in enumerate(names):
            if squashed(name) == spelling and role not in columns and index not in roles.values():
                roles.setdefault(role, index)
    return {role: roles[role] for role in sorted(roles, key=lambda role: (role not in POSITIONS, role))}


def settled(
    roles: Mapping[str, int],
    names: Sequence[str],
    columns: Mapping[str, str | int | None],
    notices: list[str],
    *,
    image: bool = False,
) -> dict[str, int]:
    """The roles, with an x-z plane turned into x-y, and "axial" and "lateral" only where they are clear.

    Args:
        image: whether the data are matrices, in which the beam runs along y.
    """

    def on_beam(among: Sequence[str]) -> list[str]:
        found = {role: meaning(names[roles[role]]) for role in among if role in roles and role not in columns}
        return [role for role, known in found.items() if known and known.beam]

    if not columns.get("uy") and "uy" in roles:
        _check_not_numbered_frames(names[roles["uy"]], names, notices)
    beam = on_beam(COMPONENTS)
    upright = "y" not in roles and ("z" in roles or (image and "uz" in roles and "uy" not in roles))
    in_plane = "uy" not in roles or "uy" in beam or "uy" in columns
    if upright and in_plane and not columns.get("z"):
        notices.append("The data lie in the x-z plane: z was taken as y.")
        renamed = {"z": "y"} | ({} if "uy" in roles else {"uz": "uy"})
        return {renamed.get(role, role): index for role, index in roles.items()}
    if beam and not on_beam(POSITIONS) and not (image and "z" not in roles):
        example = ", ".join(f"{role}: {names[roles[role]]}" for role in beam)
        raise InputError(
            f"cannot tell along which axis {names[roles[beam[-1]]]!r} points. Say so, as in "
            f"`columns: {{{example}}}`."
        )
    return dict(roles)


def _check_not_numbered_frames(second: str, names: Sequence[str], notices: list[str]) -> None:
    """u1 and u2 are components, as Abaqus writes them, unless there is a u4, or a v1 between them."""
    if not (known := meaning(second)) or known.number is None:
        return
    stem, plain = squashed(second).rstrip("0123"), [squashed(name) for name in names]
    mend = f"Name the columns of one frame, as in `columns: {{ux: {second}, uy: ...}}`."
    between = plain[: names.index(second)]
    if f"{stem}4" in plain or (stem == "u" and f"v{known.number - 1}" in between):
        raise InputError(f"the number in {second!r} seems to count frames, not components. {mend}")
    if stem == "u" and f"v{known.number}" in plain:
        notices.append(f"Warning: took the number in {second!r} as a component's, not a frame's. {mend}")


def role_notices(roles: Mapping[str, int], names: Sequence[str]) -> list[str]:
    """A sentence on what was read from where, unless the names say so."""
    sources = {role: repr(names[i]) if names[i] else f"column {i + 1}" for role, i in roles.items()}
    sources.pop(ID, None)
    if all(source.lower() == repr(role) for role, source in sources.items()):
        return []
    return [f"Read {', '.join(f'{role} from {source}' for role, source in sources.items())}."]


def stated_units(roles: Mapping[str, int], names: Sequence[str]) -> dict[str, str]:
    """The unit in the name of each role's column."""
    units = {role: split_unit(names[index])[1] for role, index in roles.items() if role in LENGTHS}
    return {role: unit for role, unit in units.items() if unit}


def column_index(key: str, wanted: str | int, names: Sequence[str], *quantities: str) -> int:
    """The one column that the option `key` gives by its name, or by its number from 1."""
    if not isinstance(wanted, str):
        if wanted > len(names):
            raise InputError(f"`{key}` is {wanted}, but there are {len(names)} columns.")
        return int(wanted) - 1
    found = matching(wanted, names, *quantities)
    if len(found) > 1:
        raise InputError(f"`{key}`: several columns are named {wanted!r}. Give its number.")
    if not found:
        mend = suggestion(wanted, list(filter(None, names))) if any(names) else "Give its number, from 1."
        raise InputError(f"`{key}`: nothing is named {wanted!r}. {mend}")
    return found[0]


def _meanings(names: Sequence[str]) -> dict[int, Meaning]:
    """The names that have a direction, with what only their neighbours can tell filled in."""
    known = {index: found for index, name in enumerate(names) if (found := meaning(name))}
    numbered = {(found.family, found.number) for found in known.values()}
    moved = {found.axis for found in known.values() if found.kind == "displacement"}
    placed = {found.axis for found in known.values() if found.kind == "position" and found.beam}
    bare_are_positions = any(found.kind == "either" and found.axis in moved for found in known.values())
    meanings = {}
    for index, found in known.items():
        if found.number is not None:
            from_zero = (found.family, 0) in numbered and (found.family, 1) in numbered
            found = replace(found, axis=found.number - (not from_zero))
        if found.kind == "either":
            is_position = bare_are_positions and found.axis not in placed
            found = replace(found, kind="position" if is_position else "displacement")
        if found.axis in (0, 1, 2):
            meanings[index] = found
    return meanings


def _likeliest(role: str, meanings: Mapping[int, Meaning], roles: Mapping[str, int]) -> list[int]:
    """The columns that fit a role equally well and better than all others."""
    alike = {i: one for i, one in meanings.items() if (one.kind == "displacement") == (role in COMPONENTS)}
    sizes = Counter(family for family, _ in {(found.family, found.axis) for found in alike.values()})
    in_pixels = any(index in meanings and meanings[index].unit == PIXEL for index in roles.values())

    def rank(found: Meaning) -> tuple[int, ...]:
        return (
            found.unit is None or found.unit in UNIT_NAMES,
            (found.unit == PIXEL) == in_pixels,
            ("deformed", "position", "displacement", "reference").index(found.kind),
            min(sizes[found.family], 2),
        )

    ranks = {index: rank(found) for index, found in alike.items() if found.axis == "xyz".index(role[-1])}
    return [index for index in ranks if ranks[index] == max(ranks.values())]


def unused_notices(names: Sequence[str], constant: Sequence[str] = ()) -> list[str]:
    """Sentences that name the unused columns or arrays, and those of them that may mark failed points."""
    notices = [f"Did not use {some(names)}."] * bool(names)
    names = [name for name in names if name not in constant]
    notices += [
        f"Warning: {name!r} was not used, since it may mark good or bad points. To use it, give "
        f"`columns: {{valid: {name}}}` or `columns: {{invalid: {name}}}`."
        for name in names
        if _FLAG.fullmatch(squashed(name))
    ]
    if scores := [repr(name) for name in names if _SCORE.fullmatch(squashed(name))]:
        notices.append(f"No point was dropped for its {' or '.join(scores)}, which may show failed ones.")
    return notices


def as_mark(name: str, numbers: Floats) -> Floats:
    """A column's numbers. Of spam's codes, only 2 is a point that has converged."""
    return (numbers == 2).astype(float) if squashed(name) == "returnstatus" else numbers
