"""Every factor, physics, body and observation against autograd and dense algebra.

A new one needs only a subclass of `Checks` whose problem has it. The last test says which is missing.
"""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
import torch

from elastovi._inference.fit import LaplaceFit
from elastovi._inference.isolation import isolated
from elastovi._inference.likelihood import Likelihood
from elastovi._inference.model.hypothesis import Errors, Hypothesis, Turning
from elastovi._inference.observations import OBSERVATIONS
from elastovi._inference.physics import PHYSICS
from elastovi._mechanics.bodies import BODIES
from elastovi._shapes.field import Shapes
from elastovi._shapes.modes import Modes
from elastovi._shapes.outline import Outline
from elastovi._simulation import Loading, Phantom, forward_case, simulate
from elastovi.guides import AutoSparseLaplace
from elastovi.guides._least_squares.curvature import Curvature
from elastovi.guides._least_squares.structure import Structure
from tests.inference.problems import (
    dense_jacobian,
    dense_precision,
    dense_weights,
    phantom,
    plane_waves,
    small_problem,
    told,
    trace,
)


def simulated(body, loads=None, mesh=3.5):
    return simulate(body, loads or [Loading()], mesh=mesh, data_mesh="same", seed=0)[0]


def gradient_of(problem, weights, location):
    vector = torch.tensor(location, requires_grad=True)
    return torch.autograd.grad(trace(problem, weights, vector).log_prob_sum(), vector)[0].numpy()


def factors(problem, weights, location):
    sites = trace(problem, weights, torch.from_numpy(location)).nodes
    return {
        name: float(site["fn"].log_factor)
        for name, site in sites.items()
        if hasattr(site.get("fn"), "log_factor")
    }


class Checks:
    """What holds for every problem. A subclass gives its `case`, and may give a `hypothesis`."""

    residual, departs = "relative", False

    @staticmethod
    def hypothesis(setup):
        return Hypothesis()

    @classmethod
    @cache
    def posed(cls):
        return small_problem(cls.case(), cls.hypothesis, cls.departs, residual=cls.residual)

    @pytest.fixture(scope="class")
    @classmethod
    def twins(cls):
        problem, weights, location = cls.posed()
        return Curvature(Structure(problem), problem, weights, location), dense_precision(*cls.posed())

    def test_each_equation_is_one_factor_of_the_model(self):
        problem, weights, location = self.posed()
        found, fields = factors(*self.posed()), problem.latents.split(torch.from_numpy(location))
        assert {name for name, value in found.items() if value} == set(problem.equations)
        for name, equation in problem.equations.items():
            residual = equation.residual(fields).numpy()
            quadratic = -0.5 * residual @ dense_weights(problem, weights, name) @ residual
            assert found[name] == pytest.approx(
                weights[name] @ residual if name == "balance_scale" else quadratic
            )

    def test_each_jacobian_equals_autograd_and_finite_differences(self):
        problem, _, location = self.posed()
        step = 1e-6 * np.random.default_rng(1).normal(size=len(location))
        for name, equation in problem.equations.items():
            pieces, expected = (
                equation.jacobian(problem.latents.split(location)),
                dense_jacobian(problem, name, location),
            )
            np.testing.assert_allclose(equation.matrix(pieces, len(location)).toarray(), expected, atol=1e-10)
            np.testing.assert_allclose(equation.apply(pieces, step), expected @ step, atol=1e-15)
            low, high = (
                equation.residual(problem.latents.split(torch.from_numpy(location + side * step)))
                for side in (-1, 1)
            )
            np.testing.assert_allclose(expected @ step, (high - low).numpy() / 2, rtol=1e-4, atol=1e-10)

    def test_residuals_take_a_batch_of_particles(self):
        problem, _, location = self.posed()
        batch = torch.from_numpy(np.stack([location, 0.5 * location]))
        for equation in problem.equations.values():
            each = torch.stack([equation.residual(problem.latents.split(row)) for row in batch])
            torch.testing.assert_close(equation.residual(problem.latents.split(batch)), each)

    def test_solve_variances_and_determinant_equal_the_dense_ones(self, twins):
        curvature, precision = twins
        covariance, sides = (
            np.linalg.inv(precision),
            np.random.default_rng(0).normal(size=(len(precision), 3)),
        )
        np.testing.assert_allclose(curvature.solve(sides), covariance @ sides, rtol=1e-5, atol=1e-6)
        np.testing.assert_allclose(curvature.variances(), np.diag(covariance), rtol=1e-6)
        assert curvature.log_det == pytest.approx(np.linalg.slogdet(precision)[1], abs=1e-5)

    def test_slack_is_one_minus_the_weighted_variance_of_each_residual(self, twins):
        (curvature, precision), (problem, weights, location) = twins, self.posed()
        covariance = np.linalg.inv(precision)
        for name in problem.equations.keys() - {"departures"}:  # whose weight is no precision
            jacobian = dense_jacobian(problem, name, location)
            expected = 1 - weights[name] * np.einsum("ij,ij->i", jacobian @ covariance, jacobian)
            np.testing.assert_allclose(curvature.slack(name), expected, atol=1e-5, err_msg=name)

    def test_draws_have_the_covariance(self, twins):
        curvature, precision = twins
        white = curvature.draw(4000, np.random.default_rng(0)) @ np.linalg.cholesky(precision)
        assert np.abs(white.T @ white / 4000 - np.eye(len(precision))).max() < 0.1

    def test_an_svi_step_is_the_dense_gauss_newton_step_on_the_models_gradient(self, twins, monkeypatch):
        problem, weights, location = self.posed()
        monkeypatch.setattr("elastovi._inference.fit.within_ranges", lambda problem, curvature, step: step)
        with isolated(0):
            fit = LaplaceFit(problem, location)
            fit.advance(weights)
        assert type(fit.guide) is AutoSparseLaplace
        expected = np.linalg.solve(twins[1], gradient_of(*self.posed()))
        np.testing.assert_allclose(fit.direction, expected, rtol=1e-5, atol=1e-6)


class TestForward(Checks):
    @staticmethod
    def case():
        return forward_case(phantom(radius=3), mesh=3.5, seed=0)[0]

    def test_the_guide_samples_the_posterior_and_its_sampled_elbo_is_the_evidence(self):
        problem, weights, location = self.posed()
        with isolated(0):
            fit = LaplaceFit(problem, location)
            fit.advance(weights)
            posterior = fit.guide.get_posterior()
            for draw in posterior.sample((3,)):
                # For a linear problem q is exact, so every draw gives the same ratio.
                ratio = trace(problem, weights, draw).log_prob_sum() - posterior.log_prob(draw)
                assert float(ratio) == pytest.approx(fit.elbo(), abs=1e-5)
            assert not torch.equal(fit.guide(problem, weights)["stress"], fit.guide.median()["stress"])


class TestInverse(Checks):
    @staticmethod
    def case():
        return simulated(phantom(radius=3))


class TestStressUnits(TestInverse):
    residual = "stress"


class TestSolid(Checks):
    @staticmethod
    def case():
        return simulated(phantom(radius=3, dim=3, poisson=0.45), mesh=5)


class TestMessyData(Checks):
    """Two loads, a total force, near incompressibility, correlated noise, a crack and a missing component."""

    @staticmethod
    def case():
        case = simulated(
            phantom(radius=3, model="plane_strain", poisson=0.49), [Loading("compression", 0.01), Loading()]
        )
        blind = replace(case.loads[1], values=case.loads[1].values * [np.nan, 1], boundary=[])
        return replace(case, loads=[case.loads[0], blind])

    @staticmethod
    def hypothesis(setup):
        return Hypothesis(
            errors=Errors(correlated=(0, 3)),
            cracks=np.tile(np.arange(len(setup.operators.cells)) < 2, (2, 1)),
        )


class TestInstrument(Checks):
    """Three loads that share their error, one with fewer points; a learned window, a drift, and bending."""

    @staticmethod
    def case():
        case = simulated(phantom(radius=3), [Loading(), Loading("shear"), Loading("compression")], mesh=5)
        first, *others = case.loads
        return replace(
            case, loads=[replace(first, points=first.points[2:], values=first.values[2:]), *others]
        )

    @staticmethod
    def hypothesis(setup):
        rng, units = np.random.default_rng(0), setup.readings.units
        errors = Errors(
            windows={1: np.array([2.0, 3.0])},
            blur=rng.normal(size=(len(setup.readings.values), 2)),
            shared=np.kron(0.7 + 0.3 * np.eye(3), np.eye(2)) * np.outer(units, units),
            drift=0.1 * units,
            correlated=(2,),
        )
        return Hypothesis(
            errors=errors, turning=Turning(True, rng.normal(size=(3, len(setup.operators.cells), 3)))
        )


class TestShapesAndWindow(Checks):
    @staticmethod
    def case():
        case = simulated(phantom(radius=3), mesh=2.5)
        return told(replace(case, loads=[replace(case.loads[0], window=2)]), poisson="auto")

    @staticmethod
    def hypothesis(setup):
        centroids = setup.operators.centroids
        outline = Outline(setup.operators, np.linalg.norm(centroids, axis=1) < 0.3)
        return Hypothesis(shapes=Shapes(Modes.over(centroids, 4, 0.3), [outline]))

    def test_held_shapes_and_followed_ones_equal_the_dense_blocks(self, twins):
        (curvature, precision), (problem, weights, location) = twins, self.posed()
        shapes, own = problem.latents.slices["shapes"], problem.latents.slices["constants"].start
        marginal = np.linalg.inv(np.linalg.inv(precision)[shapes, shapes])
        np.testing.assert_allclose(
            curvature.information("shapes") + np.diag(weights["shape_sizes"]), marginal, rtol=1e-4, atol=1e-2
        )
        rows = np.random.default_rng(0).normal(size=(len(location), 2))
        held = rows[:own].T @ np.linalg.solve(precision[:own, :own], rows[:own])
        np.testing.assert_allclose(curvature.held_covariance(rows), held, rtol=1e-5)


class LawChecks(Checks):
    """Shared constants, a map of one, and a load that departs."""

    model, departs = "plane_strain", True

    @classmethod
    def case(cls):
        stretches = [Loading("tension", 0.1), Loading("compression", 0.11)]
        return told(
            simulated(phantom(radius=3, model=cls.model, poisson=0.3), stretches, mesh=5), **cls.material()
        )

    @classmethod
    def hypothesis(cls, setup):
        return Hypothesis(mapped_loads=(1 - setup.modulus_load,), unlocked=cls.model == "plane_strain")


class TestDepartures(LawChecks):
    @staticmethod
    def material():
        return {"maps": ["poisson"]}

    def test_the_likelihood_of_the_constants_is_the_dense_schur_complement(self, twins):
        problem, weights, location = self.posed()
        with isolated(0):
            fit = LaplaceFit(problem, location)
            fit.advance(weights)
        covariance, likelihood, shared = (
            np.linalg.inv(twins[1]),
            Likelihood.of(fit),
            problem.latents.slices["constants"],
        )
        precision = likelihood.information + weights["departures"].T @ weights["departures"]
        np.testing.assert_allclose(np.linalg.inv(precision), covariance[shared, shared], atol=2e-3)
        mode = (location + covariance @ gradient_of(*self.posed()))[shared]
        np.testing.assert_allclose(np.linalg.solve(precision, likelihood.pull), mode, atol=2e-3)


class TestFinite(LawChecks):
    @staticmethod
    def material():
        return {"law": "veronda_westmann", "maps": ["stiffening"]}


class TestFiniteSheet(LawChecks):
    model = "plane_stress"

    @staticmethod
    def material():
        return {"law": "ramberg_osgood", "constants": {"yield_stress": 0.05}}


class TestPressedSheet(LawChecks):
    """A pressure that follows the surface, on two facets of a corner element too; and weight."""

    model = "plane_stress"

    @staticmethod
    def material():
        return {"law": "neo_hookean"}

    @classmethod
    def case(cls):
        case, pressed = super().case(), [{"where": ["top", "right"], "pressure": 0.1}]
        return replace(
            case, loads=[case.loads[0], replace(case.loads[1], boundary=pressed, body_force=[0, 0.01])]
        )


class TestRing(LawChecks):
    @classmethod
    def case(cls):
        case = super().case()
        loads = [replace(load, boundary=[{"where": "rest", "pressure": 0.1}]) for load in case.loads]
        return told(replace(case, loads=loads), model="axisymmetric")

    @staticmethod
    def material():
        return {}


class TestFiniteRing(TestRing):
    @staticmethod
    def material():
        return {"law": "neo_hookean"}


class TestSlice(Checks):
    """Two loads that share their error, one of them axial; an outline in view, and one that the edge cuts."""

    @staticmethod
    def case():
        case = simulated(phantom(radius=3, model="plane_strain"), [Loading(), Loading("shear")], mesh=2)
        axial = replace(case.loads[1], values=case.loads[1].values * [np.nan, 1])
        return told(replace(case, loads=[case.loads[0], axial]), model="slice", poisson=0.49)

    @staticmethod
    def hypothesis(setup):
        places, units = setup.operators.centroids, setup.readings.units
        regions = np.linalg.norm(places, axis=1) < 0.25, places[:, 0] > 0.35
        errors = Errors(shared=np.kron(0.7 + 0.3 * np.eye(2), np.eye(2)) * np.outer(units, units))
        return Hypothesis(
            errors=errors, shapes=Shapes(None, [Outline(setup.operators, one) for one in regions])
        )


class TestAntiplaneWaves(Checks):
    model, poisson = "antiplane", 0.3

    @classmethod
    def case(cls):
        body = Phantom(extent=(40, 40), model=cls.model, poisson=cls.poisson, background=9000, viscosity=1)
        return replace(plane_waves(body, [50, 70], points=7, snr=20), mesh={"size": 16})


class TestPlaneWaves(TestAntiplaneWaves):
    model, poisson = "plane_strain", 0.49


def test_every_factor_physics_body_and_observation_is_checked():
    checked = [one.posed() for name, one in globals().items() if name.startswith("Test")]
    problems = [problem for problem, _, _ in checked]
    assert {name for one in checked for name in factors(*one)} == {
        name for one in problems for name in one.equations
    }
    assert {type(one.law) for one in problems} == {physics.constitutive for physics in PHYSICS}
    assert {one.law.operators.body for one in problems} == set(BODIES.values())
    terms = {name for one in problems if "data" in one.equations for name in one.equations["data"].terms}
    assert terms == {kind.latent for kind in OBSERVATIONS}
