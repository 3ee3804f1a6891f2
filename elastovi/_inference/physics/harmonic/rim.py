"""The wavenumber of a 3D field from a patch of one slice, or of a few.

On a plane, a wave that crosses it looks longer. So the field fills the disc of wavenumbers below the true
one: the rim gives that, and the filling says how steeply the waves cross. A patch is too small for a
spectrum, so it is taken as a Gaussian process: a sum of damped plane waves from all sides, and noise.
"""

import numpy as np
import torch
from scipy.special import logsumexp

from elastovi._arrays import Floats

# The sine of a wave's angle to the slice is normal about 0, with one of these spreads. The last is diffuse.
SPREADS = np.array([0.03, 0.2, 0.4, 3.0])
SINES = np.sin(np.linspace(0, np.pi / 2, 15))[:-1]
AZIMUTHS = 20
# The variances of white and of smooth noise, over the wave's; and the smooth noise's lengths, in steps.
NOISES = ((1e-4, 0), (1e-4, 3e-3), (3e-3, 0), (1e-3, 0.05), (0.05, 0), (0.02, 0.5))
LENGTHS = (0.8, 2.0, 4.0)

_WEIGHTS = np.exp(-((SINES / SPREADS[:, None]) ** 2) / 2) * np.diff(np.r_[0, (SINES[1:] + SINES[:-1]) / 2, 1])
_WEIGHTS /= _WEIGHTS.sum(axis=1, keepdims=True)
STIFFENING = -np.log(1 - _WEIGHTS @ SINES**2)  # of the log-modulus, if the mean squared wavenumber is read


def log_evidence(points: Floats, values: np.ndarray, wavenumbers: np.ndarray, step: float) -> Floats:
    """(wavenumbers, spreads) of complex values at (n, 3) points, less a plane in each slice.

    Args:
        step: between neighbouring points as they were measured.
    """
    arms, heights = points[:, :2] - points[:, :2].mean(axis=0), points[:, 2]
    slices = heights[:, None] == np.unique(heights)
    planes = (slices[..., None] * np.c_[np.ones(len(arms)), arms][:, None]).reshape(len(arms), -1)
    rest = np.linalg.qr(planes, "complete")[0][:, planes.shape[1] :].T
    angles = 2 * np.pi * np.arange(AZIMUTHS) / AZIMUTHS
    paths = np.sqrt(1 - SINES**2)[:, None, None] * (arms @ [np.cos(angles), np.sin(angles)])
    rises = SINES[:, None, None] * heights[:, None]
    paths = np.concatenate([paths + rises, paths - rises], axis=2) if heights.any() else paths
    waves = rest @ np.exp(-1j * np.multiply.outer(wavenumbers, paths))
    signals = np.tensordot(_WEIGHTS, waves @ waves.conj().mT / paths.shape[2], (1, 1)).swapaxes(0, 1)
    squares = ((arms[:, None] - arms) ** 2).sum(axis=2) / step**2
    smooth = np.mean([np.exp(-squares / (4 * length**2)) for length in LENGTHS], axis=0)
    smooth = rest @ (smooth * (heights[:, None] == heights)) @ rest.T
    noises = np.array([white * np.eye(len(rest)) + other * smooth for white, other in NOISES])
    roots, failed = torch.linalg.cholesky_ex(torch.from_numpy(signals[:, :, None] + noises))
    whitened = torch.linalg.solve_triangular(roots, torch.from_numpy(rest @ values)[:, None], upper=False)
    sizes = (np.abs(whitened.numpy()) ** 2).sum(axis=(3, 4)) + 1e-300
    volumes = 2 * np.log(roots.numpy().diagonal(0, 3, 4).real).sum(axis=3)
    logs = np.where(failed.numpy(), -np.inf, -volumes - len(rest) * np.log(sizes))  # a wave that dies at once
    return np.asarray(logsumexp(logs, axis=2))


def pooled(evidence: Floats, rounds: int = 6) -> Floats:
    """(patches, wavenumbers, spreads) each patch's posterior, under priors that all patches learn by EM."""
    likelihood = np.exp(evidence - evidence.max(axis=(1, 2), keepdims=True))
    prior: Floats = np.ones(evidence.shape[1:])
    for _ in range(rounds):
        posterior = likelihood * prior
        posterior /= posterior.sum(axis=(1, 2), keepdims=True)
        prior = np.outer(posterior.sum(axis=(0, 2)), posterior.sum(axis=(0, 1)))
    return posterior
