"""Exact solutions of the scalar wave equation in 3D, for motion Re(u exp(+iωt))."""

from dataclasses import dataclass

import numpy as np
from scipy.special import eval_legendre, hankel2, spherical_jn, spherical_yn

DENSITY = 1000.0
ORDERS = 18  # of the series around a ball


def wavenumber(shear: complex, frequency: float) -> complex:
    """In radians a mm. Its imaginary part is negative."""
    return 2 * np.pi * frequency * np.sqrt(DENSITY / complex(shear)) / 1e3


def spherical_waves(points: np.ndarray, sources: np.ndarray, k: complex) -> np.ndarray:
    """(points, sources) the field of each point source."""
    distance = np.linalg.norm(points[:, None] - sources, axis=2)
    return np.exp(-1j * k * distance) / distance


@dataclass(frozen=True)
class Ball:
    """A lesion, whose complex modulus is `contrast` times that around it."""

    centre: np.ndarray
    radius: float
    contrast: float

    def waves(self, points: np.ndarray, sources: np.ndarray, k: complex) -> np.ndarray:
        """(points, sources) with the ball in place: motion and traction are continuous at its surface."""
        n, inner = np.arange(ORDERS)[:, None], k / np.sqrt(self.contrast)

        def outgoing(x: np.ndarray | complex, derivative: bool = False) -> np.ndarray:
            return spherical_jn(n, x, derivative) - 1j * spherical_yn(n, x, derivative)

        arms, reaches = points - self.centre + 1e-9, sources - self.centre
        r, far = np.linalg.norm(arms, axis=1), np.linalg.norm(reaches, axis=1)
        x, y = k * self.radius, inner * self.radius
        impedance = self.contrast * inner / k * spherical_jn(n, y, True) / spherical_jn(n, y)
        scattered = (impedance * spherical_jn(n, x) - spherical_jn(n, x, True)) / (
            outgoing(x, True) - impedance * outgoing(x)
        )
        passed = (spherical_jn(n, x) + scattered * outgoing(x)) / spherical_jn(n, y)
        inside = r < self.radius
        radial = np.where(inside, passed * spherical_jn(n, inner * r), scattered * outgoing(k * r))
        angular = eval_legendre(n[..., None], (arms / r[:, None]) @ (reaches / far[:, None]).T)
        series = np.einsum("np,ns,nps->ps", radial, -1j * k * (2 * n + 1) * outgoing(k * far), angular)
        return series + spherical_waves(points, sources, k) * ~inside[:, None]


def push_movie(
    x: np.ndarray, times: np.ndarray, storage: float, viscosity: float, width: float, duration: float
) -> np.ndarray:
    """(x, times) the velocity at distances x from a line that is pushed, in a Kelvin-Voigt solid.

    The push is a Gaussian in time, of this standard deviation in s; the beam's `width` takes off the short
    waves. Each frequency spreads as a Hankel function.
    """
    count = 8 * len(times)
    frequencies = np.fft.rfftfreq(count, times[1] - times[0])[1:]
    omega = 2 * np.pi * frequencies
    shear = storage + 1j * omega * viscosity
    k = omega * np.sqrt(DENSITY / shear) / 1e3
    pulse = np.exp(-((omega * duration) ** 2) / 2 - 1j * omega * (4 * duration - times[0]))
    spectrum = omega / shear * pulse * np.exp(-((np.abs(k) * width) ** 2) / 2) * hankel2(0, np.outer(x, k))
    return np.fft.irfft(np.pad(spectrum, ((0, 0), (1, 0))), count)[:, : len(times)]
