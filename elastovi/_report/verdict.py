"""The law in plain words: what fails, where, under which load, and what to try.

A result may lack any of the summary's keys.
"""

from typing import Any

import numpy as np

from elastovi._report.constants import constant_unit, learned, overruled, with_interval
from elastovi._report.measures import average, centre, extent, patches, sought_failures
from elastovi._report.names import capital, constant_name, law_name, load_names
from elastovi._result.record import Record
from elastovi._result.wording import estimate_numbers, percent, position, unit, with_unit

_LOAD_DEPENDENT = ("softening", "stiffening")
_PLACES_NAMED = 3
_BEHAVIOUR = {
    "stiffening": "the material stiffens",
    "softening": "the material softens",
    "anisotropic": "the material is anisotropic",
    "crack": "there is a crack",
    "unknown": "the failure is of unknown kind",
}
_ADVICE = {
    "crack": "Mesh a crack as a free boundary or leave it out, and ignore the modulus along it.",
    "unknown": "To name a failure of unknown kind, add a second load level or direction.",
}


def law_used(result: Record) -> str:
    """Its key, such as `neo_hookean`."""
    return result.summary.get("law") or "linear"


def failures(result: Record) -> list[dict[str, Any]]:
    """The flagged patches, the largest first. Their `kind` is empty if the run did not tell it."""
    return result.summary.get("failures") or [
        {"kind": "", "centre": centre(result, patch), "elements": patch}
        for patch in patches(result, result.flagged)
    ]


def departures(result: Record) -> dict[str, list[dict[str, Any]]]:
    """By kind, the ways in which the whole specimen departs from the law as given."""
    kinds: dict[str, list[dict[str, Any]]] = {}
    for departure in result.summary.get("departures") or ():
        kinds.setdefault(departure["kind"], []).append(departure)
    return kinds


def modulus_meaning(result: Record) -> list[str]:
    """Sentences that say which modulus is mapped, where there is more than one."""
    law, sentences = law_used(result), []
    if law == "orthotropic" or "anisotropic" in departures(result):
        sentences.append("It is Young's modulus along the stiff axis.")
    elif law != "linear":
        sentences.append(
            f"It is Young's modulus{' of the matrix' if law == 'holzapfel' else ''} at small strain."
        )
    kinds = {*departures(result), *(failure["kind"] for failure in failures(result))}
    load = result.summary.get("modulus_load")
    if load is not None and len(result.displacement) > 1 and kinds.intersection(_LOAD_DEPENDENT):
        sentences.append(f"Load {load + 1}, the gentlest with a signal, defines it.")
    return sentences


def verdict(result: Record) -> list[str]:
    """How the whole specimen departs from the law, where the law fails locally, and its error elsewhere."""
    return [*_departures(result), *_local(result), *_background(result)]


def advice(result: Record) -> list[str]:
    """What to try next; nothing if the run suggests nothing."""
    law, kinds = result.summary.get("suggested_law"), {failure["kind"] for failure in failures(result)}
    return [
        *([f"Try material.law: {law}."] if law else []),
        *(text for kind, text in _ADVICE.items() if kind in kinds),
    ]


def _departures(result: Record) -> list[str]:
    kinds = departures(result)
    if not kinds:
        return []
    as_given = " as it was given" if "constant" in kinds else ""
    isotropic = "isotropic " if "anisotropic" in kinds and law_used(result) == "linear" else ""
    sentences = [f"The whole specimen departs from {isotropic}{law_name(law_used(result))}{as_given}."]
    if "anisotropic" in kinds:
        sentences.append("It is anisotropic: the constants are those of the nearest orthotropic law.")
    sentences += [_change_with_load(kind, kinds[kind]) for kind in _LOAD_DEPENDENT if kind in kinds]
    for key in overruled(result):
        entry = learned(result)[key]
        found = with_unit(estimate_numbers(entry)[0], constant_unit(result, key))
        sentences.append(
            f"The data put the {constant_name(key)} at {found}, not the given {entry['given']:g}."
        )
    return [*sentences, "The map allows for this."]


def _change_with_load(kind: str, entries: list[dict[str, Any]]) -> str:
    """All loads of one kind, with the factor of the one that departs most."""
    most = (min if kind == "softening" else max)(entries, key=lambda entry: entry["factor"]["value"] or 0.0)
    which = f"under {load_names([most['load']])} " if len(entries) > 1 else ""
    return (
        f"It {'softens' if kind == 'softening' else 'stiffens'} under "
        f"{load_names(entry['load'] for entry in entries)}: {which}its stiffness is typically "
        f"{with_interval(most['factor'], 'times the modulus')}."
    )


def _local(result: Record) -> list[str]:
    law, places, departs = law_name(law_used(result)), failures(result), bool(departures(result))
    if not sought_failures(result):
        return [f"Local failures of {law} were not looked for (model_error is false)."]
    if not places:
        return ["No place fails beyond that." if departs else f"No local failure of {law} was found."]
    kinds = [place["kind"] for place in places]
    named = [x for i, x in enumerate(places) if i < _PLACES_NAMED or kinds.index(x["kind"]) == i]
    return [
        f"{'The law also' if departs else capital(law)} fails in {result.flagged.sum():,} of "
        f"{len(result.cells):,} elements ({percent(average(result, result.flagged))} of the "
        f"{extent(result)}), in {len(places)} place{'s' if len(places) > 1 else ''}"
        f"{f'; the main {len(named)} follow' if len(named) < len(places) else ''}.",
        *(_place(result, place) for place in named),
    ]


def _place(result: Record, place: dict[str, Any]) -> str:
    where, count = position(place["centre"], result._size), len(place["elements"])
    lead = (
        f"Around {with_unit(where, unit(result.summary, 'length'))}, in {count:,} element{'s' * (count > 1)}"
    )
    what, loads = _BEHAVIOUR.get(place["kind"], ""), ""
    if place.get("loads") and len(result.displacement) > 1:
        loads = f" under {load_names(place['loads'])}"
    if place["kind"] == "crack":  # The modulus can absorb a crack, so the law's error does not measure it.
        return f"{lead}, {what}{loads and ', seen'}{loads}."
    error, low, high = (
        percent(np.median(values[place["elements"]]))
        for values in (result.discrepancy, result.discrepancy_low, result.discrepancy_high)
    )
    return (
        f"{lead}, {what and f'{what}{loads}: '}the law is typically off by {error} of the stress "
        f"(95 % interval {low} to {high})."
    )


def _background(result: Record) -> list[str]:
    background = result.summary.get("background_discrepancy")
    changes = {"softening", "stiffening"} & set(departures(result))  # which then make up that error
    if background is None or not np.isfinite(background) or result.flagged.all() or changes:
        return []
    size = "less than 0.1 %" if background < 1e-3 else f"about {percent(background)}"
    where = "Elsewhere" if result.flagged.any() else "Over the whole specimen"
    error = "the remaining error is" if departures(result) else "the law is off by"
    return [f"{where}, {error} {size} of the stress."]
