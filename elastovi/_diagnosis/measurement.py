"""What the residuals say of the measurement."""

import numpy as np

from elastovi._arrays import Mask
from elastovi._diagnosis.departures import CHECKS
from elastovi._diagnosis.record import Channels

SOME_OUTLIERS, MANY_OUTLIERS = 0.05, 0.2
GROSS_CORRELATED = 0.05  # of the deformation
UNDERSTATED = 5.0  # the scatter of the data over a given noise
NOTABLE_CORRELATED = 0.4  # of the white noise


def noise_levels(channels: Channels) -> list[list[float | None]]:
    """The summary's, for each load and component."""
    noise = np.hypot(channels.noise, np.where(channels.noise_given, 0, channels.correlated))
    return [[float(x) if np.isfinite(x) else None for x in load] for load in noise]


def noise_notices(channels: Channels, axes: str = "xyz") -> list[str]:
    """What the model has dealt with. `axes` names the components."""
    found = []
    correlated = (channels.correlated > NOTABLE_CORRELATED * channels.noise) | (channels.averaged > 0)
    if names := _names(correlated & ~_grossly_correlated(channels), axes):
        found.append(
            f"The errors of {names} are correlated between neighbouring points. The intervals allow for that."
        )
    some = (channels.outliers > SOME_OUTLIERS) & (channels.outliers <= MANY_OUTLIERS)
    if names := _names(some, axes):
        found.append(
            f"Up to {100 * channels.outliers[some].max():.0f} % of {names} are outliers, and were set aside."
        )
    return found


def _names(chosen: Mask, axes: str) -> str:
    """Of channels (loads, dim)."""
    by_load = [" and ".join(f"u{axes[axis]}" for axis in np.flatnonzero(own)) for own in chosen]
    return ", ".join(f"{names} in loads.{load}" for load, names in enumerate(by_load) if names)


def _grossly_correlated(channels: Channels) -> Mask:
    return channels.correlated > np.maximum(
        GROSS_CORRELATED * channels.observed.max(axis=1)[:, None], 3 * channels.noise
    )


def understated_noise(channels: Channels) -> list[str]:
    """The likely cause of a misfit. Without one it says little, since a curved field scatters too."""
    ratios = np.where(channels.noise_given, channels.scatter / channels.noise, 0)
    if not (names := _names(ratios > UNDERSTATED, "xyz")):
        return []
    return [
        f"The noise given for {names} is too small: neighbouring points scatter by up to "
        f"{np.nanmax(ratios):.0f} times the level given. The fit has to follow that scatter, so its "
        "intervals, flags and findings mean little. Give the standard deviation in the unit of the "
        "displacement, or use noise: auto."
    ]


def noise_warnings(channels: Channels, axes: str = "xyz") -> list[str]:
    """Where the residuals contradict the noise that was assumed."""
    found = []
    for load, axis in np.argwhere(channels.counts):
        noise, seen, correlated = (
            one[load, axis] for one in (channels.noise, channels.seen_noise, channels.correlated)
        )
        deformation, reasons = channels.observed[load].max(), []
        if channels.noise_given[load, axis] and not 0.5 < seen / noise < 1.5:
            reasons.append(
                f"they scatter by {seen:.2g}, {seen / noise:.2g} times the level given (try noise: auto)"
            )
        if channels.outliers[load, axis] > MANY_OUTLIERS:
            reasons.append(f"{100 * channels.outliers[load, axis]:.0f} % are outliers, which were set aside")
        if _grossly_correlated(channels)[load, axis]:
            reasons.append(
                f"a smooth error of {100 * correlated / deformation:.0f} % of the deformation had to be set "
                f"aside. If the measurement is not that biased, the case is wrong and so is the map. {CHECKS}"
            )
        if reasons:
            name = f"u{axes[axis]} in loads.{load}"
            found.append(f"The residuals of {name} do not look like the noise assumed: {'; '.join(reasons)}.")
    return found
