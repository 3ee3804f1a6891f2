"""One specimen's row: what inference published, beside the truth."""

import traceback
from collections.abc import Mapping
from pathlib import Path
from time import perf_counter

import numpy as np

import elastovi
from experiments.measurement.experiment import Truth
from experiments.measurement.specimens import specimen
from experiments.scores import centroids, touching


def run(seed: int, errors: list[str] | None = None, cache: Path | None = None) -> dict:
    """A run that raises is a result too: its row has the message under `raised`."""
    case, truth, labels = specimen(seed, errors, cache)
    row = {"seed": seed, **labels, "inclusions": len(truth.phantom.inclusions)}
    started = perf_counter()
    try:
        result = elastovi.infer(case)
    except Exception as error:
        row |= {"raised": f"{type(error).__name__}: {error}", "traceback": traceback.format_exc()}
        nothing = {"numbers": [], "found": 0, "invented": 0, "coverage": None, "warnings": []}
        return row | nothing | {"seconds": perf_counter() - started}
    return row | {"seconds": perf_counter() - started} | score(result, truth, labels)


def score(result: elastovi.Result, truth: Truth, labels: Mapping) -> dict:
    """A listed inclusion is a true one if they share a third of their area."""
    summary, phantom = result.summary, truth.phantom
    region, modulus = truth.region(centroids(result)), truth.modulus(centroids(result))
    areas = np.abs(np.linalg.det(np.diff(result.nodes[result.cells], axis=1)))
    numbers, left = [], list(summary.get("inclusions", []))
    for index, inclusion in enumerate(phantom.inclusions):
        inside, theirs = region == index, [np.isin(np.arange(len(areas)), one["elements"]) for one in left]
        overlaps = [areas[inside & mask].sum() / areas[inside | mask].sum() for mask in theirs]
        if max(overlaps, default=0) >= 1 / 3:
            listed = left.pop(np.argmax(overlaps))
            numbers.append(_number("contrast", listed["contrast"], inclusion.modulus / phantom.background))
    found = len(numbers)
    if labels["absolute"]:
        background = result.region_mean(~touching(result, region >= 0))
        numbers.append(_number("background", vars(background), phantom.background))
    else:
        modulus = modulus / np.exp(np.average(np.log(modulus), weights=areas))
    if labels["body"] == "coupon" and (along := summary.get("modulus_along_load")):
        numbers.append(_number("along load", along, phantom.background))
    covered = (result.modulus_low <= modulus) & (modulus <= result.modulus_high)
    return {
        "numbers": numbers,
        "found": found,
        "invented": len(left),
        "coverage": float(np.average(covered, weights=areas)),
        "map_error": float(np.sqrt(np.average(np.log(result.modulus / modulus) ** 2, weights=areas))),
        "learned_window": summary.get("window"),
        **{key: summary.get(key) for key in ("warnings", "unseen", "suggested_law", "converged")},
    }


def _number(name: str, estimate: Mapping, truth: float) -> dict:
    return {"name": name, "truth": truth, **{key: float(estimate[key]) for key in ("value", "low", "high")}}
