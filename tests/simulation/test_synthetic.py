import subprocess
import sys

import numpy as np
import pytest

from elastovi._case.prepare import prepare
from elastovi._simulation import Inclusion, Loading, Phantom, forward_case, simulate
from experiments.phantoms import smooth_field

PAPER = Phantom(inclusions=[Inclusion(centre=(5, 5), radius=1, modulus=0.2)])


def decibels(values, exact):
    return 20 * np.log10(np.linalg.norm(exact) / np.linalg.norm(values - exact))


def areas(mesh):
    corners = mesh.p.T[mesh.t.T]
    return np.abs(np.linalg.det(corners[:, 1:] - corners[:, :1])) / 2


def test_each_load_gets_noise_at_the_given_ratio_to_its_own_motion():
    loadings = [Loading(level=0.1), Loading()]
    noisy, truth = simulate(PAPER, loadings, mesh=0.85, snr=40)
    clean, _ = simulate(PAPER, loadings, mesh=0.85, snr=None)
    for load, exact, noise in zip(noisy.loads, clean.loads, truth.noise, strict=True):
        assert decibels(load.values, exact.values) == pytest.approx(40, abs=0.6)
        assert np.std(load.values - exact.values) == pytest.approx(noise, rel=0.07)
        assert load.noise == "auto"
    assert len(noisy.loads[0].points) / noisy.mesh.nvertices == pytest.approx(2.6, rel=0.1)
    assert noisy.material.modulus is None


def test_the_seed_fixes_both_the_noise_and_the_mesh():
    first, again, other = (simulate(PAPER, mesh=2.0, data_mesh=1.0, seed=seed)[0] for seed in (3, 3, 4))
    assert np.array_equal(first.mesh.p, again.mesh.p)
    assert np.array_equal(first.loads[0].values, again.loads[0].values)
    assert not np.array_equal(first.mesh.p, other.mesh.p)
    on_same_mesh, _ = simulate(PAPER, mesh=first.mesh, data_mesh=1.0, seed=4)
    assert not np.array_equal(first.loads[0].values, on_same_mesh.loads[0].values)


def test_data_come_from_a_better_mesh_unless_asked_otherwise():
    def values(data_mesh):
        return (
            simulate(PAPER, mesh=0.85, snr=None, points_per_node=None, data_mesh=data_mesh)[0].loads[0].values
        )

    converged, same = values(0.15), values("same")
    assert decibels(values("finer"), converged) > 55
    assert decibels(same, converged) < 48
    assert np.allclose(same, forward_case(PAPER, mesh=0.85)[1].displacement[0])


def test_the_true_stress_is_an_element_average():
    """Averages, unlike centroid values, balance the load on any mesh: the mean stress is the traction."""
    case, truth = simulate(PAPER, mesh=2.5)
    assert np.average(truth.stress[0], axis=0, weights=areas(case.mesh)) == pytest.approx([1, 1, 0], abs=4e-3)


def test_the_truth_marks_the_inclusion_at_centroids():
    case, truth = forward_case(PAPER, mesh=0.4)
    assert np.array_equal(truth.modulus, np.where(truth.inclusions[0], 0.2, 1.0))
    assert np.array_equal(case.material.modulus, truth.modulus)
    assert areas(case.mesh)[truth.inclusions[0]].sum() == pytest.approx(np.pi, rel=0.1)


@pytest.mark.parametrize("kind", ["biaxial", "tension", "compression"])
def test_the_cases_boundary_holds_for_the_true_stress(kind):
    phantom = Phantom(thickness=2.0, poisson=0.3, inclusions=[Inclusion(centre=(4, 6), radius=2, modulus=3)])
    case, truth = simulate(phantom, [Loading(kind, 0.01)], mesh=1.5, data_mesh="same")
    specimen = prepare(case)
    mesh, (known,) = specimen.mesh, specimen.conditions
    corners = mesh.p.T[mesh.t.T]
    gradients = np.linalg.inv(np.concatenate([np.ones((len(corners), 3, 1)), corners], axis=2))[:, 1:]
    tensors = truth.stress[0][:, [[0, 2], [2, 1]]]
    forces = np.zeros((mesh.nvertices, 2))
    np.add.at(forces, mesh.t.T, np.einsum("e,eij,eja->eai", areas(mesh), tensors, gradients))
    balanced = known.rows >= 0
    assert np.allclose(np.bincount(known.rows[balanced], forces[balanced]), known.forces, atol=1e-12)
    assert np.abs(known.forces).max() > 1e-3
    held = np.isfinite(known.supports)
    assert np.allclose(truth.displacement[0][held], known.supports[held], atol=1e-12)


def test_a_smooth_field_has_the_spread_and_correlation_asked_for():
    points = np.array([[0.0, 0.0], [2.0, 0.0]])
    logs = np.log([smooth_field(2, 0.3, 2.0, seed)(points) for seed in range(1500)])
    assert logs.std() == pytest.approx(0.3, rel=0.05)
    assert np.corrcoef(logs.T)[0, 1] == pytest.approx(np.exp(-0.5), abs=0.05)


def test_the_simulator_loads_no_inference_code():
    code = "import sys, elastovi._simulation; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert not {"torch", "elastovi._mechanics", "elastovi._inference", "elastovi._sparse"} & set(
        loaded.split()
    )
