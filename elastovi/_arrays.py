"""Names for the array types in signatures, and the width of a 95 % interval."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating]
Indices = NDArray[np.integer]
Mask = NDArray[np.bool_]

NORMAL_95 = 1.959963984540054  # standard deviations either side of the mean
