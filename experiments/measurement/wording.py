"""The kinds of warning, told by their words, and the errors whose cause each names."""

import re

_NUMBER = r"[-+]?[0-9][0-9.e+-]*"
# Kind: a pattern, and the errors that it names. A warning is of the kind that matches earliest in its text.
KINDS = {
    "toe": (r"force_range|\btoe\b|\bslack\b", ("slack",)),
    "softening or stiffening": (r"law fails.*shows (softening|stiffening)|deforms in another way", ()),
    "creep": (r"\bcreep|\brelax", ("creep",)),
    "no law fits": (r"no law fits", ("lens", "smoothing")),
    "smooth error": (r"(do not look like the noise.*)?smooth error", ("lens", "smoothing", "subsets")),
    "law fails": (r"law fails throughout", ()),
    "anisotropic": (r"material is anisotropic", ()),
    "Poisson ratio": (r"(overrule the given|suggest a) Poisson ratio", ("lens",)),
    "undetermined constant": (r"undetermined", ()),
    "residuals": (r"do not look like the noise|noise given", ()),
    "no deformation": (r"almost no deformation", ()),
    "scale": (r"forces (suggest|given explain)", ()),
    "large strain": (r"too large for a small-strain", ()),
    "rotation": (r"rotation|has a slope of", ()),
    "window": (r"averaged over a window", ("subsets", "smoothing")),
    "frames left out": (r"left out frame", ()),
    "line misses zero": (r"meets zero strain", ()),
    "unmeasured component": (r"is not measured", ()),
    "crack": (r"along a crack", ()),
    "margin": (r"mesh\.margin", ()),
    "not converged": (r"converge", ()),
}


def kind_of(warning: str) -> str:
    """One that the table lacks is known by its first words."""
    matches = {kind: re.search(pattern, warning, re.IGNORECASE) for kind, (pattern, _) in KINDS.items()}
    starts = {kind: match.start() for kind, match in matches.items() if match}
    return min(starts, key=starts.get, default=f"other: {opening(re.sub(_NUMBER, 'N', warning))}")


def names_cause(warning: str, errors: list[str]) -> bool:
    return not set(errors).isdisjoint(KINDS.get(kind_of(warning), ("", ()))[1])


def opening(text: str, words: int = 7) -> str:
    return " ".join(text.split()[:words])
