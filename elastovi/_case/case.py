"""A specimen as the user describes it. The fields mirror the keys of the case file."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from skfem import Mesh

from elastovi._arrays import Floats

Components = Sequence[float | None]
Where = str | Mapping[str, Any] | Sequence[str | Mapping[str, Any]]


@dataclass(frozen=True, eq=False, kw_only=True)
class Material:
    """The material law, and what is known of its constants.

    Attributes:
        model: `plane_stress`, `plane_strain` or `solid`.
        poisson: the Poisson ratio, or `auto` to learn it.
        law: the law's name; `auto` to compare them; or a strain energy, as a torch function.
        constants: its other constants, by name. Those left out are learned.
        maps: the constants that vary over the specimen.
        modulus: a number, one value per element, or (samples, dim + 1) rows of position and value;
            makes the case a forward problem.
        modulus_spread: standard deviation of the log of a given modulus, if that is random.
        modulus_correlation: the length over which a random modulus is correlated.
        reference: `{"box": [lower, upper], "modulus": value}`, a region that fixes the scale.
    """

    model: str
    poisson: float | str = "auto"
    law: str | Callable[..., Any] = "linear"
    constants: Mapping[str, float | str] | None = None
    maps: Sequence[str] = ()
    thickness: float = 1.0
    modulus: float | Floats | None = None
    modulus_spread: float = 0.0
    modulus_correlation: float | None = None
    reference: Mapping[str, Any] | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class Boundary:
    """What is known on a part of the boundary. `None` leaves a component to other entries.

    In a load with frames, a component of `force` may be `"frame"` or `"-frame"`: each frame's force.
    """

    where: Where
    traction: Components | None = None
    force: Sequence[float | str | None] | None = None
    displacement: Components | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class Load:
    """One loading of the specimen.

    Attributes:
        points: (points, dim) reference positions; `None` in a forward problem.
        values: (points, dim) displacements, NaN where not measured.
            Under a plane model, three columns in both are stereo data.
        frames: (frames, points, dim) the displacements of a whole test, in place of `values`.
        forces: (frames,) the force of each frame.
        noise: `auto`, a standard deviation, or one per component; with frames, that of one frame.
    """

    points: Floats | None = None
    values: Floats | None = None
    frames: Floats | None = None
    forces: Sequence[float] | Floats | None = None
    noise: str | float | Sequence[float | None] = "auto"
    boundary: Sequence[Boundary] = ()


@dataclass(frozen=True, eq=False, kw_only=True)
class Case:
    """A specimen and its loads.

    Attributes:
        mesh: a scikit-fem mesh, a mapping like the case file's `mesh` section, or `None` to mesh the points.
        model_error: whether to learn a lambda for each element.
        units: labels for the report, such as `{"length": "mm", "modulus": "MPa"}`.
        notices: what reading the files dropped or assumed.
        source: the file that the case was read from, which error messages name.
    """

    material: Material
    loads: Sequence[Load]
    mesh: Mesh | Mapping[str, Any] | None = None
    model_error: bool = True
    units: Mapping[str, str] = field(default_factory=dict)
    notices: Sequence[str] = ()
    source: str | None = None
