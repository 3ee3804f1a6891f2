"""The page of one run."""

from os import PathLike
from pathlib import Path

from elastovi._report.captions import caption, kind_of
from elastovi._report.constants import constants_table, overruled
from elastovi._report.failures import law_used
from elastovi._report.measures import (
    Truth,
    comparable_truth,
    is_forward,
    sought_failures,
)
from elastovi._report.names import law_name
from elastovi._report.page import Html, callout, document, picture, publish, tag
from elastovi._report.ranking import ranking_table
from elastovi._report.sentences import against_truth, conclusions
from elastovi._report.tables import fit_table, settings_table, tiles
from elastovi._result.record import Record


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
        if kind_of(earlier.stem) and earlier.stem not in pictures:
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
    parts.append(law_name(law_used(result), result.summary.get("variant")).removeprefix("the "))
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
        ranking_table(result),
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
        names = [name for kind in kinds for name in pictures if kind_of(name) == kind]
        return [picture(pictures[name], name, caption(result, name)) for name in names]

    profiles, settings = show("modulus_profiles", "profiles"), [settings_table(result)]
    if is_forward(result):
        return {
            "Displacement": show("displacement"),
            "Stress": show("stress"),
            "Given modulus": show("modulus", "uncertainty"),
            "Other maps": show("map"),
            "Stress-strain curve": show("stress_strain"),
            "Profiles": profiles,
            "Convergence": show("convergence"),
            "Settings": settings,
        }
    not_sought = tag("p", "Local failures were not looked for. Set model_error to true to look for them.")
    return {
        "Frames": show("frames"),
        "Stress-strain curve": show("stress_strain"),
        "Modulus": show("modulus"),
        "Uncertainty": show("uncertainty"),
        "Other maps": show("map"),
        "Model error": show("model_error", "stress_error") if sought_failures(result) else [not_sought],
        "Fit to the data": [*fit_table(result), *show("fit")],
        "Profiles": profiles,
        "Displacement and stress": show("displacement", "stress"),
        "Convergence": show("convergence"),
        "Settings": settings,
    }
