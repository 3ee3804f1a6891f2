import json
from dataclasses import asdict

import numpy as np
import pytest
from skfem import Basis, ElementTriP1, ElementVector, MeshTri

from elastovi import InputError, Settings
from elastovi._cli.job import Job
from elastovi._studies import covariance, covariance_run
from elastovi._studies.covariance import fit_guide, growth, parameter_counts


@pytest.fixture(scope="module")
def exact():
    """The precision of the eight elements, and the ELBO of any covariance at the best mean, densely."""
    mesh = MeshTri.init_tensor(*2 * [np.linspace(0, 10, 3)])
    basis = Basis(mesh, ElementVector(ElementTriP1()), intorder=1)
    strain = np.zeros((8, 3, 18))
    for dofs, (shape,) in zip(basis.element_dofs, basis.basis, strict=True):
        grad = shape.grad[..., 0]
        strain[np.arange(8), :, dofs] = np.stack([grad[0, 0], grad[1, 1], grad[0, 1] + grad[1, 0]], axis=1)
    law = np.array([[1, 0.49, 0], [0.49, 1, 0], [0, 0, 0.255]]) / (1 - 0.49**2)
    held = (mesh.p.T == 0).ravel()
    rows = np.block(
        [
            [12.5 * strain.reshape(24, 18).T[~held], np.zeros((12, 18))],
            [np.zeros((6, 24)), np.eye(18)[held]],
            [np.eye(24), -(law @ strain).reshape(24, 18)],
        ]
    )
    precision = 1e4 * rows.T @ rows

    def elbo(cov):
        return 0.5 * (42 * np.log(2 * np.pi * np.e) + np.linalg.slogdet(cov)[1] - np.sum(precision * cov))

    return precision, elbo


def test_optima_match_dense_algebra_and_the_known_values(exact):
    precision, elbo = exact
    optima = {"full": np.linalg.inv(precision), "diagonal": np.diag(1 / np.diag(precision))}
    assert elbo(optima["full"]) == pytest.approx(-155.46, abs=0.01)
    assert elbo(optima["diagonal"]) == pytest.approx(-174.26, abs=0.01)
    for guide, best in (optima | {"banded": optima["full"]}).items():
        outcome = fit_guide(Settings(guide=guide))
        assert outcome.elbo == pytest.approx(elbo(best), abs=1e-3)
        np.testing.assert_allclose(outcome.covariance, best, atol=1e-9)


@pytest.mark.parametrize("guide", ["low_rank", "banded_covariance"])
def test_other_families_report_the_elbo_of_their_covariance(exact, guide):
    outcome = fit_guide(Settings(guide=guide))
    assert outcome.elbo == pytest.approx(exact[1](outcome.covariance), abs=1e-3)
    assert -170 < outcome.elbo < -155.5


@pytest.mark.parametrize(
    ("guide", "seed", "best", "margin"),
    [("diagonal", 1, -174.26, 0.7), ("full", 2, -155.46, 0.5), ("banded", 3, -155.46, 0.7)],
)
def test_adam_finds_the_optimum_from_a_poor_covariance(exact, guide, seed, best, margin):
    outcome = fit_guide(Settings(guide=guide, optimizer="adam", seed=seed))
    assert outcome.curve[0] < best - 20
    assert outcome.elbo == pytest.approx(best, abs=margin)
    assert exact[1](outcome.covariance) == pytest.approx(best, abs=margin)


def test_a_band_grows_between_a_diagonal_and_a_full_matrix():
    counts = parameter_counts((2, 16, 32))
    assert (counts["latents"][0], counts["diagonal"][0], counts["full"][0]) == (42, 42, 903)
    powers = [growth(counts, guide) for guide in ("diagonal", "banded", "full")]
    assert powers == pytest.approx([1, 1.5, 2], abs=0.05)


def job(folder, **typed):
    return Job(
        config=asdict(Settings()) | {"title": "Study"} | typed, typed=typed, folder=folder, progress=False
    )


def test_a_run_reports_the_chosen_guide_and_that_the_papers_adam_falls_short(tmp_path, monkeypatch):
    monkeypatch.setattr(covariance, "_ROUNDS", 1)
    lines = covariance_run.run(job(tmp_path, guide="diagonal", optimizer="adam_paper"))
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert summary["elbo"] == summary["elbos"]["diagonal"] < summary["optimal_elbos"]["diagonal"] - 100
    assert not summary["converged"]
    assert any("did not converge" in line for line in lines)
    figures = list((tmp_path / "figures").glob("*.png"))
    assert (tmp_path / "report.html").read_text().count("data:image/png") == len(figures) == 3


def test_a_setting_without_effect_is_refused(tmp_path):
    with pytest.raises(InputError, match="prior has no effect"):
        covariance_run.run(job(tmp_path, prior="total_variation"))
