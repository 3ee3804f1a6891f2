import os
import re
import subprocess
import sys
from pathlib import Path

import meshio
import nibabel
import numpy as np
import pytest
from skfem import MeshTri

from elastovi import load_case
from elastovi.check import _main

ROOT = Path(__file__).resolve().parents[2]
EXAMPLES = ROOT / "experiments" / "examples"


@pytest.fixture
def check(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def check(*arguments, status=0):
        assert _main([str(argument) for argument in arguments]) == status
        return "".join(capsys.readouterr())

    return check


def test_the_command_describes_a_case_without_torch_or_pyplot(tmp_path):
    command = [
        sys.executable,
        "-X",
        "importtime",
        "-m",
        "elastovi.check",
        EXAMPLES / "image_correlation/case.yaml",
    ]
    run = subprocess.run(
        command,
        cwd=tmp_path,
        env={**os.environ, "PYTHONPATH": str(ROOT)},
        capture_output=True,
        text=True,
        check=True,
    )
    assert re.search(
        r"left +unknown +unknown\n +right +total force +unknown\n +bottom +free +free", run.stdout
    )
    assert "mean traction 15\n" in run.stdout and "will be absolute" in run.stdout
    assert (tmp_path / "outputs/check/case.png").read_bytes().startswith(b"\x89PNG")
    assert not re.search(r"\| +(torch|matplotlib\.pyplot)$", run.stderr, re.M)


def test_overrides_apply_and_no_picture_is_overwritten(check):
    earlier = Path("outputs/check/case.png")
    earlier.parent.mkdir(parents=True)
    earlier.write_text("mine")
    text = check(EXAMPLES / "ultrasound/case.yaml", "loads.0.noise=[auto, 4e-4]")
    assert "will be relative" in text and "noise 0.0004" in text
    assert earlier.read_text() == "mine" and Path("outputs/check/case-2.png").exists()


def test_a_data_file_takes_reader_options(check):
    text = check(EXAMPLES / "image_correlation/coupon.csv", "units=cm")
    assert "length unit: cm" in text and "Points: 1871" in text and "triangles" in text


def test_a_volume_is_drawn(check):
    points = np.mgrid[0:1:6j, 0:1:6j, 0:1:6j].reshape(3, -1).T
    np.savetxt("$cube^.csv", np.c_[points, points / 100], delimiter=",", header="x,y,z,u,v,w", comments="")
    assert "tetrahedra" in check("$cube^.csv")


def test_a_bare_wave_is_described_and_its_starter_asks_for_what_is_missing(check):
    text = check(EXAMPLES / "vibration/wave.csv")
    assert "A wave in 2D" in text and "uz: 1681 amplitudes" in text
    starter = Path("outputs/check/wave.yaml")
    assert "frequency is missing" in check(starter, status=2)
    assert "Wave: 70 Hz" in check(starter, "loads.0.frequency=70", "units.length=mm")


@pytest.mark.parametrize("as_offsets", [False, True])
def test_an_image_of_a_wave_takes_the_options_of_waves(check, as_offsets):
    amplitudes = np.exp(0.5j * np.indices((20, 16, 3))[0])
    offsets = (amplitudes[..., None] * 1j ** np.arange(4)).real
    image = nibabel.Nifti1Image(offsets if as_offsets else amplitudes, np.eye(4))
    image.header.set_xyzt_units("mm")
    nibabel.save(image, "scan.nii")
    assert "Points: 320" in check("scan.nii", "slice=2")
    (load,) = load_case("outputs/check/scan.yaml", {"loads.0.frequency": 60}).loads
    np.testing.assert_allclose(load.values.ravel(), np.exp(0.5j * load.points[:, 0]), atol=1e-9)
    assert "A wave in 3D" in (text := check("scan.nii")) and "`slice`" in text


def test_a_vtu_file_without_displacements_is_a_mesh(check):
    mesh = MeshTri().refined(2)
    meshio.write("plate.vtu", meshio.Mesh(np.c_[mesh.p.T, np.zeros(25)], [("triangle", mesh.t.T)]))
    text = check("plate.vtu")
    assert "32 triangles" in text and "left (4)" in text


@pytest.mark.parametrize("name", ["bad.yaml", "bad.csv", "bad.msh", "bad.vtu", "bad.npz"])
@pytest.mark.parametrize(
    "content",
    [None, b"", b"\x00\x01\x02\xff" * 9, b"material: [1"],
    ids=["missing", "empty", "binary", "cut"],
)
def test_a_bad_file_ends_in_a_short_message(check, name, content):
    if content is not None:
        Path(name).write_bytes(content)
    text = check(name, status=2)
    assert text.startswith(f"Error: {name}") and len(text) < 400
    assert not Path("outputs").exists()
