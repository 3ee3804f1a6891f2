import numpy as np
import pytest

from elastovi._simulation import Inclusion, Loading, Phantom, simulate, solve
from elastovi._simulation.fitted_mesh import fitted_mesh
from elastovi._simulation.law import law_at
from elastovi._simulation.space import Space

MODELS = ["plane_stress", "plane_strain", "solid"]
LAWS = {
    "neo_hookean": ("neo_hookean", {}),
    "logarithmic": ("neo_hookean", {"volumetric": "logarithmic"}),
    "mooney_rivlin": ("mooney_rivlin", {"second_share": 0.2}),
    "veronda_westmann": ("veronda_westmann", {"stiffening": 1.5}),
    "holzapfel": ("holzapfel", {"fibre_ratio": 2.0, "stiffening": 0.8}),
}


def body(model, name, poisson, extra=(), **rest):
    law, constants = LAWS[name]
    extent = (1.0,) * (3 if model == "solid" else 2)
    constants = constants | dict(extra)
    return Phantom(extent=extent, model=model, poisson=poisson, law=law, constants=constants, **rest)


def energy(name, deformation, poisson, fibres):
    """At unit modulus."""
    shear, bulk, volume = 1 / (2 + 2 * poisson), 1 / (3 - 6 * poisson), np.linalg.det(deformation)
    if name == "logarithmic":
        lame, log = bulk - 2 * shear / 3, np.log(volume)
        return shear / 2 * (np.sum(deformation**2) - 3) - shear * log + lame / 2 * log**2
    right = deformation.T @ deformation / volume ** (2 / 3)
    a, b = np.trace(right) - 3, np.trace(np.linalg.inv(right)) - 3
    taut = np.maximum([fibre @ right @ fibre - 1 for fibre in fibres], 0)
    isochoric = {
        "neo_hookean": shear / 2 * a,
        "mooney_rivlin": shear / 2 * (0.8 * a + 0.2 * b),
        "veronda_westmann": shear * (np.expm1(1.5 * a) / 1.5 - b / 2),
        "holzapfel": shear / 2 * a + 2 / (8 * 0.8) * np.expm1(0.8 * taut**2).sum(),
    }
    return isochoric[name] + bulk / 2 * (volume - 1) ** 2


def incompressible_stress(name, x, y):
    """The Cauchy stress along x of a sheet of unit modulus with the stretches x and y, fibres along x."""
    z = 1 / (x * y)
    first, second = {
        "mooney_rivlin": (0.8, 0.2),
        "veronda_westmann": (2 * np.exp(1.5 * (x**2 + y**2 + z**2 - 3)), -1),
    }.get(name, (1, 0))
    fibres = x**2 * (x**2 - 1) * np.exp(0.8 * (x**2 - 1) ** 2) if name == "holzapfel" else 0
    return (x**2 - z**2) * (first + second * y**2) / 3 + fibres


@pytest.mark.parametrize("name", LAWS)
def test_the_stress_is_the_derivative_of_the_energy(name):
    extra = {"angle": 20, "second_angle": -40, "elevation": 30} if name == "holzapfel" else {}
    fibres = [np.array([np.cos(a), np.sin(a), 3**-0.5]) * 0.75**0.5 for a in np.radians([20, -40])]
    law = law_at(body("solid", name, 0.35, extra, background=2.0), np.zeros((1, 3)))
    deformation = np.diag([1.4, 0.9, 0.9]) + np.random.default_rng(0).uniform(-0.1, 0.1, (3, 3))
    ahead, behind = (
        np.array([energy(name, deformation + step, 0.35, fibres) for step in steps.reshape(9, 3, 3)])
        for steps in (1e-6 * np.eye(9), -1e-6 * np.eye(9))
    )
    nominal, strain = 2 * (ahead - behind) / 2e-6, (deformation - np.eye(3)).reshape(1, 1, 9)
    cauchy = nominal.reshape(3, 3) @ deformation.T / np.linalg.det(deformation)
    assert law.stress(strain)[0, 0] == pytest.approx(nominal, abs=1e-7)
    assert law.cauchy(strain)[0, 0] == pytest.approx(cauchy[[0, 1, 2, 1, 0, 0], [0, 1, 2, 2, 2, 1]], abs=1e-7)


@pytest.mark.parametrize(
    ("model", "poisson", "error"), [("plane_stress", 0.5, 1e-8), ("solid", 0.49999, 1e-3)]
)
@pytest.mark.parametrize("name", LAWS)
def test_uniaxial_tension_meets_its_closed_form(name, model, poisson, error):
    phantom, stress = body(model, name, poisson), incompressible_stress(name, 1.5, 1.5**-0.5)
    solution = solve(phantom, Loading("tension", stress / 1.5), fitted_mesh(phantom, 1.0), degree=1)
    corner = np.ones((1, phantom.dim))
    assert 1 + solution.displacement(corner)[0, :2] == pytest.approx([1.5, 1.5**-0.5], rel=error)
    assert solution.stress(corner / 3)[0, 0] == pytest.approx(stress, rel=error)


@pytest.mark.parametrize("name", LAWS)
def test_equibiaxial_tension_meets_its_closed_form(name):
    phantom = body(
        "plane_stress", name, 0.5, {"second_angle": 90} if name == "holzapfel" else {}, thickness=2
    )
    stress = incompressible_stress(name, 1.25, 1.25)
    solution = solve(phantom, Loading("biaxial", stress / 1.25), fitted_mesh(phantom, 1.0))
    assert solution.displacement(np.ones((1, 2)))[0] == pytest.approx([0.25, 0.25])
    assert solution.stress(np.full((1, 2), 0.3))[0] == pytest.approx([stress, stress, 0], abs=1e-7)
    assert solution.top_force == pytest.approx(2 * stress / 1.25)


def test_slack_fibres_carry_nothing_and_platens_give_the_nominal_force():
    phantom = body("plane_stress", "holzapfel", 0.5, {"angle": 90, "stiffening": 0})
    solution = solve(phantom, Loading("compression", 0.3), fitted_mesh(phantom, 1.0))
    assert solution.top_force == pytest.approx((0.7 - 0.7**-2) / 3)


@pytest.mark.parametrize("name", LAWS)
def test_a_compressible_sheet_is_a_solid_with_free_faces(name):
    phantoms = [body(model, name, 0.3) for model in ("plane_stress", "solid")]
    sheet, solid = (solve(each, Loading("tension", 0.3), fitted_mesh(each, 1.0), 1) for each in phantoms)
    point = np.full((1, 3), 0.7)
    assert sheet.displacement(point[:, :2]) == pytest.approx(solid.displacement(point)[:, :2])
    assert sheet.stress(point[:, :2])[0, 0] == pytest.approx(solid.stress(point)[0, 0])


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("name", LAWS)
def test_a_small_strain_follows_hookes_law(name, model):
    disc = Inclusion(centre=(0,) * (3 if model == "solid" else 2), radius=0.6, modulus=3)
    phantom = body(model, name, 0.499, {"fibre_ratio": 0} if name == "holzapfel" else {}, inclusions=[disc])
    linear = Phantom(extent=phantom.extent, model=model, poisson=0.499, inclusions=[disc])
    mesh, loading = fitted_mesh(phantom, 0.5), Loading("tension", 1e-7)
    assert solve(phantom, loading, mesh).nodal == pytest.approx(solve(linear, loading, mesh).nodal, abs=1e-12)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("name", LAWS)
def test_the_stiffness_is_the_derivative_of_the_forces(name, model):
    phantom = body(model, name, 0.4)
    space = Space(fitted_mesh(phantom, 1.0), 1)
    law = law_at(phantom, space.centroids)
    nodal, step = np.random.default_rng(0).uniform(-0.05, 0.05, (2, *space.nodes.shape))
    slope = (space.forces(law, nodal + 1e-6 * step) - space.forces(law, nodal - 1e-6 * step)) / 2e-6
    assert space.stiffness(law, nodal) @ step.ravel() == pytest.approx(slope.ravel(), abs=1e-7)


def test_discs_that_differ_only_in_stiffening_show_at_large_strain_alone():
    discs = [
        Inclusion(centre=(0.5, y), radius=0.15, constants={"stiffening": stiffening})
        for y, stiffening in ((0.25, 1.5), (0.75, 15))
    ]
    phantom = body("plane_strain", "veronda_westmann", 0.499, inclusions=discs)
    _, truth = simulate(
        phantom, [Loading("tension", 1e-3), Loading("tension", 0.7)], mesh=0.1, data_mesh=0.08
    )
    same, stiffer = (truth.stress[:, inside, 0].mean(axis=1) for inside in truth.inclusions)
    assert stiffer[0] == pytest.approx(same[0], rel=1e-3)
    assert stiffer[1] > 1.15 * same[1]


@pytest.mark.parametrize(
    ("phantom", "message"),
    [
        (body("solid", "neo_hookean", 0.5), "needs plane stress"),
        (body("solid", "neo_hookean", 0.4, {"volumetric": "cubic"}), "quadratic or logarithmic"),
        (
            body(
                "solid", "neo_hookean", 0.4, inclusions=[Inclusion(centre=(0, 0, 0), radius=1, stiffening=2)]
            ),
            "Inclusion.constants",
        ),
    ],
)
def test_impossible_materials_are_refused(phantom, message):
    with pytest.raises(ValueError, match=message):
        law_at(phantom, np.zeros((1, 3)))
