"""Readers of time-harmonic motion.

`opening` turns any file into named arrays, `finding` picks the wave and its coordinates among them, and
`layout` tells what runs along each axis. `offsets` makes amplitudes of phase offsets, and `placing` gives
points and components one set of axes. `read` does these in turn.
"""

from elastovi._readers.waves.options import WAVE_OPTIONS
from elastovi._readers.waves.read import WaveData, read_waves

__all__ = ["WAVE_OPTIONS", "WaveData", "read_waves"]
