"""What every format is read into, and bringing it to one unit."""

from dataclasses import dataclass, field, replace

import numpy as np

from elastovi._arrays import Floats, Mask
from elastovi._errors import InputError
from elastovi._readers.units import METRES, PIXEL, UNIT_NAMES, ratio, unknown_unit

POSITIONS = ("x", "y", "z")
COMPONENTS = ("ux", "uy", "uz")
LENGTHS = POSITIONS + COMPONENTS
MARKS = ("valid", "invalid")
ID = "id"
VECTORS = {"points": POSITIONS, "values": COMPONENTS}
_FILL_VALUES = (-999.0, -9999.0, -99999.0, 999.0, 9999.0, 99999.0)


@dataclass
class Reading:
    """Measurements as the file gives them.

    Attributes:
        columns: a (rows,) array for each of x, y, z, ux, uy and uz that the file has.
        units: the unit of those columns that state one.
        deformed: whether the positions are those after loading.
        ids: (rows,) names or numbers of the points, if the file has them.
        preamble: the text above the rows, and a line for each column that holds one value throughout.
        count: of the file's rows, if `ids` only number those.
    """

    columns: dict[str, Floats]
    units: dict[str, str] = field(default_factory=dict)
    deformed: bool = False
    notices: list[str] = field(default_factory=list)
    ids: np.ndarray | None = None
    preamble: str = ""
    count: int = 0

    @property
    def moves(self) -> bool:
        """Whether there are displacements, not positions alone."""
        return any(role in self.columns for role in COMPONENTS)

    def copy(self) -> "Reading":
        """One that can be changed without changing this. The arrays are shared, and never written to."""
        return replace(self, columns=dict(self.columns), units=dict(self.units), notices=list(self.notices))

    def stacked(self, roles: tuple[str, ...]) -> Floats:
        """(rows, present roles) array of the columns that the file has."""
        return np.column_stack([self.columns[role] for role in roles if role in self.columns])

    def drop(self, rows: Mask | np.bool_, reason: str) -> None:
        """Remove rows, and say how many and why."""
        if rows.any():
            self.notices.append(f"Dropped {rows.sum():,} of {rows.size:,} points: {reason}.")
            self.columns = {role: column[~rows] for role, column in self.columns.items()}
            self.ids = None if self.ids is None else self.ids[~rows]


def reconcile(reading: Reading, pixel_size: tuple[float, ...] | None) -> str | None:
    """Bring every column to the unit of the positions, in place, and return that unit."""
    if pixel_size:
        _scale_pixels(reading, pixel_size)
    units = {role: reading.units[role] for role in LENGTHS if role in reading.units}
    if not units:
        return None
    unit = next(iter(units.values()))
    listing = ", ".join(f"{role} in {given}" for role, given in units.items())
    unstated = [role for role in reading.columns if role not in units]
    mixed = set(units.values()) != {unit}
    if PIXEL in units.values() and METRES.keys() & units.values():
        raise InputError(
            f"pixels are mixed with lengths ({listing}). Give `pixel_size`, the length of a pixel, "
            "or choose other `columns`."
        )
    unknown = not set(units.values()) <= set(UNIT_NAMES)
    if (mixed and unstated) or (unknown and (mixed or unstated)):
        raise InputError(
            f"the units cannot be reconciled ({listing}). State those of the positions and the "
            "displacements, as in `units: [mm, um]`."
        )
    if unknown:
        reading.notices.append(unknown_unit(", ".join(units), unit) + " Give `units` if it has another name.")
    for role, given in units.items():
        if given != unit:
            reading.columns[role] = reading.columns[role] * ratio(given, unit)
            reading.notices.append(f"Converted {role} from {given} to {unit}.")
    if unstated and not pixel_size:
        reading.notices.append(
            f"Warning: no unit is given for {', '.join(unstated)}, so {unit} was assumed. If that is wrong, "
            "state the units of the positions and the displacements, as in `units: [mm, um]`."
        )
    return unit


def _scale_pixels(reading: Reading, pixel_size: tuple[float, ...]) -> None:
    roles = [role for role in reading.columns if reading.units.get(role) == PIXEL]
    roles = roles or [role for role in reading.columns if role not in reading.units]
    if not roles:
        raise InputError("`pixel_size` is given, but no column is in pixels. Leave it out.")
    for role in roles:
        axis = "xyz".index(role[-1]) if len(pixel_size) > 1 else 0
        if axis >= len(pixel_size):
            raise InputError(f"`pixel_size` has no entry for {role}. Give one number, or three.")
        reading.columns[role] = reading.columns[role] * pixel_size[axis]
        reading.units.pop(role, None)
    reading.notices.append(f"Converted {', '.join(roles)} from pixels with `pixel_size`.")


def without_fills(numbers: np.ndarray, name: str, notices: list[str]) -> np.ndarray:
    """NaN in place of values such as -9999 that lie far outside the rest."""
    suspect = np.isin(numbers.real, _FILL_VALUES)
    if not suspect.any() or np.abs(numbers[~suspect & np.isfinite(numbers)]).max(initial=0) >= 500:
        return numbers
    notices.append(f"Took {numbers[suspect][0].real:g} as missing in {suspect.sum():,} of {name}.")
    return np.where(suspect, np.nan, numbers)
