"""What the model has allowed for of the instrument, and where that is not enough."""

from collections.abc import Mapping

import numpy as np

from elastovi._arrays import NORMAL_95, Floats
from elastovi._case.specimen import Specimen
from elastovi._diagnosis.departures import LEAST_FREEDOM, MISFIT, MOST_MAGNIFIED
from elastovi._diagnosis.record import Channels, FitRecord, Known

EXPLAINED = 2.0  # the residual that noise may leave, over what the data's own roughness shows of it
LEAST_MISFIT = 0.003  # of the deformation: the mesh may leave as much
UNRESOLVED = 2.0  # an inclusion's width in windows, below which its contrast is easily far off
LOOSE = 1.2  # the factor between a contrast and an end of its interval


def law_misfit(channels: Channels, background: Floats, freedom: Floats) -> float:
    """The larger of the law's own error and the smooth part of the residual, both relative; 0 if slight.

    Where a window accounts for the noise, a field of error that is needed besides counts as such a part.
    """
    unexplained = channels.error**2 - (EXPLAINED * np.fmax(channels.scatter, channels.averaged)) ** 2
    squares = np.fmax(unexplained, channels.correlated**2 * (channels.averaged > 0))
    smooth = np.sqrt(squares.sum(axis=1) / (channels.observed**2).sum(axis=1))
    own = background[(background > MISFIT) & (freedom > LEAST_FREEDOM)]
    return float(np.r_[0, own, smooth[smooth > LEAST_MISFIT]].max())


def magnification(specimen: Specimen, constants: Mapping[str, Known]) -> float:
    """The standard deviation of the scale, if a change of the camera's distance has overruled the ratio."""
    given, found = specimen.given.get("poisson"), constants.get("poisson")
    if given is None or found is None or specimen.reference or specimen.mesh.dim() == 3:
        return 0.0
    bias = abs(found.value - given) / (1 + given)
    return bias / NORMAL_95 if bias < MOST_MAGNIFIED else 0.0


def no_law_fits(record: FitRecord) -> list[str]:
    return [
        f"Of those on offer, no law fits: the best, {record.law.name}, leaves a misfit of "
        f"{100 * record.misfit:.1f} % that is no noise, and the intervals were widened by that. If the data "
        "were denoised, try the raw ones. Otherwise add gentler loads, which depend less on the law."
    ] * bool(record.misfit)


def unresolved(record: FitRecord) -> list[str]:
    """Under the window, a small and strong inclusion moves the points as a larger and fainter one does."""
    given = [one.window.mean() for one in record.specimen.measurements if one.window is not None]
    window, dim = max([*record.windows, *given]), record.operators.dim
    places = [
        f"({', '.join(f'{x:.3g}' for x in one['centre'])})"
        for one in record.inclusions
        if 2 * (one["size"]["value"] / (np.pi * (dim + 1) / 3)) ** (1 / dim) < UNRESOLVED * window
        and one["contrast"]["high"] > LOOSE**2 * one["contrast"]["low"]
    ]
    return [
        f"The data were averaged over a window of {window:.3g}, which blurs the small inclusion"
        f"{'s' * (len(places) > 1)} at {', '.join(places)}. There the contrast trades against the size, and "
        "may be far off: quote its interval. A smaller window, or less smoothing, would fix it better."
    ] * bool(places)


def instrument_notices(record: FitRecord) -> list[str]:
    channels, found = record.channels, []
    if record.windows.any():
        found.append(
            f"The noise shows that the data were averaged over a window of about {record.windows.max():.3g}. "
            "The map and its intervals allow for that. Give `window` if you know it, or 0 for none."
        )
    if (shared := channels.shared.max()) > 0:
        found.append(
            f"The loads share up to {100 * shared:.0f} % of their error's variance, as frames with one "
            "reference image do. It counts only once."
        )
    if (drift := (channels.drift.max(axis=1) / channels.observed.max(axis=1)).max()) > 0:
        found.append(
            f"A smooth error of {100 * drift:.1f} % of the deformation was set aside, and widens the "
            "intervals. A drifting lens, motion out of the plane or a slightly wrong law would cause one."
        )
    if record.corotated is not None:
        follows = "corotated strain, as a real beam does" if record.corotated else "a linear solver's strain"
        found.append(f"The specimen bends, and its data follow {follows}.")
    return found
