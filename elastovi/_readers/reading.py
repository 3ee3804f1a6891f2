"""What every format is read into, before units, positions and dimension are settled."""

from dataclasses import dataclass, field

import numpy as np

from elastovi._arrays import Floats, Mask

POSITIONS = ("x", "y", "z")
COMPONENTS = ("ux", "uy", "uz")
LENGTHS = POSITIONS + COMPONENTS
MARKS = ("valid", "invalid")
VECTORS = {"points": POSITIONS, "values": COMPONENTS}


@dataclass
class Reading:
    """Measurements as the file gives them.

    Attributes:
        columns: a (rows,) array for each of x, y, z, ux, uy and uz that the file has.
        units: the unit of those columns that state one.
        deformed: whether the positions are those after loading.
    """

    columns: dict[str, Floats]
    units: dict[str, str] = field(default_factory=dict)
    deformed: bool = False
    notices: list[str] = field(default_factory=list)

    def stacked(self, roles: tuple[str, ...]) -> Floats:
        """(rows, present roles) array of the columns that the file has."""
        return np.column_stack([self.columns[role] for role in roles if role in self.columns])

    def drop(self, rows: Mask | np.bool_, reason: str) -> None:
        """Remove rows, and say how many and why."""
        if rows.any():
            self.notices.append(f"Dropped {rows.sum():,} of {rows.size:,} points: {reason}.")
            self.columns = {role: column[~rows] for role, column in self.columns.items()}
