"""The page of one run."""

from os import PathLike
from pathlib import Path

from elastovi._report.constants import constants_table, overruled
from elastovi._report.failures import departures, law_used, modulus_meaning
from elastovi._report.measures import (
    Truth,
    comparable_truth,
    is_forward,
    sought_failures,
)
from elastovi._report.names import law_name
from elastovi._report.page import Html, callout, document, picture, publish, tag
from elastovi._report.sentences import against_truth, conclusions
from elastovi._report.tables import fit_table, settings_table, tiles
from elastovi._result.record import Record

_CAPTIONS = {
    "modulus": "Young's modulus in each element: the posterior median.",
    "uncertainty": "The 95 % interval of each element's modulus. Neighbours are correlated: for the interval "
    "of a region's mean or of a contrast, use Result.region_mean or Result.contrast.",
    "model_error": "How far the stress that balances the loads is from what the law gives, "
    "and the learned precision λ of that law. A small λ means that the data made the law give way.",
    "stress_error": "The same error by component: the stress minus what the law gives.",
    "fit": "Each measured point colours its surroundings. Residuals should look like noise: a pattern is "
    "something in the data that the model does not explain.",
    "modulus_profiles": "The modulus with its pointwise 95 % band. Gaps are holes.",
    "profiles": "Stress and displacement with their pointwise 95 % bands, from the lowest corner of the "
    "bounding box to the highest. A band may be thinner than its line.",
    "displacement": "Displacement: posterior mean and standard deviation, beside the truth if known.",
    "stress": "Stress: posterior mean and standard deviation, beside the truth if known.",
    "convergence": "At convergence the change is small and the learned quantities have levelled off.",
}
_OUTLINED = ("modulus", "model_error", "stress_error")


def write_report(
    result: Record, folder: str | PathLike[str], truth: Truth | None = None, title: str | None = None
) -> Path:
    """Write `report.html` and `figures/*.png`, and give the page's path.

    Args:
        truth: any of the true `modulus`, `displacement` and `stress`, on the result's mesh.
    """
    from elastovi._report.canvas import png
    from elastovi._report.figures import each_figure

    pictures = {name: png(figure) for name, figure in each_figure(result, truth)}
    heading = title or ("Forward solution" if is_forward(result) else "Modulus map")
    page = document(heading, _subtitle(result), _opening(result, truth), _sections(result, pictures))
    path = publish(Path(folder), page, pictures)
    for earlier in (path.parent / "figures").glob("*.png"):
        kind, _, load = earlier.stem.partition("_load")
        if kind in _CAPTIONS and (load.isdigit() or kind == earlier.stem) and earlier.stem not in pictures:
            earlier.unlink()
    return path


def _subtitle(result: Record) -> str:
    loads, material = len(result.displacement), result.summary.get("material") or {}
    parts = [
        f"{len(result.cells):,} {'triangles' if result.nodes.shape[1] == 2 else 'tetrahedra'}",
        f"{loads} load{'s' if loads > 1 else ''}",
    ]
    if points := len(result._data.get("load", ())):
        parts.append(f"{points:,} measured points")
    if "model" in material:
        parts.append(str(material["model"]).replace("_", " "))
    parts.append(law_name(law_used(result)).removeprefix("the "))
    if material.get("poisson") not in (None, "auto"):
        remark = " (overruled)" if "poisson" in overruled(result) else ""
        parts.append(f"Poisson ratio {material['poisson']}{remark}")
    return " · ".join(parts)


def _opening(result: Record, truth: Truth | None) -> list[Html]:
    topics = conclusions(result)
    topics.pop("Constants", None)  # The page has a table of them.
    if comparison := against_truth(result, comparable_truth(result, truth)):
        topics["Against the truth"] = comparison
    pairs = (part for name, text in topics.items() for part in (tag("dt", name), _lines(name, text)))
    return [
        tiles(result),
        tag("dl", *pairs),
        constants_table(result),
        callout("warning", "Warnings", result.summary.get("warnings") or ()),
        callout("notice", "Notices", result.summary.get("notices") or ()),
    ]


def _lines(topic: str, sentences: list[str]) -> Html:
    """Each finding about the law has a line of its own; other topics are a paragraph."""
    if topic in ("Material law", "What to try"):
        return tag("dd", *(tag("div", sentence) for sentence in sentences))
    return tag("dd", " ".join(sentences))


def _sections(result: Record, pictures: dict[str, bytes]) -> dict[str, list[Html]]:
    def show(*kinds: str) -> list[Html]:
        names = [name for kind in kinds for name in pictures if name.partition("_load")[0] == kind]
        return [picture(pictures[name], name, _caption(result, name)) for name in names]

    profiles, settings = show("modulus_profiles", "profiles"), [settings_table(result)]
    if is_forward(result):
        return {
            "Displacement": show("displacement"),
            "Stress": show("stress"),
            "Given modulus": show("modulus", "uncertainty"),
            "Profiles": profiles,
            "Convergence": show("convergence"),
            "Settings": settings,
        }
    not_sought = tag("p", "Local failures were not looked for. Set model_error to true to look for them.")
    return {
        "Modulus": show("modulus"),
        "Uncertainty": show("uncertainty"),
        "Model error": show("model_error", "stress_error") if sought_failures(result) else [not_sought],
        "Fit to the data": [*fit_table(result), *show("fit")],
        "Profiles": profiles,
        "Displacement and stress": show("displacement", "stress"),
        "Convergence": show("convergence"),
        "Settings": settings,
    }


def _caption(result: Record, name: str) -> str:
    kind, _, load = name.partition("_load")
    parts = [f"Load {load}." if load else "", _CAPTIONS[kind]]
    if is_forward(result) and kind in ("modulus", "uncertainty"):
        parts = [
            "The modulus as it was given." if kind == "modulus" else "Its 95 % interval, as it was given."
        ]
    elif kind == "modulus":
        parts += modulus_meaning(result)
    if kind == "model_error" and departures(result):
        parts.append("The departure of the whole specimen is allowed for, and is not shown here.")
    if kind in _OUTLINED and result.flagged.any():
        parts.append("Flagged elements are outlined in red.")
        if kind == "modulus":
            parts.append("The law fails in them, so no single modulus describes the material there.")
    if kind == "modulus" and result.nodes.shape[1] == 3:
        parts.append("The slices cross in the most notable place; fields.vtu holds the whole volume.")
    return " ".join(parts).strip()
