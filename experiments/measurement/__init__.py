"""Specimens measured as instruments do, and the study of what inference makes of them.

Nothing here uses the product's model of a measurement, so that the two can disagree.
"""

from experiments.measurement.errors import ERRORS
from experiments.measurement.specimens import specimen

__all__ = ["ERRORS", "specimen"]
