"""The page that compares families of guides."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from elastovi._arrays import Floats
from elastovi._report.page import callout, document, picture, publish, table, tag


def table_rows(summary: Mapping[str, Any]) -> list[list[str]]:
    """A header, and one row for each family."""

    def elbo(key: str, guide: str) -> str:
        value = summary[key].get(guide)
        return "-" if value is None else f"{value:.2f}" if abs(value) < 1e5 else f"{value:.3g}"

    rows = [["Guide", "Best ELBO", "By Adam", "The paper's", "Covariance parameters", "Growth"]]
    for guide, power in summary["parameter_growth"].items():
        elbos = [elbo(key, guide) for key in ("optimal_elbos", "adam_elbos", "paper_elbos")]
        rows.append([guide, *elbos, str(summary["parameters"][guide][0]), f"n^{power:.2f}"])
    return rows


def write_family_report(
    folder: Path,
    title: str,
    summary: Mapping[str, Any],
    curves: Mapping[str, Floats],
    covariances: Mapping[str, Floats],
) -> Path:
    """Write `figures/*.png` and `report.html`, for each guide's ELBO by step and its covariance."""
    from elastovi._report.canvas import png
    from elastovi._report.family_figures import covariance_blocks, elbo_curves, parameter_growth

    settings = summary["settings"]
    start = (
        "a random start, at a constant rate"
        if settings["optimizer"] == "adam_paper"
        else "the exact mean and a diagonal covariance that is three times too narrow"
    )
    parts = {
        "ELBO": (
            "elbo",
            elbo_curves(curves, summary["optimal_elbos"]),
            f"Adam's estimate at each step, from {start}. Dashed: the best that the family can reach.",
        ),
        "Covariance": (
            "covariance",
            covariance_blocks(covariances),
            f"Each guide's covariance with optimizer={settings['optimizer']}. A row shares one colour scale.",
        ),
        "Parameters": (
            "parameters",
            parameter_growth(summary["parameters"]),
            "On finer meshes of the same plate. The two banded families have the same count.",
        ),
    }
    pictures = {name: png(figure) for name, figure, _ in parts.values()}
    header, *rows = table_rows(summary)
    opening = [
        callout("warning", "Warnings", summary["warnings"]),
        table(header, rows),
        tag(
            "p",
            "A higher ELBO is a closer fit. This posterior is Gaussian with a sparse precision, so banded "
            "(a banded precision) and full are exact; banded_covariance is the paper's banded form. "
            "No equation reaches across the mesh, so banded_low_rank is the same as banded.",
        ),
    ]
    sections = {head: [picture(pictures[name], name, caption)] for head, (name, _, caption) in parts.items()}
    subtitle = (
        "A forward problem with 24 stresses and 18 displacements: section 4.1 of Bruder and Koutsourelakis."
    )
    return publish(folder, document(title, subtitle, opening, sections), pictures)
