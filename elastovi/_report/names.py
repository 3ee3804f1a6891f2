"""What a reader calls the laws, their constants and the loads."""

from collections.abc import Iterable
from itertools import groupby

_LAWS = {
    "linear": "linear elasticity",
    "orthotropic": "orthotropic elasticity",
    "neo_hookean": "the neo-Hookean law",
    "mooney_rivlin": "the Mooney-Rivlin law",
    "veronda_westmann": "the Veronda-Westmann law",
    "holzapfel": "the Holzapfel law",
    "ramberg_osgood": "the Ramberg-Osgood law",
}
_CONSTANTS = {
    "poisson": "Poisson ratio",
    "transverse_ratio": "transverse ratio E2/E1",
    "shear_ratio": "shear ratio G12/E1",
    "transverse_poisson": "transverse Poisson ratio",
    "angle": "angle from x towards y",
    "elevation": "elevation of the axis",
    "stiffening": "stiffening constant",
    "second_share": "share of the second invariant",
    "fibre_ratio": "fibre ratio",
    "second_angle": "angle of the second fibres",
    "yield_stress": "yield stress",
    "hardening": "hardening constant",
    "loss_tangent": "mean ratio of loss to storage",
    "storage_exponent": "storage modulus's power of frequency",
    "loss_exponent": "loss modulus's power of frequency",
    "plastic_strain": "plastic strain",
}


def law_name(law: str, variant: str | None = None) -> str:
    """The words for a law, to stand inside a sentence."""
    return _LAWS.get(law, f"the law '{law}'") + (f" ({variant})" if variant else "")


def constant_name(key: str) -> str:
    """The words for a constant, to follow `the`."""
    return _CONSTANTS.get(key, f"constant '{key}'")


def load_names(loads: Iterable[int]) -> str:
    """`load 2` or `loads 1 and 3 to 6`, from indices that count from 0."""
    numbers, parts = sorted({load + 1 for load in loads}), []
    for _, pairs in groupby(enumerate(numbers), key=lambda pair: pair[1] - pair[0]):
        run = [str(load) for _, load in pairs]
        parts += [f"{run[0]} to {run[-1]}"] if len(run) > 2 else run
    return f"load{'s' if len(numbers) > 1 else ''} {listed(parts)}"


def listed(words: Iterable[str]) -> str:
    """`a, b and c`."""
    *first, last = words
    return f"{', '.join(first)} and {last}" if first else last


def bracketed(name: str, unit: str) -> str:
    """`modulus (MPa)`, or the name alone."""
    return f"{name} ({unit})" if unit else name


def capital(text: str) -> str:
    """With its first letter in upper case, and the rest as it is."""
    return text[:1].upper() + text[1:]
