"""How an ellipsoid of another modulus disturbs a uniform strain, on its plane of symmetry z = 0.

The solution is Eshelby's (1957, 1959), in the form of Mura, "Micromechanics of defects in solids", section
11. It is written with tensors in place of principal axes, so that a ball has derivatives too.
"""

from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

_TICKS, _SHARES = (torch.from_numpy(one) / 2 for one in np.polynomial.legendre.leggauss(12))


class Ellipsoid(NamedTuple):
    """All entries share their leading shape. Strains are (..., 4): xx, yy, xy and zz of the tensor.

    Attributes:
        section: (..., 3) xx, yy and xy of the tensor of its squared half-axes in the plane.
        flatness: (...) one over the squared half-axis across the plane; 0 for a rod.
        poisson: of both materials.
    """

    section: Tensor
    flatness: Tensor
    poisson: float

    def eigenstrain(self, contrast: Tensor, strain: Tensor) -> Tensor:
        """The free strain of a like region that disturbs `strain` as this contrast (...) does."""
        unit, excess = torch.eye(4, dtype=strain.dtype), (contrast - 1)[..., None]
        each = Ellipsoid(self.section[..., None, :], self.flatness[..., None], self.poisson)
        xx, xy, yx, yy, zz = each._gradient(unit, 0 * each.flatness)
        eshelby = torch.stack([xx, yy, (xy + yx) / 2, zz], dim=-2)
        return -excess * torch.linalg.solve(unit + excess[..., None] * eshelby, strain[..., None])[..., 0]

    def motion(self, eigenstrain: Tensor, arms: Tensor) -> Tensor:
        """(..., 2) at the positions (..., 2) from its centre."""
        (a, b, c), (x, y) = self.section.unbind(-1), arms.unbind(-1)
        half, product = (x**2 + y**2 - a - b) / 2, a * b - c**2 - b * x**2 - a * y**2 + 2 * c * x * y
        outside = product < 0
        # The confocal ellipsoid through each point has squared half-axes that are larger by this.
        offset = torch.where(outside, half + torch.where(outside, half**2 - product, 1).sqrt(), 0)
        xx, xy, yx, yy, _ = self._gradient(eigenstrain, offset)
        p, q, r, _, density = self._kernel(offset)
        normal = torch.where(outside[..., None], torch.stack([p * x + r * y, r * x + q * y], dim=-1), 1)
        n, m = normal.unbind(-1)
        along = (eigenstrain[..., :3] * torch.stack([n**2, m**2, 2 * n * m], dim=-1)).sum(-1) / (n**2 + m**2)
        linear = torch.stack([xx * x + xy * y, yx * x + yy * y], dim=-1)
        return linear + (2 * offset * density * along)[..., None] * normal

    def _kernel(self, offset: Tensor) -> tuple[Tensor, ...]:
        """The inverse tensor of a confocal ellipsoid, as xx, yy, xy and zz; and its weight."""
        (a, b, c), thinning = self.section.unbind(-1), 1 + self.flatness * offset
        area = (a + offset) * (b + offset) - c**2
        density = ((a * b - c**2) / (area * thinning)).sqrt() / (4 * (1 - self.poisson))
        return (b + offset) / area, (a + offset) / area, -c / area, self.flatness / thinning, density

    def _gradient(self, eigenstrain: Tensor, offset: Tensor) -> list[Tensor]:
        """The integrals beyond `offset` (...), as xx, xy, yx, yy and zz. Inside, the motion's slope."""
        span = ((self.section[..., :2].mean(-1) + offset) / 2)[..., None]
        s, steps = offset[..., None] + span * ((_TICKS + 0.5) ** -2 - 1), 2 * span * (_TICKS + 0.5) ** -3
        each = Ellipsoid(self.section[..., None, :], self.flatness[..., None], self.poisson)
        (p, q, r, z, density), (e, f, g, h) = each._kernel(s), eigenstrain[..., None, :].unbind(-1)
        strained = e * p + g * r, e * r + g * q, g * p + f * r, g * r + f * q, h * z
        xx, xy, yx, yy, zz = strained
        twice = p * xx + r * yx, p * xy + r * yy, r * xx + q * yx, r * xy + q * yy, z * zz
        trace = 2 * self.poisson * (e + f + h) - s * (xx + yy + zz)
        return [
            ((trace * own + 4 * (1 - self.poisson) * once - 2 * s * both) * density * steps) @ _SHARES
            for own, once, both in zip((p, r, r, q, z), strained, twice, strict=True)
        ]
