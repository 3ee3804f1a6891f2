"""The page that compares the runs of a sweep."""

import os
from collections.abc import Sequence
from pathlib import Path
from urllib.parse import quote

from elastovi._errors import InputError
from elastovi._report.canvas import pdf, png
from elastovi._report.comparison import comparison
from elastovi._report.digest import Digest, SweepJob, digest, quantities
from elastovi._report.groups import cautions, group_names, ratio_sentence, ratios
from elastovi._report.page import Html, callout, document, picture, publish, spreadsheet, table, tag
from elastovi._report.trends import groups_figure
from elastovi._result.wording import aligned

_MOST_MAPS = 12
_LEGEND = (
    "Contrast: of each region, and of the largest inclusion found. Interval: the typical half-width of an "
    "element's 95 % interval. Where the truth is known, Error is the root-mean-square error of the modulus "
    "outside flagged elements, and Coverage the share of the specimen whose interval holds the truth. Noise: "
    "its standard deviation. Flagged: the share of the specimen where the law fails locally."
)
_GROUPS = (
    "Each dot is a specimen, with its 95 % interval, and each bar a group's geometric mean. The 95 % "
    "interval of a ratio includes the scatter between specimens, and needs two or more in each group."
)
_NO_RATIO = (
    "No two groups have the same quantity at the same values of the other swept keys, so there is no ratio."
)


def write_sweep_report(jobs: Sequence[SweepJob], folder: Path) -> str:
    """Write `report.html`, its figures and its spreadsheets, and give the tables as text."""
    settings = [repr({**job.swept, "seed": None}) if job.swept else n for n, job in enumerate(jobs)]
    mapped = {settings.index(key) for key in settings} if len(set(settings)) <= _MOST_MAPS else set()
    outcomes = [_outcome(job, with_map=index in mapped) for index, job in enumerate(jobs)]
    runs = [outcome for outcome in outcomes if isinstance(outcome, Digest)]
    columns = [key for key in runs[0].cells if any(run.cells[key] != "-" for run in runs)] if runs else []
    header = ["Run", *(columns or ["Outcome"])]
    rows = [o if isinstance(o, str) else [o.cells[name] for name in columns] for o in outcomes]

    figures, files = {"sweep": comparison(runs)} if runs else {}, _spreadsheets(jobs, outcomes)
    said, doubts = [], []
    if len(group_names(runs)) > 1 and quantities(runs):
        figures["groups"] = groups_figure(runs, found := ratios(runs)), _GROUPS
        files["ratios.csv"] = spreadsheet(["quantity"], found)
        said, doubts = list(map(ratio_sentence, found)) or [_NO_RATIO], cautions(runs)
    pictures = {name: png(figure) for name, (figure, _) in figures.items()}
    files |= {f"figures/{name}.pdf": pdf(figure) for name, (figure, _) in figures.items()}
    shown = {name: picture(pictures[name], name, caption) for name, (_, caption) in figures.items()}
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
    study = [*(tag("p", text) for text in said), callout("warning", "Warnings", doubts)]
    sections = {"Groups": [*study, shown.get("groups", Html())], "Comparison": [shown.get("sweep", Html())]}
    publish(folder, document("Sweep", _tally(len(jobs), runs), opening, sections), pictures, files)
    cells = ([" ".join(row.split())] if isinstance(row, str) else row for row in rows)
    printed = aligned([header, *([job.label, *own] for job, own in zip(jobs, cells, strict=True))])
    return "\n".join([*printed, "", *said, *(f"Warning: {doubt}" for doubt in doubts)]).rstrip()


def _spreadsheets(jobs: Sequence[SweepJob], outcomes: Sequence[Digest | str]) -> dict[str, bytes]:
    runs, inclusions = [], []
    for index, (job, run) in enumerate(zip(jobs, outcomes, strict=True)):
        head = {"job": index, "case": job.case, **job.swept}
        if isinstance(run, str):
            runs.append(head | {"failure": run.removeprefix("failed: ")})
        else:
            runs.append(head | {"group": run.group, **run.numbers})
            inclusions += [head | {"group": run.group, **row} for row in run.inclusions]
    names = [f"{key}{end}" for key in ("contrast", "modulus", "size") for end in ("", "_low", "_high")]
    return {
        "runs.csv": spreadsheet(["job", "case", "group"], runs),
        "inclusions.csv": spreadsheet(["job", "case", "group", "name", *names], inclusions),
    }


def _outcome(job: SweepJob, with_map: bool) -> Digest | str:
    if job.error is not None or job.folder is None:
        return f"failed: {job.error or 'no message'}"
    try:
        return digest(job, job.folder, with_map)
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
