import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from elastovi._errors import InputError
from elastovi._readers.static.logs import read_log

FORCES = [0.25, 120.5, 1250.75, -3.5]
ROWS = "0,0.0,0.25\n0.5,0.01,120.5\n1,0.02,1250.75\n1.5,0.03,-3.5\n"


@pytest.mark.parametrize(
    ("head", "column", "time", "units"),
    [
        ("", 3, 1, (None, None)),
        ("Force log of today\n", 3, 1, (None, None)),
        ("Time [s],Extension [mm],Force [kN]\n", "force", "Time", ("kN", "s")),
        ("t_s,d_mm,F_N\n", "F", "t", ("N", "s")),
        ("Width,20,3\n\nTime,Extension,Load\n(s),(mm),(N)\n", "Load", 1, ("N", "s")),
        ("Zeit,Weg,Standardkraft\ns,mm,N\n", 3, 1, ("N", "s")),
        ("Time,Extension,Load [k N]\n,-,-\n", 3, 1, ("k N", None)),
        ("a,b,c\nsec,V,lbf\n", 3, 1, ("lbf", "sec")),
        ("# time (ms), x, force (N)\n", 3, 1, ("N", "ms")),
    ],
)
def test_columns_by_name_or_number_with_their_units(write, head, column, time, units):
    log = read_log(write(head + ROWS), column, time)
    assert (log.values.tolist(), log.times.tolist()) == (FORCES, [0, 0.5, 1, 1.5])
    assert (log.unit, log.time_unit) == units


@given(
    forces=st.lists(st.floats(-1e5, 1e5), min_size=2, max_size=30),
    marks=st.sampled_from([",.", ";,", ";.", "\t,", "\t.", " ."]),
    named=st.booleans(),
    alone=st.booleans(),
)
def test_any_forces_come_back_row_for_row(tmp_path_factory, forces, marks, named, alone):
    rows = [["frame", "force"]] * named + [[str(n), f"{force:.4f}"] for n, force in enumerate(forces)]
    path = tmp_path_factory.mktemp("log") / "log.txt"
    path.write_text("".join(marks[0].join(row[alone:]).replace(".", marks[1]) + "\n" for row in rows))
    log = read_log(path, 2 - alone, decimal=marks[1] if alone and not named else None)
    np.testing.assert_allclose(log.values, forces, atol=1e-4)


@pytest.mark.parametrize("form", ["{}", "2024-05-01T{}Z", "01.05.2024 {}"])
def test_times_of_day_count_from_the_first_row(write, form):
    clocks = ["23:59:58.5", "23:59:59", "00:00:00.25", "00:00:01"]
    rows = "".join(f"{form.format(clock)},{force}\n" for clock, force in zip(clocks, FORCES, strict=True))
    log = read_log(write("Time,Force\n" + rows), "Force", "Time")
    assert (log.values.tolist(), log.times.tolist(), log.time_unit) == (FORCES, [0, 0.5, 1.75, 2.5], "s")


def test_a_missing_force_keeps_its_row(write):
    log = read_log(write("0,\n1,\n2,5.5\n3,NaN\n4,7.5\n"), 2)
    np.testing.assert_array_equal(log.values, [np.nan, np.nan, 5.5, np.nan, 7.5])
    assert "3 of 5 rows" in log.notices[0]


@pytest.mark.parametrize(
    ("content", "column", "cause"),
    [
        (ROWS, 4, "there are 3 columns"),
        (ROWS, 0, "number from 1"),
        (ROWS, "Force", "Give its number"),
        ("Time,Extension,Load\n" + ROWS, "Lode", "Did you mean 'Load'"),
        ("Width,20,3\n" + ROWS, 3, "line 1 has 'Width'"),
        ("about 0,35.5\n0.1,371.5\n0.2,1450.8\n", 2, "a title or the first row"),
        ("Time,Force\n1,about 0.15\n2,0.3\n3,0.45\n", 2, "a title or the first row"),
        (ROWS + "2,0.04", 3, "cut off"),
        ("0,5\n1,25\n2,5\n", 1, "decimals or part columns"),
        ("1;1,250\n2;2,500\n", 2, "decimals or thousands"),
    ],
)
def test_what_could_be_misread_is_refused(write, content, column, cause):
    with pytest.raises(InputError, match=cause):
        read_log(write(content), column)


def test_public_log_has_one_row_a_frame(public_data):
    path = public_data / "notched_steel/LDC_ref.txt"
    np.testing.assert_array_equal(read_log(path, 2).values, np.loadtxt(path, delimiter=",")[:, 1])
