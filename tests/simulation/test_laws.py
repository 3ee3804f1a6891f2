import numpy as np
import pytest

from elastovi._meshing import box_mesh
from elastovi._simulation import Inclusion, Loading, Phantom, forward_case, simulate, solve
from elastovi._simulation.fitted_mesh import fitted_mesh
from elastovi._simulation.law import law_at

MODELS = ["plane_stress", "plane_strain", "solid"]
WOOD = {"transverse_ratio": 0.2, "shear_ratio": 0.1}
METAL = {"yield_stress": 200.0, "hardening": 8.0}


def body(model, law, constants, **rest):
    extent = (1.0,) * (3 if model == "solid" else 2)
    return Phantom(extent=extent, model=model, law=law, constants=constants, **{"poisson": 0.3, **rest})


def point_law(phantom):
    return law_at(phantom, np.zeros((1, phantom.dim)))


def compliance(phantom):
    strain = np.zeros((1, 1, 3 * phantom.dim - 3))
    return np.linalg.inv(point_law(phantom).tangent(strain)[0, 0])


def stretched(phantom, loading):
    """The strains along the axes and the stress of a homogeneous unit box."""
    solution = solve(phantom, loading, fitted_mesh(phantom, 1.0), degree=1)
    corner = np.ones((1, phantom.dim))
    strain = solution.displacement(corner) - solution.displacement(0 * corner)
    return strain[0], solution.stress(0.4 * corner)[0]


@pytest.mark.parametrize("angle", [0, 30, 90, 125])
def test_an_orthotropic_sheet_has_the_off_axis_compliance_of_a_lamina(angle):
    found = compliance(body("plane_stress", "orthotropic", {**WOOD, "angle": angle}, background=2.0)) * 2
    c, s = np.cos(np.radians(angle)), np.sin(np.radians(angle))
    assert found[0, 0] == pytest.approx(c**4 + (10 - 0.6) * c**2 * s**2 + 5 * s**4)
    assert found[0, 2] == pytest.approx((2 + 0.6 - 10) * s * c**3 - (10 + 0.6 - 10) * s**3 * c)


def test_an_orthotropic_solid_is_stiff_along_its_axis_and_isotropic_across_it():
    found = compliance(body("solid", "orthotropic", {**WOOD, "angle": 90, "elevation": 45}))
    along, across = np.array([0, 0.5, 0.5, 0.5, 0, 0]), np.array([0, 0.5, 0.5, -0.5, 0, 0])
    assert [along @ found @ along, across @ found @ across, found[0, 0]] == pytest.approx([1, 5, 5])
    assert [found[0] @ along, found[0] @ across] == pytest.approx([-0.3, -0.3 * 5])


@pytest.mark.parametrize("model", MODELS)
def test_an_orthotropic_law_with_isotropic_constants_is_hookes(model):
    constants = {"transverse_ratio": 1, "shear_ratio": 1 / 2.6, "angle": 20}
    assert np.allclose(
        compliance(body(model, "orthotropic", constants)), compliance(body(model, "linear", {}))
    )


@pytest.mark.parametrize("hardening", [5, 20])
@pytest.mark.parametrize("model", ["plane_stress", "solid"])
def test_a_bar_follows_the_ramberg_osgood_curve(model, hardening):
    phantom = body(model, "ramberg_osgood", {**METAL, "hardening": hardening}, background=7e4)
    level = 200 * 10 ** (1 / hardening)
    strain, stress = stretched(phantom, Loading("tension", level))
    assert strain[:2] == pytest.approx([level / 7e4 + 0.02, -0.3 * level / 7e4 - 0.01])
    assert stress[:2] == pytest.approx([level, 0], abs=1e-5)


def test_plastic_strain_is_deviatoric_in_plane_strain():
    phantom = body("plane_strain", "ramberg_osgood", METAL, background=7e4)
    strain, _ = stretched(phantom, Loading("tension", 280))
    normal = strain.sum() * 7e4 / (1 - 0.6) - 280
    stress = np.array([280, 0, normal])
    deviator = stress - stress.mean()
    mises = np.sqrt(1.5 * deviator @ deviator)
    expected = (1.3 * stress - 0.3 * stress.sum()) / 7e4 + 0.003 * (mises / 200) ** 8 * deviator / mises
    assert [*strain, 0] == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize("model", MODELS[:2])
def test_a_plastic_plate_with_a_soft_disc_balances_its_platens(model):
    disc = Inclusion(centre=(0.5, 0.5), radius=0.2, modulus=2e3)
    phantom = body(model, "ramberg_osgood", {**METAL, "hardening": 20}, background=7e4, inclusions=[disc])
    solution = solve(phantom, Loading("compression", 0.02), fitted_mesh(phantom, 0.1))
    section = np.column_stack([np.linspace(0, 1, 200), np.full(200, 0.85)])
    assert solution.stress(section)[:, 1].mean() == pytest.approx(solution.top_force, rel=0.04)


def test_a_case_does_not_tell_the_phantoms_law():
    phantom, mesh = body("plane_stress", "orthotropic", WOOD), box_mesh([0, 0], [1, 1], 0.4)
    plain = simulate(body("plane_stress", "linear", {}), mesh=mesh, data_mesh=0.5)[0]
    case, truth = simulate(phantom, mesh=mesh, data_mesh=0.5)
    assert vars(case.material) == vars(plain.material)
    assert np.allclose(truth.displacement[0], mesh.p.T * [0.7, 4.7])
    assert np.allclose(forward_case(phantom, mesh=mesh)[1].displacement, truth.displacement)


@pytest.mark.parametrize(
    ("law", "constants", "message"),
    [
        ("rubber", {}, "Choose one of"),
        ("linear", {"angle": 3}, "no constant angle"),
        ("linear", {"poisson": 0.2}, "Phantom.poisson"),
        ("ramberg_osgood", {"hardening": 5}, "needs the constants: yield_stress"),
        ("orthotropic", {**WOOD, "elevation": 10}, "Only a solid"),
        ("orthotropic", {**WOOD, "transverse_ratio": 20}, "unstable"),
    ],
)
def test_wrong_constants_are_refused(law, constants, message):
    with pytest.raises(ValueError, match=message):
        point_law(body("plane_stress", law, constants))


@pytest.mark.parametrize(
    ("law", "constants", "own"),
    [
        ("linear", {}, {}),
        ("orthotropic", WOOD, {"angle": 40}),
        ("ramberg_osgood", METAL, {"yield_stress": 0.01}),
    ],
)
def test_an_inclusion_has_its_own_constants(law, constants, own):
    disc = Inclusion(centre=(0, 0), radius=0.5, constants={**own, "poisson": 0.1})
    strain = np.full((2, 1, 3), 0.02)
    both = law_at(body("plane_stress", law, constants, inclusions=[disc]), np.array([[0, 0], [1, 1]]))
    inside = point_law(body("plane_stress", law, {**constants, **own}, poisson=0.1))
    outside = point_law(body("plane_stress", law, constants))
    assert np.allclose(both.stress(strain), [inside.stress(strain[:1])[0], outside.stress(strain[:1])[0]])
