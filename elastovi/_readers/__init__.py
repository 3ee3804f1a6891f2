"""Readers of measured displacements, of their frames, of force logs and of waves.

The files here say what names, units and options mean. Each folder builds on those before it: `tables` parses
text, `formats` lists binary files, and `arrays` opens any file as named arrays. `static` and `waves` make
measurements of those.
"""
