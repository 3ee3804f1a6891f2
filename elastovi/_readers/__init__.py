"""Readers of measured displacements.

Text goes `text` -> `table` -> `exports`, and binary files `containers` -> `matrices`. Both ways end in a
`Reading`, which `displacements` turns into valid rows at reference positions.
"""

from elastovi._readers.containers import ARRAY_SUFFIXES
from elastovi._readers.displacements import Displacements, read_displacements
from elastovi._readers.options import OPTIONS

__all__ = ["ARRAY_SUFFIXES", "OPTIONS", "Displacements", "read_displacements"]
