"""The estimate of a mesh's error, against quadratic elements of the independent solver."""

from dataclasses import replace

import numpy as np
import pytest

import elastovi
from elastovi._case.prepare import prepare
from elastovi._inference.defect import defect
from elastovi._inference.plan import Plan
from elastovi._inference.posing.start import started
from elastovi._laws import law_named
from elastovi._mechanics.elasticity import rigid_modes
from elastovi._meshing import box_mesh
from elastovi._meshing.conforming import conforming
from elastovi._simulation import Inclusion, Loading, Phantom, simulate

DISC = Inclusion(centre=(4.5, 5.5), radius=2, modulus=8)
PLATE = Phantom(poisson=0.3, inclusions=[DISC])


def estimated(kind, stretch=1.0):
    """The defect of the true specimen, and what quadratic elements read beyond linear ones on its mesh."""
    mesh, loads = conforming(box_mesh([0, 0], [10, 10], 1.0), [DISC.distance])[0], [Loading(kind, 0.01)]
    (exact, _), (linear, truth) = (
        simulate(PLATE, loads, mesh=mesh, snr=None, data_mesh=one) for one in (mesh.refined(), "same")
    )
    run = started(Plan(prepare(linear), elastovi.Settings()), law_named("linear"))
    fields = {
        "displacement": stretch * truth.displacement / run.scales.displacement,
        "log_modulus": np.log(truth.modulus / run.scales.modulus),
    }
    run.q.move_to(run.problem.latents.join(fields))
    setup, _ = defect(run, np.ones(mesh.nelements))
    found = run.readings.values - setup.readings.values, setup.mesh_error
    true = (exact.loads[0].values - linear.loads[0].values).ravel() / run.scales.displacement
    modes = rigid_modes(linear.loads[0].points).reshape(len(true), -1)
    return [one - modes @ np.linalg.lstsq(modes, one, rcond=None)[0] for one in (*found, true)]


@pytest.mark.parametrize("kind", ["tension", "biaxial", "shear"])
def test_the_correction_is_the_error_of_linear_elements(kind):
    correction, error, true = estimated(kind)
    # The boundary's facets stay whole, so the error along them remains.
    assert np.linalg.norm(correction - true) < 0.4 * np.linalg.norm(true)
    assert correction @ true == pytest.approx(true @ true, abs=2 * abs(error @ true))


def test_a_fit_that_the_law_does_not_reproduce_is_not_shifted():
    correction, error, true = estimated("tension", stretch=2.0)
    assert not correction.any() and error @ true == pytest.approx(true @ true, rel=0.25)


def test_a_failed_finer_solve_widens_the_interval(monkeypatch):
    phantom = replace(PLATE, inclusions=[replace(DISC, modulus=0.25)])
    case, _ = simulate(phantom, [Loading("shear", 0.01)], mesh=1.0, snr=55)
    (narrow,) = elastovi.infer(case).summary["inclusions"]
    monkeypatch.setattr("elastovi._inference.defect.NEWTON_STEPS", 0)
    summary = elastovi.infer(case).summary
    (wide,), (notice,) = summary["inclusions"], {one for one in summary["notices"] if "failed" in one}
    assert "finer solve" in notice and "no equilibrium" in notice
    assert narrow["contrast"]["value"] == pytest.approx(0.25, rel=0.02)
    for name, true in (("contrast", 0.25), ("size", DISC.size)):
        assert wide[name]["low"] < narrow[name]["low"] < true < narrow[name]["high"] < wide[name]["high"]
