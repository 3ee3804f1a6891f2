"""Whether arrays hold several frames, and along which axis."""

from collections.abc import Mapping

from elastovi._errors import InputError
from elastovi._readers.names import meaning
from elastovi._readers.options import Options
from elastovi._readers.reading import COMPONENTS, POSITIONS
from elastovi._readers.stored import Named, Stored


def frame_axis(found: Mapping[str, Named], width: int, options: Options, notices: list[str]) -> int | None:
    """The axis of the displacement arrays that their positions leave over, if there is one.

    Args:
        found: the name and the array of each role.
        width: the number of components that were cut from one array, or 0.
    """
    name, first = next(found[role] for role in COMPONENTS if role in found)
    given = [found[role][1].shape for role in POSITIONS if role in found]
    axis = _left_over(name, first, given, "uz" in found, options, notices)
    if (
        axis is not None
        and width
        and (length := first.shape[axis]) <= 3
        and (length == width or width != (len(given) or first.ndim - 1))
    ):
        raise InputError(
            "its displacements have two short axes, and either could hold the frames. Save the "
            "components as arrays of their own, ux and uy."
        )
    return axis


def _left_over(
    name: str, first: Stored, given: list[tuple[int, ...]], has_uz: bool, options: Options, notices: list[str]
) -> int | None:
    shape, stated = first.shape, options.axes or ""
    if "t" in stated:
        if len(shape) not in (len(stated), len(stated) - 1):
            raise InputError(f"`axes: {stated}` does not fit displacements of shape {shape}.")
        return stated.index("t") if len(shape) == len(stated) else None
    rests = {0: shape[1:], len(shape) - 1: shape[:-1]}
    lengths = sorted(length for vector in given for length in vector)
    if not given or (len(shape) == 3 and given == [shape, shape]):
        beam = bool((known := meaning(name)) and known.beam)
        rank = 2 if given else _rank(shape, has_uz, beam, options, notices)
        ends = list(rests) if len(shape) == rank + 1 else []
    elif shape in given or sorted(shape) == lengths:
        return None
    else:
        ends = [end for end, rest in rests.items() if set(given) == {rest} or sorted(rest) == lengths]
    if len(ends) > 1 and min(shape[0], shape[-1]) <= 3 < max(shape[0], shape[-1]):
        return 0 if shape[0] <= 3 else len(shape) - 1
    if len(ends) > 1:
        last, grid = first.from_matlab, "zyx"[1 - len(shape) :]
        notices.append(
            f"Warning: took the {'last' if last else 'first'} axis of the arrays, of shape {shape}, "
            f"as the frames. Give `axes: {grid}t` or `axes: t{grid}` to settle it."
        )
        return ends[last]
    return ends[0] if ends else None


def _rank(shape: tuple[int, ...], has_uz: bool, beam: bool, options: Options, notices: list[str]) -> int:
    """The number of axes of one frame, where the file has no coordinates."""
    for stated in (options.axes, options.spacing, options.origin):
        if stated and len(stated) > 1:
            return len(stated)
    if options.dim or len(shape) != 3 or has_uz:
        return options.dim or (3 if len(shape) > 2 else 2)
    if beam or options.frame or options.series or min(shape[0], shape[-1]) <= 3:
        return 2
    notices.append(
        "Warning: took the arrays as a volume, though there is no uz. If they are frames, give `dim: 2`; "
        "if not, `dim: 3`."
    )
    return 3
