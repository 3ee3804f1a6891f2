"""The modulus along the load, with which the report of a plain coupon opens. Older results lack it."""

from elastovi._report.constants import with_interval
from elastovi._report.measures import quantiles
from elastovi._result.record import Record
from elastovi._result.wording import unit

_UNIFORM = 1.5


def is_plain(result: Record) -> bool:
    """Whether a fairly uniform specimen, with no inclusion or local failure, was pulled or pushed evenly."""
    summary, (low, high) = result.summary, quantiles(result, result.modulus, [0.05, 0.95])
    local = summary.get("failures") and not summary.get("departures")
    parts = summary.get("inclusions") or summary.get("regions")
    return bool(summary.get("even_pull") and not parts and not local and high < _UNIFORM * low)


def along_load(result: Record) -> list[str]:
    """The number, if the run has it; for a plain coupon, also what the test cannot fix."""
    if not (estimate := result.summary.get("modulus_along_load")):
        return []
    number = with_interval(estimate, unit(result.summary, "modulus"))
    if not is_plain(result):
        return [f"Along the load, the mean stress over the mean strain is {number}."]
    return [
        f"The modulus along the load is {number}.",
        "Such a test cannot fix the stiffness across the load or in shear, nor see bands that run with it.",
    ]


def unseen(result: Record) -> tuple[list[str], list[str]]:
    """The patterns that went unseen, as warnings and as notices: a plain coupon's opening tells of them."""
    patterns = list(result.summary.get("unseen") or ())
    return ([], patterns) if is_plain(result) else (patterns, [])
