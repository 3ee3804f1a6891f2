"""The one table of units, and how headers, attributes, preambles and cells spell them."""

import re
from math import pi
from typing import NamedTuple

PIXEL = "pixel"
_INCH, _POUND = 0.0254, 4.4482216152605
# For each quantity: the spellings of a unit, the usual one first, and its size in SI. Words take a plural.
_TABLE = {
    "length": {"m meter metre": 1.0, "cm centimeter centimetre": 1e-2, "mm millimeter millimetre": 1e-3}
    | {"µm um mum micron micrometer micrometre": 1e-6, "nm nanometer nanometre": 1e-9}
    | {"in inch inches": _INCH, "pixel px pix pxl vx vox voxel sample lines": float("nan")},
    "force": {"N": 1.0, "kN": 1e3, "MN": 1e6, "mN": 1e-3, "daN": 10.0, "cN": 1e-2}
    | {"kgf": 9.80665, "gf": 9.80665e-3, "lbf lb lbs": _POUND, "kip": 1e3 * _POUND},
    "stress": {"Pa": 1.0, "kPa": 1e3, "MPa": 1e6, "GPa": 1e9}
    | {"psi": _POUND / _INCH**2, "ksi": 1e3 * _POUND / _INCH**2},
    "time": {"s sec": 1.0, "ms": 1e-3, "min": 60.0, "h": 3600.0},
    "frequency": {"Hz": 1.0, "kHz": 1e3},
    "angle": {"rad radian": 1.0, "deg ° degree": pi / 180},
}


class Unit(NamedTuple):
    """A unit's usual name, what it measures, and its size in SI. A pixel is a length of unknown size."""

    name: str
    quantity: str
    size: float


_EXACT = {
    spelling: Unit(words.split()[0], quantity, size)
    for quantity, units in _TABLE.items()
    for words, size in units.items()
    for word in words.split()
    for spelling in (word, word + "s" * (len(word) > 2))
}
# How a micro sign looks when another code page is read as Windows-1252.
for _micro, _page in [("µm", "utf-8"), ("µm", "cp850"), ("\u03bcm", "shift_jis"), ("\u03bcm", "gbk")]:
    _EXACT[_micro.encode(_page).decode("cp1252")] = _EXACT["µm"]
# Only their case tells mN from MN.
_FOLDED = {word.casefold(): unit for word, unit in _EXACT.items() if word.casefold() != "mn"}
UNIT_NAMES = tuple(words.split()[0] for words in _TABLE["length"])
METRES = {name: _EXACT[name].size for name in UNIT_NAMES if name != PIXEL}
_BRACKETED = re.compile(r"[\[({]([^\[\](){}]*)[\])}]")
_SUFFIXED = re.compile(r"(.+?)(?:[\s_]in[\s_]|[\s_/,.:-]+|(?=mm$|k?[Hh]z$))([^\s_/,.:-]+)")
# Brackets also hold directions and states: "Displacement (x)".
_NO_UNIT = re.compile(r"[xyzuvw0-3]|axial|lateral|horizontal|vertical|depth|ref\w*|(un)?def\w*", re.I)


def unit_of(text: str | None, *quantities: str) -> Unit | None:
    """The unit that a text spells, if it is one of these quantities; by default of any."""
    word = (text or "").strip(" []()")
    unit = _EXACT.get(word) or _FOLDED.get(word.casefold().removesuffix("/frame"))
    return unit if unit and unit.quantity in (quantities or _TABLE) else None


def length_unit(text: str | None) -> str | None:
    """The usual name of a unit of length, or `None` if the text is not one."""
    return unit.name if (unit := unit_of(text, "length")) else None


def ratio(given: str | None, wanted: str | None) -> float:
    """What turns numbers in one unit into the other; NaN if that is not known."""
    first, second = unit_of(given), unit_of(wanted)
    if first and second and first.quantity == second.quantity and first != second:
        return first.size / second.size
    return 1.0 if (first or given) == (second or wanted) else float("nan")


def split_unit(name: str, *quantities: str) -> tuple[str, str | None]:
    """A name without its unit, and the unit. One in brackets may be unknown.

    Args:
        quantities: whose units also count after a blank, a slash or an underscore, as lengths always do.
    """
    for bracket in reversed(list(_BRACKETED.finditer(name))):
        if not _NO_UNIT.fullmatch(inside := bracket[1].strip()):
            rest = (name[: bracket.start()] + name[bracket.end() :]).strip(" _")
            return rest, length_unit(inside) or (None if inside in ("", "-") else inside)
    suffixed = _SUFFIXED.fullmatch(name.strip())
    if suffixed and unit_of(suffixed[2], "length", *quantities):
        return suffixed[1], length_unit(suffixed[2]) or suffixed[2]
    return name.strip(), None


def with_unit(name: str, unit: str | None) -> str:
    return f"{name} [{unit}]" if unit else name


def units_in(text: str) -> set[str]:
    """The units of length that free text mentions beyond doubt."""
    words = re.findall(r"[^\W\d_]{2,}", text)
    return {unit for word in words if word.lower() != "in" and (unit := length_unit(word)) in METRES}


def declared_unit(text: str, quantity: str) -> str | None:
    """The unit of a quantity in a line such as `# Units: length:mm angle:deg time:s`."""
    found = re.search(rf"(?im)^\W*units?\b.*?\b{quantity}\s*[:=]\s*\[?(\w+)", text)
    return found[1] if found and unit_of(found[1]) else None
