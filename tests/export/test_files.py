"""What the files hold, and what is refused. Nothing is solved."""

import re
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st

from elastovi import InputError, Result
from elastovi._laws import variants
from elastovi._laws.deformation import Deformation
from elastovi._meshing import read_mesh
from tests.result.made_up import estimate, made_up, vibrating

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
SOLID = {"size": (3, 2, 2), "divisions": (3, 2, 2)}
STRETCH = np.array([[1.3, 0.2, 0.0], [0.1, 1.15, -0.1], [0.05, 0.1, 0.8]])


def sound(**options):
    """With another modulus in each element, and the two ends along x loaded."""
    result = made_up(**{"divisions": (4, 4), "model_error": False} | options)
    x = result.nodes[:, 0]
    free = np.tile((x > 0) & (x < x.max()), (len(result.displacement), 1))
    return replace(result, modulus=np.linspace(2, 2.2, len(result.cells)), _boundary={"free": free})


def table(parent):
    return np.array([row.text.split(",") for row in parent], dtype=float)


def parameters(root, part):
    """Those of a domain's material in its last element."""
    maps = {data.get("name", data.get("type")): data[-1] for data in root.findall(f"*/*[@elem_set='{part}']")}
    material = root.find(f"Material/*[@name='{part}']")
    found = {one.tag: float((maps[one.text] if one.get("type") == "map" else one).text) for one in material}
    return material.get("type"), found, table(maps["mat_axis"]) if "mat_axis" in maps else None


def febio_energy(kind, p, axes, gradient):
    """As FEBio's manual gives it."""
    volume, right = np.linalg.det(gradient), gradient.T @ gradient
    if kind == "neo-Hookean":
        mu, log = p["E"] / (2 + 2 * p["v"]), np.log(volume)
        return mu * ((np.trace(right) - 3) / 2 - log + p["v"] / (1 - 2 * p["v"]) * log**2)
    right *= volume ** (-2 / 3)
    first, second = np.trace(right) - 3, (np.trace(right) ** 2 - np.sum(right**2)) / 2 - 3
    assert p["pressure_model"] == 2
    bulk = p["k"] * (volume - 1) ** 2 / 2
    if kind == "Mooney-Rivlin":
        return p["c1"] * first + p["c2"] * second + bulk
    if kind == "Veronda-Westmann":
        return p["c1"] * np.expm1(p["c2"] * first) - p["c1"] * p["c2"] / 2 * second + bulk
    assert (kind, p["kappa"]) == ("Holzapfel-Gasser-Ogden", 0)
    fibres = [[np.cos(turn), np.sin(turn)] @ axes for turn in np.radians([p["gamma"], -p["gamma"]])]
    taut = sum(np.expm1(p["k2"] * max(fibre @ right @ fibre - 1, 0) ** 2) for fibre in fibres)
    return p["c"] / 2 * first + p["k1"] / (2 * p["k2"]) * taut + bulk


@pytest.mark.parametrize("shape", [{}, SOLID])
def test_the_deck_reads_back_as_the_mesh_with_its_map_and_motion(tmp_path, shape):
    result = sound(loads=2, **shape)
    result.export(str(tmp_path / "new" / "a.INP"), load=1)
    (mesh, _), text = read_mesh(tmp_path / "new/a.INP"), (tmp_path / "new/a.INP").read_text()
    assert pytest.approx(result.nodes) == mesh.p.T
    assert np.array_equal(np.sort(mesh.t.T), np.sort(result.cells))
    moduli = dict(re.findall(r"NAME=M(\d+)\n\*ELASTIC\n(.*), 0.3\n", text))
    assert [float(moduli[str(n + 1)]) for n in range(mesh.nelements)] == pytest.approx(result.modulus)
    rows = np.loadtxt(text.partition("*BOUNDARY\n")[2].partition("*")[0].splitlines(), delimiter=",")
    assert rows[:, 3] == pytest.approx(result.displacement[1, ~result._boundary["free"][1]].ravel())


@pytest.mark.parametrize(("shape", "layers"), [({}, 2), (SOLID, 1)])
def test_febio_gets_solid_elements_a_map_and_the_motion(tmp_path, shape, layers):
    result = sound(**shape)
    result.export(tmp_path / "a.feb")
    root, dim = ElementTree.parse(tmp_path / "a.feb").getroot(), result.nodes.shape[1]
    order = "Module Control Material Mesh MeshDomains MeshData Boundary LoadData Output"
    assert [section.tag for section in root] == order.split()
    nodes, cells = table(root.find("Mesh/Nodes")), table(root.find("Mesh/Elements")).astype(int) - 1
    assert nodes[:, :dim] == pytest.approx(np.tile(result.nodes, (layers, 1)))
    assert (np.linalg.det(nodes[cells[:, 1:4]] - nodes[cells[:, :1]]) > 0).all()
    assert table(root.find("*/*[@name='E_part1']")).ravel() == pytest.approx(result.modulus)
    moved = np.array(root.findtext("*/*[@name='moved']").split(","), dtype=int) - 1
    assert set(nodes[moved, 0]) == {0, nodes[:, 0].max()}
    for axis, condition in enumerate(root.findall("*/bc[@type='prescribed displacement']")):
        motion = table(root.find(f"*/NodeData[@name='{condition.findtext('value')}']")).ravel()
        assert motion == pytest.approx(result.displacement[0, moved % len(result.nodes), axis])
    assert len(root.find("Boundary")) == 3


@pytest.mark.parametrize(
    ("name", "form"),
    [
        ("mooney_rivlin", 0),
        ("veronda_westmann", 0),
        *((x, n) for x in ("neo_hookean", "holzapfel") for n in (0, 1)),
    ],
)
def test_febio_gets_the_same_strain_energy(tmp_path, name, form):
    law = variants(name)[form]
    values = {"poisson": 0.4, "second_share": 0.3, "stiffening": 2.0, "fibre_ratio": 1.5}
    values = {
        key: (values | {"angle": 20.0, "second_angle": 150.0, "elevation": 15.0})[key]
        for key in law.constants
    }
    constants = {key: estimate(value, 0.01) for key, value in values.items()}
    result = sound(law=name, variant=law.variant, stress="cauchy", constants=constants, **SOLID)
    result.export(tmp_path / "a.feb")
    root = ElementTree.parse(tmp_path / "a.feb").getroot()
    assert [int(cell.get("id")) for cell in root.findall("Mesh/Elements/*")] == list(range(1, 73))
    kind, found, axes = parameters(root, root.find("MeshDomains")[-1].get("mat"))
    tensors = {key: torch.tensor(value, dtype=torch.float64) for key, value in values.items()}
    ours = result.modulus[-1] * law.energy(Deformation(torch.tensor(STRETCH)), tensors)
    assert febio_energy(kind, found, axes, STRETCH) == pytest.approx(float(ours), rel=0.003)


def test_febio_gets_the_same_orthotropic_compliance(tmp_path):
    values = {"poisson": 0.3, "transverse_ratio": 0.4, "shear_ratio": 0.15, "transverse_poisson": 0.2}
    constants = {
        key: estimate(value, 0.01) for key, value in (values | {"angle": 30, "elevation": 0}).items()
    }
    sound(law="orthotropic", constants=constants, **SOLID).export(tmp_path / "a.feb")
    _, found, axes = parameters(ElementTree.parse(tmp_path / "a.feb").getroot(), "part1")
    moduli = {"E1": 2.2, "E2": 0.88, "E3": 0.88, "G12": 0.33, "G31": 0.33, "G23": 0.88 / 2.4}
    assert found == pytest.approx(moduli | {"v12": 0.3, "v23": 0.2, "v31": 0.12})
    assert axes == pytest.approx(np.array([[0.75**0.5, 0.5, 0], [-0.5, 0.75**0.5, 0]]))


@pytest.mark.parametrize(
    ("suffix", "summary", "cause"),
    [
        ("inp", {"law": "holzapfel", "variant": "families: 1"}, "holzapfel .* Abaqus .* Export to .feb"),
        ("inp", {"law": "neo_hookean", "variant": "volumetric: logarithmic"}, "logarithmic"),
        ("feb", {"law": "ramberg_osgood"}, "ramberg_osgood .* FEBio. Export to .inp"),
        ("feb", {"law": "veronda_westmann", "variant": "form: general"}, "veronda_westmann .*general"),
        ("feb", {"law": "gent"}, "gent"),
        ("inp", {"law": "neo_hookean"}, "neo_hookean cannot"),
        ("inp", {"law": "linear", "stress": "cauchy"}, "your own"),
        ("inp", {"law": "mooney_rivlin"}, "no second_share"),
        ("inp", {"law": "mooney_rivlin", "departures": [{"kind": "anisotropic"}]}, "anisotropic"),
        ("feb", {"material": {"model": "axisymmetric"}}, "axisymmetric"),
        ("vtk", {}, r"\.inp .* \.feb"),
    ],
)
def test_what_the_target_lacks_is_refused_by_name(tmp_path, suffix, summary, cause):
    with pytest.raises(InputError, match=cause):
        sound(**summary).export(tmp_path / f"a.{suffix}")
    assert not list(tmp_path.iterdir())


def test_a_wave_a_missing_load_and_a_bad_place_are_refused(tmp_path):
    (tmp_path / "b.inp").mkdir()
    for result, name, load, cause in [
        (vibrating(), "a.inp", 0, "vibration"),
        (sound(), "a.inp", 1, "load is 1"),
        (sound(), "b.inp", 0, "cannot be written"),
    ]:
        with pytest.raises(InputError, match=cause):
            result.export(tmp_path / name, load)


@pytest.mark.parametrize(
    ("summary", "caution"),
    [
        ({"relative": True}, "no scale"),
        ({"converged": False}, "provisional"),
        ({"model_error": True}, "law fails"),
        ({"departures": [{"kind": "softening", "load": 0}]}, "law fails"),
        ({"material": {"model": "plane_strain", "poisson": 0.49}}, "lock"),
        ({"material": {"model": "plane_stress", "poisson": 0.5, "thickness": 20}}, "20 thick"),
    ],
)
def test_a_doubt_is_both_raised_and_written(tmp_path, summary, caution):
    with pytest.warns(UserWarning, match=caution):
        sound(**summary).export(tmp_path / "a.inp")
    assert caution in (tmp_path / "a.inp").read_text()


@pytest.mark.parametrize("stored", ["format_1", "kinds/inclusion", "kinds/frames", "kinds/law"])
def test_an_earlier_releases_result_moves_its_whole_boundary(tmp_path, stored):
    result = Result.load(Path(__file__).parents[1] / "result" / stored)
    with pytest.warns(UserWarning) as cautions:
        result.export(tmp_path / "a.feb")
    assert "which boundaries were free" in str(cautions[0].message)
    edge = ((result.nodes == result.nodes.min(axis=0)) | (result.nodes == result.nodes.max(axis=0))).any(
        axis=1
    )
    assert len(ElementTree.parse(tmp_path / "a.feb").find("*/NodeData")) == 2 * edge.sum()


@given(st.lists(st.sampled_from(["\n*STEP", "\r", "-->", "--", "<a>", "&", "µ兆", "\x85", "x" * 300, " "])))
def test_a_users_text_stays_in_comments(tmp_path_factory, pieces):
    folder, contents = tmp_path_factory.mktemp("text"), []
    for label in ("mm", "".join(pieces)):
        for name in ("a.inp", "a.feb"):
            sound(units={"length": label, "modulus": label}).export(folder / name)
        lines = (folder / "a.inp").read_text("ascii").splitlines()
        assert max(map(len, lines)) < 256
        markup = ElementTree.canonicalize(from_file=folder / "a.feb", strip_text=True)
        contents.append(([line for line in lines if not line.startswith("** ")], markup))
    assert contents[0] == contents[1]


@pytest.mark.parametrize("name", ["model.inp", "model.feb"])
def test_an_earlier_export_is_replaced_but_never_a_users_own_file(tmp_path, name):
    result, path = sound(loads=2), tmp_path / name
    result.export(path)
    first = path.read_text()
    result.export(path, load=1)
    assert path.read_text() != first
    path.write_text("*Heading\nMy own mesh\n")
    with pytest.raises(InputError, match="no earlier export"):
        result.export(path)
    assert "My own mesh" in path.read_text()
