"""What a run learned of its law, in sentences and tables: the constants, and which law it is."""

from collections.abc import Mapping
from math import isfinite, nan
from typing import Any

from elastovi._report.measures import average, extent, quantiles
from elastovi._report.names import capital, constant_name, law_name, listed
from elastovi._report.page import Html, table
from elastovi._result.layout import map_names, with_ends
from elastovi._result.record import Record
from elastovi._result.wording import estimate_numbers, number, percent, unit, with_unit

_ANGLES = ("angle", "elevation", "second_angle")
YIELDED = 0.002  # the plastic strain that counts as yield


def learned(result: Record) -> dict[str, dict[str, Any]]:
    """The estimate of each constant."""
    return result.summary.get("constants") or {}


def overruled(result: Record) -> list[str]:
    """The constants whose given value the data contradict."""
    return [key for key, entry in learned(result).items() if entry.get("given") is not None]


def constant_unit(result: Record, key: str) -> str:
    """Its label; empty for a pure number."""
    if key == "yield_stress":
        return unit(result.summary, "modulus")
    return "degrees" if key in _ANGLES else ""


def with_interval(estimate: Mapping[str, Any], label: str = "") -> str:
    """`75.5 degrees (95 % interval 74.1 to 76.9)`."""
    value, low, high = estimate_numbers(estimate)
    return f"{with_unit(value, label)} (95 % interval {low} to {high})"


def constant_sentences(result: Record) -> list[str]:
    """Each value, then the constants that stay open."""
    unknown = [key for key, entry in learned(result).items() if entry.get("undetermined")]
    sentences = [
        f"The {constant_name(key)} is {with_interval(entry, constant_unit(result, key))}."
        for key, entry in learned(result).items()
        if key not in unknown
    ]
    if unknown:
        sentences.append(f"The loads cannot determine {listed(f'the {constant_name(k)}' for k in unknown)}.")
    return sentences


def map_sentences(result: Record) -> list[str]:
    """The spread of each mapped constant, and how much of the specimen has yielded."""
    sentences = []
    for key in map_names(result._maps):
        if key == "plastic_strain":
            share, least, most = (percent(average(result, result._maps[k] > YIELDED)) for k in with_ends(key))
            sentences.append(
                f"Under the heaviest load, {share} of the {extent(result)} has yielded by more than "
                f"{100 * YIELDED:g} % ({least} to {most} at the ends of the 95 % intervals)."
            )
        else:
            low, median, high = map(number, quantiles(result, result._maps[key], [0.05, 0.5, 0.95]))
            sentences.append(
                f"The {constant_name(key)} has a median of {with_unit(median, constant_unit(result, key))}, "
                f"and 90 % of the {extent(result)} lies between {low} and {high}."
            )
    return sentences


def constants_table(result: Record) -> Html:
    """A row for each learned constant; nothing if there is none."""
    rows = []
    for key, entry in learned(result).items():
        (value, low, high), label = estimate_numbers(entry), constant_unit(result, key)
        value, remarks = with_unit(value, label), []
        if key in overruled(result):
            remarks.append(f"The data overrule the given {entry['given']:g}.")
        if entry.get("undetermined"):
            value, remarks = "undetermined", [*remarks, "The loads cannot determine it."]
        interval = with_unit(f"{low} to {high}", label)
        rows.append([capital(constant_name(key)), key, value, interval, " ".join(remarks)])
    header = ["Learned constant", "Key", "Median", "95 % interval", "Remark"]
    width = len(header) if any(row[-1] for row in rows) else -1
    return table(header[:width], [row[:width] for row in rows])


def ranking_sentences(result: Record) -> list[str]:
    """The chosen law against its strongest rival; nothing if the law was given."""
    laws = _laws(result)
    if not laws:
        return []
    chosen, rivals = laws[0][1], [(lead, name) for _, name, lead in laws[1:] if isfinite(lead)]
    if not rivals:
        return [f"{capital(chosen)} was chosen, with no other law to compare."]
    lead, rival = max(rivals)
    reason = (
        f"{rival} leads by {_size(lead)} in log evidence, too little to give up the simpler law"
        if lead > 0
        else f"it leads {rival} by {_size(lead)} in log evidence"
    )
    return [f"Of {len(laws)} laws tried, {chosen} was chosen: {reason}."]


def ranking_table(result: Record) -> Html:
    """A row for each law tried; nothing if the law was given."""
    rows: list[list[str]] = []
    for key, name, lead in _laws(result):
        difference = (
            f"{'+' if lead > 0 else '-' if lead else ''}{_size(lead)}" if isfinite(lead) else "unknown"
        )
        rows.append([capital(name.removeprefix("the ")), key, difference if rows else "0 (chosen)"])
    return table(["Law tried", "Key", "Log evidence, less that of the first"], rows)


def _laws(result: Record) -> list[tuple[str, str, float]]:
    """The key, the name, and the log evidence less that of the chosen law, which is the first."""
    entries = result.summary.get("laws") or ()
    evidence = [nan if entry.get("log_evidence") is None else entry["log_evidence"] for entry in entries]
    return [(x["law"], _name(x), own - evidence[0]) for x, own in zip(entries, evidence, strict=True)]


def _name(entry: dict[str, Any]) -> str:
    return "the linear law" if entry["law"] == "linear" else law_name(entry["law"], entry.get("variant"))


def _size(difference: float) -> str:
    return f"{abs(difference):,.{1 if abs(difference) < 10 else 0}f}"
