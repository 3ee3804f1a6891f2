"""What fails over the whole specimen, its likely causes, and the law to try."""

from typing import Any

import numpy as np

from elastovi._arrays import Mask
from elastovi._diagnosis.record import FitRecord, Known

FAILING_BACKGROUND = 0.05
LEAST_FREEDOM = 0.2  # degrees of freedom a node and load
LARGE_STRAIN = 0.05
MISFIT = 0.01
MOST_MAGNIFIED = 0.05  # the bias of a change of distance that the intervals allow for
NOTABLE_FACTOR = 0.02
NOTABLE_LEANING = 0.5  # of the log-modulus on the Poisson ratio
CHECKS = "Check the directions of the data's axes, the material model and the boundary entries"


def departures(record: FitRecord) -> list[dict[str, Any]]:
    """The summary's list."""
    found: list[dict[str, Any]] = []
    if record.anisotropic:
        found.append({"kind": "anisotropic", "load": None})
    elif _overruled(record):
        found.append({"kind": "constant", "load": None})
    for load, factor in record.factors.items():
        if _changes(factor):
            kind = "softening" if factor.value < 1 else "stiffening"
            found.append({"kind": kind, "load": load, "factor": factor.entry()})
    return found


def constants(record: FitRecord) -> dict[str, dict[str, Any]]:
    """The summary's table."""
    given = _overruled(record)
    return {
        name: known.entry() | ({"given": given[name]} if name in given else {})
        for name, known in record.constants.items()
    }


def suggested_law(record: FitRecord, kinds: list[str]) -> str | None:
    """For the first of these kinds of failure that another law would explain, and these loads could fit.

    A nonlinear one goes first, since a loaded nonlinear material also answers in an anisotropic way.
    """
    large, everywhere = record.peak_strain > LARGE_STRAIN, departures(record) or _beyond_doubt(record).any()
    # Large strain makes any material look anisotropic, but leaves a misfit and no clear axis.
    axis = "angle" not in record.constants or not record.constants["angle"].undetermined
    beyond = large and (record.law.finite or record.background.max() > MISFIT or not axis)
    # Rubber is softest in an equal pull both ways, where its secant modulus falls about so.
    rubbery = large and record.typical_factor > max(0.5, (1 + record.peak_strain) ** -2)
    laws = {
        "anisotropic": ("holzapfel" if axis else "neo_hookean") if beyond else "orthotropic",
        "stiffening": "veronda_westmann",
        "softening": "neo_hookean" if rubbery else "ramberg_osgood",
    }
    # A finite law was needed for yield, which a linear one would lose. An even pull cannot fix an axis.
    if not large and (record.law.finite or record.open_pull):
        del laws["anisotropic"]
    offers = [laws[kind] for kind in sorted(kinds, key="anisotropic".__eq__) if kind in laws]
    if large and not record.law.finite:
        # Where small strain fits the rest at large strains, any finite law would misread that.
        misled = not everywhere and record.background.max() < MISFIT and record.peak_strain > 2 * LARGE_STRAIN
        offers = [one for one in offers if one == "orthotropic"] if misled else offers
        offers += ["neo_hookean"] * bool(not misled and (everywhere or set(kinds) - {"crack"}))
    return next((law for law in offers if law != record.law.name), None)


def background_discrepancy(record: FitRecord) -> float | None:
    """Of the worst load. `None` if it is large but rests on too little to tell from measurement error."""
    known = (record.background < FAILING_BACKGROUND) | _beyond_doubt(record)
    worst = float(record.background[known].max(initial=0.0))
    return worst if known.all() or worst >= FAILING_BACKGROUND else None


def law_failures(record: FitRecord) -> list[str]:
    """Sentences for one warning, the gravest first: these are most often signs of the same fault."""
    failing, anisotropy = _failing(record), _anisotropy(record)
    if record.anisotropic and record.factors:
        anisotropy = ["That may also be why it seems anisotropic, which the map allows for."]
    said = record.open_pull and (record.anisotropic or _as_along_load(record))
    return failing + anisotropy + _constants(record) + ([] if said else _undetermined(record))


def _as_along_load(record: FitRecord) -> bool:
    """Whether the map is of the modulus that the pull fixes, whatever constants it leaves open."""
    along = record.along_load
    return along is not None and abs(float(np.median(record.modulus)) / along.value - 1) < NOTABLE_FACTOR


def law_notices(record: FitRecord) -> list[str]:
    if abs(record.leaning) < NOTABLE_LEANING:
        return []
    return [
        "These loads cannot check the given Poisson ratio, and the modulus rests on it: a ratio higher by "
        f"0.05 would change it by {100 * np.expm1(0.05 * record.leaning):+.0f} %. A pull along one axis "
        "would check it."
    ]


def _beyond_doubt(record: FitRecord) -> Mask:
    """(loads,) the background is large, and no measurement error could have caused it."""
    correlated = (record.channels.correlated + record.channels.averaged > 0).any(axis=1)
    sure = (record.background >= FAILING_BACKGROUND * (1 + correlated)) & (record.freedom > LEAST_FREEDOM)
    sure[list(record.factors)] = True
    return sure


def _changes(factor: Known) -> bool:
    return not factor.low - NOTABLE_FACTOR < 1 < factor.high + NOTABLE_FACTOR


def _overruled(record: FitRecord) -> dict[str, float]:
    given = {} if record.anisotropic else record.specimen.given
    overruled = record.constants.keys() - record.specimen.material.maps
    return {name: value for name, value in given.items() if name in overruled}


def _failing(record: FitRecord) -> list[str]:
    """Of the worst load."""
    changed = [load for load, factor in record.factors.items() if _changes(factor)]
    loads = changed or list(record.factors) or np.flatnonzero(_beyond_doubt(record)).tolist()
    if not loads:
        return []
    load, law = max(loads, key=lambda one: record.background[one]), record.law.name
    under = " under " + ", ".join(f"loads.{one}" for one in loads) if len(record.background) > 1 else ""
    off = (
        f"The {'linear elastic' if law == 'linear' else law} law fails throughout{under}: its stress is off "
        f"by {'up to' if len(loads) > 1 else 'about'} {100 * record.background[load]:.0f} % in a typical "
        "element."
    )
    if changed:
        softer, framed = record.factors[load].value < 1, bool(record.specimen.ramps)
        slack = ", slack at the start, which force_range leaves out" * framed
        kind, causes = (
            ("softening", "yielding, damage, creep") if softer else ("stiffening", "a nonlinear law" + slack)
        )
        return [
            f"{off} The specimen shows {kind} there, to {record.factors[load]} times its stiffness under the "
            f"gentlest load, which defines the modulus. Likely causes: {causes}, or a wrong force."
        ]
    if record.factors:
        return [
            f"The specimen deforms in another way{under} than under the gentlest load, which defines the "
            "modulus. Likely causes: yielding or another nonlinear law, or a change in the camera's distance."
        ]
    return [f"{off} {CHECKS}; if they are right, the law is not, and the modulus is an apparent one."]


def _anisotropy(record: FitRecord) -> list[str]:
    if not record.anisotropic:
        return []
    angle, ratio = record.constants["angle"], record.constants["transverse_ratio"]
    found = f"it is stiffest at {angle} degrees, and {ratio} times as stiff across. The map allows for that"
    if record.open_pull:
        found = (
            "one even pull leaves its stiff axis, which the map is of, undetermined. Quote modulus_along_load"
        )
    return [
        f"The material is anisotropic, which the isotropic law given is not: {found}. Other causes: large "
        "strain, a wrong boundary entry, or data whose axes are skewed or scaled unequally."
    ]


def _constants(record: FitRecord) -> list[str]:
    given, found = _overruled(record), []
    for name, known in {} if record.anisotropic else record.constants.items():
        label = "Poisson ratio" if name == "poisson" else name
        impossible = name == "poisson" and (
            known.high < 0 or (known.low > 0.5 and "angle" not in record.constants)
        )
        if name in given:
            opening = (
                f"The data overrule the given {label} of {given[name]:g}: they suggest {known}, and the map "
                "uses that."
            )
        elif impossible:
            opening = f"The data suggest a {label} of {known}, which few materials have."
        elif known.stuck and not known.undetermined and name != "poisson":
            opening = (
                f"{name} ended at {known.value:.3g}, an end of its range: the law or a given constant is "
                "wrong."
            )
        else:
            continue
        found.append(opening + (_ratio_causes(record, known, given.get(name)) if name == "poisson" else ""))
    return found


def _ratio_causes(record: FitRecord, known: Known, given: float | None) -> str:
    causes = [] if given is None else ["the material has that ratio, or is anisotropic along the load"]
    if known.high < 0:
        causes.insert(0, "the sign of one displacement component is flipped, as when v (uy) points against y")
    if given is not None and given < known.value < 0.55:
        causes.append("it has yielded, and the modulus is a secant one")
    if record.peak_strain > LARGE_STRAIN and not record.law.finite:
        causes.append("the strains are large")
    if record.operators.dim == 3:
        return f" Likely causes: {'; or '.join(causes)}." if causes else ""
    causes.append("material.model is the wrong one of plane_stress and plane_strain")
    causes.append("the specimen moved out of its plane, which changes a single camera's distance to it")
    bias = (
        ""
        if given is None
        else f", by {100 * ((1 + known.value) / (1 + given) - 1):+.0f} % in a pull along one axis"
    )
    return (
        f" Likely causes: {'; or '.join(causes)}. The last biases the modulus{bias}; the intervals allow for "
        f"that if it is under {100 * MOST_MAGNIFIED:.0f} %."
    )


def _undetermined(record: FitRecord) -> list[str]:
    names = [name for name, known in record.constants.items() if known.undetermined]
    if not names:
        return []
    return [
        f"These loads leave {', '.join(names)} undetermined: the wide interval is mostly the prior's, and "
        "the modulus's interval allows for it. Give the value, or add a load in another direction or at "
        "another level."
    ]
