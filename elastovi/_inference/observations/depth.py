"""What an inclusion of a slice does by ending above and below the plane."""

from collections.abc import Mapping

import numpy as np
import torch
from scipy import sparse
from torch import Tensor

from elastovi._arrays import Floats
from elastovi._case.specimen import Specimen
from elastovi._inference.model.data import NodalTerm
from elastovi._inference.model.hypothesis import Hypothesis
from elastovi._inference.model.stiffness import pointwise_jacobian
from elastovi._inference.observations.far_field import far_modes
from elastovi._inference.observations.observation import Observation
from elastovi._mechanics.bodies import BODIES
from elastovi._mechanics.ellipsoid import Ellipsoid
from elastovi._preprocessing.readings import Readings
from elastovi._shapes.sections import Sections
from elastovi.guides._least_squares.equation import Equation, Fields, gathered, summed
from elastovi.guides._least_squares.latents import Latents

SPREAD = 1.0  # of the log of the depth over the radius
FIRM = 1e5  # the weight that ties a strain to its ring


class Depth(Observation):
    """The motion about an ellipsoid, less that about a rod of the same section, which the mesh has already.

    The section is the ellipse that is nearest to the outline. Each outline's latents are the log of its
    half-extent across the plane over its radius, and for each load the plane strain that it disturbs.
    """

    latent, dense = "depth", True

    @classmethod
    def applies(cls, specimen: Specimen) -> bool:
        return BODIES[specimen.material.model].cut

    def shape(self, hypothesis: Hypothesis) -> tuple[int, ...]:
        return len(hypothesis.shapes.outlines), 1 + 3 * len(self.specimen.conditions)

    def term(self, latents: Latents, readings: Readings, hypothesis: Hypothesis) -> NodalTerm:
        reader, far = self.reader(readings, hypothesis), far_modes(self.operators, readings)
        sections, poisson = Sections(hypothesis.shapes, self.operators), self.specimen.given["poisson"]
        return Ellipsoids(latents, reader, far, sections, self.operators.nodes, poisson)

    def prior(self, latents: Latents, readings: Readings, hypothesis: Hypothesis) -> tuple[Equation, Floats]:
        weights = np.full(self.shape(hypothesis), FIRM)
        weights[:, 0] = SPREAD**-2
        return _Expected(latents, Sections(hypothesis.shapes, self.operators).rings), weights.ravel()


class Ellipsoids(NodalTerm):
    """Layers add nothing: they run on across the plane."""

    def __init__(
        self,
        latents: Latents,
        reader: sparse.csr_array,
        far: Floats,
        sections: Sections,
        nodes: Floats,
        poisson: float,
    ) -> None:
        super().__init__(latents, "depth", reader, far)
        self.sections, self._poisson, self._nodes = sections, poisson, torch.from_numpy(nodes)
        strains = sections.rings[sections.round] @ far.reshape(len(far), -1).T
        self._far = torch.from_numpy(np.hstack([strains, -strains[:, :1] - strains[:, 1:2]]))

    def sources(self, border: Tensor) -> Tensor:
        """(..., loads, round, 14): centre, section, flatness, and the eigenstrains of ellipsoid and rod."""
        fields, sections = self.split(border), self.sections
        own, shape = fields["depth"][..., sections.round, :], sections.ellipses(fields["shapes"])
        shape = torch.cat([shape[..., :5], shape[..., 5:] * (-2 * own[..., :1]).exp()], dim=-1)
        plane = torch.nn.functional.pad(own[..., 1:].unflatten(-1, (-1, 3)).transpose(-3, -2), (0, 1))
        whole = plane + torch.einsum("okm,...lm->...lok", self._far, fields["far_field"])
        shape = shape.unsqueeze(-3).expand(*plane.shape[:-1], 6)
        (solid, rod), contrast = self._bodies(shape), sections.contrasts(fields["shapes"]).unsqueeze(-2)
        return torch.cat([shape, solid.eigenstrain(contrast, whole), rod.eigenstrain(contrast, plane)], -1)

    def _bodies(self, sources: Tensor) -> tuple[Ellipsoid, Ellipsoid]:
        solid = Ellipsoid(sources[..., 2:5], sources[..., 5], self._poisson)
        return solid, solid._replace(flatness=0 * solid.flatness)

    def _added(self, sources: Tensor) -> Tensor:
        """(..., nodes, 2) from (..., nodes or 1, 14)."""
        (solid, rod), arms = self._bodies(sources), self._nodes - sources[..., :2]
        return solid.motion(sources[..., 6:10], arms) - rod.motion(sources[..., 10:], arms)

    def motion(self, fields: Fields) -> Tensor:
        if not self.sections.round:
            return 0 * fields["displacement"]
        return self._added(self.sources(self.border(fields))[..., None, :]).sum(-3)

    def shared_slopes(self, fields: Mapping[str, Floats]) -> Floats:
        border = self.border({name: torch.from_numpy(one) for name, one in fields.items()})
        if not self.sections.round:
            return np.zeros((self.reader.shape[0], len(border)))
        (inner,) = pointwise_jacobian(lambda at: self.sources(at).flatten(-3), border, at_once=True)[1]
        sources = self.sources(border)[..., None, :].expand(-1, -1, len(self._nodes), -1)
        (outer,) = pointwise_jacobian(self._added, sources)[1]
        nodal = np.einsum(
            "londs,losb->lndb", outer, inner.reshape(*outer.shape[:2], -1, len(border)), optimize=True
        )
        return np.asarray(self.reader @ nodal.reshape(-1, len(border)))


class _Expected(Equation):
    """The latents less what is expected of them: a ball, and the strain in the ring (outlines, 3, dofs)."""

    def __init__(self, latents: Latents, rings: Floats) -> None:
        self.shared, self.size = latents.index["depth"].ravel(), latents.index["depth"].size
        dofs = latents.index["displacement"].reshape(len(latents.index["displacement"]), -1)
        (outline, component, dof), load = rings.nonzero(), np.arange(len(dofs))[:, None]
        rows = (outline * latents.shapes["depth"][1] + 1 + 3 * load + component).ravel()
        self._rows, self._shares = rows, np.tile(rings[outline, component, dof], len(dofs))
        self._reads = dofs[:, dof].ravel() - dofs.min()
        self.targets = np.r_[np.arange(self.size), rows][:, None]
        self.columns = np.r_[np.full(self.size, -1), dofs[:, dof].ravel()][:, None]

    def residual(self, fields: Fields) -> Tensor:
        parts = gathered(fields["displacement"].flatten(-3), self._reads) * torch.from_numpy(self._shares)
        return fields["depth"].flatten(-2) - summed(parts, self._rows, self.size)

    def jacobian(self, fields: Mapping[str, Floats]) -> Floats:
        by_motion = np.r_[np.zeros(self.size), -self._shares]
        return np.column_stack([by_motion, np.eye(len(by_motion), self.size)])[:, None]


def continued(before: Hypothesis, fields: Mapping[str, Floats], term: Ellipsoids) -> Floats:
    """The latents for other outlines. Those that stay keep their depths, and new ones start as balls."""
    kept = dict(zip(before.shapes.outlines, fields.get("depth", ()), strict=False))
    depths = [kept.get(one, [0.0])[0] for one in term.sections.shapes.outlines]
    strains = np.einsum(
        "okd,ld->olk", term.sections.rings, fields["displacement"].reshape(-1, term.modes[0].size)
    )
    return np.column_stack([depths, strains.reshape(len(depths), -1)])
