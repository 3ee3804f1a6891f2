"""The savings on dense data and on fine meshes leave the answer as it is."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import elastovi
from elastovi._case.prepare import prepare
from elastovi._preprocessing import coarse
from elastovi._preprocessing.pooling import pooled
from elastovi._preprocessing.window import averaging
from elastovi._simulation import Loading, Phantom, simulate
from experiments.cracks import Crack, CrackedPhantom
from tests.inference.problems import phantom

PLATE = Phantom(poisson=0.3)


def affine_case(seed, count, **keys):
    rng = np.random.default_rng(seed)
    points, gradient = rng.uniform(0, 10, (count, 2)), 1e-3 * rng.normal(size=(2, 2))
    load = elastovi.Load(points=points, values=points @ (gradient + gradient.T), **keys)
    mesh = {"box": [[0, 0], [10, 10]], "size": 2.5}
    return elastovi.Case(
        material=elastovi.Material(model="plane_stress"), loads=[load], mesh=mesh
    ), gradient + gradient.T


@given(seed=st.integers(0, 999))
def test_pools_keep_a_uniform_strain_count_every_sound_value_and_drop_wild_ones(seed):
    case, gradient = affine_case(seed, 3000)
    case.loads[0].values[:300, 1], case.loads[0].values[300:310, 0] = np.nan, 5.0
    specimen = pooled(prepare(case))
    (pools,), mesh = specimen.measurements, specimen.mesh
    seen = np.isfinite(pools.values)
    np.testing.assert_allclose(pools.values[seen], (pools.points @ gradient)[seen], atol=1e-9)
    np.testing.assert_allclose(
        np.einsum("pc,pcd->pd", pools.shape_values, mesh.p.T[mesh.t.T[pools.cells]]), pools.points
    )
    assert pools.repeats @ seen == pytest.approx([2990, 2700], abs=3) and len(pools.points) < 400


@given(seed=st.integers(0, 999), window=st.floats(0.1, 4))
def test_a_window_reads_a_uniform_strain_exactly_even_at_the_edge(seed, window):
    specimen = prepare(affine_case(seed, 60, window=window)[0])
    means = averaging(specimen, {})[::2] @ specimen.mesh.p.T
    np.testing.assert_allclose(means, specimen.measurements[0].points, atol=1e-9)


def test_a_window_adds_its_variance_to_a_parabola():
    case, _ = affine_case(0, 200, window=3.0)
    specimen = prepare(replace(case, mesh={**case.mesh, "size": 0.25}))
    points = specimen.measurements[0].points
    excess = averaging(specimen, {})[::2] @ specimen.mesh.p[0] ** 2 - points[:, 0] ** 2
    np.testing.assert_allclose(excess[(np.abs(points - 5) < 3.5).all(axis=1)], 3.0**2 / 12, atol=0.02)


def test_dense_data_give_the_noise_of_one_point_and_the_contrast():
    case, truth = simulate(
        phantom(3, 2, poisson=0.3), [Loading("tension", 0.01)], mesh=1.0, snr=20, points_per_node=300
    )
    summary = elastovi.infer(case).summary
    np.testing.assert_allclose(summary["noise"][0], truth.noise[0], rtol=0.12)
    assert summary["inclusions"][0]["contrast"]["value"] == pytest.approx(3, rel=0.1)
    assert any("averaged into" in notice for notice in summary["notices"])


@pytest.mark.parametrize("kind", ["biaxial", "compression"])
def test_a_coarse_specimen_bears_the_same_forces_and_supports(kind):
    case, _ = simulate(PLATE, [Loading(kind, 0.01)], mesh=0.2, data_mesh="same")
    fine = prepare(case)
    (made,), (own,) = (
        (specimen := coarse.coarsened(fine)).conditions,
        prepare(replace(case, mesh=specimen.mesh)).conditions,
    )
    np.testing.assert_array_equal(made.rows < 0, own.rows < 0)
    np.testing.assert_array_equal(made.supports, own.supports)
    known = made.rows >= 0
    np.testing.assert_allclose(
        made.forces[made.rows[known]], own.forces[own.rows[known]], atol=0.1 * np.abs(own.forces).max()
    )
    assert made.forces.sum() == pytest.approx(own.forces.sum(), rel=0.06)


def test_a_start_from_a_coarse_mesh_ends_where_the_plain_start_does(monkeypatch):
    case, _ = simulate(phantom(0.3, 1.5, poisson=0.3), [Loading("tension", 0.01)], mesh=0.33, data_mesh=0.3)
    plain = elastovi.infer(case)
    monkeypatch.setitem(coarse.FINE, 2, 1000)
    warm = elastovi.infer(case)
    assert warm.summary["converged"] and warm.summary["iterations"] < plain.summary["iterations"] / 2
    assert np.median(np.abs(np.log(warm.modulus / plain.modulus))) < 0.002
    found, expected = (one.summary["inclusions"][0]["contrast"]["value"] for one in (warm, plain))
    assert found == pytest.approx(expected, rel=0.02)


@pytest.mark.parametrize(("start", "end"), [((5, 4), (5.1, 5.6)), ((3.7, 0), (3.8, 1.3))])
def test_a_crack_too_short_for_the_coarse_mesh_is_found_on_the_fine_one(monkeypatch, start, end):
    cracked = CrackedPhantom(**vars(PLATE), cracks=[Crack(np.array(start, float), np.array(end, float))])
    case, _ = simulate(cracked, [Loading("tension", 0.005)], mesh=0.3, data_mesh=0.3)
    monkeypatch.setitem(coarse.FINE, 2, 1000)
    monkeypatch.setitem(coarse.FEWEST, 2, 250)
    summary = elastovi.infer(case).summary
    assert [one["kind"] for one in summary["failures"]] == ["crack"] and not summary["inclusions"]
