"""What a finished inversion says, as the entries of its summary."""

from typing import Any

import numpy as np

from elastovi._arrays import Mask
from elastovi._diagnosis.cautions import background_discrepancy, cautions
from elastovi._diagnosis.flags import flag
from elastovi._diagnosis.record import FitRecord


def diagnose(record: FitRecord) -> tuple[Mask, dict[str, Any]]:
    """The flagged elements, and the summary's entries."""
    channels = record.channels
    noise = np.hypot(channels.noise, np.where(channels.noise_given, 0, channels.drift))
    return flag(record), {
        "noise": [[float(x) if np.isfinite(x) else None for x in load] for load in noise],
        "background_discrepancy": background_discrepancy(record),
        "warnings": cautions(record),
    }
