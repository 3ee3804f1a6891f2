"""The page that compares the runs of a sweep."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote

from elastovi._errors import InputError
from elastovi._report.canvas import png
from elastovi._report.comparison import Digest, comparison, digest
from elastovi._report.page import Html, callout, document, picture, publish, table, tag

_MOST_MAPS = 12
_LEGEND = (
    "Interval: the typical half-width of an element's 95 % interval. Where the truth is known, Error is the "
    "root-mean-square error of the modulus, and Coverage the share of the specimen whose interval holds the "
    "truth. Noise: its standard deviation. Flagged: the share of the specimen where the law fails locally."
)


@dataclass(frozen=True)
class SweepJob:
    """One run of a sweep: its label, its folder, and its message if it failed."""

    label: str
    folder: Path | None
    error: str | None = None


def write_sweep_report(jobs: Sequence[SweepJob], folder: Path) -> str:
    """Write `report.html` and `figures/sweep.png`, and give the table as text."""
    outcomes = [_outcome(job, with_map=len(jobs) <= _MOST_MAPS) for job in jobs]
    runs = [outcome for outcome in outcomes if isinstance(outcome, Digest)]
    columns = [key for key in runs[0].cells if any(run.cells[key] != "-" for run in runs)] if runs else []
    header = ["Run", *(columns or ["Outcome"])]
    rows = [o if isinstance(o, str) else [o.cells[name] for name in columns] for o in outcomes]

    pictures, figure = {}, []
    if runs:
        pictures["sweep"] = png(comparison(runs))
        caption = (
            "The dot is the median modulus, the thick line holds 90 % of the specimen and the thin line "
            "all of it. Maps in the same unit share a colour scale. Flagged elements are outlined in red."
        )
        figure = [picture(pictures["sweep"], "comparison of the runs", caption)]
    warnings: dict[str, list[str]] = {}
    for run in runs:
        for text in run.warnings:
            warnings.setdefault(text, []).append(run.label)
    warned = [
        f"{'All runs' if len(who) == len(jobs) else '; '.join(who)}: {text}" for text, who in warnings.items()
    ]
    lines = [_row(job, row, len(header) - 1, folder) for job, row in zip(jobs, rows, strict=True)]
    legend = tag("p", _LEGEND, class_="legend") if runs else Html()
    opening = [table(header, lines), legend, callout("warning", "Warnings", warned)]
    publish(folder, document("Sweep", _tally(len(jobs), runs), opening, {"Comparison": figure}), pictures)
    return _as_text(header, [job.label for job in jobs], rows)


def _outcome(job: SweepJob, with_map: bool) -> Digest | str:
    if job.error is not None or job.folder is None:
        return f"failed: {job.error or 'no message'}"
    try:
        return digest(job.label, job.folder, with_map)
    except InputError as error:
        return f"failed: {error}"


def _tally(count: int, runs: Sequence[Digest]) -> str:
    converged = sum(run.cells["Converged"] == "yes" for run in runs)
    counts = {"converged": converged, "did not converge": len(runs) - converged, "failed": count - len(runs)}
    states = ", ".join(f"{n} {state}" for state, n in counts.items() if n)
    return f"{count} run{'' if count == 1 else 's'}{': ' if states else ''}{states}."


def _row(job: SweepJob, row: list[str] | str, width: int, folder: Path) -> Html:
    if isinstance(row, str):
        return tag("tr", tag("td", job.label), tag("td", row, colspan=str(width), class_="failed"))
    name, page = job.label, Path(job.folder or "").resolve() / "report.html"
    if page.is_file() and page.is_relative_to(folder.resolve()):
        name = tag("a", name, href=quote(os.fsencode(page.relative_to(folder.resolve()).as_posix())))
    return tag("tr", tag("td", name), *(tag("td", cell) for cell in row))


def _as_text(header: list[str], labels: list[str], rows: Sequence[list[str] | str]) -> str:
    full = [header[1:], *(row for row in rows if not isinstance(row, str))]
    widths = [max(map(len, column)) for column in zip(*full, strict=True)]
    first = max(map(len, [header[0], *labels]))
    lines = []
    for name, row in zip([header[0], *labels], [header[1:], *rows], strict=True):
        rest = " ".join(row.split()) if isinstance(row, str) else "  ".join(map(str.ljust, row, widths))
        lines.append(f"{name:<{first}}  {rest}".rstrip())
    return "\n".join(lines)
