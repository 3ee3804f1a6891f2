"""The ways to load a phantom: what the solver imposes, and what an experimenter would know of it."""

from dataclasses import dataclass

from elastovi._case.case import Boundary

KINDS = ("biaxial", "tension", "compression", "shear")
SIDES = (("left", "right"), ("bottom", "top"), ("back", "front"))


@dataclass(frozen=True)
class Loading:
    """One load.

    Attributes:
        kind: `biaxial`, the paper's: rollers left, bottom and back, and a normal traction on the other
            sides. `tension`: the same rollers, and the traction on the right only. `compression`: bottom
            and top between platens that slide without friction, the other sides free. `shear`: a
            shear stress xy, from a traction along each of the four sides, and no supports.
        level: the traction, dead and per undeformed area; for `compression`, the platens' approach over the
            height. Negative reverses it.
    """

    kind: str = "biaxial"
    level: float = 1.0

    def __post_init__(self) -> None:
        if self.kind not in KINDS:
            raise ValueError(f"kind is {self.kind!r}. Choose one of: {', '.join(KINDS)}.")

    def traction(self, axis: int) -> float:
        """The normal traction on the upper side along an axis."""
        pulled = self.kind == "biaxial" or (self.kind == "tension" and axis == 0)
        return self.level if pulled else 0.0

    def tangential(self, dim: int, axis: int) -> list[float]:
        """The traction along the upper side of an axis. The lower side has the opposite."""
        return [self.level * (self.kind == "shear" and axis + other == 1) for other in range(dim)]

    def boundary(self, dim: int, platen_force: float) -> tuple[Boundary, ...]:
        """The entries of a case. Of the upper platen they give the total force, not the travel."""
        entries = []
        for axis, (lower, upper) in enumerate(SIDES[:dim]):
            sliding = _vector(dim, axis, None, 0.0)
            held = [
                Boundary(where=lower, displacement=_vector(dim, axis, 0.0, None)),
                Boundary(where=lower, traction=sliding),
            ]
            if self.kind == "shear":
                entries += [
                    Boundary(where=side, traction=[sign * one for one in self.tangential(dim, axis)])
                    for side, sign in ((lower, -1), (upper, 1))
                ]
            elif self.kind != "compression":
                entries += [
                    *held,
                    Boundary(where=upper, traction=_vector(dim, axis, self.traction(axis), 0.0)),
                ]
            elif axis == 1:
                pressed = Boundary(where=upper, force=_vector(dim, axis, platen_force, None))
                entries += [*held, Boundary(where=upper, traction=sliding), pressed]
            else:
                entries.append(Boundary(where=[lower, upper], traction=[0.0] * dim))
        return tuple(entries)


def _vector(dim: int, axis: int, along: float | None, across: float | None) -> list[float | None]:
    return [along if other == axis else across for other in range(dim)]
