"""Slips in a case that once gave a wrong map without a word."""

import numpy as np
import pytest

from elastovi import Boundary, Case, InputError, Load, Material
from elastovi._case.file import case_from_mapping
from elastovi._case.prepare import prepare
from elastovi._case.validation import checked_case

POINTS = np.mgrid[0:40:21j, 0:20:11j].reshape(2, -1).T
VALUES = POINTS * [0.005, -0.00175] + np.random.default_rng(0).normal(0, 1e-4, POINTS.shape)
MATERIAL = {"model": "plane_stress", "poisson": 0.35}


def prepared(*loads, **keys):
    return prepare(Case(material=Material(**MATERIAL), loads=loads, mesh={"box": [[0, 0], [40, 20]]}, **keys))


def pulled(force=600, rows=slice(None), where="right"):
    force = [force, None] if where == "right" else [None, force]
    return Load(points=POINTS[rows], values=VALUES[rows], boundary=[Boundary(where=where, force=force)])


@pytest.mark.parametrize("name", ["values", "frames"])
def test_a_load_keeps_its_own_copy(name):
    array = VALUES.copy() if name == "values" else VALUES[None].copy()
    load = Load(points=POINTS, **{name: array})
    array *= 2
    np.testing.assert_array_equal(getattr(load, name).reshape(-1, 2), VALUES)


def test_a_repeated_load_counts_once():
    specimen = prepared(pulled(), pulled(), pulled(rows=slice(None, None, -1)), pulled(rows=slice(1, None)))
    assert [len(data.points) for data in specimen.measurements] == [231, 230] and not specimen.warnings
    assert "loads.2 repeats loads.0" in " ".join(specimen.notices)
    assert "loads.1 has the data of loads.0" in prepared(pulled(), pulled(300)).warnings[0]


def test_a_force_of_zero_is_refused_only_where_the_specimen_is_pulled():
    with pytest.raises(InputError, match=r"x force of loads\.0\.boundary\.0 is 0"):
        prepared(pulled(0))
    assert not prepared(pulled(0, where="top")).warnings


def test_a_force_of_zero_beside_another_is_only_doubted():
    """A ligament narrows by more than it is stretched."""
    boundary = [Boundary(where="top", force=[None, 60]), Boundary(where="right", force=[0, None])]
    (warning,) = prepared(Load(points=POINTS, values=-VALUES, boundary=boundary)).warnings
    assert "x force of loads.0.boundary.1 is 0" in warning


def test_pixels_and_a_force_give_no_megapascals():
    units = {"length": "px", "modulus": "MPa"}
    case = checked_case(Case(material=Material(**MATERIAL), loads=[pulled()], units=units))
    assert case.units["modulus"] == "force/pixel²"
    assert sum("pixel_size" in warning for warning in prepare(case).warnings) == 1
    assert prepared(pulled(), units={"length": "px"}).measurements


@pytest.fixture
def loaded(tmp_path):
    def loaded(log=None, head="", frames=None, scales=(1, 2, 3, 4), **forces):
        for number, scale in enumerate(scales, 1):
            header = head.format(f"00:00:{10 * number - 5:02}") + "x,y,u,v"
            np.savetxt(
                tmp_path / f"{number}.csv",
                np.c_[POINTS, scale * VALUES],
                delimiter=",",
                header=header,
                comments="",
            )
        load = {"frames": {"files": "*.csv", **(frames or {})}}
        if log:
            (tmp_path / "log.txt").write_text(log, encoding="utf-8")
            load["forces"] = {"file": "log.txt", **forces}
        return case_from_mapping({"material": MATERIAL, "loads": load}, tmp_path)

    return loaded


def clock(seconds):
    """A log's stamp; it begins five seconds before midnight."""
    seconds = int(seconds - 5) % 86400
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"


def test_increments_are_summed(loaded):
    case = loaded(frames={"incremental": True}, scales=(1, 1, 2))
    np.testing.assert_allclose(case.loads[0].frames, np.multiply.outer([1, 2, 4], VALUES))


@pytest.mark.parametrize("stated", ["Time: {}\n", "# Timestamp = 2026-03-03 {}\n", "Frame;Time\n1;{}\n"])
@pytest.mark.parametrize(
    ("head", "row", "column", "time"),
    [
        ("Time,Force", "{},{}", "Force", "Time"),
        ("Date Time Force", "2026-03-02 {} {}", "Force", "Time"),
        ("Datum Uhrzeit Kraft Weg", "02.03.2026 {} {} 7", 3, 2),
        ("Time Force", "2026-03-02 {} {}", 2, 1),
    ],
)
def test_frames_and_a_log_meet_by_the_clock(loaded, stated, head, row, column, time):
    log = "".join(row.format(clock(second), 15 * second) + "\n" for second in range(45))
    case = loaded(f"{head}\n{log}", stated, column=column, time=time)
    assert case.loads[0].forces == pytest.approx([150, 300, 450, 600])


@pytest.mark.parametrize("stamp", [clock, int])
def test_rows_that_share_a_stamp_are_spread_over_their_second(loaded, stamp):
    log = "".join(f"{stamp(row / 10)},{15 * row}\n" for row in range(47))
    case = loaded(f"Time,Force\n{log}", column=2, time=1, times=[1, 2, 3, 4])
    assert case.loads[0].forces == pytest.approx([150, 300, 450, 600])


@pytest.mark.parametrize("row", ["{0},{1}", "02-Mar-2026 00:00:0{0},{1}", "12:00:0{0} pm,{1}"])
def test_two_rows_a_stamp_are_spread_unless_they_are_copies(loaded, row):
    for force in (lambda n: 75 * n, lambda n: 150 * (n // 2)):
        log = "".join(row.format(n // 2, force(n)) + "\n" for n in range(12))
        case = loaded(f"Time,Force\n{log}", column=2, time=1, times=[1, 2, 3, 4])
        assert case.loads[0].forces == pytest.approx([150, 300, 450, 600])


def test_volts_are_named_and_kilonewtons_converted(loaded):
    assert "Warning: loads.0.forces: the forces are in 'V'" in " ".join(
        loaded("Force [V]\n1\n2\n3\n4\n", column=1).notices
    )
    assert loaded("Force\uff08kN\uff09\n1\n2\n3\n4\n", column=1).loads[0].forces.tolist() == [
        1e3,
        2e3,
        3e3,
        4e3,
    ]
