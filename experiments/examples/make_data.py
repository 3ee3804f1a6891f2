"""Simulate the examples' measurements: `python -m experiments.examples.make_data`."""

from pathlib import Path

import numpy as np
from scipy.ndimage import gaussian_filter

from elastovi._simulation import Inclusion, Loading, Phantom, solve, solve_wave
from elastovi._simulation.fitted_mesh import fitted_mesh
from experiments.bodies import thick
from experiments.scanner.fields import push_movie

FOLDER = Path(__file__).parent


def image_correlation(folder: Path) -> None:
    """A polymer coupon of 3000 MPa with a spot of 1500 MPa, pulled by 600 N. Lengths are in mm."""
    random = np.random.default_rng(0)
    # The simulator's platens act along y, so the coupon is solved with x and y swapped.
    spot = Inclusion(centre=(11, 24), radius=4, modulus=1500)
    coupon = Phantom(extent=(20, 40), poisson=0.35, thickness=2, background=3000, inclusions=[spot])
    solution = solve(coupon, Loading(kind="compression", level=-0.005), fitted_mesh(coupon, 0.5))
    points = np.mgrid[0:40:61j, 0:20:31j].reshape(2, -1).T
    drift = np.array([0.12, -0.05])
    exact = solution.displacement(points[:, ::-1])[:, ::-1] * 600 / solution.top_force
    values = exact + drift + 2e-4 * random.normal(size=points.shape)
    # Correlation fails at some subsets, and goes astray at a few without saying so.
    failed, astray = np.split(random.permutation(len(points))[:30], [20])
    values[failed] = np.nan
    values[astray] += 0.02 * random.normal(size=(len(astray), 2))
    np.savetxt(
        folder / "coupon.csv",
        np.hstack([points, values]),
        fmt=["%.4f", "%.4f", "%.5f", "%.5f"],
        delimiter=",",
        header="x [mm],y [mm],ux [mm],uy [mm]",
        comments="",
    )


def ultrasound(folder: Path) -> None:
    """A gel of 20 kPa with a disc of 80 kPa, compressed by 1 % between slippery plates. Lengths are in mm."""
    random = np.random.default_rng(1)
    disc = Inclusion(centre=(19, 14), radius=5, modulus=80)
    gel = Phantom(extent=(38, 30), model="plane_strain", poisson=0.45, background=20, inclusions=[disc])
    solution = solve(gel, Loading(kind="compression", level=0.01), fitted_mesh(gel, 0.6))
    depth, across = np.mgrid[0:30:76j, 0:38:39j]
    exact = solution.displacement(np.column_stack([across.ravel(), depth.ravel()])).T.reshape(2, *depth.shape)
    # Across the beam, speckle tracking is noisier, and neighbouring windows err alike.
    speckle = gaussian_filter(random.normal(size=depth.shape), 1.0)
    np.savetxt(folder / "lateral.txt", exact[0] + 3e-3 * speckle / speckle.std(), fmt="%.5f")
    np.savetxt(folder / "axial.txt", exact[1] + 4e-4 * random.normal(size=depth.shape), fmt="%.5f")


def ultrasound_slice(folder: Path) -> None:
    """A ball 3 times as stiff as a thick gel, under a probe of 40 by 14 mm. Lengths are in mm."""
    ball = thick.Lump(np.array([2.0, 18, 0]), np.full(3, 5.0), 3, np.eye(3))
    depth, across = np.mgrid[4:34:61j, -15:15:41j]
    points = np.column_stack([across.ravel(), depth.ravel(), 0 * depth.ravel()])
    exact = thick.solve([ball], thick.Loading(np.zeros(3), probe=-0.01), 0.495, points)[0][:, 1]
    axial = exact + 5e-4 * np.random.default_rng(3).normal(size=exact.shape)
    np.savetxt(folder / "probe.txt", axial.reshape(depth.shape), fmt="%.5f")


def vibration(folder: Path) -> None:
    """A gel of 3 kPa in shear and 1 Pa s, with a disc of 8 kPa, shaken at 70 Hz. The noise is 30 dB."""
    random = np.random.default_rng(2)
    disc = Inclusion(centre=(32, 28), radius=11, modulus=24e3)
    gel = Phantom(
        extent=(60, 60), model="antiplane", poisson=0.5, background=9e3, viscosity=1, inclusions=[disc]
    )
    points = np.mgrid[0:60:41j, 0:60:41j].reshape(2, -1).T
    exact = 20 * solve_wave(gel, 70, fitted_mesh(gel, 1.0)).displacement(points).view(float)
    values = exact + exact.std() * 10 ** (-30 / 20) * random.normal(size=exact.shape)
    np.savetxt(
        folder / "wave.csv",
        np.hstack([points, values]),
        fmt=["%.1f", "%.1f", "%.3f", "%.3f"],
        delimiter=",",
        header="x,y,uz_re,uz_im",
        comments="",
    )


def push(folder: Path) -> None:
    """A gel of 5 kPa in shear and 0.8 Pa s, pushed along a line. The noise is 3 % of the peak velocity."""
    exact = push_movie(3 + 0.4 * np.arange(36), 1.25e-4 * np.arange(100), 5000, 0.8, 0.5, 2e-4)
    movie = exact / np.abs(exact).max() + 0.03 * np.random.default_rng(3).normal(size=(17, *exact.shape))
    np.savez_compressed(folder / "velocity.npz", uz=np.round(100 * movie).astype(np.int8))


if __name__ == "__main__":
    image_correlation(FOLDER / "image_correlation")
    ultrasound(FOLDER / "ultrasound")
    ultrasound_slice(FOLDER / "ultrasound")
    vibration(FOLDER / "vibration")
    push(FOLDER / "push")
