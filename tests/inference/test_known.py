"""Regions that the user knows, and what a fit could not have seen, on data from the independent solver."""

from dataclasses import replace

import numpy as np
import pytest
from skfem import MeshTri

import elastovi
from elastovi import Boundary, InputError, Settings
from elastovi._case.prepare import prepare
from elastovi._inference.plan import Plan
from elastovi._inference.posing.start import started
from elastovi._inference.posterior.draws import _scored
from elastovi._laws import law_named
from elastovi._report.run import write_report
from elastovi._simulation import Inclusion, Loading, Phantom, forward_case, simulate, simulate_waves

PULL, SQUEEZE = Loading("tension", 0.01), Loading("compression", 0.01)
FAINT, CIRCLE = Inclusion(centre=(6, 4), radius=0.9, modulus=2), {"circle": [6, 4, 0.9]}


def holds(estimate, truth, within=np.inf):
    low, high = (
        estimate[end] if isinstance(estimate, dict) else getattr(estimate, end) for end in ("low", "high")
    )
    return low <= truth <= high < within**2 * low


def warned(result, words):
    return any(words in one for one in result.summary["warnings"])


@pytest.fixture(scope="module")
def faint():
    case, _ = simulate(Phantom(poisson=0.4, inclusions=[FAINT]), [PULL], mesh=0.75, snr=19, data_mesh=0.7)
    return case, elastovi.infer(case)


def test_a_disc_that_is_not_listed_is_not_ruled_out_even_after_saving(faint, tmp_path):
    _, result = faint
    assert not result.summary["inclusions"] and result.modulus_high.max() < 1.8
    assert holds(result.contrast(CIRCLE), 2, 3) and holds(result.region_mean(CIRCLE), 2, 3)
    assert holds(result.contrast({"box": [[0, 0], [3, 10]]}, CIRCLE), 0.5, 3)
    assert holds(result.contrast({"circle": [3, 7, 2]}), 1, 1.2)
    result.save(tmp_path)
    assert elastovi.Result.load(tmp_path).contrast(CIRCLE) == result.contrast(CIRCLE)


def test_the_scores_vary_as_dense_algebra_says():
    case, _ = simulate(Phantom(poisson=0.4), [PULL], mesh=3.0, snr=40, data_mesh="same")
    fit = started(Plan(prepare(case), Settings()), law_named("linear"))
    fit.step()
    roots, rows = fit.q.curvature.whitened, fit.problem.latents.slices["log_modulus"]
    jumps = roots["modulus_jumps"].toarray()
    push = jumps.T @ jumps[:, rows]
    information = push[rows] - push.T @ np.linalg.solve(
        sum(one.T @ one for one in roots.values()).toarray(), push
    )
    draws, half = _scored(fit.q, 2000, np.random.default_rng(0))[2], fit.operators.centroids[:, 0] > 0
    assert (draws @ half).var() == pytest.approx(half @ information @ half, rel=0.1)


def test_a_drawn_disc_gets_one_modulus_by_its_name(faint, tmp_path):
    result = elastovi.infer(replace(faint[0], regions=[CIRCLE | {"name": "lesion"}]))
    (entry,) = result.summary["regions"]
    assert entry["name"] == "lesion" and holds(entry["contrast"], 2, 1.8) and holds(entry["modulus"], 2, 1.8)
    assert not result.summary["inclusions"] and not warned(result, "contradict")
    result.save(tmp_path)
    again = elastovi.Result.load(tmp_path)
    assert again.region_mean("lesion").value == entry["modulus"]["value"] == again.region_mean(CIRCLE).value
    assert holds(again.contrast("lesion", {"polygon": [[0, 0], [4, 0], [0, 10]]}), 2, 1.8)
    labels = np.hypot(*(np.mgrid[10:0:201j, 0:10:201j] - [[[4]], [[6]]])) < 0.9
    assert holds(again.contrast({"labels": labels, "pixel_size": 0.05}), 2, 1.8)
    with pytest.raises(InputError, match=r"No region has the name 'leson'.*lesion"):
        again.contrast("leson")
    page = write_report(again, tmp_path).read_text(encoding="utf-8")
    assert "lesion has a contrast of" in page and (tmp_path / "figures" / "detection_limit.png").exists()


def test_without_shapes_a_region_is_a_mean_of_the_map_and_says_so(faint):
    summary = elastovi.infer(replace(faint[0], regions=[CIRCLE]), Settings(shapes=False)).summary
    assert holds(summary["regions"][0]["contrast"], 2) and "No outline was fitted" in summary["notices"][-1]


@pytest.fixture(scope="module")
def clear():
    disc = Inclusion(centre=(5, 6), radius=1.6, modulus=3)
    return simulate(Phantom(poisson=0.4, inclusions=[disc]), [PULL], mesh=0.75, snr=45, data_mesh=0.6)[0]


def test_a_misplaced_outline_is_moved_and_warned_of(clear):
    result = elastovi.infer(replace(clear, regions=[{"circle": [5.5, 6, 1.6]}]))
    assert warned(result, "contradict the outline of 'region 1'")
    assert holds(result.summary["regions"][0]["contrast"], 3, 1.3)


def test_an_outline_far_off_leaves_the_inclusion_to_be_found_and_is_warned_of(clear):
    result = elastovi.infer(replace(clear, regions=[{"circle": [6.6, 5.5, 1.6]}]))
    assert holds(result.summary["inclusions"][0]["contrast"], 3, 1.1) and warned(result, "lies across it")


def test_an_inclusion_within_a_group_of_the_mesh_is_found_and_what_is_seen_stays_narrow(clear):
    mesh = clear.mesh.with_subdomains({"organ": lambda at: at[1] > 2.5})
    result = elastovi.infer(replace(clear, mesh=mesh, regions=[{"group": "organ"}]))
    (found,) = result.summary["inclusions"]
    assert holds(found["contrast"], 3, 1.2) and not result.summary["warnings"]
    assert result.region_mean({"group": "organ"}) == result.region_mean("organ")
    box, plain = {"box": [[0, 0], [3, 3]]}, replace(result, _scores={})
    assert result.region_mean(box).high == pytest.approx(plain.region_mean(box).high, rel=1e-3)


@pytest.fixture(scope="module")
def layers():
    phantom = Phantom(model="plane_strain", background=lambda at: np.where(at[:, 1] < 2.5, 20.0, 14.0))
    fine = MeshTri.init_tensor(*[np.linspace(0, 10, 17)] * 2)
    case, truth = simulate(phantom, [SQUEEZE], mesh=0.9, snr=40, data_mesh=fine)
    return case, truth.centroids[:, 1] > 3


def test_layers_that_no_boundary_reveals_widen_the_intervals_and_are_warned_of(layers):
    case, below = layers
    material = replace(case.material, reference={"box": [[0, 0], [10, 2]], "modulus": 20})
    result = elastovi.infer(replace(case, material=material, loads=[replace(case.loads[0], boundary=())]))
    assert result.modulus[below].min() > 17 and (result.modulus_low[below] < 14).mean() > 0.8
    assert warned(result, "would go almost unseen") and warned(result, "`boundary`")


def test_a_reference_region_passes_its_uncertainty_to_moduli_and_not_to_contrasts(layers):
    free = [
        Boundary(where=["left", "right"], traction=[0, 0]),
        Boundary(where=["top", "bottom"], traction=[0, None]),
    ]
    pad = {"box": [[0, 0], [10, 2.5]], "modulus": 20, "uncertainty": 0.05}
    regions = [{"name": "tissue", "box": [[0, 0], [10, 10]]}, pad]
    result = elastovi.infer(
        replace(layers[0], loads=[replace(layers[0].loads[0], boundary=free)], regions=regions)
    )
    tissue, pad = result.summary["regions"]
    assert holds(tissue["modulus"], 14, 1.13) and not holds(tissue["modulus"], 14, 1.09)
    assert holds(pad["contrast"], 20 / 14, 1.06) and not result.summary["warnings"]


def test_a_sphere_in_a_solid():
    ball = Inclusion(centre=(5, 5, 5), radius=2.5, modulus=0.5)
    cube = Phantom(extent=(10, 10, 10), model="solid", poisson=0.3, inclusions=[ball])
    case, _ = simulate(cube, [PULL], mesh=2.5, snr=30, data_mesh=1.7)
    summary = elastovi.infer(replace(case, regions=[{"sphere": [5, 5, 5, 2.5]}])).summary
    assert holds(summary["regions"][0]["contrast"], 0.5, 1.5)


def test_a_region_under_a_wave():
    disc = Inclusion(centre=(22, 20), radius=6, modulus=12_000)
    gel = Phantom(extent=(45, 45), model="antiplane", background=9000, viscosity=1.0, inclusions=[disc])
    case, _ = simulate_waves(gel, [60], mesh=2.6, snr=20, data_mesh=2.5)
    result = elastovi.infer(replace(case, regions=[{"name": "lesion", "circle": [22, 20, 6]}]))
    (entry,) = result.summary["regions"]
    assert holds(entry["contrast"], 4 / 3, 1.2) and holds(entry["storage_modulus"][0], 12_000 / 2.98, 1.2)
    assert holds(result.contrast("lesion", field="wave_speed"), (4 / 3) ** 0.5, 1.1)
    assert result.summary["detection_limit"][-1]["stiff"] > 1


def test_a_plan_foresees_the_limit_and_a_disc_beyond_it_is_found():
    phantom = Phantom(poisson=0.4)
    case, truth = simulate(phantom, [PULL], mesh=0.75, snr=35, data_mesh="same")
    forward, _ = forward_case(phantom, [PULL], mesh=case.mesh)
    spacing, noise = np.diff(case.loads[0].points[:2, 1])[0], truth.noise[0]
    measured, planned, noisier = (
        elastovi.infer(one).summary["detection_limit"]
        for one in (
            case,
            *(
                replace(forward, loads=[replace(forward.loads[0], spacing=spacing, noise=x)])
                for x in (noise, 3 * noise)
            ),
        )
    )
    sizes, stiff, soft = (
        np.array([row[key] for row in measured], dtype=float) for key in ("diameter", "stiff", "soft")
    )
    assert (np.diff(sizes) > 0).all() and stiff[-1] < stiff[2] and soft[2] < soft[-1] < 1
    assert np.log(planned[3]["soft"]) == pytest.approx(np.log(soft[3]), rel=0.25)
    assert noisier[3]["soft"] < 0.85 * soft[3] and elastovi.infer(forward).summary["detection_limit"] is None
    for power, count in ((1.3, 1), (0.2, 0)):
        disc = Inclusion(centre=(5, 5), radius=sizes[3] / 2, modulus=soft[3] ** power)
        case, _ = simulate(replace(phantom, inclusions=[disc]), [PULL], mesh=0.75, snr=35, data_mesh=0.7)
        assert len(elastovi.infer(case).summary["inclusions"]) == count
