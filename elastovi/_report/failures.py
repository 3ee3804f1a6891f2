"""The law of a result and the ways in which it fails. A result may lack any of the summary's keys."""

from typing import Any

from elastovi._report.measures import centre, patches
from elastovi._result.record import Record

LOAD_DEPENDENT = ("softening", "stiffening")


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
    if load is not None and len(result.displacement) > 1 and kinds.intersection(LOAD_DEPENDENT):
        sentences.append(f"Load {load + 1}, the gentlest with a signal, defines it.")
    return sentences
