import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq

from elastovi import InputError
from elastovi._meshing import box_mesh
from elastovi._simulation import Inclusion, Loading, Phantom, solve
from elastovi._simulation.fitted_mesh import fitted_mesh
from elastovi._simulation.law import law_at
from experiments.phantoms import smooth_field

CUBE = (2.0, 3.0, 2.5)


def everywhere(**material):
    return [Inclusion(centre=(0, 0), radius=100, **material)]


def points_in(phantom, count=200):
    return np.random.default_rng(0).uniform(0, phantom.extent, (count, phantom.dim))


def relative(found, expected):
    return np.linalg.norm(found - expected) / np.linalg.norm(expected)


@pytest.mark.parametrize("degree", [1, 2])
@pytest.mark.parametrize("kind", ["biaxial", "tension", "compression"])
@pytest.mark.parametrize("model", ["plane_stress", "plane_strain", "solid"])
def test_a_homogeneous_body_follows_hookes_law(model, kind, degree):
    dim, modulus, poisson, level = (3 if model == "solid" else 2), 4.0, 0.3, 0.02
    phantom = Phantom(extent=CUBE[:dim], model=model, poisson=poisson, thickness=0.5, background=modulus)
    solution = solve(phantom, Loading(kind, level), box_mesh([0] * dim, CUBE[:dim], 1.0, seed=1), degree)

    stress = level * np.array(
        {"biaxial": [1.0, 1, dim == 3], "tension": [1.0, 0, 0], "compression": [0, 1.0, 0]}[kind]
    )
    if model == "plane_strain":
        stress[2] = poisson * stress.sum()
    strain = ((1 + poisson) * stress - poisson * stress.sum()) / modulus
    if kind == "compression":
        stress, strain = -level / strain[1] * np.array([stress, strain])

    points = points_in(phantom)
    shift = solution.displacement(points) - points * strain[:dim]
    assert np.ptp(shift, axis=0).max() < 1e-11
    assert np.allclose(shift[:, 1] if kind == "compression" else shift, 0, atol=1e-11)
    assert np.allclose(solution.stress(points)[:, :dim], stress[:dim], atol=1e-11)
    assert np.allclose(solution.stress(points)[:, dim:], 0, atol=1e-11)
    assert solution.top_force == pytest.approx(
        stress[1] * CUBE[0] * (CUBE[2] if dim == 3 else 0.5), abs=1e-11
    )


@pytest.mark.parametrize("level", [0.3, 1.0, 30.0])
def test_the_nonlinear_law_meets_its_root_even_where_newton_needs_load_steps(level):
    phantom = Phantom(inclusions=everywhere(stiffening=10))
    solution = solve(phantom, Loading(level=level), box_mesh([0, 0], [10, 10], 4.0, seed=0))
    strain = brentq(lambda e: e / (1 - phantom.poisson) * np.exp(10 * e**2) - level, 0, 2)
    points = points_in(phantom)
    assert relative(solution.displacement(points), strain * points) < 1e-8


def test_stiffening_in_shear_takes_the_engineering_strain():
    law = law_at(Phantom(poisson=0.25, inclusions=everywhere(stiffening=10)), np.zeros((1, 2)))
    assert law.stress(np.array([[[0, 0, 0.2]]]))[0, 0] == pytest.approx([0, 0, 0.4 * 0.2 * np.exp(0.4)])


@given(st.integers(0, 1000))
def test_the_tangent_is_the_derivative_of_the_stress(seed):
    generator = np.random.default_rng(seed)
    fibres = everywhere(stiffening=10, fibre_modulus=2, fibre_direction=generator.normal(size=2))
    law = law_at(Phantom(inclusions=fibres), np.zeros((1, 2)))
    strain, step = generator.uniform(-0.3, 0.3, (2, 1, 1, 3))
    assert np.allclose(law.stress(strain + 1e-20j * step).imag * 1e20, law.tangent(strain)[0, 0] @ step[0, 0])


def test_fibres_stiffen_only_a_stretch_along_them():
    phantom = Phantom(poisson=0.0, inclusions=everywhere(fibre_modulus=3, fibre_direction=(1, 1)))
    law = law_at(phantom, np.zeros((1, 2)))
    along, across = np.array([[[0.5, 0.5, 1.0]]]), np.array([[[0.5, 0.5, -1.0]]])
    assert np.sum(law.stress(along) * along) == pytest.approx(4)
    assert np.sum(law.stress(across) * across) == pytest.approx(1)


@pytest.mark.parametrize("degree", [1, 2])
def test_a_graded_bar_converges_at_second_order(degree):
    phantom = Phantom(extent=(1, 1), poisson=0.0, background=lambda points: 1 + 2 * points[:, 0])
    points = points_in(phantom, 2000)
    exact = np.stack([np.log1p(2 * points[:, 0]) / 2, 0 * points[:, 1]], axis=1)
    coarse, fine = (
        relative(
            solve(phantom, Loading("tension"), fitted_mesh(phantom, size), degree).displacement(points), exact
        )
        for size in (1 / 8, 1 / 16)
    )
    assert np.log2(coarse / fine) == pytest.approx(2, abs=0.2)


@pytest.mark.parametrize(("poisson", "contrast"), [(0.3, 0.2), (0.499, 5.0)])
def test_the_shear_stress_in_a_small_disc_is_eshelbys_even_near_incompressibility(poisson, contrast):
    disc = Inclusion(centre=(5, 5), radius=0.6, modulus=contrast)
    phantom = Phantom(model="plane_strain", poisson=poisson, inclusions=[disc])
    solution = solve(phantom, Loading("tension"), fitted_mesh(phantom, 0.2))
    xx, yy, _ = solution.stress(5 + np.random.default_rng(0).uniform(-0.3, 0.3, (500, 2))).mean(axis=0)
    kolosov = 3 - 4 * poisson
    assert xx - yy == pytest.approx(contrast * (kolosov + 1) / (contrast * kolosov + 1), rel=0.03)


def test_the_pressure_in_a_small_sphere_is_eshelbys():
    poisson, contrast = 0.35, 3.0
    sphere = Inclusion(centre=(5, 5, 5), radius=2, modulus=contrast)
    phantom = Phantom(extent=(10, 10, 10), model="solid", poisson=poisson, inclusions=[sphere])
    solution = solve(phantom, Loading(), fitted_mesh(phantom, 1.0))
    bulk, shear, share = 1 / (3 - 6 * poisson), 1 / (2 + 2 * poisson), 4 / 3 * np.pi * 8 / 1000
    dilute = contrast * (3 * bulk + 4 * shear) / (3 * contrast * bulk + 4 * shear)
    stress = solution.stress(5 + np.random.default_rng(0).uniform(-0.8, 0.8, (500, 3)))
    assert stress[:, :3].mean() == pytest.approx(dilute / (1 - share + share * dilute), rel=0.01)


def test_quadratic_elements_do_not_lock_where_linear_ones_do():
    phantom = Phantom(model="plane_strain", poisson=0.499, background=smooth_field(2, 0.7, 2.0, seed=1))
    points, loading = points_in(phantom), Loading("compression", 0.01)
    reference, quadratic, linear = (
        solve(phantom, loading, fitted_mesh(phantom, size), degree).displacement(points)
        for size, degree in ((0.25, 2), (0.5, 2), (0.25, 1))
    )
    assert relative(quadratic, reference) < 0.005
    assert relative(linear, reference) > 5 * relative(quadratic, reference)


@given(st.integers(0, 1000), st.sampled_from([2, 3]))
def test_a_fitted_mesh_tiles_its_box_whatever_the_inclusions(seed, dim):
    generator = np.random.default_rng(seed)
    inclusions = [
        Inclusion(centre=generator.uniform(0, 10, dim), radius=generator.uniform(0.2, 4)) for _ in "abc"
    ]
    mesh = fitted_mesh(Phantom(extent=(10,) * dim, inclusions=inclusions), 1.25)
    corners = mesh.p.T[mesh.t.T]
    volumes = np.abs(np.linalg.det(corners[:, 1:] - corners[:, :1])) / {2: 2, 3: 6}[dim]
    assert volumes.sum() == pytest.approx(10**dim)
    assert volumes.min() > 0.09 * volumes.mean()


def test_a_load_beyond_reach_is_refused():
    with pytest.raises(InputError, match="no equilibrium"):
        solve(
            Phantom(inclusions=everywhere(stiffening=10)), Loading(level=1e6), box_mesh([0, 0], [10, 10], 5.0)
        )


@pytest.mark.parametrize("dim", [2, 3])
def test_shear_gives_a_uniform_shear_stress(dim):
    phantom = Phantom(
        extent=(4.0, 3.0, 2.0)[:dim], model="solid" if dim == 3 else "plane_stress", poisson=0.3
    )
    mesh = box_mesh([0.0] * dim, phantom.extent, 1.0)
    stress = solve(phantom, Loading("shear", 0.01), mesh).stress(mesh.p.T[mesh.t.T].mean(axis=1))
    np.testing.assert_allclose(
        stress, np.tile(0.01 * np.eye(stress.shape[1])[-1], (len(stress), 1)), atol=1e-10
    )
