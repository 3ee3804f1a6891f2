"""From a `Case` to a `Result`."""

from dataclasses import asdict
from importlib.metadata import version
from threading import Event
from time import perf_counter

import numpy as np
from tqdm import tqdm

from elastovi._case.case import Case
from elastovi._case.inputs import inputs
from elastovi._case.planning import planned
from elastovi._case.prepare import prepare
from elastovi._case.validation import checked_case
from elastovi._errors import InputError
from elastovi._inference.forward import Forward
from elastovi._inference.isolation import isolated
from elastovi._inference.plan import Plan
from elastovi._inference.settings import Settings
from elastovi._inference.stages import invert, solve_forward
from elastovi._inference.stages.runner import Runner
from elastovi._inference.stages.stage import Fits
from elastovi._inference.summary import forward_result, inverse_result
from elastovi._preprocessing.pooling import pooled
from elastovi._public import Result
from elastovi._readers.ledger import recording
from elastovi._readers.messages import blaming
from elastovi._result.regions import estimate_regions
from elastovi._version import __version__

_PACKAGES = ("numpy", "scipy", "torch", "pyro-ppl", "scikit-fem", "numba")
_PROGRESS = "{desc}: step {n} [{elapsed}{postfix}]"


def infer(case: Case, settings: Settings | None = None, *, progress: bool = False) -> Result:
    """Find the modulus, its uncertainty and the model error; or, with a given modulus, the motion.

    Ctrl-C ends the run after the current step, with that step's result marked as not converged.

    Args:
        progress: show the progress on standard error.

    Raises:
        InputError: if the case cannot be solved as it stands.
    """
    began = perf_counter()
    if not isinstance(case, Case):
        raise InputError(
            f"infer expects a Case, but got a {type(case).__name__}. Read a file with load_case."
        )
    if not isinstance(settings, Settings | None):
        raise InputError(f"infer expects Settings, but got a {type(settings).__name__}. Use Settings(...).")
    settings = settings or Settings()
    given, case, rng = case, checked_case(case), np.random.default_rng(settings.seed)
    with recording(case._hashes) as hashes:
        plan = Plan(pooled(prepare(case)), settings, case.model_error)
    with blaming(case.source), isolated(settings.seed, (pressed := Event()).set):
        with tqdm(desc="Inferring", bar_format=_PROGRESS, disable=not progress, leave=False) as bar:
            runner = Runner(pressed.is_set, bar)
            fitted = _fitted(plan, runner)
        if isinstance(fitted, Fits):
            fields, summary = inverse_result(fitted, runner, rng)
        else:
            fields, summary = forward_result(fitted, runner, rng)
    if any(load.spacing for load in case.loads) and not summary["interrupted"]:
        measured = planned(case, fields["nodes"], fields["cells"], fields["displacement"], rng)
        trial = infer(measured, Settings(seed=settings.seed), progress=progress).summary
        summary["detection_limit"] = trial["detection_limit"]
        summary["notices"] += [
            f"In the planned experiment: {one}" for one in trial["warnings"] + trial.get("unseen", [])
        ]
    summary |= {
        "units": dict(case.units),
        "group": case.group,
        "inputs": inputs(given if given._document else case, hashes),
        "settings": asdict(settings),
        "versions": {"elastovi": __version__} | {name: version(name) for name in _PACKAGES},
        "seconds": perf_counter() - began,
    }
    result = Result(summary=summary, **fields)
    estimate_regions(result)
    return result


def _fitted(plan: Plan, runner: Runner) -> Fits | Forward:
    try:
        return invert(plan, runner) if plan.specimen.measurements else solve_forward(plan, runner)
    except np.linalg.LinAlgError as error:
        cause = "the data and the boundary entries do not determine the specimen, or contradict each other"
        cause = "the data hold no wave that this mesh can follow" if plan.specimen.waves else cause
        raise InputError(
            f"the equations became singular: {cause}. Look at the case with `python -m elastovi.check`, "
            "or coarsen the mesh."
        ) from error
