"""The little that a sweep keeps of each run."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from elastovi._arrays import Floats
from elastovi._report import measures, scales
from elastovi._report.section import cut
from elastovi._report.sheet import Panel
from elastovi._result.record import Record
from elastovi._result.regions import region_mean
from elastovi._result.storage import load, read_arrays
from elastovi._result.wording import estimate_numbers, number, percent, unit, with_unit

Key = TypeVar("Key", bound=Hashable)
LARGEST, MEAN = "contrast of the largest inclusion", "mean modulus"
_ENDS = {"value": "", "low": "_low", "high": "_high"}


@dataclass(frozen=True)
class SweepJob:
    """One run of a sweep: its label, its folder, its message if it failed, and the swept keys' values."""

    label: str
    folder: Path | None
    error: str | None = None
    swept: Mapping[str, Any] = field(default_factory=dict)
    case: str = ""


@dataclass(frozen=True, eq=False, kw_only=True)
class Digest:
    """One run in a few numbers.

    Attributes:
        modulus: (5,) the least, the 5th, 50th and 95th percentile, and the greatest.
        numbers, cells: its row of `runs.csv` (NaN where one does not apply), and of the page's table.
        inclusions: its rows of `inclusions.csv`.
        estimates: by name, each quantity that runs are compared by: (3,) its value and interval.
        panels: if asked for, the map of the modulus, and then any true one.
        truth: what tells a simulated specimen's true modulus from others.
    """

    label: str
    swept: Mapping[str, Any]
    group: str
    unit: str
    modulus: Floats
    numbers: dict[str, Any]
    cells: dict[str, str]
    inclusions: list[dict[str, Any]]
    estimates: dict[str, Floats]
    warnings: list[str]
    panels: list[Panel]
    truth: str

    def setting(self, *without: str) -> str:
        """The label, less some of the swept keys."""
        pairs = (f"{key}={'null' if x is None else x}" for key, x in self.swept.items() if key not in without)
        return " ".join(pairs) if self.swept.keys() & without else self.label


def collected(runs: Iterable[Digest], key: Callable[[Digest], Key]) -> dict[Key, list[Digest]]:
    found: dict[Key, list[Digest]] = {}
    for run in runs:
        found.setdefault(key(run), []).append(run)
    return found


def quantities(runs: Sequence[Digest]) -> list[str]:
    """The contrasts; and if a run has none, the mean modulus, provided that it has one absolute unit."""
    names = dict.fromkeys(name for run in runs for name in run.estimates if name != MEAN)
    plain = any(run.estimates.keys() <= {MEAN} for run in runs)
    return [*names, *[MEAN] * (plain and len({run.unit for run in runs if MEAN in run.estimates}) == 1)]


def digest(job: SweepJob, folder: Path, with_map: bool) -> Digest:
    """Read a run's folder, and its `truth.npz` if it has one."""
    result = Record(**load(folder))
    summary, noise, shown = result.summary, measures.noise(result), unit(result.summary, "modulus")
    known = (folder / "truth.npz").exists() and not measures.is_forward(result)
    given = read_arrays(folder / "truth.npz") if known else {}
    truth = measures.comparable_truth(result, given)
    modulus, true = measures.quantiles(result, result.modulus, [0, 0.05, 0.5, 0.95, 1]), truth.get("modulus")
    contrasts = {
        f"contrast of {x['name']}": x["contrast"] for x in summary.get("regions") or () if x["contrast"]
    }
    if found := measures.inclusions(result):
        contrasts[LARGEST] = found[0]["contrast"]
    mean = None if measures.is_forward(result) else vars(region_mean(result, np.ones_like(result.flagged)))
    estimates = contrasts | ({MEAN: mean} if mean and shown != "relative" else {})
    numbers = {
        "converged": bool(summary.get("converged")),
        "law": summary.get("law"),
        "median_modulus": modulus[2],
        **_columns(mean_modulus=mean, modulus_along_load=summary.get("modulus_along_load")),
        "modulus_unit": shown,
        "inclusions": len(found),
        **_columns(contrast=contrasts.get(LARGEST)),
        "interval": measures.quantiles(result, measures.half_width(result), [0.5])[0],
        "error": np.nan if true is None else measures.modulus_error(result, true),
        "coverage": np.nan if true is None else measures.coverage(result, true),
        "flagged": measures.average(result, result.flagged) if measures.sought_failures(result) else np.nan,
        "seconds": summary.get("seconds"),
        "warnings": " ".join(summary.get("warnings") or ()),
    }
    levels = np.sort(noise[np.isfinite(noise)])
    span = " to ".join(dict.fromkeys(number(x, 2) for x in (*levels[:1], *levels[-1:])))
    cells = {
        "Group": summary.get("group") or "-",
        "Median modulus": with_unit(number(modulus[2]), shown),
        "Range": f"{number(modulus[0])} to {number(modulus[4])}",
        "Contrast": "; ".join(map(_contrast, contrasts.items())) or "-",
        "Interval": f"±{percent(numbers['interval'])}",
        **{key: "-" if true is None else percent(numbers[key.lower()]) for key in ("Error", "Coverage")},
        "Noise": with_unit(span, measures.motion_unit(result)) if span else "-",
        "Flagged": percent(numbers["flagged"]) if measures.sought_failures(result) else "not sought",
        "Converged": "yes" if summary.get("converged") else "no",
        "Seconds": "-" if summary.get("seconds") is None else number(summary["seconds"]),
    }
    return Digest(
        label=job.label,
        swept=job.swept,
        group=summary.get("group") or "",
        unit=shown,
        modulus=modulus,
        numbers=numbers,
        cells=cells,
        inclusions=_inclusions(result),
        estimates={key: np.array([one[end] for end in _ENDS], dtype=float) for key, one in estimates.items()},
        warnings=summary.get("warnings") or [],
        panels=_maps(result, truth) if with_map else [],
        truth=repr([np.unique(given["modulus"]), given.get("spheres"), result._size]) if given else "",
    )


def _columns(**estimates: Mapping[str, Any] | None) -> dict[str, Any]:
    return {key + suffix: (x or {}).get(end) for key, x in estimates.items() for end, suffix in _ENDS.items()}


def _contrast(named: tuple[str, Mapping[str, Any]]) -> str:
    name = "" if named[0] == LARGEST else named[0].removeprefix("contrast of ")
    return "{} {} ({} to {})".format(name, *estimate_numbers(named[1])).strip()


def _inclusions(result: Record) -> list[dict[str, Any]]:
    found = [{"name": f"inclusion {n}", **entry} for n, entry in enumerate(measures.inclusions(result), 1)]
    return [
        {"name": entry["name"], "unbounded": (entry["contrast"] or {}).get("unbounded")}
        | _columns(contrast=entry["contrast"], modulus=entry["modulus"], size=entry.get("size"))
        | dict(zip(("x", "y", "z"), entry.get("centre", ()), strict=False))
        | {f"{key}_unit": unit(result.summary, key) for key in ("modulus", "length")}
        for entry in [*(result.summary.get("regions") or ()), *found]
    ]


def _maps(result: Record, truth: Mapping[str, Floats]) -> list[Panel]:
    """Each title is yet to get the run's name."""
    section = cut(result.nodes, result.cells, (0, 1), focus := measures.focus(result), 110_000)
    depth, image = "".join(f", z = {number(z, 2)}" for z in focus[2:]), section.of_elements(result.modulus)
    plain = Panel(depth, section, image, scales.moduli("", image), unit(result.summary, "length"))
    outlines = list(section.crossings(result._outlines["facets"])) if result._outlines else []
    panels = [replace(plain, outline=section.outline(result.flagged), inclusions=outlines)]
    if "modulus" in truth:
        circles = section.circles(truth.get("spheres", ()))
        panels.append(replace(plain, image=section.of_elements(truth["modulus"]), inclusions=circles))
    return panels
