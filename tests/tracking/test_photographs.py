"""Rendered pictures, whose motion and outline are known."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import ndimage
from threadpoolctl import threadpool_limits

from elastovi import Case, InputError, Load, Material, track
from elastovi._case.prepare import survey
from elastovi._tracking.sums import TERMS, add_sums
from experiments.pictures.camera import exposed, paint, photograph
from experiments.pictures.echoes import Probe
from experiments.pictures.scenes import sinusoid, strip, turn

SHEET = Material(model="plane_stress", poisson=0.3)


def pair(motion, shape=(200, 240), seed=0, stain=None):
    rng = np.random.default_rng(seed)
    spots = paint(rng, 3.5, side=256)

    def body(points):
        return 30 + 170 * spots(points)

    before, after = (photograph(shape, body, body, one) for one in (None, motion))
    return [exposed(one, 1.5, rng) for one in (before, after if stain is None else stain(after))]


def surveyed(reference, deformed, window="auto", **images):
    load = Load(images={"reference": reference, "deformed": deformed, **images}, window=window)
    return survey(Case(material=SHEET, loads=[load]))


def rms(values):
    return np.sqrt(np.mean(values**2))


def test_the_kernel_sums_what_scipys_spline_gives():
    rng = np.random.default_rng(0)
    reference, deformed = rng.normal(size=(30, 30, 3)).astype("f4"), rng.normal(size=(30, 30))
    warp, usable = np.array([[1.05, 0.1, -0.7], [-0.08, 0.97, 1.3]]), rng.random((30, 30)) > 0.2
    spline, sums = ndimage.spline_filter(deformed, 5, np.float32), np.empty((1, TERMS, TERMS))
    boxes = np.array([[[8, 19, 1], [9, 22, 2]]])
    add_sums(reference, usable, spline, boxes, warp[None], np.empty((TERMS, 200)), sums)
    i, j = np.mgrid[8:19, 9:22:2].reshape(2, -1)
    seen = ndimage.map_coordinates(deformed, warp @ [i, j, 1 + 0 * i], order=5, mode="mirror")
    grey, x, y = reference[i, j].T
    rows = np.array([1 + 0 * i, grey, seen, *(slope * arm for slope in (x, y) for arm in (i - 8, j - 9, 1))])
    np.testing.assert_allclose(sums[0], (rows * usable[i, j]) @ rows.T, rtol=1e-4, atol=1e-3)


@pytest.mark.parametrize(
    "motion",
    [
        lambda at: at * [0.002, -0.004] + [61.3, -48.6],
        lambda at: (at - 110) @ (turn(130) - np.eye(2)).T,
        lambda at: (at - 110) * [-0.17, 0.4],
    ],
    ids=["far", "turned", "stretched"],
)
def test_tracking_starts_under_large_motion(motion):
    field = track(*pair(motion))
    assert len(field.points) > 120 and field.unit == "pixel"
    assert rms(field.values - motion(field.points)) < 0.02


def test_each_points_variance_is_that_of_its_error_and_threads_change_nothing():
    def motion(at):
        return at * [0.003, 0.008]

    pictures = pair(motion)
    with threadpool_limits(2):
        load = surveyed(*pictures, pixel_size=[2, 0.5]).loads[0]
    errors = load.values - motion(load.points / [2, 0.5]) * [2, 0.5]
    assert np.std(errors / np.sqrt(load._tracks.variances), axis=0) == pytest.approx([1, 1], abs=0.3)
    with threadpool_limits(1):
        np.testing.assert_array_equal(surveyed(*pictures, pixel_size=[2, 0.5]).loads[0].values, load.values)


def test_points_under_a_stain_are_dropped_and_counted():
    def stain(grey):
        grey[90:150, 70:130] = grey[:60, :60].T
        return grey

    field = track(*pair(lambda at: 0 * at + 0.4, stain=stain), mask=np.ones((240, 200)))
    assert np.abs(field.points - [100, 120]).max(axis=1).min() > 22
    assert np.abs(field.values - 0.4).max() < 0.15 and "did not match in deformed" in field.notices[-1]


def test_a_noisy_sinusoid_is_followed_as_well_as_by_the_best_fixed_window():
    wave = sinusoid(0, (600, 260), 100)
    own = track(wave.reference, wave.deformed)
    fixed = [surveyed(wave.reference, wave.deformed, side).loads[0] for side in (25, 33, 43, 57)]
    errors = [rms(one.values - wave.motion(one.points)) for one in (own, *fixed)]
    assert errors[0] < min(errors[1:]) < 0.8 * errors[1] and fixed[2].window == (43, 43)


@pytest.mark.parametrize(
    ("seed", "background", "ends", "least"),
    [
        (5, "dark", "tape", 0.98),
        (11, "bright", "brushed grips", 0.98),
        (3, "cluttered", "cut", 0.98),
        (4, "speckled", "cut", 0.9),
        (17, "grey", "rough grips", 0.8),
    ],
)
def test_the_mesh_fills_an_unmasked_strip_and_nothing_else(seed, background, ends, least):
    scene = strip(seed, background, ends)
    found = surveyed(scene.reference, scene.deformed)
    corners = found.specimen.mesh.p.T[found.specimen.mesh.t.T]
    assert scene.depth(corners.mean(axis=1)).min() > 0 and found.surface.groups["holes"].any()
    assert least < np.abs(np.linalg.det(corners[:, 1:] - corners[:, :1])).sum() / 2 / scene.area < 1.015


def test_a_loose_mask_is_trimmed_and_one_that_stops_short_of_a_free_edge_is_warned_of():
    scene = strip(0, "dark", "cut")
    depth = scene.depth(np.indices((360, 600)).reshape(2, -1).T).reshape(360, 600).T[::-1]
    boundary = [
        {"where": ["left", "right", "holes"], "traction": [0, 0]},
        {"where": "top", "force": [None, 1]},
    ]
    for least, area, warned in ((-20, 1, False), (0, 1, False), (12, 0.79, True)):
        images = {"reference": scene.reference, "deformed": scene.deformed, "mask": depth > least}
        specimen = survey(Case(material=SHEET, loads=[Load(images=images, boundary=boundary)])).specimen
        corners = specimen.mesh.p.T[specimen.mesh.t.T]
        meshed = np.abs(np.linalg.det(corners[:, 1:] - corners[:, :1])).sum() / 2
        assert meshed / scene.area == pytest.approx(area, abs=0.02)
        assert any("mesh.margin" in text for text in specimen.warnings) == warned


@pytest.mark.parametrize("sampling", [20, 50])
def test_rf_lines_are_followed_at_six_percent(sampling):
    probe, extent, rng = Probe(sampling=sampling), np.array([16.0, 20.0]), np.random.default_rng(0)

    def motion(at):
        return 0.06 * (at - [8, 0]) * [0.5, -1] + [0, 0.05] * np.sin(at[:, 1:] / 3)

    places, strengths = probe.scatterers(extent, rng)
    frames = [probe.frame(extent, one, strengths, rng) for one in (places, places + motion(places))]
    field = track(*frames, pixel_size=probe.pixel_size, kind="rf")
    depths = field.points * [1, -1] + [0, (len(frames[0]) - 1) * probe.pixel_size[1]]
    across, along = np.sqrt(np.mean((field.values * [1, -1] - motion(depths)) ** 2, axis=0))
    assert across < 0.03 and along < 0.002 and np.ptp(depths[:, 1]) > 19


def test_pictures_that_cannot_be_tracked_are_refused_by_name():
    reference, other = pair(None)[0], pair(None, seed=1)[0]
    noise = np.random.default_rng(0).normal(size=(2, 240, 200))
    for arguments, message in [
        ((reference, other[1:]), "deformed differs in size: it has 200 by 239"),
        ((reference, other, other[:, 1:]), "mask differs in size"),
        ((reference, other, 0 * other), "mask is zero everywhere"),
        ((reference, other), "reference and deformed: they do not overlap"),
        ((reference, 0 * other), "deformed picture has no texture"),
        (noise, "reference has no texture"),
        ((reference, other + 1j), "deformed is no picture"),
        ((reference, other * np.nan), "deformed is no picture"),
        ((reference, other, None, -1), "pixel_size must be above zero"),
    ]:
        with pytest.raises(InputError, match=message):
            track(*arguments)
    load = Load(images={"reference": reference, "deformed": other})
    for case, message in [
        (Case(material=Material(model="solid"), loads=[load]), "show a plane"),
        (Case(material=SHEET, loads=[replace(load, points=other)]), "both images and points"),
        (Case(material=SHEET, loads=[replace(load, images=load.images | {"kind": "ct"})]), "optical or rf"),
    ]:
        with pytest.raises(InputError, match=message):
            survey(case)
