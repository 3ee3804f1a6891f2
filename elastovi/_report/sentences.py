"""What a result says, in plain sentences."""

import numpy as np

from elastovi._arrays import Floats
from elastovi._report import measures
from elastovi._report.constants import constant_sentences, map_sentences, ranking_sentences
from elastovi._report.coupon import along_load, is_plain, unseen
from elastovi._report.inclusions import detection_sentences, inclusion_sentences, region_sentences
from elastovi._report.measures import average, extent, half_width, hertz, is_forward, quantiles, typical
from elastovi._report.names import listed
from elastovi._report.verdict import advice, modulus_meaning, verdict
from elastovi._result.frames import frame_sentences
from elastovi._result.record import Record
from elastovi._result.wording import number, percent, unit, with_unit


def findings(result: Record) -> list[str]:
    """The conclusions, then the warnings, then the notices."""
    warnings, notices = unseen(result)
    return [
        *(sentence for topic in conclusions(result).values() for sentence in topic),
        *(f"Warning: {text}" for text in [*warnings, *(result.summary.get("warnings") or ())]),
        *(f"Note: {text}" for text in [*notices, *(result.summary.get("notices") or ())]),
    ]


def conclusions(result: Record) -> dict[str, list[str]]:
    """Sentences by topic: where the law fails, its constants, the modulus, and whether the run converged."""
    limit = detection_sentences(result)
    run = ({"Detection limit": limit} if limit else {}) | {"Run": [_convergence(result)]}
    if is_forward(result):
        return {"Response": _forward(result), **run}
    found = region_sentences(result) + inclusion_sentences(result)
    topics = {"Inclusions": found, "Constants": constant_sentences(result)}
    if result._wave:
        topics = {"Confidence": _confidence(result), "Shear modulus": _shear(result), **topics}
    else:
        topics = {
            "Along the load": along_load(result) * is_plain(result),
            "Frames": frame_sentences(result.summary),
            "Material law": [*ranking_sentences(result), *verdict(result)],
            "What to try": advice(result),
            "Constants": topics["Constants"],
            "Modulus": _modulus(result) + along_load(result) * (not is_plain(result)),
            "Inclusions": topics["Inclusions"],
            "Other maps": map_sentences(result),
        }
    return {name: sentences for name, sentences in topics.items() if sentences} | run


def against_truth(result: Record, truth: dict[str, Floats]) -> list[str]:
    """How far off the modulus is, or in a forward problem the response."""
    if is_forward(result):
        errors = {
            name: np.abs(getattr(result, name) - true).max() / np.abs(true).max()
            for name, true in truth.items()
            if name != "modulus" and true.any()
        }
        return [f"The mean {name} is off by at most {percent(x)} of its peak." for name, x in errors.items()]
    if "modulus" not in truth:
        return []
    rescaled = ", with the truth brought to the same scale" if result.summary.get("relative") else ""
    rescaled += ", without the flagged elements" * bool(0 < result.flagged.mean() < 1)
    error, held = (
        measures.modulus_error(result, truth["modulus"]),
        measures.coverage(result, truth["modulus"]),
    )
    return [
        f"The modulus is off by {percent(error)} (root mean square{rescaled}).",
        f"The 95 % intervals hold the truth in {percent(held)} of the specimen.",
    ]


def _modulus(result: Record) -> list[str]:
    label = unit(result.summary, "modulus")
    least, low, median, high, most = map(number, quantiles(result, result.modulus, [0, 0.05, 0.5, 0.95, 1]))
    relative = bool(result.summary.get("relative"))
    name, label = ("relative modulus", "") if relative else ("modulus", label)
    sentences = [
        f"The {name} ranges from {least} to {with_unit(most, label)}. Its median is "
        f"{with_unit(median, label)}, and 90 % of the {extent(result)} lies between {low} and {high}.",
        *modulus_meaning(result),
    ]
    if relative:
        sentences.append("No force or reference modulus fixes the scale: only ratios of moduli have meaning.")
    elif not label:
        sentences.append("The unit is the case's unit of stress.")
    usual, wide = quantiles(result, half_width(result), [0.5, 0.95])
    most = f", and within ±{percent(wide)} in 95 % of the {extent(result)}" * bool(wide < 100)
    return [*sentences, f"An element's 95 % interval is typically ±{percent(usual)} of its modulus{most}."]


def _confidence(result: Record) -> list[str]:
    """Where the wave is too weak, where its model fails, and the error of the balance."""
    faults = [
        f"{what} in {percent(average(result, mask))}"
        for what, mask in (("the wave is too weak", result.weak), ("the wave model fails", result.flagged))
        if mask.any()
    ]
    trusted = ~(result.weak | result.flagged)
    share = "the whole" if trusted.all() else f"{percent(average(result, trusted))} of the"
    sentences = [
        f"The confidence mask covers {share} {extent(result)}{': ' + listed(faults) if faults else ''}."
    ]
    if not trusted.any():
        sentences.append("The numbers that follow are of the whole specimen, and are not to be trusted.")
    if not measures.sought_failures(result):
        sentences.append("Local failures of the wave model were not looked for (model_error is false).")
    errors = np.array(result.summary.get("balance_error") or (), dtype=float)
    if (errors := errors[np.isfinite(errors)]).size:
        size = " to ".join(dict.fromkeys(percent(x) for x in (errors.min(), errors.max())))
        sentences.append(f"The balance of forces is off by {size} of the inertial force.")
    return sentences


def _shear(result: Record) -> list[str]:
    """Medians at a few frequencies, and the width of the intervals."""
    sentences = []
    for load in measures.shown_loads(result):
        keys = ("storage_modulus", "loss_modulus", "damping_ratio", "wave_speed")
        storage, loss, damping, speed = (number(typical(result, result._maps[key][load])) for key in keys)
        sentences.append(
            f"At {hertz(result, load)} the medians are: storage modulus {storage} Pa, "
            f"loss modulus {loss} Pa, damping ratio {damping}, wave speed {speed} m/s."
        )
    width = typical(result, half_width(result))
    return [
        *sentences,
        f"These are shear moduli within the mask. An element's 95 % interval is typically ±{percent(width)} "
        "of its storage modulus.",
    ]


def _forward(result: Record) -> list[str]:
    length, stress = unit(result.summary, "length"), unit(result.summary, "modulus")
    least, most = number(result.modulus.min()), number(result.modulus.max())
    given = with_unit(least if least == most else f"{least} to {most}", stress)
    spread = float(np.median(half_width(result)))
    random = f", random within ±{percent(spread)} (95 %)" if spread > 0 else ""
    sentences = [
        f"This is a forward problem: the modulus was given ({given}{random}) and no data were fitted."
    ]
    for load in range(len(result.displacement)):
        lead = f"Under load {load + 1}, the" if len(result.displacement) > 1 else "The"
        moved = _largest(result.displacement[load], result.displacement_std[load], length)
        stressed = _largest(result.stress[load], result.stress_std[load], stress)
        sentences.append(
            f"{lead} largest displacement component is {moved}; the largest stress is {stressed}."
        )
    return sentences


def _largest(mean: Floats, std: Floats, label: str) -> str:
    at = np.argmax(np.abs(mean))
    return f"{with_unit(number(mean.flat[at]), label)} (standard deviation {number(std.flat[at], 2)})"


def _convergence(result: Record) -> str:
    summary = result.summary
    steps, seconds = summary.get("iterations"), summary.get("seconds")
    effort = "" if steps is None else f" after {steps} iteration{'' if steps == 1 else 's'}"
    effort += "" if seconds is None else f" ({number(seconds, 2 if seconds < 100 else 3)} s)"
    if summary.get("converged"):
        return f"The run converged{effort}."
    if summary.get("interrupted"):
        return f"The run was interrupted{effort} and has not converged: these numbers are provisional."
    return f"The run had not converged when it stopped{effort}: these numbers are provisional."
