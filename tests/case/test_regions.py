"""The regions that a user draws: where each kind lies, and what is refused."""

from dataclasses import replace

import nibabel
import numpy as np
import pytest
from PIL import Image

import elastovi
from elastovi import Boundary, Case, InputError, Load, Material
from elastovi._case.prepare import prepare
from elastovi._mechanics.operators import Operators
from elastovi._meshing import box_mesh
from elastovi._readers.labels import read_labels
from elastovi._shapes.known import KnownOutline

MESH = box_mesh([0, 0], [12, 8], 0.5)
X, Y = MESH.p[:, MESH.t].mean(axis=1)
POINTS = np.mgrid[0:12:25j, 0:8:17j].reshape(2, -1).T
CASE = Case(
    material=Material(model="plane_stress", poisson=0.3),
    mesh=MESH.with_subdomains({"core": np.flatnonzero(X < 3)}),
    loads=[Load(points=POINTS, values=POINTS * [1e-3, -3e-4])],
)
DISC = {"circle": [4, 5, 2]}


def masks(*regions, case=CASE):
    specimen = prepare(replace(case, regions=regions))
    return {one.name: one.elements(specimen.mesh) for one in specimen.regions}


def test_each_shape_holds_its_centroids_and_the_later_one_counts():
    found = masks(
        {"group": "core"},
        {"name": "band", "box": [[0, 0], [12, 2]]},
        {"name": "wedge", "polygon": [[6, 0], [12, 0], [12, 6]]},
        DISC,
    )
    disc, wedge = np.hypot(X - 4, Y - 5) <= 2, Y < X - 6
    expected = [(X < 3) & (Y > 2) & ~disc, (Y <= 2) & ~wedge, wedge, disc]
    assert list(found) == ["core", "band", "wedge", "region 4"]
    np.testing.assert_array_equal(list(found.values()), expected)


@pytest.mark.parametrize("kind", ["png", "palette.png", "tif", "npy", "csv", "nii.gz", "array"])
def test_labels_lie_where_their_picture_shows_them(tmp_path, kind):
    """The picture's top left is at a low x and a high y. NIfTI has its affine, flipped and in metres."""
    y, x = np.mgrid[8:0:81j, 0:12:61j]
    pixels = (1 * ((x < 4.1) & (y > 5.05)) + 2 * (x > 9.1)).astype(np.uint8)
    path, entry = tmp_path / f"organs.{kind}", {"pixel_size": [0.2, 0.1]}
    if kind == "nii.gz":
        affine = np.array([[0.2, 0, 0, 0], [0, -0.1, 0, 8], [0, 0, 1, 5], [0, 0, 0, 1000]]) / 1000
        image, entry = nibabel.Nifti1Image(pixels.T[..., None], affine), {}
        image.header.set_xyzt_units("meter")
        nibabel.save(image, path)
    elif kind in ("npy", "csv"):
        np.save(path, pixels) if kind == "npy" else np.savetxt(path, pixels, "%d", ",")
    elif kind != "array":
        picture = Image.fromarray(pixels)
        if kind == "palette.png":
            picture.putpalette([0, 0, 0, 255, 0, 0, 0, 0, 255])
        picture.save(path)
    entry |= {"labels": pixels if kind == "array" else path}
    case = replace(CASE, units={"length": "mm"})
    found = masks(entry | {"names": {1: "liver", "2": "spleen"}}, case=case)
    assert (found["liver"] != ((X < 4.1) & (Y > 5.05))).sum() <= 1
    np.testing.assert_array_equal(found["spleen"], X > 9.1)
    assert list(masks(entry, case=case)) == ["label 1", "label 2"]
    assert masks(entry | {"name": "both"}, case=case)["both"].sum() == sum(map(np.sum, found.values()))


def test_labels_on_the_grid_of_a_wave_take_its_slice_and_its_axes():
    numbers, used = np.zeros((6, 5, 3), dtype=int), np.zeros((6, 5, 3), dtype=bool)
    numbers[4:, :2, 1], numbers[..., 0], used[1:, :, 1] = 7, 7, True
    wave = {"mask": used, "to_points": np.array([[0, 2, 0.5, 10], [3, 0, 0, 0.0]])}
    labels = read_labels({"labels": numbers}, 2, None, wave, ())
    points = np.array([[10.5, 12], [12.5, 15], [14.5, 12], [10.5, 9]])
    assert labels.region([7])(points).tolist() == [True, True, False, False]


def test_a_case_file_finds_its_labels_beside_it_and_takes_overrides(tmp_path):
    np.save(tmp_path / "organs.npy", np.eye(3, dtype=int))
    (tmp_path / "case.yaml").write_text(
        "material: {model: plane_stress, poisson: 0.3, modulus: 5}\n"
        "mesh: {box: [[0, 0], [4, 4]], size: 0.5}\n"
        "loads: [{boundary: [{where: left, displacement: [0, 0]}, {where: right, traction: [1, 0]}]}]\n"
        "regions: [{labels: organs.npy, pixel_size: 2, name: vein}]"
    )
    specimen = prepare(elastovi.load_case(tmp_path / "case.yaml", {"regions.0.modulus": 2}))
    np.testing.assert_array_equal(
        specimen.modulus, np.where(specimen.regions[0].elements(specimen.mesh), 2, 5)
    )


def test_references_fix_the_scale_together_and_their_errors_average():
    left, right = ({"box": [[x, 0], [x + 3, 8]], "uncertainty": 0.04} for x in (0, 9))
    specimen = prepare(replace(CASE, regions=[left | {"modulus": 2}, right | {"modulus": 8}]))
    assert specimen.reference[1] == pytest.approx(4, rel=0.05)
    assert specimen.scale_std == pytest.approx(0.04 / 2**0.5, rel=0.01)


def test_a_region_of_a_body_of_revolution_may_be_drawn_on_either_side():
    ring = replace(CASE, material=Material(model="axisymmetric", poisson=0.3))
    (mask,) = masks({"circle": [-4, 5, 2]}, case=ring).values()
    np.testing.assert_array_equal(mask, np.hypot(X - 4, Y - 5) <= 2)


@pytest.mark.parametrize(
    ("shape", "distance"),
    [(DISC, lambda x, y: np.hypot(x - 4, y - 5) - 2), ({"box": [[0, 0], [12, 2.3]]}, lambda x, y: y - 2.3)],
)
def test_an_outline_lies_on_the_drawn_one_but_not_along_the_specimens_edge(shape, distance):
    operators, (region,) = Operators.assemble(MESH), prepare(replace(CASE, regions=[shape])).regions
    found = operators.length * KnownOutline(operators, 0, region.holds).at(operators.nodes)[0]
    exact = distance(*MESH.p)
    assert np.abs(found - exact)[(np.abs(exact) < 0.5) & (np.abs(MESH.p[0] - 6) < 5.3)].max() < 0.03
    np.testing.assert_allclose(found, exact, atol=0.25)


@pytest.mark.parametrize(
    ("regions", "message"),
    [
        ([{"name": "a"}], "exactly one of box, circle"),
        ([DISC | {"box": [[0, 0], [1, 1]]}], "exactly one of"),
        ([{"sphere": [1, 1, 1, 1]}], "unknown key 'regions.0.sphere'"),
        ([{"circle": [1, 1, -1]}], "radius of regions.0.circle"),
        ([{"polygon": [[0, 0], [1, 1]]}], "three or more corners"),
        ([{"circle": [40, 50, 2]}], "holds the centre of no element. Check its unit"),
        ([{"circle": [4, 5, 1]}, DISC], "Later regions cover it"),
        ([DISC | {"name": "a"}, {"circle": [9, 2, 1], "name": "a"}], "two regions have the name 'a'"),
        ([DISC | {"uncertainty": 0.1}], "that of a known modulus"),
        ([DISC | {"modulus": 3, "uncertainty": 2}], "0.02 for 2 %"),
        ([{"group": "cor"}], "no group of elements named 'cor'.*core"),
        ([{"labels": np.eye(9)}], "Give its pixel_size"),
        ([{"labels": np.eye(9) / 2, "pixel_size": 1}], "whole numbers"),
        ([{"labels": np.eye(9), "pixel_size": 1, "names": {2: "b"}}], r"holds \[1\]"),
        ([{"labels": np.diag([1, 2, 2]), "pixel_size": 3, "modulus": 1}], "is of one region"),
        ([{"labels": "absent.png", "pixel_size": 1}], "absent.png"),
        ("lesion", "regions must be a list"),
    ],
)
def test_a_slip_is_named(regions, message):
    with pytest.raises(InputError, match=message):
        prepare(replace(CASE, regions=regions))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"spacing": 1}, "needs its noise"),
        ({"spacing": 0, "noise": 1}, "above zero"),
        ({"spacing": 7, "noise": 1}, "at least 3"),
    ],
)
def test_a_plan_needs_a_noise_and_enough_points(keys, message):
    held = [Boundary(where="left", displacement=[0, 0]), Boundary(where="right", traction=[1, 0])]
    material = Material(model="plane_stress", poisson=0.3, modulus=1)
    with pytest.raises(InputError, match=message):
        elastovi.infer(
            Case(material=material, mesh=box_mesh([0, 0], [12, 8], 3), loads=[Load(boundary=held, **keys)])
        )
