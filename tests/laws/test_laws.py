"""Each law against closed forms. The stresses come from autograd, and these from pencil and paper."""

import numpy as np
import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from elastovi import InputError
from elastovi._laws import NAMES, law_named, variants
from elastovi._laws.axes import orthotropic_constants
from elastovi._laws.deformation import Deformation
from elastovi._laws.response import free_thickness, nominal_stress, relaxed

CONSTANTS = {
    "second_share": 0.3,
    "stiffening": 2.0,
    "fibre_ratio": 1.5,
    "angle": 0.0,
    "second_angle": 90.0,
    "elevation": 0.0,
    "yield_stress": 0.004,
    "hardening": 6.0,
}
FINITE = [law for name in NAMES for law in variants(name) if law.finite]
RUBBERS = [law for law in FINITE if law.name != "ramberg_osgood"]


def named(law):
    return f"{law.name} {law.variant}"


def tensors(values):
    return {name: torch.tensor(value, dtype=torch.float64) for name, value in values.items()}


def energy_of(law, poisson, **changes):
    values = tensors({name: (CONSTANTS | changes | {"poisson": poisson})[name] for name in law.constants})
    return lambda deformation: law.energy(deformation, values)


def pulled(energy, stretches):
    """The nominal stress along x, with these stretches given and the other directions free."""
    logs = torch.tensor(stretches, dtype=torch.float64).log()

    def gradient(free):
        return torch.cat([logs, free]).exp().diag_embed()

    count = 3 - len(stretches)
    free = relaxed(lambda at: energy(Deformation(gradient(at))), -logs.sum().expand(count) / count)
    return nominal_stress(energy, gradient(free))[0, 0].item()


def slopes(law, first, stretch):
    """dW/dI1, dW/dI2 and dW/dI4 of an incompressible material with a modulus of 1."""
    share = {"neo_hookean": 0, "holzapfel": 0}.get(law.name, 0.3 if "second_share" in law.constants else -1)
    growth = np.exp(2 * (first - 3)) if law.name == "veronda_westmann" else 1
    fibre = 1.5 / 4 * (stretch**2 - 1) * np.exp(2 * (stretch**2 - 1) ** 2) * (law.name == "holzapfel")
    return (1 - share) * growth / 6, share / 6, fibre


@pytest.mark.parametrize("law", RUBBERS, ids=named)
@pytest.mark.parametrize("stretch", [1.05, 1.4])
def test_uniaxial_and_equibiaxial_tension(law, stretch):
    energy = energy_of(law, 0.4999999)
    first, second, fibre = slopes(law, stretch**2 + 2 / stretch, stretch)
    expected = 2 * (stretch - stretch**-2) * (first + second / stretch) + 2 * stretch * fibre
    assert pulled(energy, [stretch]) == pytest.approx(expected, rel=1e-4)
    first, second, fibre = slopes(law, 2 * stretch**2 + stretch**-4, stretch)
    expected = 2 * (stretch - stretch**-5) * (first + second * stretch**2) + 2 * stretch * fibre
    assert pulled(energy, [stretch, stretch]) == pytest.approx(expected, rel=1e-4)


def test_the_two_volumetric_terms():
    quadratic, logarithmic = (energy_of(law, 0.25) for law in variants("neo_hookean"))
    swollen = 1.2 * torch.eye(3, dtype=torch.float64)
    assert nominal_stress(quadratic, swollen)[0, 0].item() == pytest.approx(2 / 3 * 0.728 * 1.2**2)
    expected = 0.4 * (1.2 - 1 / 1.2) + 0.4 * 3 * np.log(1.2) / 1.2
    assert nominal_stress(logarithmic, swollen)[0, 0].item() == pytest.approx(expected)


@pytest.mark.parametrize("stress", [0.002, 0.004, 0.005])
def test_ramberg_osgood_in_uniaxial_and_equibiaxial_tension(stress):
    """The closed forms are in true stress and logarithmic strain."""
    energy, plastic = energy_of(law_named("ramberg_osgood"), 0.3), 0.002 * (stress / 0.004) ** 6
    for count, strain in ((1, stress + plastic), (2, 0.7 * stress + plastic / 2)):
        assert pulled(energy, [np.exp(strain)] * count) * np.exp(strain) == pytest.approx(stress, rel=2e-3)


@pytest.mark.parametrize("law", FINITE, ids=named)
@given(seed=st.integers(0, 1000), poisson=st.floats(0, 0.49))
def test_a_law_is_linear_at_small_strain_and_blind_to_rotation(law, seed, poisson):
    rng, energy = np.random.default_rng(seed), energy_of(law, poisson, fibre_ratio=1e-9)
    slope, shear = rng.normal(size=(3, 3)), 0.5 / (1 + poisson)
    hooke = shear * (slope + slope.T + 2 * poisson / (1 - 2 * poisson) * np.trace(slope) * np.eye(3))
    stress = nominal_stress(energy, torch.from_numpy(np.eye(3) + 1e-5 * slope)).detach().numpy()
    np.testing.assert_allclose(stress / 1e-5, hooke, atol=0.02)
    energy, turn = energy_of(law, poisson), torch.from_numpy(Rotation.random(random_state=seed).as_matrix())
    gradient = torch.from_numpy(np.eye(3) + 0.1 * slope)
    torch.testing.assert_close(
        nominal_stress(energy, turn @ gradient), turn @ nominal_stress(energy, gradient)
    )


@pytest.mark.parametrize("law", FINITE, ids=named)
def test_a_sheet_is_a_solid_without_stress_across_it(law):
    energy, flat = energy_of(law, 0.4), torch.tensor([[1.2, 0.1], [-0.05, 0.95]], dtype=torch.float64)
    log = free_thickness(energy, flat, flat.new_zeros(()))
    whole = nominal_stress(energy, torch.block_diag(flat, log.exp()))
    assert abs(whole[2, 2].item()) < 1e-8
    torch.testing.assert_close(nominal_stress(energy, flat, log), whole[:2, :2])


@pytest.mark.parametrize("law", FINITE, ids=named)
def test_an_inverted_element_has_a_finite_stress(law):
    gradient = torch.tensor([[1.1, 0.0], [0.0, -0.3]], dtype=torch.float64)
    assert nominal_stress(energy_of(law, 0.3), gradient).isfinite().all()


@given(angle=st.floats(1, 179), elevation=st.floats(-60, 60), ratio=st.floats(0.1, 0.7))
def test_orthotropic_constants_are_read_back_from_the_compliance(angle, elevation, ratio):
    values = {"poisson": 0.25, "transverse_ratio": ratio, "shear_ratio": 0.3 * ratio}
    values |= {"transverse_poisson": 0.4, "angle": angle, "elevation": elevation}
    compliance = law_named("orthotropic").compliance(tensors(values)).numpy()
    found = {name: one[0] for name, one in orthotropic_constants(compliance[None]).items()}
    assert found == pytest.approx(values | {"modulus": 1}, abs=0.03)


def test_the_modulus_of_an_orthotropic_sheet_off_its_axis():
    values = {"poisson": 0.25, "transverse_ratio": 0.4, "shear_ratio": 0.15, "transverse_poisson": 0.3}
    compliance = law_named("orthotropic").compliance(tensors(values | {"angle": 30.0, "elevation": 0.0}))
    assert compliance[0, 0].item() == pytest.approx(9 / 16 + (1 / 0.15 - 0.5) * 3 / 16 + 1 / 16 / 0.4)
    assert compliance[0, 5] < 0  # a pull along x turns the stiff axis towards x


def test_an_own_energy_in_any_unit_is_scaled_to_the_modulus():
    (law,) = variants(lambda gradient: 70 * ((gradient**2).sum((-2, -1)) - 3))
    expected = pulled(energy_of(law_named("neo_hookean"), 0.3), [1.3])
    assert pulled(energy_of(law, 0.3), [1.3]) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda gradient, rate: gradient.sum((-2, -1)), "give the argument rate a typical number"),
        (lambda gradient, poisson=0.3: gradient.sum((-2, -1)), "constant named poisson"),
        (lambda gradient: gradient.sum(), "to one energy each"),
        (lambda gradient: np.trace(gradient), "failed on a gradient"),
        (lambda gradient: -(gradient**2).sum((-2, -1)), "grow under a small shear"),
    ],
)
def test_an_unusable_energy_is_refused(function, message):
    with pytest.raises(InputError, match=message):
        variants(function)
