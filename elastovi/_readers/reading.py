"""What every format is read into, before units, positions and dimension are settled."""

from dataclasses import dataclass, field, replace

import numpy as np

from elastovi._arrays import Floats, Mask

POSITIONS = ("x", "y", "z")
COMPONENTS = ("ux", "uy", "uz")
LENGTHS = POSITIONS + COMPONENTS
MARKS = ("valid", "invalid")
ID = "id"
VECTORS = {"points": POSITIONS, "values": COMPONENTS}


@dataclass
class Reading:
    """Measurements as the file gives them.

    Attributes:
        columns: a (rows,) array for each of x, y, z, ux, uy and uz that the file has.
        units: the unit of those columns that state one.
        deformed: whether the positions are those after loading.
        ids: (rows,) names or numbers of the points, if the file has them.
        preamble: the text above the rows, and a line for each column that holds one value throughout.
    """

    columns: dict[str, Floats]
    units: dict[str, str] = field(default_factory=dict)
    deformed: bool = False
    notices: list[str] = field(default_factory=list)
    ids: np.ndarray | None = None
    preamble: str = ""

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
