"""Readers of time-harmonic motion."""

from elastovi._readers.waves.read import WaveData, read_waves

__all__ = ["WaveData", "read_waves"]
