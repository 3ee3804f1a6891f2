"""What the name of a column or an array means."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from elastovi._readers.units import split_unit, unit_of

_WORDS = {
    "position": "coordinate coordinates coord coords coor koordinate coordonnee position positions pos "
    "location loc point points pts nodes vertices grid axis center centre",
    "reference": "reference ref initial init undeformed undef undf original orig",
    "deformed": "deformed def current final",
    "displacement": "displacement displacements disp disps displ dis dsp delta d shift deformation "
    "verschiebung deplacement desplazamiento spostamento deslocamento",
    "filler": "nodal node component comp direction directional dir field map matrix measured along in fem",
    "axis": "x y z horizontal vertical outofplane",
    "letter": "u v w",
    "beam": "lateral lat axial ax depth elevational elevation",
    "number": "0 1 2 3",
}
_KINDS = {word: kind for kind, words in _WORDS.items() for word in words.split()}
_AXES = {
    word: axis
    for axis, words in enumerate(
        ("x u horizontal lateral lat", "y v vertical axial ax depth", "z w outofplane elevational elevation")
    )
    for word in words.split()
}
_WHOLE = {"xy": "points", "xyz": "points", "uv": "displacement", "uvw": "displacement", "values": "disp"}
_LONGEST_FIRST = sorted(_KINDS, key=len, reverse=True)
OF_PARTS = ("length", "angle", "level")
PARTS = ("re", "im", "magnitude", "phase")
_SPELLINGS = ("re real", "im imag imaginary", "magnitude mag abs amplitude amp", "phase angle arg")
_PART = {word: part for part, words in zip(PARTS, _SPELLINGS, strict=True) for word in words.split()}
_WORD = re.compile(rf"(?<![a-z])({'|'.join(_PART)})(?:[\s_-]part(?:\sof)?)?(?![a-z])", re.I)
_JOINT = re.compile(r"(?<=[a-z])(?=[A-Z][a-z])|(?<=^u[xyz])(?=re|im)|(?<=^re|^im)(?=u[xyz])")


@dataclass(frozen=True)
class Meaning:
    """A name, understood.

    Attributes:
        kind: `position`, `reference` or `deformed` for positions; `displacement`; or `either` for a bare
            "axial" or "lateral".
        axis: 0, 1 or 2; `None` for a whole vector or a numbered component.
        number: the digit of a numbered component, which may count from 0 or from 1.
        family: the name without its direction, shared by the components of one vector.
        beam: whether the direction is named after an ultrasound beam.
    """

    kind: str
    axis: int | None
    number: int | None
    family: str
    beam: bool
    unit: str | None


@lru_cache(maxsize=4096)
def squashed(name: str) -> str:
    """A name's letters and digits in lower case, without its unit and accents."""
    text = split_unit(name)[0].replace("\u0394", "d").replace("\u2206", "d").lower()
    return "".join(letter for letter in unicodedata.normalize("NFKD", text) if letter.isalnum())


@lru_cache(maxsize=4096)
def meaning(name: str) -> Meaning | None:
    """What a name stands for, or `None` if it is neither a position nor a displacement."""
    text = squashed(name)
    words = _segmented(_WHOLE.get(text, text)) if len(text) < 60 else None
    if not words or re.search(r"[|/*^+]", split_unit(name)[0]):
        return None
    kinds = {_KINDS[word] for word in words}
    axes, letters, beams, numbers = (
        [word for word in words if _KINDS[word] == kind] for kind in ("axis", "letter", "beam", "number")
    )
    moves = "displacement" in kinds or bool(letters)
    if words.count("d") > 1 or len(numbers) > 1 or len(axes) != len(set(axes)):
        return None
    if numbers == ["0"] and axes and not moves:
        kinds, numbers = kinds | {"reference"}, []
    elif numbers and axes == ["x"] and not moves:
        kinds, axes = kinds | {"position"}, []
    # In "ux" and "U2" the letter stands for the whole vector.
    pointing = axes + beams + ([] if set(letters) == {"u"} and (axes or beams or numbers) else letters)
    directions = {_AXES[word] for word in axes + beams} if axes and beams else {_AXES[w] for w in pointing}
    if len(directions) > 1 or (numbers and directions) or (moves and kinds & {"reference", "deformed"}):
        return None
    if moves:
        kind = "displacement"
    elif "position" in kinds or axes or "depth" in beams:
        kind = next((state for state in ("reference", "deformed") if state in kinds), "position")
    elif beams:
        kind = "either"
    else:
        return None
    family = [word for word in words if word not in pointing and word not in numbers]
    axis, number = min(directions, default=None), int(numbers[0]) if numbers else None
    return Meaning(kind, axis, number, " ".join(family), bool(beams) and not axes, split_unit(name)[1])


@lru_cache(maxsize=4096)
def _segmented(text: str) -> tuple[str, ...] | None:
    """The text as a run of known words, or `None`."""
    if not text:
        return ()
    for word in _LONGEST_FIRST:
        if text.startswith(word) and (rest := _segmented(text[len(word) :])) is not None:
            return (word, *rest)
    return None


@lru_cache(maxsize=4096)
def split_part(name: str) -> tuple[str, str]:
    """A name without the word for its part, and one of `PARTS`; or the name itself and ""."""
    spaced = _JOINT.sub(" ", name)
    words = list(_WORD.finditer(re.sub(r"(?i)(?<=dB )re\b", "  ", spaced)))
    if len(words) != 1:
        return name, ""
    before, after = spaced[: words[0].start()], spaced[words[0].end() :]
    argument = None if before.strip() else re.match(r"\s*[(\[{]([^\[\](){}]*)[)\]}]", after)
    if argument and not unit_of(argument[1], *OF_PARTS):
        after = argument[1] + after[argument.end() :]
    stem = re.sub(r"[(\[{]\s*[)\]}]", "", f"{before.rstrip(' _.-')} {after.lstrip(' _.-')}").strip()
    stem = f"[{stem.strip('[]()/ ')}]" if unit_of(stem.lstrip("/"), *OF_PARTS) else stem
    return stem, _PART[words[0][1].lower()]


def names_a_wave(names: list[str]) -> bool:
    """Whether there is an imaginary part or a phase among the names."""
    return any(split_part(name)[1] == "im" or "phase" in name.lower() for name in names)


def frequency_unit(name: str) -> str | None:
    """The unit of a column or an array of frequencies, or `None` if the name is not that of one."""
    stem, unit = split_unit(name, "frequency")
    names = ("freq", "freqs", "frequency", "frequencies", *["f"] * bool(unit_of(unit, "frequency")))
    return (unit or "Hz") if stem.lower() in names else None


def is_deformed(name: str) -> bool:
    return (known := meaning(name)) is not None and known.kind == "deformed"


def part_unit(name: str) -> str | None:
    """The unit of an array, which may be part of a wave, as in `uz_phase_deg`."""
    stem, part = split_part(name)
    return split_unit(stem, *OF_PARTS if part else ())[1]
