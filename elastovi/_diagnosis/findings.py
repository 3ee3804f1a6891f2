"""What a finished inversion says, as the entries of its summary."""

from typing import Any

from elastovi._arrays import Mask
from elastovi._diagnosis import departures
from elastovi._diagnosis.cautions import cautions
from elastovi._diagnosis.failures import failures
from elastovi._diagnosis.flags import flag
from elastovi._diagnosis.measurement import noise_levels, noise_notices
from elastovi._diagnosis.record import FitRecord
from elastovi._diagnosis.unseen import FAR_FIELD, unchecked, unseen


def diagnose(record: FitRecord) -> tuple[Mask, dict[str, Any]]:
    """The flagged elements, and the summary's entries."""
    flagged = flag(record)
    everywhere, places = departures.departures(record), failures(record, flagged)
    suggested = departures.suggested_law(record, [one["kind"] for one in everywhere + places])
    warnings, notices = cautions(record, suggested)
    return flagged, {
        "constants": departures.constants(record),
        "departures": everywhere,
        "failures": places,
        "suggested_law": suggested,
        "modulus_load": record.modulus_load,
        "modulus_along_load": record.along_load and record.along_load.entry(),
        "even_pull": record.even_pull,
        "unseen": unseen(record.patterns),
        "noise": noise_levels(record.channels),
        "background_discrepancy": departures.background_discrepancy(record),
        "warnings": warnings,
        "notices": notices
        + departures.law_notices(record)
        + noise_notices(record.channels)
        + ([FAR_FIELD] if record.operators.body.cut else unchecked(record.patterns)),
    }
