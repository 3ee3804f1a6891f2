"""From files of pictures to a result."""

import re

import numpy as np
import pytest
from PIL import Image
from scipy.interpolate import CloughTocher2DInterpolator
from scipy.io import savemat

from elastovi import InputError, Result, infer, load_case, track
from elastovi._case.inspection import inspect
from elastovi._case.prepare import prepare
from elastovi._readers.static.pictures import pages
from elastovi._report.preview import preview
from experiments.pictures.camera import exposed, paint, photograph

GREY = np.random.default_rng(0).integers(0, 256, (20, 24), dtype=np.uint8)


def read(folder, source):
    return [page.grey().T[::-1] for page in pages(source, "picture", folder, [])]


@pytest.mark.parametrize(
    ("name", "picture", "factor"),
    [
        ("a.png", Image.fromarray(GREY), 1),
        ("a.BMP", Image.fromarray(GREY).convert("RGB"), 1),
        ("alpha.png", Image.fromarray(GREY).convert("RGBA"), 1),
        ("palette.png", Image.fromarray(255 - GREY).convert("P"), None),
        ("deep.png", Image.fromarray(GREY.astype("<u2") * 16), 16),
        ("deep.tif", Image.fromarray(GREY.astype(">u2") * 257), 257),
        ("real.tiff", Image.fromarray(GREY.astype("f4") / 4), 0.25),
    ],
)
def test_a_file_gives_its_greys(tmp_path, name, picture, factor):
    if factor is None:
        picture.putpalette(np.repeat(np.arange(255, -1, -1), 3).tolist())
    picture.save(tmp_path / name)
    np.testing.assert_array_equal(read(tmp_path, name), [GREY * float(factor or 1)])


def test_a_jpeg_is_turned_as_its_camera_says(tmp_path):
    tags = Image.Exif()
    tags[0x0112] = 6  # Turn it clockwise to view it.
    Image.fromarray(np.rot90(GREY)).save(tmp_path / "a.jpg", exif=tags, quality=100)
    np.testing.assert_allclose(read(tmp_path, "a.jpg"), [1.0 * GREY], atol=3)


def test_stacks_patterns_and_arrays_keep_their_order(tmp_path):
    stack = np.array([GREY // (n + 1) for n in range(5)])
    first, *others = map(Image.fromarray, stack)
    first.save(tmp_path / "all.tif", save_all=True, append_images=others, compression="tiff_lzw")
    for number, picture in enumerate([first, *others], 8):
        picture.save(tmp_path / f"f{number}.png")
    np.save(tmp_path / "all.npy", stack)
    savemat(tmp_path / "all.mat", {"rf": np.moveaxis(stack, 0, -1), "rate": 4e7})
    for source in ("all.tif", "f*.png", "all.npy", "all.mat", stack, list(stack), np.stack([stack] * 3, -1)):
        np.testing.assert_array_equal(read(tmp_path, source), stack)
    (tmp_path / "cut.png").write_bytes((tmp_path / "f8.png").read_bytes()[:200])
    for name, message in (("cut.png", "cut.png is cut off"), ("no.png", "no.png does not exist")):
        with pytest.raises(InputError, match=message):
            read(tmp_path, name)


def test_a_series_with_a_force_log_gives_the_modulus(tmp_path):
    rng, modulus, forces = np.random.default_rng(0), 2000, np.array([0, 40, 80, 130, 170, 200.0])
    spots = paint(rng, 3.5, side=256)

    def body(at):
        return np.where(np.abs(at[:, 0] - 90) < 60, 30 + 170 * spots(at), np.nan)

    for number, strain in enumerate(forces / (12 * modulus)):
        grey = photograph((180, 240), body, lambda at: 0 * at[:, 0], lambda at, e=strain: at * [-0.3 * e, e])
        Image.fromarray(exposed(grey, 1, rng)).save(tmp_path / f"shot_{number}.png")
    np.savetxt(
        tmp_path / "log.csv", np.c_[np.arange(6), forces], delimiter=",", header="t,force", comments=""
    )
    (tmp_path / "case.yaml").write_text(
        "material: {model: plane_stress, poisson: 0.3}\nloads:\n"
        "  - images: {reference: shot_0.png, deformed: shot_*.png, pixel_size: 0.1}\n"
        "    forces: {file: log.csv, column: force}\n"
        "    boundary: [{where: [left, right], traction: [0, 0]}, {where: top, force: [null, frame]}]\n"
    )
    summary = (result := infer(load_case(tmp_path / "case.yaml"))).summary
    assert np.median(result.modulus) == pytest.approx(modulus, rel=0.015) and not summary["warnings"]
    assert summary["frames"][0]["count"] == 6 and len(summary["inputs"]["files"]) == 8


def test_the_readmes_photographs_give_the_modulus_and_the_spot(pytestconfig, tmp_path):
    path = pytestconfig.rootpath / "experiments/examples/photographs/case.yaml"
    readme = (pytestconfig.rootpath / "README.md").read_text("utf-8")
    assert all(line in readme for line in re.findall(r"(?m)^[^#].*", path.read_text()))
    case = load_case(path)
    placed, result = prepare(case).measurements[0], infer(case)
    assert result.summary["window"] == [placed.window[0]] and placed.variances.shape == placed.values.shape
    (spot,), plate = result.summary["inclusions"], result.region_mean({"box": [[0, 0], [20, 17]]})
    assert spot["contrast"]["low"] < 0.5 < spot["contrast"]["high"] and plate.low < 3000 < plate.high
    assert spot["centre"] == pytest.approx([10.25, 22], abs=0.2) and not result.summary["warnings"]

    result.save(tmp_path)
    for figure in (Result.load(tmp_path).figures()["picture"], preview(inspect(path, {}), "case")):
        photo = figure.axes[0].images[0]
        assert photo.get_extent() == pytest.approx([-0.025, 18.975, -0.025, 31.975])
        grey = np.asarray(Image.open(path.parent / "unloaded.png"))[::-1]
        assert np.corrcoef(photo.get_array().ravel(), grey.ravel())[0, 1] > 0.95


def test_the_public_plate_is_tracked_to_a_two_hundredth_of_a_pixel(public_data):
    folder = public_data / "images/plate_hole"
    field = track(*(folder / f"{name}.png" for name in ("reference", "deformed", "mask")), pixel_size=0.1)
    truth = np.loadtxt(folder / "truth.csv", delimiter=",", skiprows=1)
    errors = field.values - CloughTocher2DInterpolator(truth[:, :2], truth[:, 2:])(field.points)
    assert np.mean(np.hypot(*errors.T) < 0.0005) > 0.99 and np.ptp(field.points, axis=0).prod() > 0.98 * 15000
