import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from elastovi._errors import InputError
from elastovi._readers.static.displacements import read_displacements


@given(
    separator=st.sampled_from([",", ", ", ";", "\t", " ", "   ", "|"]),
    comma=st.booleans(),
    form=st.sampled_from(["{!r}", "{:.16e}", "{:+.16E}", '"{!r}"']),
    order=st.permutations(range(5)),
    title=st.sampled_from(["", "Specimen 3, 20 mm\n\n", "# 6 7\n% x and y\n", "size;6;7\n", "sep=;\n"]),
    footer=st.sampled_from(["", "\n\n", "End of data\n", "# 42 rows\n", "-----\n"]),
    trailing=st.booleans(),
    end=st.sampled_from(["\n", "\r\n"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    case=st.sampled_from([str.lower, str.upper, str.title]),
    seed=st.integers(0, 1000),
)
def test_any_ordinary_saving_gives_the_same_numbers(
    tmp_path_factory, separator, comma, form, order, title, footer, trailing, end, encoding, case, seed
):
    table = np.random.default_rng(seed).normal(size=(42, 5)) * [50, 2000, 1e-3, 1, 1]
    rows = [[case(name) for name in np.array(["x", "y", "ux", "uy", "exx"])[order]]]
    mark = "," if comma and ("," not in separator or '"' in form) else "."
    rows += [[form.format(value).replace(".", mark) for value in row] for row in table[:, order].tolist()]
    text = title + "".join(separator.join(row) + separator * trailing + "\n" for row in rows) + footer
    path = tmp_path_factory.mktemp("table") / "data.txt"
    path.write_bytes(text.replace("\n", end).encode(encoding))
    field = read_displacements(path)
    np.testing.assert_array_equal(np.c_[field.points, field.values], table[:, :4])


@pytest.mark.parametrize(
    ("header", "separator"),
    [
        ("# x y ux uy", " "),
        ("# x, y, ux, uy", " "),
        ("% x y ux uy", ","),
        ("#\tx\ty\tu\tv", "\t"),
        ("x\ty\tu\tv", "\t\t"),
        ("x [mm] y [mm] u [mm] v [mm]", " "),
        ("Position X [mm] Position Y [mm] Displacement X [mm] Displacement Y [mm]", " "),
        ("X position   Y position   X displacement   Y displacement", "  "),
        ('"x pos" "y pos" "x disp" "y disp"', " "),
        ('TITLE = "B1"\nVARIABLES = "x", "y", "u", "v"\nZONE T="Frame 0", I=6, J=5', " "),
        ("x,y,u,v\nmm,mm,mm,mm", ","),
        ("x [mm],y [mm],u [mm],v [mm]\n[mm],[mm],[-],[-]", ","),
        ("x y u v\n-------", " "),
        ("Test 4,,,\n,,,\n1,2,,\nx,y,u,v\n,,,", ","),
        ("# x, y: positions; u, v: displacements\nx,y,u,v", ","),
    ],
)
def test_headers_are_found(write, sample, header, separator):
    sample.assert_read(read_displacements(write(f"{header}\n{sample.rows(separator=separator)}")))


@pytest.mark.parametrize("footer", ["Mean,2.2,0.1,0.2\nMax,3,1,1", "30 rows written", "```", ",,0.1,0.2"])
def test_footers_are_not_data(write, sample, footer):
    sample.assert_read(read_displacements(write(f"x,y,u,v\n{sample.rows()}{footer}\n")))


def test_labels_notes_comments_and_blank_rows_are_passed_over(write, sample):
    rows = [f'P{index},{row},"a, b"' for index, row in enumerate(sample.rows().splitlines())]
    rows[3] = rows[3].replace("a, b", "two\nlines")
    rows[10:10] = ["", ",,,,,", "# paused"]
    sample.assert_read(read_displacements(write("\n".join(["name,x,y,u,v,note", *rows]))))


def test_row_numbers_without_a_name_do_not_shift_the_columns(write, sample):
    rows = sample.rows([np.arange(1, 31), *sample.columns], " ", "{:.8g}")
    sample.assert_read(read_displacements(write('"x" "y" "u" "v"\n' + rows)))


def test_a_table_without_names_needs_columns(write, sample):
    path = write("The x and y displacements of specimen 3\n6 5\n" + sample.rows(separator=" "))
    with pytest.raises(InputError, match=r"columns: \[x, y, ux, uy\]"):
        read_displacements(path)
    sample.assert_read(read_displacements(path, columns=["x", "y", "ux", "uy"]))


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("1e-3", 1e-3),
        ("2.1E5", 2.1e5),
        ("1.5D-03", 1.5e-3),
        ("1.5-103", 1.5e-103),
        ("\u22120.5", -0.5),
        ("\u00a0+.5", 0.5),
        ("1,234.5", 1234.5),
        ("1'234.5", 1234.5),
        ("1\u202f234.5", 1234.5),
        *((blank, np.nan) for blank in ["", " ", "NaN", "n/a", "#N/A", "-", "inf", "-1.#IND", "-9999"]),
    ],
)
def test_cells_have_their_usual_value(write, cell, value):
    field = read_displacements(write(f"u;x;y;v\n0.5;0;0;0.25\n{cell};1;0;0.25\n0.5;0;1;0.25\n"))
    np.testing.assert_array_equal(field.values, [[0.5, 0.25], [value, 0.25], [0.5, 0.25]])


def test_thousands_are_read_where_the_file_shows_them(write):
    field = read_displacements(write("x;y;u;v\n1.234,5;2.000;0,5;1\n10;20;0,25;2\n"))
    assert field.points.tolist() == [[1234.5, 2000], [10, 20]]


@pytest.mark.parametrize(("decimal", "value"), [(",", 1.234), (".", 1234)])
def test_a_mark_that_could_be_either_needs_the_option(write, decimal, value):
    path = write("x;y;u;v\n1,234;2;3;4\n5;6;7;8\n")
    with pytest.raises(InputError, match=r"line 2 has '1,234'.*decimal"):
        read_displacements(path)
    assert read_displacements(path, decimal=decimal).points[0, 0] == value


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("1,2,abc,4", "line 12 has 'abc'"),
        ("1,2,1_0,4", "line 12 has '1_0'"),
        ("1,2,3", "line 12 has 3 values"),
        ("1,2,0,3,4", "line 12 has 5 values"),
        ('1,2,"0,5",4', "line 12 has '0,5'"),
        ("x,y,u,v", "line 12 begins a second table"),
        ("Frame 2", "line 12"),
    ],
)
def test_a_bad_row_is_refused_by_its_line(write, sample, row, cause):
    rows = sample.rows().splitlines()
    with pytest.raises(InputError, match=rf"data\.csv: {cause}"):
        read_displacements(write("\n".join(["x,y,u,v", *rows[:10], row, *rows[10:]])))


def test_decimal_commas_between_commas_are_refused(write, sample):
    with pytest.raises(InputError, match="names 4 columns, but the rows have 8"):
        read_displacements(write("x,y,u,v\n" + sample.rows().replace(".", ",")))


@pytest.mark.parametrize("form", ["{:.6f}", "{:.5e}"])
def test_a_cut_anywhere_in_the_last_row_is_caught(write, sample, form):
    text = "x,y,u,v\n" + sample.rows(form=form).rstrip()
    sample.assert_read(read_displacements(write(text)))
    for end in range(text.rindex("\n") + 2, len(text)):
        with pytest.raises(InputError, match="cut off"):
            read_displacements(write(text[:end]))


@pytest.mark.parametrize("text", ["x,y,u,v\n", "Dear all,\nthe data follow.\n"])
def test_a_text_without_rows_is_refused(write, text):
    with pytest.raises(InputError, match="no table of numbers"):
        read_displacements(write(text))


def test_several_frames_are_refused_and_copies_dropped(write, sample):
    sample.assert_read(read_displacements(write("x,y,u,v\n" + 2 * sample.rows())))
    later = sample.rows([sample.x, sample.y, 2 * sample.u, 2 * sample.v])
    with pytest.raises(InputError, match="one frame"):
        read_displacements(write("x,y,u,v\n" + sample.rows() + later))


def test_a_patch_of_zeros_is_kept_with_a_warning_and_a_clamped_edge_without(write, sample):
    for still, warned in ((sample.x == 1, False), (np.hypot(sample.x - 2, sample.y - 2.5) < 0.6, True)):
        rows = sample.rows([sample.x, sample.y, sample.u * ~still, sample.v * ~still])
        field = read_displacements(write("x,y,u,v\n" + rows))
        assert len(field.points) == 30
        assert any(notice.startswith("Warning:") for notice in field.notices) == warned


def test_a_table_saved_from_one_spreadsheet_column(write, sample):
    lines = ("x,y,u,v\n" + sample.rows()).splitlines()
    sample.assert_read(read_displacements(write("".join(f'"{line}"\n' for line in lines))))


def test_a_longer_table_in_the_preamble_is_passed_over(write, sample):
    log = "step,time,force\n" + "".join(f"{step},0.5,3\n" for step in range(70))
    field = read_displacements(write(f"{log}x,y,u,v\n{sample.rows()}"))
    sample.assert_read(field)
    assert "Warning: skipped 70 rows of another table above line 73." in field.notices
