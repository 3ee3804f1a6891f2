"""The joint density: `model.py`, and the residual of each of its factors beside its Jacobian."""
