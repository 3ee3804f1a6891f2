"""A specimen as the user describes it. The fields mirror the keys of the case file."""

import copy
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray
from skfem import Mesh

from elastovi._arrays import Floats
from elastovi._tracking.tracks import Tracks

Components = Sequence[float | None]
Where = str | Mapping[str, Any] | Sequence[str | Mapping[str, Any]]


@dataclass(frozen=True, eq=False, kw_only=True)
class Material:
    """The material law, and what is known of its constants.

    Attributes:
        model: `plane_stress`, `plane_strain`, `solid`, `axisymmetric` about x = 0, `slice` for one plane of
            a thick body, or `antiplane` for a plane that vibrates across itself.
        poisson: the Poisson ratio, or `auto` to learn it.
        law: the law's name; `auto` to compare them; or a strain energy, as a torch function.
        constants: its other constants, by name. Those left out are learned.
        maps: the constants that vary over the specimen.
        thickness_uncertainty: the relative standard uncertainty of `thickness`; 0.02 is 2 %.
        density: in kg/m³, for vibration.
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
    thickness_uncertainty: float = 0.0
    density: float | None = None
    modulus: float | Floats | None = None
    modulus_spread: float = 0.0
    modulus_correlation: float | None = None
    reference: Mapping[str, Any] | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class Boundary:
    """What is known on a part of the boundary. `None` leaves a component to other entries.

    A `pressure` pushes along the normal, and at finite strain follows the surface. In a load with frames,
    it or a component of `force` may be `"frame"` or `"-frame"`: each frame's entry of `forces`.
    """

    where: Where
    traction: Components | None = None
    force: Sequence[float | str | None] | None = None
    displacement: Components | None = None
    pressure: float | str | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class Load:
    """One loading of the specimen.

    Attributes:
        points: (points, dim) reference positions; `None` in a forward problem.
        values: (points, dim) displacements, NaN where not measured.
            Under a plane model, three columns in both are stereo data.
            With `frequency`, the complex u of the motion Re(u exp(+iωt)); one column for `antiplane`.
        frames: (frames, points, dim) the displacements of a whole test, in place of `values`.
        images: the arguments of `track` by name, in place of `points` and `values` or `frames`.
        forces: (frames,) the force of each frame.
        force_range: `[low, high]`: only the frames with such forces count, and only by their slope.
        noise: `auto`, a standard deviation, or one per component; with frames, that of one frame.
        window: `auto`; or the correlation window's side, or one per axis, in the positions' unit; 0 for none.
        force_uncertainty: the relative standard uncertainty of all its forces; 0.02 is 2 %.
        frequency: in Hz; makes the load a vibration.
        body_force: per undeformed volume, such as the weight.
        spacing: in a forward problem, that of the points to be measured with this `noise`, or one per axis.
        time_step: in seconds; makes `frames`, of the shape (times, points), the movie of a transient wave.
        push: the x of the line that such a wave spreads from, if there is one.
        _push: the same, in the steady waves that stand for the movie.
        _adjacent: the points, with their height over the slice, and the values of a file's adjacent slices.
    """

    points: Floats | None = None
    values: NDArray[Any] | None = None
    frames: Floats | None = None
    images: Mapping[str, Any] | None = None
    forces: Sequence[float] | Floats | None = None
    force_range: Sequence[float | None] | None = None
    noise: str | float | Sequence[float | None] = "auto"
    boundary: Sequence[Boundary] = ()
    window: str | float | Sequence[float] | None = "auto"
    force_uncertainty: float = 0.0
    frequency: float | None = None
    body_force: Sequence[float] | None = None
    _tracks: Tracks | None = field(default=None, repr=False)
    spacing: float | Sequence[float] | None = None
    time_step: float | None = None
    push: float | None = None
    _push: float | None = field(default=None, repr=False)
    _adjacent: tuple[Floats, NDArray[Any]] | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        """Keep copies, so that the caller may refill an array for the next load."""
        for name, value in vars(self).items():
            if isinstance(value, np.ndarray | list):
                object.__setattr__(self, name, copy.deepcopy(value))
            elif hasattr(value, "clone"):  # a tensor
                object.__setattr__(self, name, value.clone())


@dataclass(frozen=True, eq=False, kw_only=True)
class Case:
    """A specimen and its loads.

    Attributes:
        mesh: a scikit-fem mesh, a mapping like the case file's `mesh` section, or `None` to mesh the points.
        model_error: whether to check the law and its given constants. `False` trusts them, and is faster.
        units: such as `{"length": "mm", "modulus": "MPa"}`. Vibration needs the length; otherwise they
            are labels for the report.
        group: a label, such as `treated`, by which a sweep compares specimens.
        regions: mappings like the case file's, such as `{"name": "lesion", "circle": [x, y, radius]}`.
        notices: what reading the files dropped or assumed.
        source: the file that the case was read from, which error messages name.
        _image: the grid of a wave that was read from an image.
        _hashes: the SHA-256 of each file that was read, by path.
        _document: the case file's keys and path. A changed copy of the case does not inherit them.
    """

    material: Material
    loads: Sequence[Load]
    mesh: Mesh | Mapping[str, Any] | None = None
    model_error: bool = True
    units: Mapping[str, str] = field(default_factory=dict)
    group: str | None = None
    regions: Sequence[Mapping[str, Any]] = ()
    notices: Sequence[str] = ()
    source: str | None = None
    _image: Mapping[str, np.ndarray] = field(default_factory=dict, repr=False)
    _hashes: Mapping[str, str] = field(default_factory=dict, repr=False)
    _document: Mapping[str, Any] = field(default_factory=dict, repr=False, init=False)
