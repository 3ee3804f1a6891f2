"""The little of each run that a sweep's report keeps in memory."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from elastovi._arrays import Floats
from elastovi._report import measures
from elastovi._report.section import Section, cut
from elastovi._result.record import Record
from elastovi._result.storage import read_arrays
from elastovi._result.wording import unit


@dataclass(frozen=True, eq=False, kw_only=True)
class Digest:
    """One run in a few numbers, NaN where they do not apply.

    Attributes:
        modulus: (5,) the least, the 5th, 50th and 95th percentile, and the greatest.
        noise: the levels of all measured components.
        section, image, outline: the modulus map and its flagged elements, if asked for.
    """

    label: str
    unit: str
    length: str
    motion_unit: str
    modulus: Floats
    half_width: float
    error: float
    coverage: float
    noise: Floats
    flagged: float
    converged: bool
    seconds: float
    warnings: list[str]
    section: Section | None
    image: Floats
    outline: list[Floats]


def digest(label: str, folder: Path, with_map: bool) -> Digest:
    """Read a run's folder, and its `truth.npz` if it has one."""
    result = Record.load(folder)
    summary, noise = result.summary, measures.noise(result)
    known = (folder / "truth.npz").exists() and not measures.is_forward(result)
    true = measures.comparable_truth(result, read_arrays(folder / "truth.npz") if known else None).get(
        "modulus"
    )
    section = cut(result.nodes, result.cells, (0, 1), measures.focus(result), 110_000) if with_map else None
    return Digest(
        label=label,
        unit=unit(summary, "modulus"),
        length=unit(summary, "length"),
        motion_unit=measures.motion_unit(result),
        modulus=measures.quantiles(result, result.modulus, [0, 0.05, 0.5, 0.95, 1]),
        half_width=measures.quantiles(result, measures.half_width(result), [0.5])[0],
        error=np.nan if true is None else measures.modulus_error(result, true),
        coverage=np.nan if true is None else measures.coverage(result, true),
        noise=noise[np.isfinite(noise)],
        flagged=measures.average(result, result.flagged) if measures.sought_failures(result) else np.nan,
        converged=bool(summary.get("converged")),
        seconds=np.nan if summary.get("seconds") is None else summary["seconds"],
        warnings=list(summary.get("warnings") or ()),
        section=section,
        image=section.of_elements(result.modulus) if section else np.empty((0, 0)),
        outline=section.outline(result.flagged) if section else [],
    )
