"""Displacements, frames and logs. `exports` and `matrices` give a `Reading`, which `settling` cleans."""
