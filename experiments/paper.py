"""Regenerate the comparison with Bruder and Koutsourelakis from real runs.

    python experiments/paper.py [covariance] [forward] [inverse] [model_error] [adam]

Each part (all, if none is named) prints a Markdown table, puts it between its markers in docs/paper.md,
and writes its figures to docs/images/.
"""

import argparse
import re
from collections.abc import Sequence
from io import BytesIO
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from omegaconf import OmegaConf
from PIL import Image

from elastovi import Result, Settings, infer
from elastovi._cli.configuration import compose_job, hydra_session
from elastovi._cli.experiment import synthetic_case
from elastovi._report import measures
from elastovi._report.canvas import charts, finish, png
from elastovi._report.curves import LEGEND, profile_band
from elastovi._report.families import table_rows
from elastovi._report.family_figures import covariance_blocks, elbo_curves, parameter_growth
from elastovi._report.figures import drawings
from elastovi._result.profile import Line
from elastovi._simulation import Truth
from elastovi._studies.covariance_run import study

DOCS = Path(__file__).resolve().parents[1] / "docs"
Rows = list[list[str]]
Run = tuple[Result, Truth]


def run(experiment: str, *overrides: str) -> Run:
    """What `python -m elastovi.run +experiment=...` computes."""
    with hydra_session():
        composed = compose_job([f"+experiment={experiment}", *overrides])
        config = OmegaConf.to_container(OmegaConf.masked_copy(composed, list(composed.keys() - {"hydra"})))
    case, truth = synthetic_case(config, {})
    return infer(case, Settings(**{name: config[name] for name in Settings.__dataclass_fields__})), truth


def save(figure: Figure, name: str) -> None:
    image = Image.open(BytesIO(png(figure))).convert("RGB")
    (DOCS / "images").mkdir(exist_ok=True)
    image.quantize(256, Image.Quantize.MEDIANCUT, dither=Image.Dither.NONE).save(
        DOCS / "images" / f"paper-{name}.png", optimize=True
    )


def fields(truth: Truth) -> dict[str, np.ndarray]:
    return {name: getattr(truth, name) for name in ("modulus", "displacement", "stress", "spheres")}


def save_from_report(one: Run, prefix: str, names: Sequence[str]) -> None:
    for name, draw in drawings(one[0], fields(one[1])).items():
        if name in names and (figure := draw()):
            save(figure, f"{prefix}-{name.replace('_', '-')}")


def save_profiles(runs: dict[str, Run], names: Sequence[str], file: str) -> None:
    """The `modulus` or components such as `stress_xx` along the diagonal: a row a field, a column a run."""
    figure, grid = charts(len(runs) * len(names), 2)
    for row, name in enumerate(names):
        own = grid[row * len(runs) : (row + 1) * len(runs)]
        for axes, (result, truth) in zip(own, runs.values(), strict=True):
            line = Line.through(result, result.nodes.min(axis=0), result.nodes.max(axis=0), 500)
            stresses = {f"stress_{x}": truth.stress[0, :, i] for i, x in enumerate(result._components[1])}
            profile_band(axes, result, line, name, 0, (fields(truth) | stresses)[name])
        limits = [axes.get_ylim() for axes in own]
        for axes, title in zip(own, runs, strict=True):
            axes.set_ylim(np.min(limits), np.max(limits))
            finish(axes, title, "distance along the diagonal", name.replace("_", " "))
    grid[0].legend(**LEGEND)
    save(figure, file)


def percent(fraction: float) -> str:
    return f"{100 * fraction:.2g} %" if fraction < 0.1 else f"{100 * fraction:.0f} %"


def error(estimate: np.ndarray, true: np.ndarray) -> str:
    return percent(np.linalg.norm(estimate - true) / np.linalg.norm(true))


def converged(result: Result) -> str:
    return "yes" if result.summary["converged"] else "no"


def covariance() -> Rows:
    summary, best, sampled = study(Settings())
    save(elbo_curves({guide: one.curve for guide, one in sampled.items()}, summary["optimal_elbos"]), "elbo")
    save(covariance_blocks({guide: one.covariance for guide, one in best.items()}), "covariance")
    save(parameter_growth(summary["parameters"]), "parameters")
    return table_rows(summary)


def forward() -> Rows:
    variants = [
        ("banded_low_rank", "gauss_newton"),
        ("banded_covariance", "gauss_newton"),
        ("diagonal", "gauss_newton"),
        ("banded_low_rank", "adam"),
        ("diagonal", "adam_paper"),
    ]
    runs = [run("forward", f"guide={guide}", f"optimizer={optimizer}") for guide, optimizer in variants]
    save_from_report(runs[0], "forward", ["profiles"])
    rows = [["Guide", "Optimiser", "Displacement error", "Stress error", "Band, over exact", "Converged"]]
    for variant, (result, truth) in zip(variants, runs, strict=True):
        errors = error(result.displacement, truth.displacement), error(result.stress, truth.stress)
        band = np.median(result.displacement_std / runs[0][0].displacement_std)
        rows.append([*variant, *errors, f"{band:.3g}", converged(result)])
    return rows


def modulus_rows(runs: dict[str, Run]) -> Rows:
    header = [
        "Inclusion (0.2)",
        "Background (1)",
        "Error",
        "Interval",
        "Coverage",
        "Covered inside",
    ]
    rows = [["Run", *header, "Converged"]]
    for name, (result, truth) in runs.items():
        inside = truth.inclusions[0]
        medians = (f"{np.median(result.modulus[part]):.3f}" for part in (inside, ~inside))
        shares = (
            percent(measures.modulus_error(result, truth.modulus)),
            f"±{percent(np.median(measures.half_width(result)))}",
            percent(measures.coverage(result, truth.modulus)),
        )
        held = (result.modulus_low <= truth.modulus) & (truth.modulus <= result.modulus_high)
        rows.append([name, *medians, *shares, f"{held[inside].sum()} of {inside.sum()}", converged(result)])
    return rows


def inverse() -> Rows:
    levels = {"no noise": "null", "60 dB": "60", "50 dB": "50", "40 dB": "40"}
    runs = {name: run("inverse", f"snr={snr}") for name, snr in levels.items()}
    save_profiles(runs, ["modulus"], "inverse-noise")
    save_from_report(runs["50 dB"], "inverse", ["modulus", "stress", "displacement"])
    runs["50 dB, total variation"] = run("inverse", "prior=total_variation")
    runs["50 dB, data from the same mesh"] = run("inverse", "phantom.data_mesh=same")
    return modulus_rows(runs)


def flag_rows(runs: dict[str, Run]) -> Rows:
    header = ["Flagged inside", "Flagged outside", "Stress error inside", "Stress coverage", "Converged"]
    rows = [["Run", *header]]
    for name, (result, truth) in runs.items():
        inside = truth.inclusions[0]
        flags = (f"{result.flagged[part].sum()} of {part.sum()}" for part in (inside, ~inside))
        covered = np.mean(np.abs(result.stress - truth.stress) < 1.96 * result.stress_std)
        wrong = error(result.stress[:, inside], truth.stress[:, inside])
        rows.append([name, *flags, wrong, percent(covered), converged(result)])
    return rows


def model_error() -> Rows:
    runs = {guide: run("model_error", f"guide={guide}") for guide in ("banded_low_rank", "diagonal")}
    save_profiles(runs, ["stress_xx", "stress_xy"], "model-error-guides")
    save_from_report(runs["banded_low_rank"], "nonlinear", ["model_error", "convergence"])
    runs["linear inclusion of modulus 2.2, same prior"] = run(
        "model_error", "phantom.inclusion.stiffening=0", "phantom.inclusion.modulus=2.2"
    )
    runs["two_loads (nonlinear)"], runs["stiff_inclusion (linear)"] = run("two_loads"), run("stiff_inclusion")
    return flag_rows(runs)


def adam() -> Rows:
    rows = [["Experiment", "Optimiser", "Error", "Interval", "Coverage", "Flagged", "Steps", "Converged"]]
    for experiment in ("inverse", "model_error"):
        for optimizer in ("gauss_newton", "adam"):
            result, truth = run(experiment, f"optimizer={optimizer}", "shapes=false")
            cells = modulus_rows({"": (result, truth)})[1][3:6]
            counts = str(result.flagged.sum()), str(result.summary["iterations"])
            rows.append([experiment, optimizer, *cells, *counts, converged(result)])
    return rows


def markdown(rows: Rows) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in [rows[0], ["---"] * len(rows[0]), *rows[1:]])


def main() -> None:
    parts = {part.__name__: part for part in (covariance, forward, inverse, model_error, adam)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("parts", nargs="*")
    names = parser.parse_args().parts or list(parts)
    if unknown := set(names) - parts.keys():
        parser.error(f"unknown part {unknown.pop()}; choose from {', '.join(parts)}")
    for name in names:
        table, page = markdown(parts[name]()), DOCS / "paper.md"
        print(f"## {name}\n\n{table}\n", flush=True)
        markers = re.compile(f"(<!-- {name} -->\n).*?(<!-- end -->)", re.DOTALL)
        page.write_text(markers.sub(f"\\g<1>\n{table}\n\n\\g<2>", page.read_text("utf-8")), "utf-8")


if __name__ == "__main__":
    main()
