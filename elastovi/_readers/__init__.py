"""Readers of measured displacements, of their frames, and of force logs.

Text and sheets go `text` -> `table` -> `exports`, and binary files `formats` -> `containers` -> `matrices`.
`sources` picks the way. Both end in a `Reading`, which `settling` turns into valid rows at reference
positions, for `displacements` and for `frames`. `waves` reads complex amplitudes
from the same tables and arrays.
"""

from elastovi._readers.containers import ARRAY_SUFFIXES
from elastovi._readers.displacements import Displacements, read_displacements
from elastovi._readers.frames import Frame, Frames, read_frames
from elastovi._readers.logs import Log, read_log
from elastovi._readers.options import OPTIONS
from elastovi._readers.waves import WAVE_OPTIONS, WaveData, read_waves

__all__ = [
    "ARRAY_SUFFIXES",
    "OPTIONS",
    "WAVE_OPTIONS",
    "Displacements",
    "Frame",
    "Frames",
    "Log",
    "WaveData",
    "read_displacements",
    "read_frames",
    "read_log",
    "read_waves",
]
