"""The tiles and tables of a run's page."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from elastovi._report import measures
from elastovi._report.coupon import unseen
from elastovi._report.measures import average, hertz, is_forward, typical
from elastovi._report.page import Html, table, tag
from elastovi._report.verdict import departures, failures
from elastovi._result.layout import parts
from elastovi._result.record import Record
from elastovi._result.wording import number, percent, unit, with_unit

_SETTINGS = ("law", "variant", "material", "model_error", "units", "group", "settings", "elbo", "versions")


def tiles(result: Record) -> Html:
    """The headline numbers."""
    summary, label = result.summary, unit(result.summary, "modulus")
    least, median, most = map(number, measures.quantiles(result, result.modulus, [0, 0.5, 1]))
    spread = "the same everywhere" if least == most else f"from {least} to {most}"
    heading = "Given modulus" if is_forward(result) else "Median modulus"
    heading += ", stiff axis" * (
        "angle" in (summary.get("constants") or ()) and summary.get("law") != "holzapfel"
    )
    shown = [(heading, with_unit(median, label), spread, "")]
    if is_forward(result):
        largest = with_unit(number(np.abs(result.displacement).max()), unit(summary, "length"))
        shown.append(("Largest displacement", largest, "of any component", ""))
    else:
        width = percent(typical(result, measures.half_width(result)))
        shown = _of_waves(result) if result._wave else [_law(result), *shown]
        shown.append(("Typical uncertainty", f"±{width}", "95 % interval of an element", ""))
    converged = summary.get("converged")
    state = "Converged" if converged else "Interrupted" if summary.get("interrupted") else "Not converged"
    count = len(summary.get("warnings") or ()) + len(unseen(result)[0])
    warned = f"{count or 'no'} warning{'' if count == 1 else 's'}"
    shown.append(("Run", state, warned, "bad" if not converged else "warning" if count else "good"))
    boxes = (
        tag("div", tag("span", name), tag("b", value), tag("span", detail), class_=f"tile {mood}".strip())
        for name, value, detail, mood in shown
    )
    return tag("div", *boxes, class_="tiles")


def _of_waves(result: Record) -> list[tuple[str, str, str, str]]:
    loads, share = measures.shown_loads(result), average(result, ~(result.weak | result.flagged))
    load = loads[(len(loads) - 1) // 2]
    storage, loss = (
        number(typical(result, result._maps[key][load])) for key in ("storage_modulus", "loss_modulus")
    )
    return [
        (
            "Confidence mask",
            percent(share),
            f"of the {measures.extent(result)}",
            "bad" if share < 0.5 else "",
        ),
        ("Median storage modulus", f"{storage} Pa", f"loss {loss} Pa, at {hertz(result, load)}", ""),
    ]


def _law(result: Record) -> tuple[str, str, str, str]:
    name, share = "Local failures of the law", percent(average(result, result.flagged))
    if kinds := departures(result):
        details = ["constant overruled" if kind == "constant" else kind for kind in kinds]
        details += [f"{share} flagged"] if result.flagged.any() else []
        return "Failures of the law", "Whole specimen", ", ".join(details), "bad"
    if not measures.sought_failures(result):
        return name, "Not looked for", "model_error is false", "none"
    if not result.flagged.any():
        return name, "None found", "no element is flagged", ""
    named = ", ".join(dict.fromkeys(failure["kind"] for failure in failures(result)))
    count = f"{result.flagged.sum():,} of {len(result.cells):,} elements"
    return name, f"{share} flagged", named or count, "bad"


def balance_table(result: Record) -> Html:
    """For each wave, the learned error of the balance of forces."""
    rows = [
        [load + 1, hertz(result, load), "-" if share is None else percent(share)]
        for load, share in enumerate(result.summary.get("balance_error") or ())
    ]
    return table(["Load", "Frequency", "Error of the balance, over the inertial force"], rows)


def fit_table(result: Record) -> Html:
    """For each load and measured component, the residuals beside the noise."""
    data, length, rows = result._data, measures.motion_unit(result), []
    if "load" not in data:
        return Html()
    for (load, axis), level in np.ndenumerate(measures.noise(result)):
        measured = (data["load"] == load) & np.isfinite(data["values"][:, axis])
        if not measured.any():
            continue
        outlier = data["outlier"][measured, axis].astype(bool)
        residual = (data["values"] - data["fitted"])[measured, axis][~outlier]
        residual = np.concatenate(list(parts(residual).values()))
        size = np.sqrt(np.mean(residual**2)) if residual.size else np.nan
        sizes = (with_unit(number(x), length) if np.isfinite(x) else "-" for x in (level, size))
        rows.append(
            [load + 1, result._components[0][axis], f"{measured.sum():,}", f"{outlier.sum():,}", *sizes]
        )
    names = "Noise (standard deviation)", "Residual (RMS, no outliers)"
    return table(["Load", "Component", "Points", "Outliers", *names], rows)


def stages_table(result: Record) -> Html:
    """Each fit of the run."""
    rows = []
    for stage in result.summary.get("stages") or ():
        ending = "converged" if stage.get("converged") else "not converged"
        seconds = "-" if stage.get("seconds") is None else number(stage["seconds"])
        ending = f"failed: {stage['failed']}" if stage.get("failed") else ending
        rows.append([stage["name"], stage.get("iterations") or 0, seconds, ending])
    return table(["Stage", "Iterations", "Seconds", "Outcome"], rows)


def settings_table(result: Record) -> Html:
    """What is needed to repeat the run."""
    values = {key: result.summary.get(key) for key in (*_SETTINGS, "format_version")}
    rows = [[key, ", ".join(_entries(value))] for key, value in values.items() if value not in (None, {})]
    return table(["Key of summary.json", "Value"], rows)


def _entries(value: Any, prefix: str = "") -> Iterator[str]:
    if isinstance(value, Mapping):
        for key, item in value.items():
            yield from _entries(item, f"{prefix}.{key}" if prefix else str(key))
    else:
        text = "null" if value is None else str(value).lower() if isinstance(value, bool) else str(value)
        yield f"{prefix}: {text}" if prefix else text
