"""The tiles and tables of a run's page."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from elastovi._report.failures import departures, failures
from elastovi._report.measures import (
    average,
    confident,
    extent,
    half_width,
    is_forward,
    motion_axes,
    motion_unit,
    noise,
    quantiles,
    sought_failures,
)
from elastovi._report.page import Html, table, tag
from elastovi._report.wave_sentences import hertz, shown_loads, typical
from elastovi._result.layout import parts
from elastovi._result.record import Record
from elastovi._result.wording import number, percent, unit, with_unit

_SETTINGS = (
    "law",
    "variant",
    "material",
    "model_error",
    "units",
    "settings",
    "elbo",
    "versions",
    "format_version",
)


def tiles(result: Record) -> Html:
    """The headline numbers."""
    summary, label = result.summary, unit(result.summary, "modulus")
    least, median, most = map(number, quantiles(result, result.modulus, [0, 0.5, 1]))
    spread = "the same everywhere" if least == most else f"from {least} to {most}"
    shown = [
        ("Given modulus" if is_forward(result) else "Median modulus", with_unit(median, label), spread, "")
    ]
    if is_forward(result):
        largest = with_unit(number(np.abs(result.displacement).max()), unit(summary, "length"))
        shown.append(("Largest displacement", largest, "of any component", ""))
    else:
        width = percent(quantiles(result, half_width(result), [0.5], confident(result))[0])
        shown = [
            *(_of_waves(result) if result._wave else [_law(result), *shown]),
            ("Typical uncertainty", f"±{width}", "95 % interval of an element", ""),
        ]
    state = (
        "Converged"
        if summary.get("converged")
        else "Interrupted"
        if summary.get("interrupted")
        else "Not converged"
    )
    count = len(summary.get("warnings") or ()) + len(summary.get("unseen") or ())
    warned = f"{count or 'no'} warning{'' if count == 1 else 's'}"
    shown.append(
        ("Run", state, warned, "bad" if not summary.get("converged") else "warning" if count else "good")
    )
    boxes = (
        tag("div", tag("span", name), tag("b", value), tag("span", detail), class_=f"tile {mood}".strip())
        for name, value, detail, mood in shown
    )
    return tag("div", *boxes, class_="tiles")


def _of_waves(result: Record) -> list[tuple[str, str, str, str]]:
    loads, share = shown_loads(result), average(result, ~(result.weak | result.flagged))
    load = loads[(len(loads) - 1) // 2]
    storage, loss = (number(typical(result, key, load)) for key in ("storage_modulus", "loss_modulus"))
    return [
        ("Confidence mask", percent(share), f"of the {extent(result)}", "bad" if share < 0.5 else ""),
        ("Median storage modulus", f"{storage} Pa", f"loss {loss} Pa, at {hertz(result, load)}", ""),
    ]


def _law(result: Record) -> tuple[str, str, str, str]:
    name, share = "Local failures of the law", percent(average(result, result.flagged))
    if kinds := departures(result):
        details = ["constant overruled" if kind == "constant" else kind for kind in kinds]
        details += [f"{share} flagged"] if result.flagged.any() else []
        return "Failures of the law", "Whole specimen", ", ".join(details), "bad"
    if not sought_failures(result):
        return name, "Not looked for", "model_error is false", "none"
    if not result.flagged.any():
        return name, "None found", "no element is flagged", ""
    named = ", ".join(dict.fromkeys(failure.kind for failure in failures(result)))
    count = f"{result.flagged.sum():,} of {len(result.cells):,} elements"
    return name, f"{share} flagged", named or count, "bad"


def balance_table(result: Record) -> list[Html]:
    """For each wave, the learned error of the balance of forces."""
    rows = [
        [load + 1, hertz(result, load), "-" if share is None else percent(share)]
        for load, share in enumerate(result.summary.get("balance_error") or ())
    ]
    return (
        [table(["Load", "Frequency", "Error of the balance, over the inertial force"], rows)] if rows else []
    )


def fit_table(result: Record) -> list[Html]:
    """For each load and measured component, the residuals beside the noise."""
    data, length, rows = result._data, motion_unit(result), []
    if "load" not in data:
        return []
    for (load, axis), level in np.ndenumerate(noise(result)):
        measured = (data["load"] == load) & np.isfinite(data["values"][:, axis])
        if not measured.any():
            continue
        outlier = data["outlier"][measured, axis].astype(bool)
        residual = (data["values"] - data["fitted"])[measured, axis][~outlier]
        residual = np.concatenate(list(parts(residual).values()))
        size = np.sqrt(np.mean(residual**2)) if residual.size else np.nan
        sizes = (with_unit(number(x), length) if np.isfinite(x) else "-" for x in (level, size))
        rows.append(
            [load + 1, motion_axes(result)[axis], f"{measured.sum():,}", f"{outlier.sum():,}", *sizes]
        )
    header = [
        "Load",
        "Component",
        "Points",
        "Outliers",
        "Noise (standard deviation)",
        "Residual (RMS, no outliers)",
    ]
    return [table(header, rows)] if rows else []


def settings_table(result: Record) -> Html:
    """What is needed to repeat the run."""
    rows = []
    for group in _SETTINGS:
        value = result.summary.get(group)
        if value is not None and value != {}:
            rows.append([group, ", ".join(_entries(value))])
    return table(["Key of summary.json", "Value"], rows)


def _entries(value: Any, prefix: str = "") -> Iterator[str]:
    if isinstance(value, Mapping):
        for key, item in value.items():
            yield from _entries(item, f"{prefix}.{key}" if prefix else str(key))
    else:
        text = "null" if value is None else str(value).lower() if isinstance(value, bool) else str(value)
        yield f"{prefix}: {text}" if prefix else text
