"""From a `Case` to a `Result`."""

from collections.abc import Callable
from dataclasses import asdict
from functools import partial
from importlib.metadata import version
from time import perf_counter
from typing import Any

import numpy as np
from tqdm import tqdm

from elastovi import __version__
from elastovi._arrays import Floats, Mask
from elastovi._case.case import Case
from elastovi._case.frames.ramp import ramp_arrays, ramp_summary
from elastovi._case.prepare import prepare
from elastovi._case.specimen import Conditions
from elastovi._case.validation import checked_case
from elastovi._case.values import blaming
from elastovi._diagnosis.findings import diagnose
from elastovi._diagnosis.waves import diagnose_waves
from elastovi._errors import InputError
from elastovi._inference.families import family_warnings
from elastovi._inference.forward import Forward
from elastovi._inference.interrupt import deferred_interrupt
from elastovi._inference.inverse import Inversion
from elastovi._inference.isolation import isolated
from elastovi._inference.pooling import pooled
from elastovi._inference.recording import recorded
from elastovi._inference.settings import Settings
from elastovi._inference.solve import solve
from elastovi._inference.wave_recording import recorded_waves
from elastovi._public import Result
from elastovi._result.layout import FORMAT_VERSION, WAVE_FORMAT_VERSION

_PACKAGES = ("numpy", "scipy", "torch", "pyro-ppl", "scikit-fem", "numba")
_TRACED_ELEMENTS = 12
_PROGRESS = "{desc}: step {n} [{elapsed}{postfix}]"


def infer(case: Case, settings: Settings | None = None, *, progress: bool = False) -> Result:
    """Find the modulus, its uncertainty and the model error; or, with a given modulus, the motion.

    Ctrl-C ends the run after the current step, with that step's result marked as not converged.

    Args:
        progress: show the progress on standard error.

    Raises:
        InputError: if the case cannot be solved as it stands.
    """
    started = perf_counter()
    if not isinstance(case, Case):
        raise InputError(
            f"infer expects a Case, but got a {type(case).__name__}. Read a file with load_case."
        )
    if not isinstance(settings, Settings | None):
        raise InputError(f"infer expects Settings, but got a {type(settings).__name__}. Use Settings(...).")
    settings = settings or Settings()
    case = checked_case(case)
    specimen = pooled(prepare(case))
    rng = np.random.default_rng(settings.seed)
    with blaming(case.source), isolated(settings.seed), deferred_interrupt() as stopped:
        with tqdm(desc="Inferring", bar_format=_PROGRESS, disable=not progress, leave=False) as bar:
            solved = solve(specimen, settings, case.model_error, partial(_iterate, stopped=stopped, bar=bar))
        run, shaped = solved.run, solved.shaped
        if isinstance(run, Inversion) and specimen.waves:
            fields, waves = recorded_waves(run, shaped, rng)
            fields["flagged"], own = diagnose_waves(waves)
            own |= {"kind": "inverse", "model_error": run.model_error}
        elif isinstance(run, Inversion):
            fields, record = recorded(run, shaped, rng)
            fields["flagged"], own = diagnose(record)
            own |= {"kind": "inverse", "model_error": run.model_error}
        else:
            fields, own = (
                run.fields(rng, stopped) | {"_data": {}},
                {"kind": "forward", "warnings": run.warnings()},
            )
        elbo = run.q.elbo()
    converged = run.converged and not stopped()
    material, law = specimen.material, run.problem.law.constants.law
    summary = {
        "format_version": WAVE_FORMAT_VERSION if specimen.waves else FORMAT_VERSION,
        "converged": converged,
        "interrupted": stopped(),
        "relative": run.problem.relative,
        "iterations": len(run.history),
        "law": law.name,
        **({"variant": law.variant} if law.options else {}),
        **({"stress": "cauchy"} if law.finite else {}),
        **({"laws": solved.ranking} if material.law == "auto" else {}),
        **(
            {"maps": [name for name in maps if f"{name}_low" in maps]}
            if (maps := fields.get("_maps")) and not specimen.waves
            else {}
        ),
        "constants": {},
        "departures": [],
        "failures": [],
        "suggested_law": None,
        "noise": [],
        "background_discrepancy": 0.0,
        "model_error": False,
        **own,
        **ramp_summary(specimen.ramps),
        "warnings": [
            *([] if converged else [_unfinished(run, stopped())]),
            *specimen.warnings,
            *own["warnings"],
            *family_warnings(settings, pinned=run.problem.relative or specimen.reference is not None),
        ],
        "notices": [*specimen.notices, *own.get("notices", ()), *solved.notices],
        "elbo": elbo,
        "material": {"model": material.model, "poisson": material.poisson, "thickness": material.thickness}
        | ({"constants": dict(material.constants)} if material.constants else {}),
        "units": dict(case.units),
        "settings": asdict(settings),
        "versions": {"elastovi": __version__} | {name: version(name) for name in _PACKAGES},
        "seconds": perf_counter() - started,
    }
    nodes, cells = specimen.mesh.p.T.copy(), run.operators.cells
    fields["_frames"] = ramp_arrays(specimen.ramps)
    fields["_boundary"] = {"free": np.stack([_free(conditions) for conditions in specimen.conditions])}
    return Result(nodes=nodes, cells=cells, summary=summary, _history=_history(run), **fields)


def _free(conditions: Conditions) -> Mask:
    """(nodes,) where each component of the force is known by itself to be zero, and nothing is held."""
    rows, forces = conditions.rows, conditions.forces
    own_zero = (np.bincount(rows[rows >= 0], minlength=len(forces)) == 1) & (forces == 0)
    return (np.append(own_zero, False)[rows] & np.isnan(conditions.supports)).all(axis=1)


def _iterate(
    run: Inversion | Forward, most: int, tolerance: float, stopped: Callable[[], bool], bar: Any
) -> bool:
    """An `Iterate`."""
    if most <= 0 or run.converged or (run.history and stopped()):
        return not stopped()
    law = run.problem.law.constants.law
    task = "Inferring" if law.name == "linear" else f"Fitting {law.name} {law.variant}".strip()
    bar.set_description_str(f"{task} on {len(run.operators.cells):,} elements", refresh=False)
    for _ in range(most):
        run.step()
        bar.set_postfix_str(f"last change {run.history[-1]['change']:.2g} sd", refresh=False)
        bar.update()
        if run.converged or run.unrest < tolerance or stopped():
            break
    return not stopped()


def _unfinished(run: Inversion | Forward, interrupted: bool) -> str:
    cause = "it was interrupted" if interrupted else "it reached max_iterations"
    return (
        f"The run did not converge: {cause} at step {len(run.history)}, which still moved the answer by "
        f"{run.history[-1]['change']:.2g} standard deviations. Treat the result as provisional."
    )


def _history(run: Inversion | Forward) -> dict[str, Floats]:
    """The rows as columns. Lambda is kept for a few elements, from the loosest to the firmest."""
    history = {name: np.array([row[name] for row in run.history]) for name in run.history[-1]}
    if "precision" in history:
        order = np.argsort(history["precision"][-1], kind="stable")
        ranks = np.unique(np.geomspace(1, len(order), _TRACED_ELEMENTS).round().astype(int) - 1)
        history["precision"] = history["precision"][:, order[ranks]]
    return history
