"""The frequencies and components of a wave, and those of them that the options keep.

Where the file says what it holds, an option picks from that. Where it does not, the option says it, with
an entry for each, and null for those to leave out.
"""

from collections.abc import Sequence

import numpy as np

from elastovi._arrays import Floats
from elastovi._errors import InputError
from elastovi._readers.names import frequency_unit
from elastovi._readers.options import Options
from elastovi._readers.stored import Image
from elastovi._readers.units import ratio
from elastovi._readers.waves.finding import Found
from elastovi._readers.waves.layout import bioqic_axes
from elastovi._readers.waves.placing import Places


def stated_frequencies(found: Found) -> Floats | None:
    """In Hz: those of the axis f, or that of each row of a table."""
    if "frequency" not in found.others:
        return None
    name, array = found.others["frequency"]
    stated = np.atleast_1d(array.load())
    if (stated <= 0).any() or np.isinf(stated).any() or np.isnan(stated).all():
        raise InputError(f"{name} must hold positive frequencies.")
    if np.isnan(factor := ratio(frequency_unit(name), "Hz")):
        raise InputError(f"the unit of {name} is not understood. Save the frequencies in Hz.")
    return stated * factor


def kept_frequencies(
    stated: Floats | None, count: int, wanted: Sequence[float | None] | None, key: str = "`frequencies`"
) -> tuple[list[int], tuple[float, ...] | None]:
    """The indices along the axis f to keep, and their frequencies if they are known."""
    if stated is not None and np.isnan(stated).any():
        raise InputError("some of its frequencies are missing. Fill them in.")
    if stated is not None and len(stated) == count:
        listing = ", ".join(f"{frequency:g}" for frequency in stated)
        kept = [] if wanted else list(range(count))
        for frequency in filter(None, wanted or ()):
            if not np.isclose(stated, frequency, rtol=1e-3, atol=0).any():
                raise InputError(f"{key} asks for {frequency:g} Hz, but its file holds {listing} Hz.")
            kept.append(int(np.abs(stated - frequency).argmin()))
        kept = list(dict.fromkeys(kept))
        return kept, tuple(stated[kept].tolist())
    given = len(wanted) if wanted else count if stated is None else len(stated)
    if given != count:
        raise InputError(
            f"{given} frequencies are stated, but its file holds {count}. Check `axes`, or give {key} "
            f"with {count} entries, and null for those to leave out."
        )
    if wanted is None:
        return list(range(count)), None
    return [index for index in range(count) if wanted[index]], tuple(filter(None, wanted))


def component_directions(
    found: Found, places: Places, count: int, options: Options, notices: list[str]
) -> tuple[list[int], Floats, list[str]]:
    """The indices along the axis c to read; their directions, 0 if unknown; and any axes to pick later."""
    wanted, image = options.components, found.image
    stated: Floats | None = None
    if "" not in found.waves:
        stated = np.eye(3)[["xyz".index(axis) for axis in found.waves]]
    elif image and image.header and image.vectors is not None and count in (2, 3):
        stated = np.diag(image.vectors)[:count]
        if image.vectors.min() < 0:
            notices.append("Took the vectors as ITK writes them (LPS), and turned them to the image's axes.")
    if stated is not None and not (wanted and len(wanted) == count and set(wanted) - {*"xyz", None}):
        return list(range(count)), stated, list(filter(None, wanted or ()))
    if wanted is None:
        if count in (2, 3) and not (image and image.header) and not bioqic_axes(found):
            notices.append(f"Took the components as {', '.join('xyz'[:count])}. Give `components` if not.")
            return list(range(count)), np.eye(3)[:count], []
        if count > 1:
            notices.append("The file does not say along which axes its components point; `components` can.")
        return list(range(count)), np.zeros((count, 3)), []
    if len(wanted) != count:
        raise InputError(
            f"it does not say which of its {count} components is which. Give `components` an entry for each, "
            "in order, and null for those to leave out, as in `components: [z, null, null]`."
        )
    kept = [index for index in range(count) if wanted[index]]
    return kept, np.array([_direction(label, places, image) for label in filter(None, wanted)]), []


def _direction(label: str, places: Places, image: Image | None) -> Floats:
    sign, letter = -1 if label[0] == "-" else 1, label[-1]
    if letter in "xyz":
        return sign * np.eye(3)["xyz".index(letter)]
    if places.to_points is None:
        raise InputError(f"`components`: {letter} is an axis of a regular image, and this is none.")
    steps = list((image.to_points if image and image.dim == 3 else places.to_points)[:, :-1].T)
    step = [*steps, np.abs(np.cross(steps[0], steps[1]))]["ijk".index(letter)]
    return sign * step / (np.linalg.norm(step) or 1)
