"""The one table of units, and how headers, attributes, preambles and cells spell them."""

import re
from math import pi
from typing import NamedTuple
from unicodedata import normalize

PIXEL = "pixel"
_INCH, _POUND = 0.0254, 4.4482216152605
# For each quantity: the spellings of a unit, the usual one first, and its size in SI. Words take a plural.
_TABLE = {
    "length": {"m meter metre": 1.0, "cm centimeter centimetre": 1e-2, "mm millimeter millimetre": 1e-3}
    | {"µm um mum micron micrometer micrometre": 1e-6, "nm nanometer nanometre": 1e-9}
    | {"in inch inches": _INCH, "pixel px pix pxl vx vox voxel sample lines": float("nan")},
    "force": {"N newton": 1.0, "kN kilonewton": 1e3, "MN meganewton": 1e6, "mN millinewton": 1e-3}
    | {"daN": 10.0, "cN": 1e-2, "µN uN": 1e-6, "kgf kg kp": 9.80665, "gf": 9.80665e-3, "tf tonne": 9806.65}
    | {"lbf lb lbs pound": _POUND, "kip klbf klb": 1e3 * _POUND, "ozf": _POUND / 16},
    "stress": {"mPa": 1e-3, "Pa": 1.0, "kPa": 1e3, "MPa N/mm2 N/mm² N/mm^2": 1e6, "GPa": 1e9}
    | {"psi": _POUND / _INCH**2, "ksi": 1e3 * _POUND / _INCH**2},
    "time": {"s sec second": 1.0, "ms msec millisecond": 1e-3, "min minute": 60.0, "h hour": 3600.0},
    "frequency": {"Hz hertz 1/s": 1.0, "kHz": 1e3, "MHz": 1e6, "rad/s": 0.5 / pi},
    "angle": {"rad radian": 1.0, "mrad milliradian": 1e-3, "deg ° degree": pi / 180, "pi π pirad πrad": pi}
    | {"cycle cyc turn rev revolution period": 2 * pi},
    "signal": {"V volt": 1.0, "mV millivolt": 1e-3, "mV/V count bit": float("nan")},
    "level": {"dB decibel dBm dBV": float("nan")},
}
LOGGED = ("force", "time", "signal")


class Unit(NamedTuple):
    """A unit's usual name, what it measures, and its size in SI. A pixel is a length of unknown size."""

    name: str
    quantity: str
    size: float


_EXACT = {
    normalize("NFKC", spelling): Unit(words.split()[0], quantity, size)
    for quantity, units in _TABLE.items()
    for words, size in units.items()
    for word in words.split()
    for spelling in (word, word + "s" * (len(word) > 2))
}
# How a micro sign looks when another code page is read as Windows-1252.
for _micro, _page in [("µm", "utf-8"), ("µm", "cp850"), ("\u03bcm", "shift_jis"), ("\u03bcm", "gbk")]:
    _EXACT[normalize("NFKC", _micro.encode(_page).decode("cp1252"))] = _EXACT["um"]
# Only their case tells mN from MN, and the volt from a displacement.
_FOLDED = {word.casefold(): _EXACT[word] for word in _EXACT if word not in ("mN", "MN", "MHz", "V")}
UNIT_NAMES = tuple(words.split()[0] for words in _TABLE["length"])
METRES = {unit.name: unit.size for unit in _EXACT.values() if unit.name in UNIT_NAMES and unit.name != PIXEL}
_OPENING, _CLOSING = "[({<\uff08\uff3b\u3010\u3014", "])}>\uff09\uff3d\u3011\u3015"
_BRACKETED = re.compile("[{0}]([^{0}{1}]*)[{1}]".format(re.escape(_OPENING), re.escape(_CLOSING)))
_SUFFIXED = re.compile(r"(.+?)(?:[\s_]in[\s_]|[\s_/,.:-]+|(?=mm$|kN$|k?[Hh]z$))([^\s_/,.:-]+)")
# Brackets also hold directions and states: "Displacement (x)".
_NO_UNIT = re.compile(r"[xyzuvw0-3]|axial|lateral|horizontal|vertical|depth|ref\w*|(un)?def\w*", re.I)
_ALONE = r"(?<!\.)(?<![a-z] )"  # not the x of "force.x" or of "displacement x"
_LENGTH, _MOTION = f"{_ALONE}(?:spacing|grid|length)", r"displacements?|disp|deformations?|verschiebung\w*"
# For each thing that has a unit: its names, those that count only beside the word "unit", and its quantity.
_SUBJECTS = {
    "position": (f"pos(?:itions?)?|[ck]oord[a-z]*|points|{_ALONE}xy?z?", _LENGTH, "length"),
    "displacement": (f"{_MOTION}|{_ALONE}u(?:vw?|x)?", f"{_ALONE}length", "length"),
    "force": ("forces?|load|[a-z]*kraft", "f", "force"),
    "time": ("time|zeit", "t", "time"),
    "angle": ("phases?", "", "angle"),
    "level": ("magnitudes?|amplitudes?", "", "level"),
}
_UNIT, _WORD = r"(?:units?|einheit(?:en)?|unit[eé]s?)", r"[(\[\"']?([^\s\d,;:=()\[\]\"'][^\s,;()\[\]\"']*)"
_SIBLINGS = r"(?:(?:, ?| and )u?[xyzvw]\b)*"  # as in "x, y in mm"
_SYSTEMS = ("si", "metric", "none")
# As in "force in kN", "force: kN" and "force [kN]", unless a value follows.
_BESIDE = rf"(?: (?:values |is |are )?in | *[,;:=] *| *(?=[(\[])){_WORD}(?![^\n,;\t]*[:=,;\t ][-+]?\d)"


def unit_of(text: str | None, *quantities: str) -> Unit | None:
    """The unit that a text spells, if it is one of these quantities; by default of any."""
    word = normalize("NFKC", text or "").strip(" \"'" + _OPENING + _CLOSING)
    word = re.sub(r"(?<=dB) ref?\b.*| ", "", word.partition(" re ")[0])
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
        if not _NO_UNIT.fullmatch(inside := bracket[1].strip()) or (inside == "V" and "signal" in quantities):
            rest = (name[: bracket.start()] + name[bracket.end() :]).strip(" _")
            return rest, length_unit(inside) or (None if inside in ("", "-") else inside)
    suffixed = _SUFFIXED.fullmatch(name.strip())
    if suffixed and unit_of(suffixed[2], "length", *quantities):
        return suffixed[1], length_unit(suffixed[2]) or suffixed[2]
    return name.strip(), None


def with_unit(name: str, unit: str | None) -> str:
    return f"{name} [{unit}]" if unit else name


def names_a_unit(key: str) -> bool:
    """Whether an attribute or a string of this name states one."""
    return bool(re.search(r"(?i)unit|einheit|\buom$", key))


def units_in(text: str, quantity: str) -> set[str]:
    """The units of a quantity that free text mentions plainly, other than as that of a number."""
    words = re.findall(r"(?<![\w])(?<!\d\W)[^\W\d_]{2,}", text)
    return {unit.name for word in words if word.lower() != "in" and (unit := unit_of(word, quantity))}


def declared_unit(text: str, subject: str, name: str = "") -> str | None:
    """The unit that a preamble gives a subject, or a column or array of this name. It may be unknown."""
    words, vague, quantity = _SUBJECTS.get(subject, ("", "", subject))
    text, own = normalize("NFKC", text), _ALONE + re.escape(name) if name else ""
    for about in filter(None, (own, words, vague)):
        named = rf"\b(?:{about})[ ._]*{_UNIT}[ \t:=,;\"]+|\b{_UNIT} (?:of|for) (?:the )?(?:{about})[ \t:=,;]+"
        if found := re.search(rf"(?i)(?:{named}|\b{_UNIT}\b.*?\b(?:{about}) *[:=] *){_WORD}", text):
            return length_unit(found[1].rstrip(".")) or found[1].rstrip(".")
        for word in re.findall(rf"(?i)\b(?:{about}){_SIBLINGS}{_BESIDE}", text) if about != vague else ():
            if unit_of(word := word.rstrip("."), quantity, "signal" * (quantity == "force")):
                return length_unit(word) or word
    # Or a line of nothing but units, perhaps after the word for those.
    units = set()
    for lead, line in re.findall(rf"(?im)^[ #%/*!]*({_UNIT}\b)?([^\n\d]*)$", text):
        listed = [word.strip("[]()") for word in re.findall(r"[^\s,;:=\"#%]+", line)]
        titled = re.fullmatch(r" \w+", line)  # as in "Unit cell"
        listed = [word for word in listed if unit_of(word) or not (titled or word.lower() in _SYSTEMS)]
        if lead or all(unit_of(word) and len(word) < 5 for word in listed):
            fit = [word for word in listed if unit_of(word, quantity) or not (listed[1:] or unit_of(word))]
            fit = fit or [word for word in listed if quantity == "force" and unit_of(word, "signal")]
            units |= {length_unit(word) or word for word in fit}
    return " and ".join(sorted(units)) if units and subject in _SUBJECTS else None


def unknown_unit(what: str, unit: str) -> str:
    return f"Warning: the unit of {what}, {unit!r}, is not understood, so the numbers were taken as they are."
