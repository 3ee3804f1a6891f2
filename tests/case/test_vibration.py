import numpy as np
import pytest

from elastovi import Boundary, Case, InputError, Load, Material, load_case
from elastovi._case.file import case_from_mapping
from elastovi._case.inspection import inspect
from elastovi._case.memory import counted_loads
from elastovi._case.prepare import prepare
from elastovi._case.wavelength import wavelength
from elastovi._meshing import suggested_size
from elastovi._report.preview import preview


def grid(*sides):
    return np.indices(sides).reshape(len(sides), -1).T * 1.0


SLICE = grid(30, 24)


def wave(points, length):
    return 500 * np.exp(-(2j * np.pi + 0.3) * (points[:, :2] @ [0.8, 0.6]) / length)


def shaken(model="antiplane", points=SLICE, length=10, material=None, case=None, **keys):
    values = wave(points, length)
    values = values if model == "antiplane" else np.outer(values, [-0.6, 0.8, 0][: points.shape[1]])
    return Case(
        material=Material(**{"model": model, "density": 1000} | (material or {})),
        **{
            "loads": [Load(**{"points": points, "values": values, "frequency": 60} | keys)],
            "units": {"length": "mm"},
        }
        | (case or {}),
    )


@pytest.mark.parametrize("seed", range(12))
def test_the_wavelength_survives_what_real_data_carry(seed):
    random = np.random.default_rng(seed)
    points = grid(16, 16, 16) / 15 if seed % 4 == 3 else grid(48, 48) / 47
    if seed % 3 == 1:
        points = random.random(points.shape)
    if seed % 3 == 2:
        points = points[np.linalg.norm(points - 0.5, axis=1) < 0.55]
    length = 1 / random.uniform(3, 4) if seed % 4 == 3 else 1 / np.exp(random.uniform(-0.3, 2.2))
    direction = random.normal(size=points.shape[1])
    depth = points @ direction / np.linalg.norm(direction)
    values = np.exp(-2j * np.pi * depth / length - min(2.3, 1 / length) * depth)
    values /= np.sqrt(np.mean(np.abs(values) ** 2))
    values += random.normal(size=(len(points), 2)) @ [1, 1j] * 10 ** (-15 / 20) / np.sqrt(2)
    values += 5 + 2 * np.exp(2j * np.pi * points[:, 0] / (30 * length))
    assert wavelength(70 * points + 9, 1e-6 * values[:, None]) == pytest.approx(70 * length, rel=0.15)


@pytest.mark.parametrize("length", [0.9, 1.1, 1.3])
def test_a_stiff_disc_does_not_set_the_length_of_a_long_standing_wave(length):
    points = grid(48, 48) / 47
    radius = np.linalg.norm(points - 0.5, axis=1)
    values = np.cos(2 * np.pi * (points[:, 0] - 0.5) / length) - 1
    values *= 1 - 0.8 * np.minimum(1, 0.2 / radius) ** 2
    assert wavelength(points, values[:, None] + 0j) == pytest.approx(length, rel=0.35)


@pytest.mark.parametrize("cycles", [2.5, 3.0, 4.0])
def test_a_strong_compression_wave_does_not_hide_a_wave_that_repeats(cycles):
    points = grid(48, 48) / 47
    values = wave(points, 1 / cycles) + 5000 * np.exp(2j * np.pi * points[:, 0] * cycles / 30)
    assert wavelength(points, values[:, None]) == pytest.approx(1 / cycles, rel=0.1)


@pytest.mark.parametrize(
    ("model", "points", "count"),
    [("antiplane", SLICE, 1), ("plane_strain", SLICE, 2), ("solid", grid(10, 10, 6), 3)],
)
def test_a_wave_reaches_the_specimen_untouched(model, points, count):
    free = Boundary(where="top", traction=[0] * count)
    case = shaken(model, points, material={"poisson": 0.4999}, boundary=[free], noise=2.0)
    specimen = prepare(case)
    (data,), (conditions,), mesh = specimen.measurements, specimen.conditions, specimen.mesh
    np.testing.assert_array_equal(data.values, case.loads[0].values.reshape(-1, count))
    assert data.noise.tolist() == [2.0] * count
    upper = points.max(axis=0)
    upper[1] = np.inf
    unknown = ((mesh.p.T == 0) | (upper == mesh.p.T)).any(axis=1)
    np.testing.assert_array_equal(conditions.rows < 0, np.tile(unknown[:, None], count))
    assert not conditions.forces.any() and np.isnan(conditions.supports).all()
    waves = specimen.waves
    assert (waves.frequencies.tolist(), waves.density, waves.metres) == ([60], 1000, 1e-3)
    assert waves.wavelengths == pytest.approx([10], rel=0.1)
    assert (specimen.warnings, specimen.scale_std) == ((), 0)
    assert min(count, 2) <= counted_loads(case.material, case.loads) < 1.5 * min(count, 2)


def test_the_default_size_follows_the_wavelength_within_its_limits():
    small, large = grid(60, 60), grid(200, 200)
    assert suggested_size(small, 200) == suggested_size(small)
    assert suggested_size(small, 18) == pytest.approx(1.5)
    assert len(small) / prepare(shaken(points=small, length=8)).mesh.nvertices == pytest.approx(1.1, abs=0.1)
    assert 199**2 / (0.433 * suggested_size(large, 20) ** 2) == pytest.approx(12_000, rel=0.02)
    assert suggested_size(large, 12) == pytest.approx(2)


@pytest.mark.parametrize(
    ("length", "mesh", "message"),
    [(4, None, "points a"), (10, {"size": 3}, "elements a"), (90, None, "half a wavelength")],
)
def test_a_wave_too_short_or_too_long_is_warned_of(length, mesh, message):
    (warning,) = prepare(shaken(length=length, case={"mesh": mesh})).warnings
    assert message in warning


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"material": {"density": None}}, "density is missing"),
        ({"material": {"density": 1.05}}, "kg/m³"),
        ({"material": {"law": "neo_hookean"}}, "linear law"),
        ({"model": "plane_strain", "material": {"law": "auto"}}, "linear law"),
        ({"material": {"modulus": 3e3, "poisson": 0.3}}, "forward problem"),
        ({"material": {"reference": {"box": [[0, 0], [9, 9]], "modulus": 1}}}, "inertia fixes"),
        ({"case": {"units": {}}}, "units.length is missing"),
        ({"case": {"units": {"length": "pixel"}}}, "units.length is 'pixel'"),
        ({"case": {"units": {"length": "mm", "modulus": "kPa"}}}, "gives Pa"),
        ({"frequency": None}, "antiplane is a model of vibration"),
        ({"model": "plane_strain", "frequency": None}, "Complex values"),
        ({"model": "plane_strain", "frequency": None, "values": SLICE}, "density is for vibration"),
        ({"frames": np.ones((3, *SLICE.shape))}, "frames is for a static test"),
        ({"values": np.ones(len(SLICE))}, "no wave"),
        ({"values": SLICE}, r"shape \(points, 1\)"),
        ({"boundary": [{"where": "top", "traction": [1]}]}, "can only be"),
        ({"model": "plane_strain", "boundary": [{"where": "top", "displacement": [0, 0]}]}, "only zero"),
        (
            {
                "model": "plane_strain",
                "case": {"loads": [Load(points=SLICE, values=SLICE, frequency=one) for one in (60, None)]},
            },
            "loads.1 has no frequency",
        ),
    ],
)
def test_mistakes_are_named(keys, message):
    with pytest.raises(InputError, match=message):
        prepare(shaken(**keys))


@pytest.fixture
def read(tmp_path):
    """Of an image with two frequencies and the components y and z, and of a table in mm."""
    fields = np.array([[wave(SLICE, length), 2 * wave(SLICE, length)] for length in (12, 8)])
    np.savez(tmp_path / "image.npz", u=fields.reshape(2, 2, 30, 24))
    rows = np.column_stack([SLICE, fields[0, 0].real, fields[0, 0].imag, np.full(len(SLICE), 50)])
    header = "x [mm],y [mm],uz_re,uz_im,frequency"
    np.savetxt(tmp_path / "table.csv", rows, delimiter=",", header=header, comments="")
    image = {"file": "image.npz", "axes": "fcxy", "spacing": [1, 1], "components": ["y", "z"]}

    def read(model="antiplane", unit="mm", **entry):
        material, units = {"model": model, "density": 1000}, {"length": unit}
        return case_from_mapping(
            {"material": material, "units": units, "loads": [{"data": image} | entry]}, tmp_path
        )

    return read


def test_each_frequency_and_component_of_a_slice_is_a_load(read):
    specimen = prepare(read(frequency=[50, 75], noise=[1, 2]))
    assert specimen.waves.frequencies.tolist() == [50, 50, 75, 75]
    for data, length, size in zip(specimen.measurements, (12, 12, 8, 8), (1, 2, 1, 2), strict=True):
        np.testing.assert_allclose(data.values[:, 0], size * wave(data.points, length))
        assert data.noise.tolist() == [size]
    assert any("load 3 is loads.0 at 75 Hz, uy" in notice for notice in specimen.notices)
    assert specimen.image["shape"].tolist() == [30, 24]


def test_a_plane_model_takes_the_components_in_its_plane(read):
    case = read("plane_strain", frequency=[50, 75])
    assert np.isnan(case.loads[1].values[:, 0]).all()
    np.testing.assert_allclose(case.loads[1].values[:, 1], wave(case.loads[1].points, 8))
    assert any("uz is left out" in notice for notice in case.notices)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({}, "loads.0.frequency is missing"),
        ({"frequency": 50}, "its file holds 2"),
        ({"frequency": [50, 50]}, "each frequency once"),
        ({"data": "table.csv", "frequency": 60}, "its file holds 50 Hz"),
        ({"data": "table.csv", "unit": "m"}, "is in mm, but units.length"),
        ({"data": "table.csv", "model": "plane_strain"}, "use material.model antiplane"),
        ({"frames": "*.csv", "frequency": 50}, "static test"),
    ],
)
def test_a_file_that_contradicts_its_case_is_refused(read, keys, message):
    with pytest.raises(InputError, match=message):
        read(**keys)


def test_the_check_describes_a_wave_whose_file_gives_frequency_and_unit(read, tmp_path):
    path = tmp_path / "case.yaml"
    path.write_text("material: {model: antiplane, density: 1000}\nloads: [{data: table.csv}]")
    assert load_case(path).units == {"length": "mm", "modulus": "Pa"}
    found = inspect(path, {})
    (line,) = (line for line in found.lines if "Wave: 50 Hz" in line)
    assert float(line.split("about ")[1].split()[0]) == pytest.approx(12, rel=0.06)
    assert "points and" in line
    assert preview(found, "wave").axes[0].get_title() == "loads.0 at 50 Hz, in z"
