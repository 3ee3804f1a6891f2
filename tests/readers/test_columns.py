import numpy as np
import pytest

from elastovi._errors import InputError
from elastovi._readers.names import meaning
from elastovi._readers.static.displacements import read_displacements


@pytest.mark.parametrize(
    "header",
    [
        "x,y,u,v",
        "X,Y,U_X,U_Y",
        "x,y,dx,dy",
        "x,y,Δx,Δy",
        "x,y,du,dv",
        "x0,y0,disp_x,disp_y",
        "posX,posY,xDisp,yDisp",
        "x_mm,y_mm,ux_mm,uy_mm",
        "x/mm,y/mm,u/mm,v/mm",
        "x in mm,y in mm,u in mm,v in mm",
        "X (mm),Y (mm),Displacement X [mm],Displacement Y [mm]",
        "x,y,Displacement (x),Displacement (y)",
        "x,y,Horizontal displacement,Vertical displacement",
        "X Location (m),Y Location (m),Directional Deformation X (m),Directional Deformation Y (m)",
        "x,y,Déplacement X,Déplacement Y",
        "COORD.COOR1,COORD.COOR2,U.U1,U.U2",
        "x1,x2,u1,u2",
        "Points:0,Points:1,u:0,u:1",
        "x_undf,y_undf,u_disp,v_disp",
        "lateral,axial,lateral_disp,axial_disp",
        "lateral position,depth,lateral,axial",
        "x,z,ux,uz",
        "x,z,u_lateral,u_axial",
    ],
)
def test_usual_spellings(write, sample, header):
    sample.assert_read(read_displacements(write(f"{header}\n{sample.rows()}")))


@pytest.mark.parametrize(
    "name", ["exx", "du/dx", "dudx", "dU_dt", "SIGMA_X", "vx", "uxx", "|u|", "id", "index", "max", "ux_std"]
)
def test_other_quantities_mean_nothing(name):
    assert meaning(name) is None


@pytest.mark.parametrize(
    "header",
    [
        "x_def,y_def,x,y,u,v",
        "x,y,x_ref,y_ref,u,v",
        "x [px],y [px],x [mm],y [mm],u [mm],v [mm]",
        "u,id,x,y,ux,uy",
        "u0,v0,x,y,u,v",
        "u [m/s],v [m/s],x [m],y [m],dx [m],dy [m]",
    ],
)
def test_look_alikes_give_way(write, sample, header):
    rows = sample.rows([sample.y * 7, sample.x * 9, *sample.columns])
    sample.assert_read(read_displacements(write(f"{header}\n{rows}")))


@pytest.mark.parametrize(
    ("header", "cause", "columns"),
    [
        ("x,y,u,v,dx,dy", "could each be ux", {"ux": "u", "uy": "v"}),
        ("x,y,u,v,u,v", "could each be ux", {"u": 3, "v": 4}),
        ("x,y,lateral,axial,a,b", "along which axis 'axial'", {"ux": "lateral", "uy": "Axial"}),
        ("a,b,c,d,e,f", r"columns \(a, b, c", {"x": "a", "y": "b", "ux": "c", "uy": "d"}),
        ("x,y,a,b,c,d", "hold ux, uy", ["x", "y", "ux", "uy", None, None]),
    ],
)
def test_doubt_is_an_error_that_columns_mends(write, sample, header, cause, columns):
    path = write(f"{header}\n{sample.rows([*sample.columns, sample.y, sample.x])}")
    with pytest.raises(InputError, match=cause):
        read_displacements(path)
    sample.assert_read(read_displacements(path, columns=columns))


def test_swapped_axes_do_not_keep_the_old_components(write, sample):
    path = write("y,x,v,u\n" + sample.rows())
    with pytest.raises(InputError, match="hold ux, uy"):
        read_displacements(path, columns={"x": "y", "y": "x"})
    sample.assert_read(read_displacements(path, columns={"x": "y", "y": "x", "ux": "v", "uy": "u"}))


def test_a_component_may_be_absent_or_set_aside(write, sample):
    absent = read_displacements(write("x,y,uy\n" + sample.rows([sample.x, sample.y, sample.v])))
    aside = read_displacements(write("x,y,u,v\n" + sample.rows()), columns={"ux": None})
    for field in (absent, aside):
        np.testing.assert_allclose(field.values, np.c_[np.full(30, np.nan), sample.v])
        assert "There is no ux" in field.notices[-1]


@pytest.mark.parametrize(
    ("header", "encoding", "options"),
    [
        *(("x [mm],y [mm],u [µm],v [µm]", page, {}) for page in ["utf-8", "cp1252", "cp850", "mac_roman"]),
        ("x [mm],y [mm],u [\u03bcm],v [\u03bcm]", "shift_jis", {}),
        ("X [MM],Y [MM],U [UM],V [UM]", "ascii", {}),
        ("x,y,u,v\n(mm),(mm),(um),(um)", "ascii", {}),
        ("mm,mm,um,um\nx,y,u,v", "ascii", {}),
        ("x,y,u,v\n# mm mm um um", "ascii", {}),
        ("x,y,u,v", "ascii", {"units": ["mm", "um"]}),
        ("x [mm],y [mm],u [px],v [px]", "ascii", {"pixel_size": 1e-3}),
    ],
)
def test_displacements_take_the_unit_of_the_positions(write, sample, header, encoding, options):
    rows = sample.rows([sample.x, sample.y, 1000 * sample.u, 1000 * sample.v])
    field = read_displacements(write(f"{header}\n{rows}", encoding=encoding), **options)
    sample.assert_read(field)
    assert field.unit == "mm"


@pytest.mark.parametrize(
    ("header", "cause"),
    [
        ("x [mm],y [mm],u [px],v [px]", "pixels are mixed"),
        ("x [mm],y [mm],u [m/s],v [m/s]", "cannot be reconciled"),
        ("x,y,u [%],v [%]", "cannot be reconciled"),
        ("x [mm],y [mm],u [mm],v [mm]\nmm,mm,um,um", "one of the two units"),
    ],
)
def test_units_that_do_not_fit_are_refused(write, sample, header, cause):
    with pytest.raises(InputError, match=cause):
        read_displacements(write(f"{header}\n{sample.rows()}"))


@pytest.mark.parametrize("header", ["x,y,u [um],v [um]", "# positions in mm, the rest in um\nx,y,u,v"])
def test_units_in_doubt_give_a_warning(write, sample, header):
    notices = read_displacements(write(f"{header}\n{sample.rows()}")).notices
    assert any(notice.startswith("Warning:") and "units: [mm, um]" in notice for notice in notices)


def test_a_mask_is_used_only_when_its_sense_is_known(write, sample):
    good = sample.x > 1
    rows = sample.rows([*sample.columns, good])
    sample.assert_read(read_displacements(write("x,y,u,v,isValid\n" + rows)), good)
    path = write("x,y,u,v,mask\n" + rows)
    assert "Warning: 'mask' was not used" in read_displacements(path).notices[-1]
    sample.assert_read(read_displacements(path, columns={"valid": "mask"}), good)
    sample.assert_read(read_displacements(path, columns={"invalid": "mask"}), ~good)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"colums": []}, "Did you mean 'columns'"),
        ({"dim": 4}, "`dim` must be"),
        ({"dim": 3}, "needs z"),
        ({"columns": {"ux": "uu"}}, "Did you mean 'u'"),
        ({"columns": {"ux": 0}}, "from 1"),
        ({"columns": {"ux": 9}}, "there are 4"),
        ({"columns": {"ex": "u"}}, "not one of"),
        ({"columns": ["x", "x"]}, "repeats"),
        ({"spacing": "wide"}, "must be a number"),
        ({"spacing": 1}, "not a matrix"),
        ({"origin": [0, 0]}, "for matrices"),
        ({"pixel_size": -1}, "positive"),
        ({"units": "furlong"}, "The units are"),
        ({"positions": "moved"}, "'reference', 'deformed'"),
    ],
)
def test_bad_options_name_the_file_and_the_mend(write, sample, options, cause):
    with pytest.raises(InputError, match=rf"data\.csv: .*{cause}"):
        read_displacements(write("x,y,u,v\n" + sample.rows()), **options)
