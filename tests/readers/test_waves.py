"""Waves from tables and arrays, against the closed form that was written to the file."""

from pathlib import Path

import h5py
import numpy as np
import pytest
from scipy.io import savemat

from elastovi import InputError, read_displacements
from elastovi._readers.waves.read import read_waves

X, Y = 1 + 0.5 * np.arange(9), 2 + 0.25 * np.arange(7)
GX, GY = np.meshgrid(X, Y)
DISC = Path(__file__).resolve().parents[3] / "shared" / "data" / "vibrating_disc" / "wave.npz"


def wave(x, y, number=0):
    return (1 + number) * np.exp(-1j * (1.1 + 0.2 * number - 0.1j) * x - 0.7j * y)


U = wave(GX, GY)


def assert_wave(data, numbers=((0,),), count=U.size):
    """`numbers` has the wave of each frequency and component."""
    expected = np.array([[wave(*data.points.T[:2], number) for number in row] for row in numbers])
    assert len(data.points) == count
    np.testing.assert_allclose(data.values, expected.transpose(0, 2, 1), atol=1e-5)


def table(header, *cells, separator=","):
    rows = zip(GX.ravel(), GY.ravel(), U.ravel(), strict=True)
    lines = ([f"{x}", f"{y}", *(cell(u) for cell in cells)] for x, y, u in rows)
    return header + "\n" + "".join(separator.join(line) + "\n" for line in lines)


def real(u):
    return f"{u.real:.7f}"


def imaginary(u):
    return f"{u.imag:.7f}"


@pytest.fixture
def saved(tmp_path):
    def saved(name="wave.npz", **arrays):
        if name.endswith(".npz"):
            np.savez(tmp_path / name, **arrays)
        elif name.endswith(".mat"):
            savemat(tmp_path / name, arrays, do_compression=True)
        else:
            with h5py.File(tmp_path / name, "w") as file:
                file.update(arrays)
        return tmp_path / name

    return saved


@pytest.mark.parametrize(
    "names",
    [
        "uz_re,uz_im",
        "Re(uz),Im(uz)",
        "uz (real) [um],uz (imag) [um]",
        "w.real,w.imag",
        "real_uz_um,imag_uz_um",
        "UzRe,UzIm",
        "uzre,uzim",
        "Real part of uz,Imaginary part of uz",
        "re_z,im_z",
    ],
)
def test_pairs_of_columns(write, names):
    data = read_waves(write(table(f"x [mm],y [mm],{names}", real, imaginary)))
    assert_wave(data)
    assert (data.components, data.length_unit, data.frequencies, data.grid) == (("z",), "mm", None, {})


@pytest.mark.parametrize(
    ("separator", "cell"),
    [
        (",", str),
        (" ", lambda u: f"{u:.7e}"),
        ("\t", lambda u: f"{u.real:.7f} {'-+'[int(u.imag > 0)]} {abs(u.imag):.7f}i"),
        (",", lambda u: f"{u.real:.7f}+{u.imag:.7f}i"),
    ],
)
def test_complex_cells(write, separator, cell):
    path = write(table(separator.join(["x", "y", "uz"]), cell, separator=separator))
    assert_wave(read_waves(path))
    assert_wave(read_waves(write(path.read_text().replace(",", ";").replace(".", ","), "comma.csv")))
    with pytest.raises(InputError, match="need a frequency"):
        read_displacements(path)


def test_what_numpy_saves_as_text(tmp_path):
    np.savetxt(tmp_path / "a.txt", np.c_[GX.ravel(), GY.ravel(), U.ravel()])
    assert_wave(read_waves({"file": "a.txt", "columns": ["x", "y", "uz"]}, tmp_path))
    with pytest.raises(InputError, match="no positions"):
        read_waves("a.txt", tmp_path)
    np.savetxt(tmp_path / "b.txt", U)
    assert_wave(read_waves("b.txt", tmp_path, spacing=[0.5, 0.25], origin=[1, 2]))


@pytest.mark.parametrize(("name", "scale"), [("uz_phase", 1), ("uz_phase [deg]", 180 / np.pi)])
def test_magnitude_and_phase(write, name, scale):
    text = table(f"x,y,uz_amp,{name}", lambda u: f"{abs(u):.7f}", lambda u: f"{np.angle(u) * scale:.7f}")
    assert_wave(read_waves(write(text)))
    assert_wave(read_waves(write(text.replace("uz_amp,uz_phase", "Amplitude (um),Phase"))))


def test_rows_without_a_position_are_counted(write):
    data = read_waves(write(table("x,y,freq,uz\n-,-,-,", lambda u: "60", str)))
    assert_wave(data)
    assert data.frequencies == (60,) and "Dropped 1 of 64 points: no position." in data.notices


def test_parts_in_different_units_and_named_by_the_user(write):
    path = write(table("x,y,a [mm],b [um]", real, lambda u: f"{1000 * u.imag:.4f}"))
    assert_wave(read_waves(path, columns={"uz_re": "a", "uz_im": 4}))


def test_a_column_of_frequencies(write):
    rows = [
        f"{x},{y},{frequency},{wave(x, y, number)}\n"
        for number, frequency in ((1, 0.07), (0, 0.05))
        for x, y in zip(GX.ravel(), GY.ravel(), strict=True)
    ]
    path = write("x,y,f [kHz],uz\n" + "".join(rows))
    assert_wave(read_waves(path), [[0], [1]])
    assert read_waves(path).frequencies == pytest.approx((50, 70))
    assert_wave(read_waves(path, frequencies=70), [[1]])
    with pytest.raises(InputError, match="repeat a position"):
        read_waves(write("x,y,run,uz\n" + "".join(rows)))


@pytest.mark.parametrize("name", ["wave.npz", "wave.mat", "wave.h5"])
def test_complex_arrays(saved, name):
    path = saved(name, x=X, y=Y, ux=U, uy=wave(GX, GY, 1), frequency=60.0)
    data = read_waves(path, dim=2)
    assert_wave(data, [[0, 1]])
    assert (data.components, data.frequencies) == (("x", "y"), (60.0,))
    indices = np.c_[np.argwhere(data.grid["mask"]), np.ones(U.size)]
    np.testing.assert_allclose(indices @ data.grid["to_points"].T, data.points)
    assert_wave(read_waves(path, components="y"), [[1]])
    with pytest.raises(InputError, match="need a frequency"):
        read_displacements(path)


def test_layouts_of_arrays(saved):
    both = np.stack([U, wave(GX, GY, 1)], axis=-1)
    points = np.c_[GX.ravel(), GY.ravel()]
    assert_wave(read_waves(saved(x=X, y=Y, wave=U.T)))
    assert_wave(read_waves(saved(x=GX.T, y=GY.T, u_real=U.T.real, u_imag=U.T.imag)))
    assert_wave(read_waves(saved(points=points, displacement=both.reshape(-1, 2))), [[0, 1]])
    assert_wave(read_waves(saved(x=X, y=Y, u=both)), [[0, 1]])
    assert_wave(read_waves(saved(x=X, y=Y, uz=both, freqs=[50, 60])), [[0], [1]])
    assert_wave(read_waves(saved(x=X, y=Y, uz=both), axes="yxf", frequencies=[None, 60]), [[1]])
    assert_wave(read_waves(saved(dx=0.5, dy=0.25, origin=[1, 2], field=U)))
    assert read_waves(saved(x=X, z=Y, uy=U)).components == ("z",)


def test_matlabs_complex_numbers_in_hdf5(tmp_path):
    pairs = np.rec.fromarrays([U.T.real, U.T.imag], names="real,imag")
    with h5py.File(tmp_path / "a.mat", "w", userblock_size=512) as file:
        file.update({"uz": pairs, "x": X[None], "y": Y[None]})
    with (tmp_path / "a.mat").open("r+b") as stream:
        stream.write(b"MATLAB 7.3 MAT-file")
    assert_wave(read_waves(tmp_path / "a.mat"))
    with pytest.raises(InputError, match="need a frequency"):
        read_displacements(tmp_path / "a.mat")


def test_a_file_for_each_part(tmp_path):
    np.save(tmp_path / "a.npy", U.real)
    np.savetxt(tmp_path / "b.txt", U.imag)
    source = {"file": {"uz_re": "a.npy", "uz_im": "b.txt"}, "spacing": [0.5, 0.25], "origin": [1, 2]}
    assert_wave(read_waves(source, tmp_path))


@pytest.mark.parametrize("seed", range(12))
def test_any_order_of_axes(saved, seed):
    rng = np.random.default_rng(seed)
    numbers = np.arange(6).reshape(2, 3)
    u = np.array([[[wave(GX, GY, number) * layer for layer in (5, 1)] for number in row] for row in numbers])
    count = rng.integers(3, 9)
    stack = np.array([(u * np.exp(2j * np.pi * step / count)).real + 7 for step in range(count)])
    order = rng.permutation(6)
    axes = "".join("tfczyx"[axis] for axis in order)
    path = saved(x=X, y=Y, z=[0.0, 2.0], data=stack.transpose(order))
    assert_wave(read_waves(path, axes=axes, slice=2), numbers)


def test_masks(saved, tmp_path):
    inside = (GX - 3) ** 2 + (GY - 2.7) ** 2 < 1.5
    np.savetxt(tmp_path / "roi.txt", inside, fmt="%d")
    plain = saved("plain.npz", x=X, y=Y, uz=U, body=inside)
    for data in (
        read_waves(plain, mask="body"),
        read_waves(plain, tmp_path, mask="roi.txt"),
        read_waves(plain, mask={"file": plain, "name": "body"}),
        read_waves(plain, mask=inside),
        read_waves(saved(x=X, y=Y, uz=U, mask=inside)),
        read_waves(saved(x=X, y=Y, uz=U * inside)),
        read_waves(saved(x=X, y=Y, uz=np.where(inside, U, np.nan))),
    ):
        assert_wave(data, count=inside.sum())
        assert (data.grid["mask"] == inside).all()


def test_a_clamped_edge_is_data_and_a_blank_rim_is_not(saved):
    assert len(read_waves(saved(x=X, y=Y, uz=np.sin(GX - 1))).points) == U.size
    assert_wave(read_waves(saved(x=X, y=Y, uz=U * (GY > 2))), count=U.size - len(X))


@pytest.mark.skipif(not DISC.exists(), reason="needs the shared data")
def test_the_real_valued_disc_obeys_the_wave_equation():
    data = read_waves(DISC, dim=2)
    order = np.lexsort(data.points.T[::-1])
    ux, uy = data.values[0, order].real.T.reshape(2, 65, 65)

    def slope(field, axis):
        return np.gradient(field, 0.01 / 64, axis=axis)

    shear, lame = 1e4 / 2.6, 3e3 / 0.52
    force = shear * sum(slope(slope(ux, axis), axis) for axis in (0, 1))
    force += (shear + lame) * slope(slope(ux, 0) + slope(uy, 1), 0)
    inertia = 1000 * (2 * np.pi * 199.9) ** 2 * ux
    assert np.median(abs(force + inertia)) < 0.05 * np.median(abs(inertia))
    assert not any(notice.startswith("Warning") for notice in data.notices)


@pytest.mark.parametrize(
    ("arrays", "options", "message"),
    [
        ({"uz_re": U.real}, {}, "no imaginary part"),
        ({"uz_re": U.real, "uz_im": U.imag[1:]}, {}, "differ in shape"),
        ({"uz": abs(U), "phase": np.angle(U)}, {}, "may belong to it"),
        ({"uz": U.real, "uzi": U.imag}, {}, "may belong to it"),
        ({"uz_re": U.real, "uz_im": np.nan * U.imag}, {}, "uz_im holds no number"),
        ({"a": U, "b": U}, {}, "cannot tell which of"),
        ({"phase": U.real}, {}, "single phase"),
        ({"phase": 100 * U.real, "magnitude": abs(U)}, {}, "Give `wrap`"),
        ({"wave": np.dstack([U, U])}, {}, "yxc or yxf"),
        ({"u": np.dstack([U.real] * 3)}, {}, "Give `axes`"),
        ({"u": np.dstack([U.real, U.imag])}, {"axes": "yxt"}, "at least 3"),
        ({"u": np.dstack([U, 1j * U, -U, -1j * U])}, {"axes": "yxt"}, "must hold MR images"),
        ({"uz": U}, {"axes": "yxt"}, "does not fit"),
        ({"uz": U}, {"axes": "yxq"}, "`axes` must be"),
        ({"uz": U}, {"dim": 3}, "needs a volume"),
        ({"uz": U}, {"slice": 2}, "holds only 1"),
        ({"uz": U}, {"components": "x"}, "asks for x"),
        ({"uz": U}, {"maks": "a"}, "Did you mean 'mask'"),
        ({"uz": U}, {"mask": "body"}, "no array and no file"),
        ({"uz": U}, {"mask": np.ones(U.T.shape)}, "has the shape"),
        ({"uz": U}, {"mask": np.zeros(U.shape)}, "leaves no point"),
        ({"uz": 0 * U}, {}, "no motion"),
        ({"uz": U, "frequency": 50}, {"frequencies": 60}, "holds 50 Hz"),
        ({"uz": U, "frequency": [50, 60]}, {}, "2 frequencies are stated"),
        ({"uz": np.stack([U, U]), "z": [0, 1]}, {"dim": 2}, "`slice: 1`"),
    ],
)
def test_refusals(saved, arrays, options, message):
    with pytest.raises(InputError, match=message):
        read_waves(saved(x=X, y=Y, **arrays), **options)


def test_static_data_beside_complex_arrays_still_read(saved, write):
    assert read_displacements(saved(x=X, y=Y, ux=GX, uy=GY, spectrum=U)).values.shape == (U.size, 2)
    for path in (saved(x=X, y=Y, ux=U, uy=GY), write(table("x,y,uz_re,uz_im", real, imaginary))):
        with pytest.raises(InputError, match="need a frequency"):
            read_displacements(path)
