"""Units of length in column names, and bringing a file to one of them."""

import re

from elastovi._errors import InputError
from elastovi._readers.reading import LENGTHS, Reading

PIXEL = "pixel"
METRES = {"m": 1.0, "cm": 1e-2, "mm": 1e-3, "µm": 1e-6, "nm": 1e-9, "in": 0.0254}
FORCE_UNITS = ("n", "kn", "mn", "dan", "cn", "lbf", "lb", "lbs", "kgf", "gf", "kip", "kips")
TIME_UNITS = ("s", "sec", "secs", "ms", "min", "h")
_SPELLINGS = {
    "m": "m meter meters metre metres",
    "cm": "cm centimeter centimeters centimetre centimetres",
    "mm": "mm millimeter millimeters millimetre millimetres",
    "µm": "µm \u03bcm um mum micron microns micrometer micrometers micrometre micrometres",
    "nm": "nm nanometer nanometers nanometre nanometres",
    "in": "in inch inches",
    PIXEL: "px pix pxl pixel pixels vx vox voxel voxels sample samples lines",
}
UNIT_NAMES = tuple(_SPELLINGS)
_UNITS = {word.casefold(): unit for unit, words in _SPELLINGS.items() for word in words.split()}
# How a micro sign looks when another code page is read as Windows-1252.
_UNITS |= {
    micro.encode(page).decode("cp1252").casefold(): "µm"
    for micro, page in [("µm", "utf-8"), ("µm", "cp850"), ("\u03bcm", "shift_jis"), ("\u03bcm", "gbk")]
}
_BRACKETED = re.compile(r"[\[({]([^\[\](){}]*)[\])}]")
_SUFFIXED = re.compile(r"(.+?)(?:[\s_]in[\s_]|[\s_/,.:-]+|(?=mm$))([^\s_/,.:-]+)")


def length_unit(text: str) -> str | None:
    """The usual name of a unit of length, or `None` if the text is not one."""
    return _UNITS.get(text.strip(" []()").casefold().removesuffix("/frame"))


def is_unit(text: str) -> bool:
    """Whether a text is a unit of length, force or time."""
    return bool(length_unit(text)) or text.strip(" []()").casefold() in FORCE_UNITS + TIME_UNITS


def split_unit(name: str) -> tuple[str, str | None]:
    """A column's name without its unit, and the unit, which may be one that we do not know."""
    for bracket in reversed(list(_BRACKETED.finditer(name))):
        inside = bracket[1].strip()
        # Brackets also hold directions and states: "Displacement (x)".
        if not re.fullmatch(
            r"[xyzuvw0-3]|axial|lateral|horizontal|vertical|depth|ref\w*|(un)?def\w*", inside, re.I
        ):
            rest = (name[: bracket.start()] + name[bracket.end() :]).strip(" _")
            return rest, length_unit(inside) or (None if inside in ("", "-") else inside)
    suffixed = _SUFFIXED.fullmatch(name.strip())
    if suffixed and (unit := length_unit(suffixed[2])):
        return suffixed[1], unit
    return name.strip(), None


def split_measure(name: str) -> tuple[str, str | None]:
    """Like `split_unit`, with units of force and time also after a blank, a slash or an underscore."""
    rest, unit = split_unit(name)
    suffixed = _SUFFIXED.fullmatch(rest)
    return (suffixed[1], suffixed[2]) if not unit and suffixed and is_unit(suffixed[2]) else (rest, unit)


def units_in(text: str) -> set[str]:
    """The units of length that free text mentions beyond doubt."""
    words = re.findall(r"[^\W\d_]{2,}", text)
    return {unit for word in words if word.lower() != "in" and (unit := length_unit(word)) in METRES}


def declared_unit(text: str, quantity: str) -> str | None:
    """The unit of a quantity in a line such as `# Units: length:mm angle:deg time:s`."""
    found = re.search(rf"(?im)^\W*units?\b.*?\b{quantity}\s*[:=]\s*\[?(\w+)", text)
    return found[1] if found and is_unit(found[1]) else None


def reconcile(reading: Reading, pixel_size: tuple[float, ...] | None) -> str | None:
    """Bring every column to the unit of the positions, in place, and return that unit."""
    if pixel_size:
        _scale_pixels(reading, pixel_size)
    units = {role: reading.units[role] for role in LENGTHS if role in reading.units}
    if not units:
        return None
    unit = next(iter(units.values()))
    listing = ", ".join(f"{role} in {given}" for role, given in units.items())
    unstated = [role for role in reading.columns if role not in units]
    mixed = set(units.values()) != {unit}
    if PIXEL in units.values() and METRES.keys() & units.values():
        raise InputError(
            f"pixels are mixed with lengths ({listing}). Give `pixel_size`, the length of a pixel, "
            "or choose other `columns`."
        )
    unknown = not set(units.values()) <= set(UNIT_NAMES)
    if (mixed and unstated) or (unknown and (mixed or unstated)):
        raise InputError(
            f"the units cannot be reconciled ({listing}). State those of the positions and the "
            "displacements, as in `units: [mm, um]`."
        )
    for role, given in units.items():
        if given != unit:
            reading.columns[role] = reading.columns[role] * (METRES[given] / METRES[unit])
            reading.notices.append(f"Converted {role} from {given} to {unit}.")
    if unstated and not pixel_size:
        reading.notices.append(
            f"Warning: no unit is given for {', '.join(unstated)}, so {unit} was assumed. If that is wrong, "
            "state the units of the positions and the displacements, as in `units: [mm, um]`."
        )
    return unit


def _scale_pixels(reading: Reading, pixel_size: tuple[float, ...]) -> None:
    roles = [role for role in reading.columns if reading.units.get(role) == PIXEL]
    roles = roles or [role for role in reading.columns if role not in reading.units]
    if not roles:
        raise InputError("`pixel_size` is given, but no column is in pixels. Leave it out.")
    for role in roles:
        axis = "xyz".index(role[-1]) if len(pixel_size) > 1 else 0
        if axis >= len(pixel_size):
            raise InputError(f"`pixel_size` has no entry for {role}. Give one number, or three.")
        reading.columns[role] = reading.columns[role] * pixel_size[axis]
        reading.units.pop(role, None)
    reading.notices.append(f"Converted {', '.join(roles)} from pixels with `pixel_size`.")
