"""The last fits as the arrays and the summary of a result."""

from typing import Any

import numpy as np

from elastovi._arrays import Floats
from elastovi._case.frames.ramp import ramp_arrays, ramp_summary
from elastovi._diagnosis.body import RODS
from elastovi._diagnosis.cautions import forward_warnings
from elastovi._diagnosis.unseen import widened
from elastovi._inference.families.limits import family_warnings
from elastovi._inference.forward import Forward
from elastovi._inference.inversion import Inversion
from elastovi._inference.physics import physics_of
from elastovi._inference.posterior.detection import detection_limit, scores_of
from elastovi._inference.posterior.regions import region_findings, region_masks
from elastovi._inference.settings import draws_shapes
from elastovi._inference.stages.runner import Runner
from elastovi._inference.stages.stage import Fits
from elastovi._laws.law import Law
from elastovi._result.layout import FORMAT_VERSION, WAVE_FORMAT_VERSION

Entries = dict[str, Any]
_TRACED_ELEMENTS = 12


def inverse_result(fits: Fits, runner: Runner, rng: np.random.Generator) -> tuple[Entries, Entries]:
    """The arguments of a `Result`, and its summary."""
    fit = fits.fit
    findings = physics_of(fit.specimen, fit.setup.law).findings(fit, fits.refined or fit, rng)
    try:
        flagged, entries = findings.diagnose()
    except Exception as error:  # whatever the cause, the fit must not be lost
        flagged = np.zeros(len(fit.operators.cells), dtype=bool)
        entries = {"warnings": [_undiagnosed(error)], "notices": []}
    entries |= findings.entries | {"kind": "inverse", "model_error": fit.setup.plan.model_error}
    entries["notices"] += fits.notices
    entries["window"] = _windows(fit)
    if fit.specimen.material.law == "auto":
        entries["laws"] = [_law(one.choice) | {"log_evidence": one.log_evidence} for one in fits.laws]
    drawn = findings.drawn
    masks, warnings, notices = region_findings(fit, drawn.outlined)
    entries["warnings"] += warnings + widened(fit.operators, drawn.unseen, bool(fit.specimen.waves))
    entries["warnings"] += [RODS] * (fit.operators.body.cut and not draws_shapes(fit.setup.plan.settings))
    entries["notices"] += notices
    entries["detection_limit"] = detection_limit(fit, scores := scores_of(fit, drawn.found))
    fields = findings.fields | {"flagged": flagged, "_scores": scores, "_regions": masks}
    return _result(fit, runner, fields, entries, fits.unfinished)


def forward_result(fit: Forward, runner: Runner, rng: np.random.Generator) -> tuple[Entries, Entries]:
    """The same, for a forward problem."""
    entries = {"kind": "forward", "warnings": forward_warnings(fit.specimen), "notices": []}
    fields = fit.fields(rng, runner.stopped) | {"_data": {}, "_regions": region_masks(fit.specimen)}
    return _result(fit, runner, fields, entries)


def _result(
    fit: Inversion | Forward, runner: Runner, fields: Entries, own: Entries, unfinished: tuple[str, ...] = ()
) -> tuple[Entries, Entries]:
    specimen, settings, law = fit.setup.plan.specimen, fit.setup.plan.settings, fit.problem.law.constants.law
    material, interrupted = specimen.material, runner.stopped()
    cut_short = [_unfinished(fit, interrupted)] if interrupted or not fit.converged() else []
    failures = [
        f"The fit '{stage['name']}' failed, and the answer does without it: {stage['failed'].rstrip('.')}."
        for stage in runner.stages
        if "failed" in stage
    ]
    failures += [
        f"In the fit '{stage['name']}', {stage['taken_back']} of the steps overflowed or became singular, "
        "and were taken back."
        for stage in runner.stages
        if "taken_back" in stage
    ]
    summary = {
        "format_version": WAVE_FORMAT_VERSION if specimen.waves else FORMAT_VERSION,
        "converged": not (cut_short or unfinished),
        "interrupted": interrupted,
        "relative": fit.problem.relative,
        "iterations": len(fit.history),
        **_law(law),
        **({"stress": "cauchy"} if law.finite else {}),
        "constants": {},
        "departures": [],
        "failures": [],
        "suggested_law": None,
        "modulus_along_load": None,
        "detection_limit": None,
        "regions": [{"name": one.name} for one in specimen.regions],
        "noise": [],
        "window": [],
        "background_discrepancy": 0.0,
        "model_error": False,
        **own,
        **ramp_summary(specimen.ramps),
        "warnings": [
            *cut_short,
            *specimen.warnings,
            *own["warnings"],
            *unfinished,
            *family_warnings(settings, pinned=fit.problem.relative or specimen.reference is not None),
        ],
        "notices": [*specimen.notices, *own["notices"], *failures],
        "stages": runner.stages,
        "elbo": fit.q.elbo(),
        "material": {"model": material.model, "poisson": material.poisson, "thickness": material.thickness}
        | ({"constants": dict(material.constants)} if material.constants else {}),
    }
    if any(np.any(one.body_force) for one in specimen.conditions):
        summary["body_force"] = [(one.body_force + 0 * one.rows[0]).tolist() for one in specimen.conditions]
    mesh: Entries = {"nodes": specimen.mesh.p.T.copy(), "cells": fit.operators.cells}
    mesh["_picture"] = specimen.picture
    mesh["_boundary"] = {"free": np.stack([one.free for one in specimen.conditions])}
    mesh["_groups"] = dict(specimen.mesh.subdomains or {})
    return fields | mesh | {"_frames": ramp_arrays(specimen.ramps), "_history": _history(fit)}, summary


def _windows(fit: Inversion) -> list[float | list[float]]:
    """For each load the side, or one for each axis where they differ; 0 without a window."""
    learned = fit.problem.hypothesis.errors.windows
    windows = [learned.get(load, one.window) for load, one in enumerate(fit.specimen.measurements)]
    sides = [np.zeros(1) if one is None else one for one in windows]
    parts = physics_of(fit.specimen, fit.setup.law).parts
    return [float(one.mean()) if np.ptp(one) <= 0.05 * one.mean() else one.tolist() for one in sides[::parts]]


def _law(law: Law) -> Entries:
    return {"law": law.name} | ({"variant": law.variant} if law.options else {})


def _unfinished(fit: Inversion | Forward, interrupted: bool) -> str:
    if fit.stalled and not interrupted:
        return (
            f"The run did not converge: after step {len(fit.history)} even short steps overflowed or became "
            "singular. This is the last good fit; treat it as provisional. Most likely part of the data "
            "fits no modulus: mask where they are only noise, or fit the loads one by one."
        )
    cause = "it was interrupted" if interrupted else "it reached max_iterations"
    return (
        f"The run did not converge: {cause} at step {len(fit.history)}, which still moved the answer by "
        f"{fit.history[-1]['change']:.2g} standard deviations. Treat the result as provisional."
    )


def _undiagnosed(error: Exception) -> str:
    return (
        f"The diagnosis failed ({type(error).__name__}: {error}). The map stands, but nothing was flagged "
        "and no other warning was raised, whatever the data show. Please report this."
    )


def _history(fit: Inversion | Forward) -> dict[str, Floats]:
    """The rows as columns. Lambda is kept for a few elements, from the loosest to the firmest."""
    history = {name: np.array([row[name] for row in fit.history]) for name in fit.history[-1]}
    if "precision" in history:
        order = np.argsort(history["precision"][-1], kind="stable")
        ranks = np.unique(np.geomspace(1, len(order), _TRACED_ELEMENTS).round().astype(int) - 1)
        history["precision"] = history["precision"][:, order[ranks]]
    return history
