"""How far inclusions reach out of the plane: in a slice, and where a plane model assumes it."""

from typing import Any

import numpy as np
import torch

from elastovi._arrays import NORMAL_95
from elastovi._inference.inversion import Inversion
from elastovi._inference.likelihood import gaussian_posterior, of_patterns
from elastovi._inference.observations.depth import SPREAD, Ellipsoids
from elastovi._inference.posterior.draws import Posterior
from elastovi._mechanics.ellipsoid import Ellipsoid
from elastovi._shapes.sections import Sections

# A real lump is no ellipsoid, and the plane misses its centre. These are the errors that follow: as a share
# of the log-contrast, and of the log-depth. They cover the scatter in experiments/bodies/slices.py.
UNEVEN, OFF_CENTRE = 0.04, 0.15
CUT_OFF = 0.15  # the first, for one that the view cuts
ROD = 4.0  # radii, beyond which the plane hardly feels the ends
CLEAR = 4.0  # a log-evidence
MOST = 3  # inclusions that are tested, the largest


def contrast_error(fit: Inversion, number: int) -> float:
    """The share of an outline's log-contrast that the slice's model may err by; 0 in other bodies."""
    if not isinstance(term := fit.problem.data.terms.get("depth"), Ellipsoids):
        return 0.0
    return UNEVEN if term.sections.whole[number] else CUT_OFF


def depth_entry(found: Posterior, number: int, area: float) -> dict[str, Any]:
    """The summary's `depth` of an outline, if it has one."""
    if "depth" not in found.mean:
        return {}
    std = np.hypot(found.spread["depth"][number, 0], OFF_CENTRE)
    logs = found.mean["depth"][number, 0] + NORMAL_95 * std * np.array([0, -1, 1])
    unbounded = logs[2] > np.log(ROD)
    logs[2] = max(logs[2], NORMAL_95 * SPREAD) if unbounded else logs[2]
    ends = dict(zip(("value", "low", "high"), (np.sqrt(area / np.pi) * np.exp(logs)).tolist(), strict=True))
    return {"depth": ends | ({"unbounded": "high"} if unbounded else {})}


def ball_share(fit: Inversion, load: int) -> float:
    """Under a plane model, the share of an inclusion's effect that a ball's motion would take over.

    The data are asked for three eigenstrains of a ball in each outline, beside all that the model has. The
    share is their size over that of the plane's own, or 0 without clear evidence.
    """
    operators, shapes = fit.operators, fit.problem.hypothesis.shapes
    plane = operators.body.components == (0, 1, 5) and not operators.body.cut
    if not (plane and shapes.outlines and (sections := Sections(shapes, operators)).round):
        return 0.0
    ellipses, contrasts = (
        get(torch.from_numpy(fit.shapes)) for get in (sections.ellipses, sections.contrasts)
    )
    motion, shares = fit.fields["displacement"], []
    reader = fit.setup.observations[0].reader(fit.readings, fit.problem.hypothesis)
    reader = reader[:, load * motion[0].size : (load + 1) * motion[0].size]
    ways = torch.tensor(
        [[1, -1, 0, 0], [0, 0, 1, 0], [3**-0.5, 3**-0.5, 0, -2 * 3**-0.5]], dtype=torch.float64
    )
    for number in ellipses[:, 5].argsort()[:MOST]:
        (centre, section, flatness), ring = ellipses[number].split([2, 3, 1]), sections.round[number]
        ball = Ellipsoid(section, flatness[0], 0.5)
        strain = torch.from_numpy(np.r_[sections.rings[ring] @ motion[load].ravel(), 0])
        own = (contrasts[number] - 1).abs() / (contrasts[number] + 1) * 2**0.5 * strain.norm()
        patterns = own * ball.motion(ways[:, None], torch.from_numpy(operators.nodes) - centre)
        information, pull = of_patterns(fit.q.laplace, reader @ patterns.flatten(1).numpy().T)
        mean, _, evidence = gaussian_posterior(information, pull, np.ones(3))
        shares.append(np.linalg.norm(mean) * (evidence > CLEAR))
    return float(max(shares))
