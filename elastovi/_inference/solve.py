"""The order of the fits: on a coarse mesh, under each law, with shapes, and in another family."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from elastovi._case.specimen import Specimen
from elastovi._errors import InputError
from elastovi._inference.families import check_size
from elastovi._inference.forward import Forward
from elastovi._inference.inversion import Inversion
from elastovi._inference.settings import Settings, draws_shapes, is_laplace
from elastovi._inference.stages.laws import Iterate, Search, laws_of
from elastovi._inference.stages.outlines import outlined, refined
from elastovi._preprocessing.coarse import coarsened

COARSE_STEPS = 30
SPECK = {2: 8, 3: 40}  # elements that lie wholly inside
RESTLESS = (
    "The outlines of the map's regions did not settle, so `inclusions` may lack some. The map then blurs "
    "their edges, and its intervals inside them are too narrow."
)


@dataclass(frozen=True, eq=False)
class Solved:
    """The fit on the case's mesh, that with shapes on the finest mesh, and their entries of the summary."""

    run: Inversion | Forward
    shaped: Inversion | None = None
    ranking: list[dict[str, Any]] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)


def solve(specimen: Specimen, settings: Settings, model_error: bool, iterate: Iterate) -> Solved:
    """Variational Laplace under the best law, and from there any other guide or optimiser."""
    most = settings.max_iterations
    try:
        if specimen.measurements:
            search = Search(specimen, settings, model_error, iterate)
            run = search.run(_from_coarse(specimen, settings, model_error, iterate))
            run, rested = outlined(run, iterate, most) if draws_shapes(settings) else (run, True)
            solved = Solved(
                run,
                refined(run, iterate) if run.problem.shapes else None,
                search.ranking,
                [] if rested else [RESTLESS],
            )
        else:
            solved = Solved(Forward(specimen, settings))
            check_size(solved.run.problem.latents.size, settings)
            iterate(solved.run, most, 0.0)
        if not is_laplace(settings) and iterate(solved.run, 0, 0.0):
            solved.run.change_family()
            iterate(solved.run, most, 0.0)
    except np.linalg.LinAlgError as error:
        raise InputError(
            "the equations became singular: the data and the boundary entries do not determine the specimen, "
            "or contradict each other. Look at the case with `python -m elastovi.check`, or coarsen the mesh."
        ) from error
    return solved


def _from_coarse(
    specimen: Specimen, settings: Settings, model_error: bool, iterate: Iterate
) -> Inversion | None:
    """A start for a fine mesh. A coarse fit that finds the law at fault is not trusted to give one."""
    coarse = coarsened(specimen) if is_laplace(settings) and len(laws_of(specimen)) == 1 else None
    if coarse is None:
        return None
    try:
        search = Search(coarse, replace(settings, max_iterations=COARSE_STEPS), model_error, iterate)
        run = search.glance(_from_coarse(coarse, settings, model_error, iterate))
        if run.learned.departures.on.any() or run.learned.cracks.cut.any():
            return None
        run = outlined(run, iterate, COARSE_STEPS)[0] if draws_shapes(settings) else run
    except (InputError, np.linalg.LinAlgError):
        return None
    return run.finer(specimen) if run.age and not _may_hide_a_crack(run) else None


def _may_hide_a_crack(run: Inversion) -> bool:
    """A short crack shows on a coarse mesh as a soft speck, whose outline would go on explaining it."""
    field = run.problem.shapes
    if field is None:
        return False
    soft = run.shapes[[slots.contrast for slots in field.shapes.slots]] < 0
    return bool(np.any(soft & ((field.shares(run.shapes) > 0.9).sum(axis=1) < SPECK[run.operators.dim])))
