"""What a vibration run says: where its map can be trusted, and the shear moduli there."""

import numpy as np

from elastovi._report.measures import (
    average,
    confident,
    distinct_frequencies,
    extent,
    half_width,
    quantiles,
    sought_failures,
)
from elastovi._report.names import listed
from elastovi._result.record import Record
from elastovi._result.wording import number, percent

_MOST_FREQUENCIES = 3


def shown_loads(result: Record) -> list[int]:
    """A load at each of a few frequencies, from the lowest to the highest."""
    loads = list(distinct_frequencies(result).values())
    return [
        loads[i] for i in np.unique(np.linspace(0, len(loads) - 1, _MOST_FREQUENCIES).round().astype(int))
    ]


def hertz(result: Record, load: int) -> str:
    """`60 Hz`."""
    return f"{result._wave['frequencies'][load]:g} Hz"


def typical(result: Record, key: str, load: int) -> float:
    """The median of a wave's map over the confidence mask."""
    return float(quantiles(result, result._maps[key][load], [0.5], confident(result))[0])


def confidence_sentences(result: Record) -> list[str]:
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
    if not sought_failures(result):
        sentences.append("Local failures of the wave model were not looked for (model_error is false).")
    errors = np.array(result.summary.get("balance_error") or (), dtype=float)
    if (errors := errors[np.isfinite(errors)]).size:
        size = " to ".join(dict.fromkeys(percent(x) for x in (errors.min(), errors.max())))
        sentences.append(f"The balance of forces is off by {size} of the inertial force.")
    return sentences


def shear_sentences(result: Record) -> list[str]:
    """Medians at a few frequencies, and the width of the intervals."""
    sentences = []
    for load in shown_loads(result):
        keys = ("storage_modulus", "loss_modulus", "damping_ratio", "wave_speed")
        storage, loss, damping, speed = (number(typical(result, key, load)) for key in keys)
        sentences.append(
            f"At {hertz(result, load)} the medians are: storage modulus {storage} Pa, "
            f"loss modulus {loss} Pa, damping ratio {damping}, wave speed {speed} m/s."
        )
    width = quantiles(result, half_width(result), [0.5], confident(result))[0]
    return [
        *sentences,
        f"These are shear moduli within the mask. An element's 95 % interval is typically ±{percent(width)} "
        "of its storage modulus.",
    ]
