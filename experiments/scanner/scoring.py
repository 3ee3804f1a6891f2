"""How the result of one slice compares with its truth, and the tables of many."""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import elastovi
from experiments.scanner.slices import ELEVATIONS, random_slice
from experiments.scores import centroids, percent, print_table

BAD = 0.15


def run(seed: int, adjacent: bool = False, lesion: bool = False) -> dict:
    """The organ is all of the slice that lies clear of the lesion."""
    drawn = random_slice(seed, lesion, 1 if adjacent or lesion else None)
    row = {"seed": seed, "traits": drawn.traits, "frequencies": len(drawn.frequencies)}
    try:
        with TemporaryDirectory() as folder:
            result = elastovi.infer(drawn.stack(Path(folder)) if adjacent else drawn.case)
    except elastovi.InputError as error:
        return row | {"failed": str(error)}

    def distance(points: np.ndarray) -> np.ndarray:
        """From the lesion's centre, in its radii."""
        if drawn.lesion is None:
            return np.full(len(points), np.inf)
        return np.linalg.norm(points - drawn.lesion.centre[:2], axis=1) / drawn.lesion.radius

    organ, true, summary = distance(centroids(result)) > 1.25, drawn.shear[0], result.summary
    storage, loss = (result.region_mean(organ, field=name) for name in ("storage_modulus", "loss_modulus"))
    held = (result.storage_modulus_low[0] <= true.real) & (true.real <= result.storage_modulus_high[0])
    listed = [(distance(np.array([one["centre"]]))[0] < 1, one["contrast"]) for one in summary["inclusions"]]
    return row | {
        "error": storage.value / true.real - 1,
        "uncorrected": storage.value * (1 + summary["crossing"]["value"]) / true.real - 1,
        "holds": bool(storage.low <= true.real <= storage.high),
        "half-width": (storage.high - storage.low) / (2 * storage.value),
        "elements": float(held[organ].mean()),
        "loss holds": bool(loss.low <= true.imag <= loss.high),
        "false": sum(not real for real, _ in listed),
        "lesion": [contrast for real, contrast in listed if real] if lesion else None,
        "warnings": summary["warnings"],
        "seconds": summary["seconds"],
    }


def print_tables(rows: list[dict]) -> None:
    """By the kind of slice, and then by whether it was warned of."""
    done = [row for row in rows if "failed" not in row]
    print(f"{len(done)} of {len(rows)} runs gave a result.\n")
    groups = {
        name.capitalize(): [row for row in done if name in row["traits"]]
        for name in (*ELEVATIONS, "smooth", "slip")
    }
    groups["2 to 4 frequencies"] = [row for row in done if row["frequencies"] > 1]
    groups["Warned of"] = [row for row in done if row["warnings"]]
    groups["Not warned of"] = [row for row in done if not row["warnings"]]
    print_table(_summary(name, group) for name, group in (groups | {"All": done}).items() if group)
    silent = [
        row["seed"] for row in done if abs(row["error"]) > BAD and not (row["holds"] or row["warnings"])
    ]
    print(
        f"Over {percent(BAD, 0)} off, with neither an interval that holds nor a warning: {silent or 'none'}."
    )
    if lesions := [row["lesion"] for row in done if row["lesion"] is not None]:
        found = [one[0] for one in lesions if one]
        contrasts = ", ".join(f"{one['value']:.1f} ({one['low']:.1f} to {one['high']:.1f})" for one in found)
        print(f"{len(found)} of {len(lesions)} lesions are listed: {contrasts}.")


def _summary(name: str, rows: list[dict]) -> dict:
    def column(key: str) -> np.ndarray:
        return np.array([row[key] for row in rows])

    def errors(key: str) -> str:
        return f"{percent(np.median(np.abs(column(key))), 0)}; {percent(np.abs(column(key)).max(), 0)}"

    return {
        "Slices": name,
        "Count": len(rows),
        "Error: median; worst": errors("error"),
        "Without the correction": errors("uncorrected"),
        "Mean holds": percent(column("holds").mean(), 0),
        "Half-width": percent(np.median(column("half-width")), 0),
        "Elements hold": percent(column("elements").mean(), 0),
        "Loss holds": percent(column("loss holds").mean(), 0),
        "With a false inclusion": np.count_nonzero(column("false")),
    }
