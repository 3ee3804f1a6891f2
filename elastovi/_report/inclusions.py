"""The distinct regions that a run found, in a few sentences and as a table."""

from collections.abc import Mapping
from typing import Any

from elastovi._report.constants import with_interval
from elastovi._report.measures import distinct_frequencies, extent, inclusions
from elastovi._report.names import bracketed, capital
from elastovi._report.page import Html, table, tag
from elastovi._result.record import Record
from elastovi._result.wording import estimate_numbers, position, unit, with_unit

_NAMED = 3


def inclusion_sentences(result: Record) -> list[str]:
    """The largest few."""
    found, length = inclusions(result), unit(result.summary, "length")
    sentences = []
    for n, entry in enumerate(found[:_NAMED], 1):
        name = f"Inclusion {n}" if len(found) > 1 else "One inclusion"
        where = with_unit(position(entry["centre"], result._size), length)
        contrast, (_, low, high) = entry["contrast"], estimate_numbers(entry["contrast"])
        open_ = {
            "high": f"at least {low}, with no upper bound",
            "low": f"at most {high}, with no lower bound",
        }
        said = open_.get(contrast.get("unbounded")) or with_interval(contrast)
        sentences.append(f"{name}, around {where}, has a contrast of {said}.")
    if len(found) > _NAMED:
        sentences.append(f"These are the largest of {len(found)}.")
    return sentences


def region_sentences(result: Record) -> list[str]:
    """Of the first few that the user drew."""
    return [
        f"{entry['name']} has a contrast of {with_interval(entry['contrast'])} against its surroundings."
        for entry in (result.summary.get("regions") or ())[: 2 * _NAMED]
    ]


def detection_sentences(result: Record) -> list[str]:
    """The limit at a middling diameter."""
    if not (rows := result.summary.get("detection_limit")):
        return []
    shown = [row for row in rows if row["stiff"] and row["soft"]]
    row = shown[(len(shown) - 1) // 2] if shown else rows[-1]
    size = with_unit(f"{row['diameter']:g}", unit(result.summary, "length"))
    ends = [f"{side} {row[key]:.2g}" for side, key in (("above", "stiff"), ("below", "soft")) if row[key]]
    if not ends:
        return [f"Even a rigid or empty round inclusion {size} across may be missed."]
    return [f"A round inclusion {size} across is found 9 times in 10 at a contrast {' or '.join(ends)}."]


def inclusion_tables(result: Record) -> list[Html]:
    """A row for each inclusion; under vibration, a second table of its shear moduli at each frequency."""
    found, length = inclusions(result), unit(result.summary, "length")
    named = {**dict(enumerate(found, 1)), **{one["name"]: one for one in result.summary.get("regions") or ()}}
    if not named:
        return []
    size = bracketed(capital(extent(result)), length and length + "²³"[result.nodes.shape[1] - 2])
    modulus = bracketed("Young's modulus" if result._wave else "Modulus", unit(result.summary, "modulus"))
    header = ["Inclusion", bracketed("Centre", length), "Contrast", modulus, size]
    keys, rows = ["contrast", "modulus", "size"], []
    if any("depth" in entry for entry in found):
        header, keys = [*header, bracketed("Half-extent out of the plane", length)], [*keys, "depth"]
    for n, entry in named.items():
        estimates = (_cell(entry[key]) if key in entry else "" for key in keys)
        rows.append(
            [n, position(entry["centre"], result._size) if "centre" in entry else "as drawn", *estimates]
        )
    frequencies = distinct_frequencies(result)
    shear = [
        [n, f"{frequency:g}", *(_cell(entry[key][load]) for key in ("storage_modulus", "loss_modulus"))]
        for n, entry in named.items()
        if "storage_modulus" in entry
        for frequency, load in frequencies.items()
    ]
    shear_header = ["Inclusion", "Frequency (Hz)", "Storage modulus (Pa)", "Loss modulus (Pa)"]
    legend = "Medians, with 95 % intervals in brackets. A contrast is against the background around it."
    return [table(header, rows), table(shear_header, shear), tag("p", legend, class_="legend")]


def _cell(estimate: Mapping[str, Any]) -> str:
    return "{} ({} to {})".format(*estimate_numbers(estimate))
