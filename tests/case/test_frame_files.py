"""Whole tests and exports, from the case file on. The strip is 40 x 20 x 2 mm, of 3000 MPa."""

from pathlib import Path

import numpy as np
import pytest

import elastovi
from elastovi import InputError
from elastovi._case.motion.deformations import mean_strain
from elastovi._case.prepare import survey
from elastovi._report import findings
from elastovi._report.ramp import ramp_figure
from elastovi.check import _main

INPUTS = Path(__file__).resolve().parents[1] / "readers" / "inputs"
POINTS = np.mgrid[0:40:17j, 0:20:9j].reshape(2, -1).T
FORCES = [0, 150, 300, 450, 600]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("frames").mkdir()
    for index, force in enumerate(FORCES):
        write_frame(index, force)
    return tmp_path


def write_frame(index, force, deformed=False):
    values = POINTS * [1, -0.35] * force / 120_000
    rows = np.c_[POINTS + deformed * values, values][2 * index :][:: (-1) ** index]
    head = f"# Time: {2 * index} s\nx [mm],y [mm],ux [mm],uy [mm]"
    np.savetxt(f"frames/f{index + 8}.csv", rows, delimiter=",", header=head, comments="")


def case(load, force="frame", **overrides):
    Path("case.yaml").write_text(
        "material: {model: plane_stress, poisson: 0.35, thickness: 2}\nmesh: {size: 4}\nloads:\n"
        f"  - {{{load}, boundary: [{{where: [top, bottom], traction: [0, 0]}}, "
        f"{{where: right, force: [{force}, null]}}]}}\n"
    )
    return elastovi.load_case("case.yaml", overrides)


def modulus(case):
    (load,) = survey(case).loads
    return load.boundary[1].force[0] / 40 / mean_strain(load.points, load.values)[0, 0]


@pytest.mark.parametrize(
    "frames",
    [
        "frames",
        "'frames/f*.csv'",
        r"'frames\f*.csv'",
        "{files: frames, units: mm}",
        str([f"frames/f{n}.csv" for n in range(8, 13)]),
    ],
)
def test_frames_are_named_in_any_way_and_points_may_drop_out(frames):
    read = case(f"frames: {frames}, forces: {FORCES}")
    assert read.loads[0].frames.shape == (5, 153, 2) and np.isnan(read.loads[0].frames[4]).sum() == 16
    assert modulus(read) == pytest.approx(3000)


@pytest.mark.parametrize(
    ("log", "keys"),
    [
        ("t,Force [kN]\n0,0.02\n2,0.17\n4,0.32\n6,0.47\n8,0.62\n", "column: Force"),
        ("0 0\n1 -15\n2 -30\n3 -45\n4 -60\n", "column: 2, scale: -10"),
        ("Time [ms],Force [N]\n0,0\n3000,225\n9000,675\n", "column: 2, time: 1"),
        ("Time,Force\n10,0\n11,0\n19,600\n", "column: 2, time: Time, delay: 11"),
        ("Time,Force\n10,0\n12,600\n", "column: 2, time: 1, times: 0.5"),
        ("Time,Force\n0,0\n8,1200\n", "column: 2, time: 1, times: [0, 1, 2, 3, 4]"),
    ],
)
def test_forces_come_from_a_log(log, keys):
    Path("log.txt").write_text(log)
    assert modulus(case(f"frames: frames, forces: {{file: log.txt, {keys}}}")) == pytest.approx(3000)


@pytest.mark.parametrize(
    ("load", "message"),
    [
        ("frames: frames, forces: {file: log.txt, column: 2}", "3 forces, but there are 5 frames"),
        ("frames: frames, forces: {file: log.txt, column: 2, time: 1}", "outside the log's times"),
        ("frames: frames, forces: {file: log.txt, column: 2, delay: 1}", "needs `time`"),
        ("frames: frames, forces: {file: log.txt, column: 1}", "forces are in s"),
        ("frames: frames, forces: log.txt", "file: LOG, column: N"),
        ("frames: frames", "state no force"),
        ("frames: frames, data: frames/f9.csv", "both data and frames"),
        ("data: frames/f9.csv", "has no frames"),
        ("data: frames/f9.csv, forces: [1]", "needs frames"),
    ],
)
def test_slips_are_named(load, message):
    Path("log.txt").write_text("Time [s],Force\n100,0\n101,1\n102,2\n")
    with pytest.raises(InputError, match=message):
        case(load)


def test_deformed_positions_are_noticed():
    for index, force in enumerate(FORCES):
        write_frame(index, force, deformed=True)
    with pytest.raises(InputError, match="positions: deformed"):
        case(f"frames: frames, forces: {FORCES}")
    mended = case(f"frames: frames, forces: {FORCES}", **{"loads.0.frames.positions": "deformed"})
    assert modulus(mended) == pytest.approx(3000)


@pytest.mark.parametrize(
    ("load", "force"),
    [
        (f"frames: '{INPUTS}/gom_stage_*.csv.gz'", "frame"),
        (f"frames: '{INPUTS}/ncorr_two_frames.mat'", 600),
        (f"data: '{INPUTS}/ncorr.mat'", 600),
        (f"data: {{file: '{INPUTS}/pyvale.csv.gz', pixel_size: 0.05}}", 600),
    ],
    ids=["gom", "ncorr frames", "ncorr", "pyvale"],
)
def test_exports_give_the_modulus(load, force):
    result = elastovi.infer(case(load, force))
    assert np.median(result.modulus) == pytest.approx(3000, rel=0.01) and not result.flagged.any()


def test_frames_of_one_component_need_no_forces():
    source = f"{INPUTS}/axial_frames.mat"
    Path("case.yaml").write_text(
        f"material: {{model: plane_strain}}\nloads: [{{frames: {{files: '{source}', spacing: 1}}}}]"
    )
    (load,) = survey(elastovi.load_case("case.yaml")).loads
    assert np.isnan(load.values[:, 0]).all()
    assert abs(mean_strain(load.points, load.values)[1, 1]) == pytest.approx(0.01, rel=0.01)
    with pytest.raises(InputError, match="holds 2 frames"):
        case(f"data: {{file: '{source}', spacing: 1}}", 600)


def test_the_result_says_and_shows_where_the_response_bends():
    write_frame(4, 900)
    elastovi.infer(case(f"frames: frames, forces: {FORCES}", **{"units.modulus": "MPa"})).save("out")
    result = elastovi.Result.load("out")
    assert np.median(result.modulus) == pytest.approx(3000, rel=0.01)
    assert 450 <= result.summary["linear_limit"] < 470
    assert [level["force"] for level in result.summary["frames"][0]["levels"]] == pytest.approx([450, 600])
    assert any("stops being linear at a force of 45" in line and " N." in line for line in findings(result))
    np.testing.assert_allclose(ramp_figure(result).axes[0].lines[0].get_ydata(), FORCES[1:])


@pytest.mark.parametrize("source", ["frames", "frames/f12.csv"])
def test_check_offers_a_case_that_runs(source, capsys):
    assert _main([source, "units=mm"]) == 0
    (starter,) = Path("outputs/check").glob("*.yaml")
    text = starter.read_text()
    assert text in capsys.readouterr().out
    assert survey(elastovi.load_case(starter)).specimen.measurements
    text = text.replace("# - ", "- ").replace("FORCE", "600").replace("thickness: 1", "thickness: 2")
    starter.write_text(text.replace("# forces: {file: LOG, column: 2}", f"forces: {FORCES}"))
    assert modulus(elastovi.load_case(starter)) == pytest.approx(3000)


def test_notched_steel(public_data):
    data = public_data / "notched_steel"
    Path("case.yaml").write_text(f"""
        material: {{model: plane_stress, poisson: 0.3, thickness: 1.5}}
        mesh: {{size: 1.4}}
        loads:
          - frames: '{data}/frames'
            forces: {{file: '{data}/LDC_ref.txt', column: 2}}
            boundary:
              - {{where: {{box: [[-11, -7.9], [11, 7.9]]}}, traction: [0, 0]}}
              - {{where: top, force: [null, frame]}}
        """)
    result = elastovi.infer(elastovi.load_case("case.yaml"))
    assert 190e3 < np.median(result.modulus) < 230e3 and 5000 < result.summary["linear_limit"] < 7400
