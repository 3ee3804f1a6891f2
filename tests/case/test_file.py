import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from elastovi import InputError, load_case
from elastovi._case.document import parse_document
from elastovi._case.file import case_from_mapping
from elastovi._case.overrides import overridden
from elastovi._case.prepare import prepare

POINTS = np.mgrid[0:10:11j, 0:5:6j].reshape(2, -1).T
TEXT = """\
# Probe für 20 °C
material: {model: plane_stress, poisson: 0.3, thickness: 2}
mesh:
  box: [[0, 0], [10, 5]]
  size: 1
loads:
  - data: strip.csv
    noise: 1e-3
    boundary:
      - {where: [top, bottom], traction: [0, 0]}
      - {where: right, force: [2.1e5, null]}
"""
FORWARD = {"loads.0.data": None}


def write_data(path, unit="mm", factor=1):
    header = ",".join(f"{name} [{unit}]" if unit else name for name in ("x", "y", "ux", "uy"))
    np.savetxt(path, np.c_[POINTS, POINTS / 100] * factor, delimiter=",", header=header, comments="")


@pytest.fixture
def load(tmp_path):
    write_data(tmp_path / "strip.csv")

    def load(text=TEXT, overrides=None, encoding="utf-8"):
        (tmp_path / "case.yaml").write_bytes(text.encode(encoding))
        return load_case(tmp_path / "case.yaml", overrides)

    return load


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        *((TEXT, encoding) for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252")),
        (TEXT.replace("\n", "\r\n"), "utf-8"),
        (TEXT.replace("\n", "\t\n\t\n").replace(": ", ":\t"), "utf-8"),
        (TEXT.replace(" ", "\u00a0").replace("1e-3", "1E\u22123"), "utf-8"),
        (TEXT.replace(", ", ",").replace("null", "None").replace("[10", "[010"), "utf-8"),
        ("---\n" + TEXT.replace("strip.csv", r"{file: .\strip.csv}"), "utf-8"),
    ],
)
def test_a_case_reads_the_same_however_it_was_saved(load, text, encoding):
    case = load(text, encoding=encoding)
    assert (case.material.poisson, case.material.thickness, case.model_error) == (0.3, 2, True)
    assert case.mesh == {"box": [[0, 0], [10, 5]], "size": 1}
    assert case.loads[0].noise == 1e-3
    assert case.loads[0].boundary[1].force == (2.1e5, None)
    assert case.units == {"length": "mm"}
    np.testing.assert_allclose(case.loads[0].values, POINTS / 100)


@given(value=st.floats(-1e300, 1e300), form=st.sampled_from(["{!r}", "{:.17e}", "{:+.17E}", "{:.17g}"]))
def test_every_spelling_of_a_number_is_that_number(value, form):
    assert float(parse_document(f"[{form.format(value)}, 0]", "text")[0]) == value


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("poisson", "poison", "unknown key 'material.poison'. Did you mean 'poisson'"),
        ("poisson", "poissons_ratio", "Did you mean 'poisson'"),
        ("loads:", "Loads:", "Did you mean 'loads'"),
        ("model: plane_stress, ", "", "material.model is missing"),
        ("poisson: 0.3", "poisson:0.3", "a colon and a space"),
        ("0.3", "0.7", "between -1 and 0.5"),
        ("plane_stress, poisson: 0.3", "plane_strain, poisson: 0.5", "below 0.5"),
        ("plane_stress", "plain_stress", "Did you mean 'plane_stress'"),
        ("0.3", "0,3", "line 2: '0,3' looks like one number"),
        ("2.1e5", "6,498", "line 11: '6,498'"),
        ("size: 1", "size: 1,5", "mesh.size must be a number.*decimals with a point"),
        ("size: 1", "size: 1 mm", "without quotes, spaces or a unit"),
        ("size: 1", "size: 1e999", "finite"),
        ("size: 1", "size: true", "must be a number"),
        ("size: 1", "size: 1\n  size: 2", "line 6: 'size' is given twice, first on line 5"),
        ("  size", "\tsize", "line 5: indented with a tab"),
        ("  size", "   size", "line 5: not valid YAML"),
        ("[10, 5]]", "[10, 5]", "lines 4 to 5"),
        ("[[0, 0], [10, 5]]", "[0, 0, 10, 5]", "mesh.box must be two corners"),
        ("[[0, 0], [10, 5]]", "[[0, 10], [0, 5]]", "lower corner, then the upper"),
        ("[2.1e5, null]", "2.1e5", r"loads.0.boundary.1.force must be a list of 2"),
        ("traction: [0, 0]", "traction: [0, 0, 0]", "list of 2"),
        (", traction: [0, 0]", "", "says nothing"),
        ("1e-3", "atuo", "must be auto"),
        ("strip.csv", "other.csv", "loads.0.data: .*other.csv does not exist"),
        ("strip.csv", "{file: strip.csv, colums: 1}", "Did you mean 'columns'"),
        ("strip.csv", "[a.csv, b.csv]", "path of a file"),
        ("strip.csv", r'"C:\data\strip.csv"', "forward slashes"),
        ("strip.csv", "!!python/name:math.pi", "line 7.*plain names"),
        ("loads:", "model_error: maybe\nloads:", "true or false"),
        ("where: right", "where: rite", "loads.0.boundary.1.where: 'rite'"),
        (TEXT, "# nothing", "only comments"),
        (TEXT, "x,y,ux,uy\n0,0,0,0", "not a case file"),
    ],
)
def test_a_mistake_names_the_file_the_place_and_the_mend(load, old, new, message):
    with pytest.raises(InputError, match=rf"^\S*case\.yaml.*{message}"):
        prepare(load(TEXT.replace(old, new)))


JUNK = st.recursive(
    st.none()
    | st.booleans()
    | st.integers(-2, 20)
    | st.sampled_from([0.5, np.nan, np.inf, "", "top", "a.b"]),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(["box", "file", 1]), inner),
    max_leaves=6,
)


@pytest.mark.parametrize(
    "key",
    [
        *("material", "mesh", "loads", "units", "model_error", "material.model", "material.modulus"),
        *("material.reference", "mesh.box", "mesh.holes", "mesh.size", "loads.0.data", "loads.0.noise"),
        *("loads.0.boundary", "loads.0.boundary.0.where", "loads.0.boundary.0.force"),
    ],
)
@given(value=JUNK)
def test_any_value_gives_a_specimen_or_an_input_error(tmp_path_factory, key, value):
    mapping = overridden(parse_document(TEXT, "text"), {**FORWARD, "material.modulus": 1, "mesh.size": 3})
    try:
        specimen = prepare(
            case_from_mapping(overridden(mapping, {key: value}), tmp_path_factory.getbasetemp())
        )
    except InputError as error:
        assert len(str(error)) < 400
    else:
        assert np.isfinite(specimen.conditions[0].forces).all()


def test_overrides_change_and_add_keys(load):
    overrides = {
        "material.reference.box": [[0, 0], [2, 2]],
        "material.reference.modulus": 5,
        "loads.0.boundary.1.force.0": 7,
        "loads[0].data.positions": "deformed",
        "loads.1.data": "strip.csv",
        "loads.1.boundary.0": {"where": "top", "traction": [0, 1]},
        "mesh": None,
        "model_error": False,
    }
    case = load(overrides=overrides)
    assert (case.material.reference["modulus"], case.mesh, case.model_error) == (5, None, False)
    assert case.loads[0].boundary[1].force == (7, None)
    assert case.loads[1].boundary[0].traction == (0, 1)
    np.testing.assert_allclose(case.loads[0].points, 0.99 * POINTS)


@pytest.mark.parametrize(
    ("key", "message"),
    [
        ("loads.noise", "loads.0"),
        ("loads.5.noise", "list of 1"),
        ("mesh.size.x", "no parts"),
        ("mesh.sise", "'size'"),
    ],
)
def test_a_wrong_override_is_an_error(load, key, message):
    with pytest.raises(InputError, match=message):
        load(overrides={key: 1})


def test_an_override_changes_one_of_two_loads_that_share_an_anchor(load):
    text = TEXT.replace("  - data", "  - &first\n    data") + "  - {<<: *first, noise: auto}\n"
    first, second = load(text, {"loads.1.boundary.1.force.0": 1}).loads
    assert (first.boundary[1].force[0], second.boundary[1].force[0], second.noise) == (2.1e5, 1, "auto")


def test_loads_in_different_units_need_the_case_to_name_one(load, tmp_path):
    write_data(tmp_path / "metres.csv", "m", 1e-3)
    with pytest.raises(InputError, match=r"units\.length"):
        load(overrides={"loads.1.data": "metres.csv"})
    case = load(overrides={"loads.1.data": "metres.csv", "units.length": "mm"})
    np.testing.assert_allclose(case.loads[1].points, POINTS)
    np.testing.assert_allclose(case.loads[1].values, POINTS / 100)
    assert any("from m to mm" in notice for notice in case.notices)


def test_pixels_cannot_be_converted(load, tmp_path):
    write_data(tmp_path / "pixels.csv", "px")
    with pytest.raises(InputError, match="pixel_size"):
        load(overrides={"loads.0.data": "pixels.csv", "units.length": "mm"})
    case = load(overrides={"loads.0.data": {"file": "pixels.csv", "pixel_size": 0.1}, "units.length": "mm"})
    np.testing.assert_allclose(case.loads[0].points, POINTS / 10)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1.5\n2e1\n", [1.5, 20]),
        ("modulus\n1,5\n20\n", [1.5, 20]),
        ("x,y,E\n0,1,1.5\n\n2,3,20\n,,\n", [[0, 1, 1.5], [2, 3, 20]]),
        ("# a map\nE [MPa];Y [mm];X [mm]\n1,5;1;0\n20;3;2\n", [[0, 1, 1.5], [2, 3, 20]]),
        ("0 1 1.5\n2\t3\t20\n", [[0, 1, 1.5], [2, 3, 20]]),
    ],
)
def test_the_modulus_comes_from_text(load, tmp_path, text, expected):
    (tmp_path / "modulus.csv").write_text(text)
    case = load(overrides={**FORWARD, "material.modulus": "modulus.csv"})
    np.testing.assert_array_equal(case.material.modulus, expected)


def test_the_modulus_comes_from_arrays_but_never_from_pickles(load, tmp_path):
    np.save(tmp_path / "plain.npy", [1, 2])
    np.savez(tmp_path / "result.npz", modulus=[1, 2], precision=[3, 4])
    np.save(tmp_path / "objects.npy", np.array([1, None]))
    for name in ("plain.npy", "result.npz"):
        assert load(overrides={**FORWARD, "material.modulus": name}).material.modulus.tolist() == [1, 2]
    with pytest.raises(InputError, match=r"objects\.npy"):
        load(overrides={**FORWARD, "material.modulus": "objects.npy"})


@pytest.mark.parametrize(
    "text",
    ["1\n2\nabc\n3\n", "0,1,2\n0,1\n", "1\n-2\n", "E\n", "x,y,E\nn/a,0,1\n1,1,2\n2,2,3\n", "a,b,c\n0,1,2\n"],
)
def test_a_bad_modulus_file_is_refused(load, tmp_path, text):
    (tmp_path / "modulus.csv").write_text(text)
    with pytest.raises(InputError, match=r"material\.modulus"):
        load(overrides={**FORWARD, "material.modulus": "modulus.csv"})
