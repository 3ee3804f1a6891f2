"""Error that loads share, as frames do that of their reference image."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from elastovi._arrays import Floats, Indices
from elastovi._preprocessing.readings import Readings

EARLIER = 2  # loads whose errors predict a later one's
LEAST_OWN = 0.01  # the share of its variance that every reading keeps to itself
SAME_PLACE = 0.6  # in spacings of the points


class Sharing(NamedTuple):
    """The regression of each reading's error on those of earlier loads at the same place.

    What is left of the errors is independent between the loads.

    Attributes:
        earlier, factors: (readings, n) those readings, and their coefficients.
        own: (readings,) the share of the variance that is left.
    """

    earlier: Indices
    factors: Floats
    own: Floats

    @classmethod
    def of(cls, readings: Readings, covariance: Floats | None) -> "Sharing":
        """For the covariance (channels, channels) of the errors in the user's units, or for none."""
        count = len(readings.values)
        if covariance is None:
            return cls(np.zeros((count, 0), dtype=np.int64), np.zeros((count, 0)), np.ones(count))
        covariance = covariance / np.outer(readings.units, readings.units)
        links = np.tril(covariance, -1) != 0
        links &= np.cumsum(links[:, ::-1], axis=1)[:, ::-1] <= EARLIER
        earlier = np.tile(np.arange(count)[:, None], links.sum(axis=1).max())
        for channel, other in np.argwhere(links):
            later, partners = same_places(readings, channel, other)
            earlier[later, links[channel, :other].sum()] = partners
        known, own = earlier != np.arange(count)[:, None], readings.channels
        channels, unit = own[earlier], np.eye(earlier.shape[1])
        among = covariance[channels[:, :, None], channels[:, None]] * (1 + LEAST_OWN * unit)
        among = np.where(known[:, :, None] & known[:, None], among, unit)
        across = covariance[own[:, None], channels] * known
        factors = np.linalg.solve(among, across[..., None])[..., 0]
        left = 1 - (factors * across).sum(axis=1) / covariance[own, own]
        return cls(earlier, factors, np.maximum(left, LEAST_OWN))

    def predicted(self, errors: Floats) -> Floats:
        """(readings, ...) what the earlier loads' errors say of each."""
        return np.asarray(np.einsum("rn,rn...->r...", self.factors, errors[self.earlier]))


def same_places(readings: Readings, channel: int, other: int) -> tuple[Indices, Indices]:
    """The readings of one channel that have a partner in the other, and those. No partner is wild."""
    own = np.flatnonzero(readings.channels == channel)
    others = np.flatnonzero((readings.channels == other) & ~readings.wild)
    gaps, nearest = KDTree(readings.points[others]).query(readings.points[own])
    near = gaps < SAME_PLACE * max(len(own), len(others), 1) ** (-1 / readings.points.shape[1])
    return own[near], others[nearest[near]]
