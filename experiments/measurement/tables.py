"""The study's lines and tables, from its rows. To print those of saved rows again:

python -m experiments.measurement.tables ROWS ...
"""

import json
import sys
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import numpy as np

from experiments.measurement.errors import ERRORS
from experiments.measurement.wording import kind_of, names_cause, opening
from experiments.scores import percent, print_table

FAR = 0.15


def error(number: dict) -> float:
    return abs(number["value"] / number["truth"] - 1)


def holds(number: dict) -> bool:
    return number["low"] <= number["truth"] <= number["high"]


def is_off(row: dict) -> bool:
    """A published number is far from its truth, or the run raised."""
    return "raised" in row or not all(error(number) <= FAR for number in row["numbers"])


def is_good(row: dict) -> bool:
    return not is_off(row) and not row["invented"] and row["found"] == row["inclusions"]


def is_explained(row: dict) -> bool:
    """A warning, or the refusal of the input, names one of the specimen's errors."""
    refusal = [row["raised"]] if row.get("raised", "").startswith("InputError") else []
    return any(names_cause(text, row["errors"]) for text in row["warnings"] + refusal)


def _is_needlessly_warned(row: dict) -> bool:
    """A toe and creep are mended, and still warned of: they change what the modulus means."""
    true = [kind for error, kind in (("slack", "toe"), ("creep", "creep")) if error in row["errors"]]
    return any(kind_of(text) not in true for text in row["warnings"])


def line(row: dict) -> str:
    """Windows are in steps of the grid. A star marks an interval that misses."""
    learned = np.array(row.get("learned_window") or np.nan, dtype=object).ravel()
    steps = "/".join(f"{np.mean(one or 0) / row['step']:.1f}" for one in learned).replace("nan", "-")
    body = f"{'' if row['absolute'] else 'relative '}{'axial ' * row['axial']}{row['body']}"
    errors = "+".join(row.get("filter", name) if name == "smoothing" else name for name in row["errors"])
    parts = [
        f"{row['seed']} {'good' if is_good(row) else 'OFF' if is_off(row) else 'BAD'} {row['seconds']:.0f} s",
        f"{body}, {errors}, noise {percent(row['relative_noise'], 2)}",
        f"window {steps} for {row['window'] / row['step']:.1f}",
        f"found {row['found']}/{row['inclusions']}, invented {row['invented']}",
        *(
            "{name} {value:.4g} ({low:.4g} to {high:.4g}) for {truth:.4g}".format(**one)
            + "*" * (not holds(one))
            for one in row["numbers"]
        ),
        f"RAISED {opening(row['raised'], 30)}"
        if "raised" in row
        else f"elements {percent(row['coverage'], 0)}",
        *(f'"{opening(text)}"' for text in row["warnings"]),
    ]
    return " | ".join(parts)


def by_error(rows: Sequence[dict]) -> Iterator[dict]:
    """A specimen counts under each of its errors. Errors and half-widths are medians."""
    for name in (*ERRORS, "all"):
        if not (own := [row for row in rows if name in (*row["errors"], "all")]):
            continue
        numbers, good = [one for row in own for one in row["numbers"]], list(filter(is_good, own))
        widths = [(one["high"] - one["low"]) / (2 * one["value"]) for one in numbers]
        yield {
            "Error": name,
            "Specimens": len(own),
            "Raised": sum("raised" in row for row in own),
            "Numbers held": _share(numbers, holds),
            "Their error": _typical(np.median, list(map(error, numbers))),
            "Half-width": _typical(np.median, widths),
            "Found": f"{sum(row['found'] for row in own)} of {sum(row['inclusions'] for row in own)}",
            "Invented": sum(row["invented"] for row in own),
            "Elements held": _typical(np.mean, [row["coverage"] for row in own if "raised" not in row]),
            "Over 15 % off": _share(own, is_off),
            "Off, cause not named": _share(own, lambda row: is_off(row) and not is_explained(row)),
            "Good, yet warned": _share(good, lambda row: bool(row["warnings"])),
            "Of more than a toe or creep that it has": _share(good, _is_needlessly_warned),
        }


def by_warning(rows: Sequence[dict]) -> Iterator[dict]:
    good, bad = list(filter(is_good, rows)), [row for row in rows if not is_good(row)]
    for kind in (*sorted({kind_of(text) for row in rows for text in row["warnings"]}), "any"):

        def fires(row: dict, kind: str = kind) -> bool:
            return any(kind in (kind_of(text), "any") for text in row["warnings"])

        yield {"Warning": kind, "On good results": _share(good, fires), "On bad results": _share(bad, fires)}


def print_tables(rows: Sequence[dict]) -> None:
    print_table(by_error(rows))
    print_table(by_warning(rows))
    for row in rows:
        if "raised" in row:
            print(f"- Seed {row['seed']} raised {row['raised']}")


def _share(items: Sequence[dict], test: Callable[[dict], bool]) -> str:
    count = sum(map(test, items))
    return f"{percent(count / len(items), 0)} ({count} of {len(items)})" if items else ""


def _typical(average: Callable, values: Sequence[float]) -> str:
    return percent(average(values)) if values else ""


if __name__ == "__main__":
    print_tables([json.loads(text) for name in sys.argv[1:] for text in Path(name).read_text().splitlines()])
