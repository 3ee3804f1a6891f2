"""The page of one run."""

from os import PathLike
from pathlib import Path

from elastovi._report import measures
from elastovi._report.captions import caption, kind_of
from elastovi._report.constants import constants_table, overruled, ranking_table
from elastovi._report.coupon import unseen
from elastovi._report.inclusions import inclusion_tables
from elastovi._report.measures import Truth, is_forward
from elastovi._report.names import law_name, listed
from elastovi._report.page import Html, callout, document, picture, publish, tag
from elastovi._report.sentences import against_truth, conclusions
from elastovi._report.tables import balance_table, fit_table, settings_table, stages_table, tiles
from elastovi._report.verdict import law_used
from elastovi._result.record import Record


def write_report(
    result: Record,
    folder: str | PathLike[str],
    truth: Truth | None = None,
    title: str | None = None,
    parallel: bool = False,
) -> Path:
    """Write `report.html` and `figures/*.png`, and give the page's path.

    Args:
        truth: any of the true `modulus`, `displacement` and `stress`, on the result's mesh.
        parallel: a forked process may draw some of the figures.
    """
    from elastovi._report.figures import drawings
    from elastovi._report.rendering import rendered

    pictures = rendered(drawings(result, truth), parallel)
    heading = title or ("Forward solution" if is_forward(result) else "Modulus map")
    page = document(heading, _subtitle(result), _opening(result, truth), _sections(result, pictures))
    return publish(Path(folder), page, pictures)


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
    if hertz := [f"{frequency:g}" for frequency in measures.distinct_frequencies(result)]:
        parts.append(f"{listed(hertz)} Hz" if len(hertz) < 5 else f"{hertz[0]} to {hertz[-1]} Hz")
        parts.append(f"density {float(result._wave['density']):g} kg/m³")
    else:
        parts.append(law_name(law_used(result), result.summary.get("variant")).removeprefix("the "))
    if material.get("poisson") not in (None, "auto"):
        remark = " (overruled)" if "poisson" in overruled(result) else ""
        parts.append(f"Poisson ratio {material['poisson']}{remark}")
    return " · ".join(parts)


def _opening(result: Record, truth: Truth | None) -> list[Html]:
    topics = conclusions(result)
    topics.pop("Constants", None)  # The page has a table of them.
    lead, (patterns, noted) = topics.pop("Along the load", None), unseen(result)
    if comparison := against_truth(result, measures.comparable_truth(result, truth)):
        topics["Against the truth"] = comparison
    pairs = (part for name, text in topics.items() for part in (tag("dt", name), _lines(name, text)))
    return [
        tag("p", tag("b", lead[0]), " ", lead[1], class_="lead") if lead else Html(),
        tiles(result),
        callout("warning", "What these loads could not have revealed", patterns),
        tag("dl", *pairs),
        constants_table(result),
        ranking_table(result),
        callout("warning", "Warnings", result.summary.get("warnings") or ()),
        callout("notice", "Notices", [*noted, *(result.summary.get("notices") or ())]),
    ]


def _lines(topic: str, sentences: list[str]) -> Html:
    """Each finding about the law, an inclusion or a frequency has its own line; the rest are paragraphs."""
    if topic in ("Material law", "What to try", "Inclusions", "Shear modulus"):
        return tag("dd", *(tag("div", sentence) for sentence in sentences))
    return tag("dd", " ".join(sentences))


def _sections(result: Record, pictures: dict[str, bytes]) -> dict[str, list[Html]]:
    def show(*kinds: str) -> list[Html]:
        names = [name for kind in kinds for name in pictures if kind_of(name) == kind]
        return [picture(pictures[name], name, caption(result, name)) for name in names]

    profiles = show("modulus_profiles", "profiles")
    steps = [stages_table(result), *show("convergence")]
    ending = {"Convergence": steps, "Settings": [settings_table(result)]}
    if is_forward(result):
        return {
            "Detection limit": show("detection_limit"),
            "Displacement": show("displacement"),
            "Stress": show("stress"),
            "Given modulus": show("modulus", "uncertainty"),
            "Other maps": show("map"),
            "Stress-strain curve": show("stress_strain"),
            "Profiles": profiles,
        } | ending
    not_sought = tag("p", "Local failures were not looked for. Set model_error to true to look for them.")
    errors = show("model_error", "stress_error") if measures.sought_failures(result) else [not_sought]
    return {
        "Shear modulus": show("shear"),
        "Dispersion": show("dispersion"),
        "Frames": show("frames"),
        "Stress-strain curve": show("stress_strain"),
        "Young's modulus" if result._wave else "Modulus": show("modulus", "picture"),
        "Inclusions": inclusion_tables(result),
        "Detection limit": show("detection_limit"),
        "Uncertainty": show("uncertainty"),
        "Other maps": show("map"),
        "Model error": [balance_table(result), *errors],
        "Fit to the data": [fit_table(result), *show("fit")],
        "Profiles": profiles,
        "Displacement and stress": show("displacement", "stress"),
    } | ending
