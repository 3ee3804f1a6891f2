"""An array whose shape is known, and whose numbers stay in the file until they are needed."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from math import prod
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from elastovi._arrays import Floats
from elastovi._readers.kinds import MOST_FRAMES, MOST_NUMBERS, check_size
from elastovi._readers.text import decoded
from elastovi._readers.units import names_a_unit


@dataclass(frozen=True)
class Image:
    """Where the entries of an array lie whose axes are, as in NIfTI, three of space, time and components.

    Attributes:
        to_points: (3, 4) from indices to positions, of which the file states the first `dim`.
        vectors: (3,) the sign of each component along the positions' axes, if the file tells.
        header: what a map on this grid keeps of a NIfTI file.
    """

    to_points: Floats
    dim: int
    unit: str | None
    vectors: Floats | None
    header: dict[str, np.ndarray] = field(default_factory=dict)


@dataclass(frozen=True)
class Stored:
    """One array of a file.

    Attributes:
        shape: without axes of length 1.
        fetch: reads the numbers, in the file's own type.
        frames: the array in each frame, if the file keeps those apart. The rest describes the first.
        kind: `numbers`; `complex`; `text`, as character codes; `geometry`, the points of a mesh or
            image; or `cells`, components that were entries of a cell array.
        from_matlab: whether frames, by habit, run along the last axis rather than the first.
        remark: a notice for whoever uses the array.
        written: the shape in the file, with its axes of length 1.
    """

    shape: tuple[int, ...]
    fetch: Callable[[], Any]
    frames: tuple["Stored", ...] = ()
    kind: str = "numbers"
    from_matlab: bool = False
    remark: str = ""
    written: tuple[int, ...] = ()
    image: Image | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "written", self.written or tuple(self.shape))
        object.__setattr__(self, "shape", tuple(int(length) for length in self.shape if length != 1))

    @property
    def ndim(self) -> int:
        return len(self.shape)

    @property
    def size(self) -> int:
        return prod(self.shape)

    @property
    def described(self) -> str:
        return f"{self.shape} in {len(self.frames)} frames" if self.frames else str(self.shape)

    def load(self) -> np.ndarray:
        """The numbers, as `float` or `complex`."""
        array = self._fetched()
        return array.astype(complex if np.iscomplexobj(array) else float)

    def parts(self, axis: int) -> list["Stored"]:
        """The slices along an axis. They share one reading of the array."""
        whole = cache(lambda: np.moveaxis(self._fetched(), axis, 0))
        place = [index for index, length in enumerate(self.written) if length != 1][axis]
        shape = (*self.written[:place], 1, *self.written[place + 1 :])

        def part(index: int) -> Stored:
            return replace(self, shape=shape, fetch=lambda: whole()[index], written=())

        check_size(f"an array of shape {self.shape}", self.size, "numbers", MOST_NUMBERS)
        check_size(f"an array of shape {self.shape}", self.shape[axis], "frames or parts", MOST_FRAMES)
        return [part(index) for index in range(self.shape[axis])]

    def _fetched(self) -> np.ndarray:
        check_size(f"an array of shape {self.shape}", self.size, "numbers", MOST_NUMBERS)
        return np.reshape(self.fetch(), self.shape)


Named = tuple[str, Stored]
Entries = Iterator[Named]


def held(array: np.ndarray, image: Image | None = None) -> Stored:
    """An array that is in memory already."""
    kind = "complex" if np.iscomplexobj(array) else "numbers"
    return Stored(array.shape, lambda: array, kind=kind, image=image)


def worded(value: Any) -> Stored:
    """The words of an attribute, or of an array of a few strings."""
    words = ", ".join(decoded(one) if isinstance(one, bytes) else str(one) for one in np.ravel(value)[:9])
    return replace(held(np.array([*map(ord, words)])), kind="text")


def series(frames: Sequence[Stored]) -> Stored:
    """One array from its frames."""
    return replace(frames[0], frames=tuple(frames)) if len(frames) > 1 else frames[0]


def members(name: str, shape: tuple[int, ...], dtype: np.dtype, fetch: Callable[[], Any]) -> Entries:
    """An array if it holds numbers or a unit, or else those fields of its records that do."""
    if dtype.kind in "SU" or dtype.metadata == {"vlen": str}:
        if prod(shape) < 10 and names_a_unit(name):
            yield name, worded(fetch())
    elif (halves := dtype.names or ()) in (("real", "imag"), ("re", "im")):
        yield name, Stored(shape, lambda: (pair := fetch())[halves[0]] + 1j * pair[halves[1]], kind="complex")
        return
    elif dtype.base.kind in "biufc":
        kind = "complex" if dtype.base.kind == "c" else "numbers"
        yield name, Stored(shape + dtype.shape, fetch, kind=kind)

    @cache
    def records() -> Any:
        check_size(f"the array {name}", prod(shape) * dtype.itemsize // 8, "numbers", MOST_NUMBERS)
        return fetch()

    def field(key: str) -> Entries:
        return members(f"{name}.{key}", shape, dtype[key], lambda: records()[key])

    for key in dtype.names or ():
        yield from field(key)


def joined_frames(frames: Sequence[dict[str, Stored]]) -> Entries:
    """The members of an array of structures, each as a series. Arrays nested in those are left out."""
    absent = held(np.zeros(0))
    for name in dict.fromkeys(name for frame in frames for name in frame):
        arrays = [frame.get(name, absent) for frame in frames]
        if len(frames) == 1 or not any(array.frames for array in arrays):
            yield name, series(arrays)


def lattice(counts: Sequence[int], origin: ArrayLike, steps: ArrayLike) -> Stored:
    """(points, dim) positions, with the first index running fastest. `steps` has a row for each index."""

    def fetch() -> Floats:
        indices = np.indices(counts[::-1]).reshape(len(counts), -1)[::-1]
        return np.asarray(origin) + indices.T @ np.asarray(steps)

    return Stored((prod(counts), np.shape(steps)[1]), fetch, kind="geometry")


def cell_entries(name: str, cells: Sequence[dict[str, Stored]], inner: bool) -> Entries:
    """The entries of a MATLAB cell array are frames. Those of one inside it are components, as in FIDVC."""
    arrays = [cell[name] for cell in cells if name in cell]
    if not inner or len(cells) == 1:
        yield from joined_frames(cells)
    elif len({one.shape for one in arrays}) == 1 and len(arrays) - (dim := arrays[0].ndim) in (0, 1):
        stack = Stored((dim, *arrays[0].shape), lambda: np.stack([one.load() for one in arrays[:dim]]))
        yield name, replace(stack, kind="cells", from_matlab=True)


def sparse(shape: tuple[int, ...], rows: np.ndarray, starts: np.ndarray, values: Any) -> np.ndarray:
    """A matrix from its compressed columns."""
    dense = np.zeros(shape)
    dense[rows[: starts[-1]], np.arange(shape[1]).repeat(np.diff(starts.astype(int)))] = values
    return dense
