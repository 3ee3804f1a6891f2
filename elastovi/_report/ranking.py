"""The laws that `law: auto` compared."""

from math import isfinite, nan
from typing import Any

from elastovi._report.names import capital, law_name
from elastovi._report.page import Html, table
from elastovi._result.record import Record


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
