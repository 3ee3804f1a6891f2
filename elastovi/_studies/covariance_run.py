"""The run folder of `+experiment=covariance`."""

import json
from dataclasses import asdict, replace
from importlib.metadata import version
from time import perf_counter
from typing import TYPE_CHECKING, Any

from tqdm import tqdm

from elastovi._errors import InputError
from elastovi._inference.settings import Settings
from elastovi._report.families import table_rows, write_family_report
from elastovi._result.wording import aligned
from elastovi._studies.covariance import (
    ARRIVED,
    GUIDES,
    PRINTED,
    Outcome,
    fit_guide,
    growth,
    parameter_counts,
)
from elastovi._version import __version__

if TYPE_CHECKING:
    from elastovi._cli.job import Job

_IDLE = ("prior", "prior_weight", "fit_prior", "residual", "max_iterations")
_PACKAGES = ("numpy", "scipy", "torch", "pyro-ppl", "scikit-fem")


def run(job: "Job") -> list[str]:
    """Write `summary.json`, the figures and the report, and give the lines to print."""
    if idle := [key for key in _IDLE if key in job.typed]:
        raise InputError(f"{idle[0]} has no effect in this experiment. Remove it.")
    summary, best, sampled = study(job.settings, job.progress)
    chosen = best if job.settings.optimizer == "gauss_newton" else sampled
    curves = {guide: outcome.curve for guide, outcome in sampled.items()}
    covariances = {guide: outcome.covariance for guide, outcome in chosen.items()}
    page = write_family_report(job.folder, str(job.config["title"]), summary, curves, covariances)
    (job.folder / "summary.json").write_text(json.dumps(summary, indent=2) + "\n", encoding="utf-8")
    return [
        *aligned(table_rows(summary)),
        "",
        f"ELBO of guide={job.settings.guide} with optimizer={job.settings.optimizer}: {summary['elbo']:.6g}",
        *(f"Warning: {sentence}" for sentence in summary["warnings"]),
        f"Report: {page}",
    ]


def study(
    settings: Settings, progress: bool = False
) -> tuple[dict[str, Any], dict[str, Outcome], dict[str, Outcome]]:
    """The summary, each family's optimum, and each family after `adam` or, if chosen, `adam_paper`."""
    started = perf_counter()
    adam = "adam_paper" if settings.optimizer == "adam_paper" else "adam"
    best, sampled = {}, {}
    for guide in tqdm(GUIDES, desc="Fitting guides", disable=not progress, leave=False):
        best[guide] = fit_guide(replace(settings, guide=guide, optimizer="gauss_newton"))
        sampled[guide] = fit_guide(replace(settings, guide=guide, optimizer=adam))
    optima, reached = (
        {guide: outcomes[guide].elbo for guide in GUIDES} | {"banded_low_rank": outcomes["banded"].elbo}
        for outcomes in (best, sampled)
    )
    elbos = optima if settings.optimizer == "gauss_newton" else reached
    shortfall = optima[settings.guide] - elbos[settings.guide]
    counts = parameter_counts()
    warning = f"The run did not converge: Adam ended {shortfall:.3g} below the best ELBO of this guide."
    summary = {
        "format_version": 1,
        "kind": "covariance",
        "converged": shortfall < ARRIVED,
        "relative": False,
        "iterations": 1 if settings.optimizer == "gauss_newton" else len(sampled["full"].curve),
        "noise": [],
        "warnings": [] if shortfall < ARRIVED else [warning],
        "elbo": elbos[settings.guide],
        "elbos": elbos,
        "optimal_elbos": optima,
        "adam_elbos": reached,
        "paper_elbos": PRINTED,
        "parameters": counts,
        "parameter_growth": {guide: growth(counts, guide) for guide in GUIDES},
        "settings": asdict(settings),
        "versions": {"elastovi": __version__} | {name: version(name) for name in _PACKAGES},
        "seconds": perf_counter() - started,
    }
    return summary, best, sampled
