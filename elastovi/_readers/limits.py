"""The largest input that is read. A small packed file can announce any size."""

from elastovi._errors import InputError

MOST_NUMBERS = 500_000_000
"""In one array, with all its frames."""

MOST_POINTS = 25_000_000
"""In one frame of arrays."""

MOST_BYTES = 1_000_000_000
"""Of text, or of a workbook, once unpacked."""


def check_size(what: str, count: int, unit: str, limit: int) -> None:
    if count > limit:
        raise InputError(
            f"{what} has more than {limit:,} {unit}, which is the limit. Crop, thin or split it."
        )
