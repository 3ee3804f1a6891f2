"""A unit counts wherever a file states it, and one that is not understood is named."""

import h5py
import nrrd
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.io import savemat

from elastovi import InputError, read_displacements
from elastovi._readers.static.logs import read_log
from elastovi._readers.units import ratio, split_unit
from elastovi._readers.waves.read import read_waves

FORCES = [0.15, 0.3, 0.45, 0.6]


def warnings(found):
    return " ".join(notice for notice in found.notices if notice.startswith("Warning"))


@given(
    unit=st.sampled_from(
        [("kN", "N", 1e3), ("Kilonewtons", "N", 1e3), ("\u03bcm", "mm", 1e-3), ("MS", "s", 1e-3)]
    ),
    form=st.sampled_from(
        ["a [{}]", "a({})", "a\uff08{}\uff09", "a\u3010{}\u3011", "a_{}", "a / {}", "a in {}", "a <{}>"]
    ),
)
def test_any_spelling_in_any_brackets(unit, form):
    name, found = split_unit(form.format(unit[0]), "force", "time")
    assert (name, ratio(found, unit[1])) == ("a", pytest.approx(unit[2]))


@pytest.mark.parametrize("unit", ["kN", "lbf", "V"])
@pytest.mark.parametrize(
    ("head", "row", "column"),
    [
        ("Time Axial Force\ns {}", "{} {}", 2),
        ("Test 4\nTotal time  Axial force\n(s) ({})", "{} {}", 2),
        ("Time\tAxial Force\n[s]\t[{}]", "{}\t{}", "Axial Force"),
        ("Time Axial Force [{}]", "{} {}", 2),
        ("s,{}", "{},{}", 2),
        ("# s {}", "{} {}", 2),
        ("s;{}\nTime;Force", "{};{}", 2),
        ("# Load ({})", "{1}", 1),
        ("// F/{}", "{1}", 1),
        ("Load: {}\nTime,Load", "{},{}", 2),
        ("# {}", "{1}", 1),
        ("% force in {}\n% of today", "{1}", 1),
        ("Force\uff08{}\uff09", "{1}", 1),
        ("Time,Force\uff08{}\uff09", "{},{}", "Force"),
        ("Time,Force_{}", "{},{}", "Force"),
        ("Force unit: {}\nTime,Force", "{},{}", "Force"),
        ("Load units,{}\nTime,Load", "{},{}", 2),
        ("Units: s, {}\nTime,Force", "{},{}", 2),
        ("Einheit = {}\nZeit;Kraft", "{};{}", "Kraft"),
        ("# Unit of force: {}", "{} {}", 2),
        ("", "{} {} {}", 2),
        ("", "{} s {} {}", 3),
        ("Time Force", "{} {} {}", "Force"),
        ("Time,Force,Unit", "{},{},{}", "Force"),
        ("Time,Force", "{} s,{} {}", "Force"),
        ("", "{}\t{}{}", 2),
        ("", "{1} {2}", 1),
    ],
)
def test_the_unit_of_a_force_log(write, head, row, column, unit):
    rows = "".join(row.format(time, force, unit) + "\n" for time, force in enumerate(FORCES, 1))
    log = read_log(write(f"{head.format(unit)}\n{rows}"), column)
    assert (log.values.tolist(), log.unit) == (FORCES, unit)


@pytest.mark.parametrize(
    "head", ["Load cell: 50 kN", "Maximum force [kN]: 5", "Specimen N, in air", "Unit: 4"]
)
def test_a_number_in_the_preamble_gives_the_log_no_unit(write, head):
    log = read_log(write(f"{head}\nTime,Force\n1,150\n2,300\n"), "Force")
    assert log.unit is None and ("[kN]" in head) == bool(warnings(log))


@pytest.mark.parametrize(
    "text", ["# Load (ton)\n1\n2\n", "1 5 ton\n2 6 ton\n", "Force unit: ton\n1 5\n2 6\n"]
)
def test_an_unknown_unit_of_a_log_is_kept(write, text):
    assert read_log(write(text), 1 if "#" in text else 2).unit == "ton"


@pytest.mark.parametrize(
    ("head", "unit"),
    [
        *((f"t;{name}", "kN") for name in ("force_kN_raw", "kN Load", "Load (kN) (filtered)", "Load kN (1)")),
        *((f"t;{name}", "ton") for name in ("Force_ton", "Load in ton", "F/ton")),
        *((f"Test Time Axial Force{end}", "ton") for end in (" [ton]", "\ns ton", "\n[s] [ton]", "\n ton")),
        *((f"t;{name}", None) for name in ("Force_x", "Load_raw", "Load 10 kN cell", "Force_1")),
        ("s;F", None),
        ("t;Force [kN/m]", "kN/m"),
        ("t;Force [N] x1000", "Force [N] x1000"),
    ],
)
def test_a_unit_of_force_in_an_unusual_place(write, head, unit):
    rows = "1;5\n2;6\n3;7\n" if ";" in head else "1 5\n2 6\n3 7\n"
    assert read_log(write(f"{head}\n{rows}"), 2).unit == unit


def test_a_log_in_two_units_is_refused(write):
    with pytest.raises(InputError, match="mixes the units N, kN"):
        read_log(write("1,950 N\n2,1.05 kN\n3,1.2 kN\n"), 2)


@pytest.mark.parametrize(
    "head",
    [
        "Position [mm],,Displacement [µm],\nx,y,u,v",
        "mm,,um,\nx,y,u,v",
        "Position unit: mm\nDisplacement unit: micron\nx,y,u,v",
        "# coordinates in mm, displacements in um\nx,y,u,v",
        "# x, y in mm; u and v in um\nx,y,u,v",
        "# Units: position=mm, displacement=um\nx,y,u,v",
        "# Displacement units = um\nx [mm],y [mm],u,v",
        "x\uff08mm\uff09,y\uff08mm\uff09,u\uff08\u03bcm\uff09,v\uff08\u03bcm\uff09",
    ],
)
def test_units_above_a_table(write, sample, head):
    field = read_displacements(
        write(f"{head}\n" + sample.rows([sample.x, sample.y, 1e3 * sample.u, 1e3 * sample.v]))
    )
    sample.assert_read(field)
    assert field.unit == "mm" and not warnings(field)


def test_units_in_the_cells_of_a_table(write, sample):
    rows = (
        f"{x} mm,{y} mm,{1e3 * u:.3f} um,{1e3 * v:.3f}um\n"
        for x, y, u, v in zip(*sample.columns, strict=True)
    )
    sample.assert_read(read_displacements(write("x,y,u,v\n" + "".join(rows))))


@pytest.mark.parametrize(
    "head", ["x [ell],y [ell],u [ell],v [ell]", "Unit: ell\nx,y,u,v", "x,y,u,v\nell,ell,ell,ell"]
)
def test_an_unknown_unit_is_named(write, sample, head):
    assert "ell" in warnings(read_displacements(write(f"{head}\n{sample.rows()}")))


@pytest.mark.parametrize("form", ["attribute", "bytes", "groups", "root", "npz", "mat"])
def test_units_beside_arrays(tmp_path, sample, form):
    arrays = {"x": sample.x, "y": sample.y, "ux": 1e3 * sample.u, "uy": 1e3 * sample.v}
    declared = {"position_units": "mm", "displacement_units": "µm"}
    path = tmp_path / f"a.{form if form in ('npz', 'mat') else 'h5'}"
    if form == "npz":
        np.savez(path, **arrays, **declared)
    elif form == "mat":
        savemat(path, {"scan": arrays | declared})
    else:
        with h5py.File(path, "w") as file:
            for name, array in arrays.items():
                unit, group = ("µm", "b") if name[0] == "u" else ("mm", "a")
                dataset = file.create_dataset(f"{group}/{name}", data=array)
                if form == "root":
                    file.attrs.update(declared)
                else:
                    owner = file[group] if form == "groups" else dataset
                    owner.attrs["Unit" if form == "bytes" else "units"] = (
                        np.bytes_(unit.encode("latin-1")) if form == "bytes" else unit
                    )
    field = read_displacements(path)
    sample.assert_read(field)
    assert field.unit == "mm" and not warnings(field)


@pytest.mark.parametrize("key", ["unit_name", "physical_unit", "UOM", "structure", "list"])
def test_other_names_for_the_units_of_arrays(tmp_path, sample, key):
    arrays = {"x": sample.x, "y": sample.y, "ux": 1e3 * sample.u, "uy": 1e3 * sample.v}
    units = dict(zip(arrays, ["mm", "mm", "um", "um"], strict=True))
    if key == "list":
        np.savez(tmp_path / "a.npz", **arrays, units=list(units.values()))
        assert "mm and µm" in warnings(read_displacements(tmp_path / "a.npz"))
    elif key == "structure":
        savemat(tmp_path / "a.mat", arrays | {"units": units})
        sample.assert_read(read_displacements(tmp_path / "a.mat"))
    else:
        with h5py.File(tmp_path / "a.h5", "w") as file:
            for name, array in arrays.items():
                file.create_dataset(name, data=array).attrs[key] = units[name]
        sample.assert_read(read_displacements(tmp_path / "a.h5"))


def test_the_unit_above_a_matrix(write):
    path = write("# displacement in um\n1 2 3\n4 5 6\n", "uy.txt")
    assert "no unit is given for x, y, so µm" in warnings(read_displacements(path, spacing=1))


@pytest.mark.parametrize("head", ["# Unit cell", "# Units: SI", "# Subset spacing unit: px"])
def test_words_that_give_no_unit(write, sample, head):
    field = read_displacements(write(f"{head}\nx,y,u,v\n{sample.rows()}"))
    assert field.unit is None and not warnings(field)


def test_the_sample_units_of_nrrd(tmp_path, sample):
    header = {"space directions": [[np.nan] * 2, [0.5, 0], [0, 0.25]], "space origin": [1.0, 2.0]}
    header |= {"space dimension": 2, "space units": ["mm", "mm"], "sample units": '"um"'}
    nrrd.write(str(tmp_path / "a.nrrd"), 1e3 * np.c_[sample.u, sample.v].reshape(5, 6, 2).T, header)
    sample.assert_read(read_displacements(tmp_path / "a.nrrd"))


@pytest.mark.parametrize(
    ("names", "turn"),
    [
        ("uz_magnitude,uz_phase [cycles]", 1),
        ("uz_magnitude,uz_phase (turns)", 1),
        ("uz_amp,uz_phase [mrad]", 2000 * np.pi),
        ("uz_amp_um,uz_phase_deg", 360),
        ("uz_magnitude [dB],uz_phase [rad]", 2 * np.pi),
        ("Amplitude (dB re 1 um),Phase (°)", 360),
        ("uz_mag_dB,uz_phase", 2 * np.pi),
        ("mag/dB,phase/mrad", 2000 * np.pi),
        ("Amplitude (dB ref 1um),phase [pi rad]", 2),
        ("# magnitude in dB, phase in cycles\nuz_magnitude,uz_phase", 1),
        ("uz_amp [mm/s],uz_phase [π]", 2),
    ],
)
def test_units_of_magnitude_and_phase(write, sample, names, turn):
    u = np.exp((0.1 - 0.9j) * sample.x)
    size = 20 * np.log10(abs(u)) if "dB" in names else abs(u)
    above, _, names = names.rpartition("\n")
    rows = sample.rows([sample.x, sample.y, size, np.angle(u) / 2 / np.pi * turn])
    wave = read_waves(write(f"{above}\nx,y,{names}\n{rows}"))
    np.testing.assert_allclose(wave.values.ravel(), u, atol=1e-4)
    assert not warnings(wave)


@pytest.mark.parametrize("names", ["uz_amp [Np],uz_phase", "uz_amp,uz_phase [Np]"])
def test_an_unknown_unit_of_a_wave_is_named(write, sample, names):
    assert "Np" in warnings(read_waves(write(f"x,y,{names}\n{sample.rows()}")))


def test_a_phase_that_spans_one_is_doubted(write, sample):
    path = write("x,y,mag,phase\n" + sample.rows([sample.x, sample.y, sample.x, np.linspace(0, 0.99, 30)]))
    assert "`wrap: 1`" in warnings(read_waves(path)) and not warnings(read_waves(path, wrap=1))


def test_pivlabs_factors_in_another_order_and_with_decimal_commas(write, sample):
    head = "factor uv (px/frame -> m/s): 3.0e-4 factor xy (px -> m): 1.5e-4\nx [m];y [m];u [m/s];v [m/s]\n"
    rows = sample.rows([sample.x, sample.y, 2 * sample.u, 2 * sample.v], ";")
    sample.assert_read(read_displacements(write((head + rows).replace(".", ","))))


def test_a_virtual_dataset_without_its_source_is_refused(tmp_path, sample):
    with h5py.File(tmp_path / "source.h5", "w") as file:
        file["v"] = sample.v
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file.update({"x": sample.x, "y": sample.y, "ux": sample.u})
        layout = h5py.VirtualLayout((30,), "f8")
        layout[:] = h5py.VirtualSource("source.h5", "v", (30,))
        file.create_virtual_dataset("uy", layout)
    sample.assert_read(read_displacements(tmp_path / "a.h5"))
    (tmp_path / "source.h5").unlink()
    with pytest.raises(InputError, match=r"source\.h5, which does not exist"):
        read_displacements(tmp_path / "a.h5")


def test_pivlabs_speeds_become_displacements(write, sample):
    head = "conversion factor xy (px -> m): 5e-05, conversion factor uv (px/frame -> m/s): 0.0001\n"
    path = write(
        head + "x [m],y [m],u [m/s],v [m/s]\n" + sample.rows([sample.x, sample.y, 2 * sample.u, 2 * sample.v])
    )
    sample.assert_read(read_displacements(path))
    sample.assert_read(read_displacements(path, units="m"))


def test_no_unit_comes_from_the_name_of_a_file(tmp_path, sample):
    files = {"ux": tmp_path / "lateral_mm.npy", "uy": tmp_path / "axial_um.npy"}
    np.save(files["ux"], sample.u.reshape(5, 6))
    np.save(files["uy"], sample.v.reshape(5, 6))
    field = read_displacements(files, spacing=[0.5, 0.25], origin=[1, 2])
    sample.assert_read(field)
    assert field.unit is None and "axial_um.npy is not taken as a unit" in warnings(field)


@pytest.mark.parametrize(
    "head",
    ["x,y,u,v,X [px]", "Gauge length [mm],Width [mm]\n50,20\nx,y,u,v,a", "Position (px) 12\nx,y,u,v,a"],
)
def test_the_unit_of_something_else_is_not_taken(write, sample, head):
    path = write(f"{head}\n" + sample.rows([*sample.columns, sample.x]))
    assert read_displacements(path, columns={"x": 1}).unit is None


def test_an_array_takes_its_own_attribute(tmp_path, sample):
    arrays = {"disp_x": 1e3 * sample.u, "disp_y": 1e3 * sample.v, "x": sample.x, "y": sample.y}
    arrays["force_x"] = sample.x
    with h5py.File(tmp_path / "a.h5", "w") as file:
        for name, unit in zip(arrays, ["um", "um", "mm", "mm", "N"], strict=True):
            file.create_dataset(name, data=arrays[name]).attrs["units"] = unit
    sample.assert_read(read_displacements(tmp_path / "a.h5"))


def test_a_sentence_and_a_column_of_letters_are_no_units_of_columns(write, sample):
    rows = sample.rows(separator=" ").replace("\n", " N\n")
    field = read_displacements(write(f"All positions in mm here\nx y u v interpolated\n{rows}"))
    sample.assert_read(field)
    assert field.unit == "mm"
