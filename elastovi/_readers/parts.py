"""Names for the parts of a complex amplitude, as in `uz_re`, `Im(uz)` or `phase`."""

import re
from functools import lru_cache

from elastovi._readers.units import length_unit

NEEDS_FREQUENCY = (
    "Complex data are the amplitudes of a vibration, and need a frequency: give the load a `frequency` in Hz."
)
PARTS = ("re", "im", "magnitude", "phase")
_SPELLINGS = ("re real", "im imag imaginary", "magnitude mag abs amplitude amp", "phase angle arg")
_PART = {word: part for part, words in zip(PARTS, _SPELLINGS, strict=True) for word in words.split()}
_WORD = re.compile(rf"(?<![a-z])({'|'.join(_PART)})(?:[\s_-]part(?:\sof)?)?(?![a-z])", re.I)
_JOINT = re.compile(r"(?<=[a-z])(?=[A-Z][a-z])|(?<=^u[xyz])(?=re|im)|(?<=^re|^im)(?=u[xyz])")


@lru_cache(maxsize=4096)
def split_part(name: str) -> tuple[str, str]:
    """A name without the word for its part, and one of `PARTS`; or the name itself and ""."""
    spaced = _JOINT.sub(" ", name)
    words = list(_WORD.finditer(spaced))
    if len(words) != 1:
        return name, ""
    before, after = spaced[: words[0].start()], spaced[words[0].end() :]
    argument = None if before.strip() else re.match(r"\s*[(\[{]([^\[\](){}]*)[)\]}]", after)
    if argument and not length_unit(argument[1]) and not re.match("rad|deg|°", argument[1], re.I):
        after = argument[1] + after[argument.end() :]
    stem = re.sub(r"[(\[{]\s*[)\]}]", "", f"{before.rstrip(' _.-')} {after.lstrip(' _.-')}").strip()
    return f"[{unit}]" if (unit := length_unit(stem)) else stem, _PART[words[0][1].lower()]


def names_a_wave(names: list[str]) -> bool:
    """Whether there is an imaginary part or a phase among the names."""
    return any(split_part(name)[1] == "im" or "phase" in name.lower() for name in names)
