"""Readers of measured displacements."""

from elastovi._readers.displacements import OPTIONS, Displacements, read_displacements

__all__ = ["OPTIONS", "Displacements", "read_displacements"]
