"""The runs of a sweep as specimens in groups, and the ratios between the groups."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from scipy.special import stdtrit

from elastovi._arrays import Floats
from elastovi._report.digest import Digest, collected, quantities
from elastovi._report.names import capital
from elastovi._result.wording import number

_SPECIMEN_KEY = re.compile(r"case|loads\.\d+\.(data|frames|images)(\.(files?|reference|deformed)(\..*)?)?")


def specimen_keys(run: Digest) -> list[str]:
    """The swept keys that choose a specimen, not a way to fit it. A seed does only if it draws the noise."""
    return [key for key in run.swept if _SPECIMEN_KEY.fullmatch(key) or (key == "seed" and run.truth)]


def specimens(runs: Sequence[Digest], quantity: str) -> dict[str, dict[str, Floats]]:
    """By setting and group, (specimens, 3) values and their intervals. Fits of the same data count once."""
    found: dict[str, dict[str, Floats]] = {}
    having = [run for run in runs if run.group and quantity in run.estimates]
    cells = collected(having, lambda run: (run.setting("seed", "group", *specimen_keys(run)), run.group))
    for (setting, group), members in cells.items():
        same = collected(members, lambda run: repr([run.swept[key] for key in specimen_keys(run)])).values()
        logs = [np.log([run.estimates[quantity] for run in fits]).mean(axis=0) for fits in same]
        found.setdefault(setting, {})[group] = np.exp(logs)
    return found


def group_names(runs: Sequence[Digest]) -> list[str]:
    """In the sweep's order, but `control` first."""
    return sorted(dict.fromkeys(run.group for run in runs if run.group), key=lambda x: x.lower() != "control")


def ratios(runs: Sequence[Digest]) -> list[dict[str, Any]]:
    """Each group over the first, for each quantity and setting."""
    rows, names = [], group_names(runs)
    for quantity in quantities(runs):
        for setting, groups in specimens(runs, quantity).items():
            present = [name for name in names if name in groups]
            for name in present[1:]:
                above, below = groups[name], groups[present[0]]
                row = {"quantity": quantity, "setting": setting, "group": name, "reference": present[0]}
                row |= dict(zip(("ratio", "ratio_low", "ratio_high"), ratio(above, below), strict=True))
                rows.append(row | {"specimens": len(above), "reference_specimens": len(below)})
    return rows


def ratio(above: Floats, below: Floats) -> Floats:
    """(3,) the ratio of two groups' geometric means and its 95 % interval, which needs two specimens in each.

    It is Welch's, on the logarithms: the scatter of the values holds both that of the specimens and that of
    their fits. If they happen to agree more closely than the fits can tell, the fits' intervals decide.
    """
    logs, half = (np.log(above), np.log(below)), np.nan
    if (counts := np.array([len(above), len(below)])).min() > 1:
        scatter = np.array([one[:, 0].var(ddof=1) for one in logs]) / counts + 1e-100
        freedom = scatter.sum() ** 2 / np.sum(scatter**2 / (counts - 1))
        own = [np.mean(((one[:, 2] - one[:, 1]) / 2) ** 2) for one in logs] / counts
        half = np.sqrt(max(stdtrit(freedom, 0.975) ** 2 * scatter.sum(), own.sum()))
    return np.exp(logs[0][:, 0].mean() - logs[1][:, 0].mean() + np.array([0, -half, half]))


def in_words(row: Mapping[str, Any]) -> str:
    """`treated over control: 1.44 (0.873 to 2.39)`."""
    value, low, high = (number(row[key]) for key in ("ratio", "ratio_low", "ratio_high"))
    interval = f"{low} to {high}" if np.isfinite(row["ratio_low"]) else "no interval"
    return f"{row['group']} over {row['reference']}: {value} ({interval})"


def ratio_sentence(row: Mapping[str, Any]) -> str:
    subject = capital(row["quantity"]) + f" at {row['setting']}" * bool(row["setting"])
    counts = f"{row['specimens']} against {row['reference_specimens']} specimens"
    return f"{subject}, {in_words(row)}, from {counts}."


def cautions(runs: Sequence[Digest]) -> list[str]:
    """What was left out of the groups, or makes their ratios doubtful."""
    found = {
        "These have no group, and are left out": [run for run in runs if not run.group],
        "These did not converge, but count": [run for run in runs if not run.numbers["converged"]],
    }
    for name in quantities(runs):
        lacking = [run for run in runs if run.group and name not in run.estimates]
        found[f"These give no {name} and are left out of its ratio, which may bias that"] = lacking
    open_ = [run for run in runs if any(row["unbounded"] for row in run.inclusions)]
    found["These have a contrast with an open end, whose value says little"] = open_
    return [f"{text}: {'; '.join(run.label for run in own)}." for text, own in found.items() if own]
