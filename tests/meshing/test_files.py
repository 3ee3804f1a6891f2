from contextlib import suppress
from pathlib import Path

import meshio
import numpy as np
import pytest
from scipy.spatial import ConvexHull

from elastovi._errors import InputError
from elastovi._meshing import read_mesh

FILES = Path(__file__).parent / "files"
ABAQUS = """*Heading
*Part, name=Plate
*Node
10, 0., 0.
20, 1., 0.
30, 1., 1.
40, 0., 1.
50, 2.D0, 0.
*Element, type=CPS4R, elset=Soft
1, 10, 20,
30, 40
*Element,
type=CPE3
7, 20, 50, 30
*Nset, nset=Base
10, 20, 50,
*End Part
*Assembly, name=Assembly
*Instance, name=Plate-1, part=Plate
5., 0., 0.
5., 0., 0., 5., 0., 1., 90.
*End Instance
*Node
10, 99., 99., 0.
*Elset, elset=_Slope_S2, internal, instance=Plate-1, generate
7, 7, 1
*Surface, type=ELEMENT, name="Loaded side"
_slope_s2, S2
*End Assembly
"""
GMSH_4 = """$MeshFormat
4.1 0 8
$EndMeshFormat
$PhysicalNames
1
1 1 "Maß grip"
$EndPhysicalNames
$Entities
0 1 1 0
1 0 0 0 2 0 0 2 1 5 0
1 0 0 0 2 1 0 0 0
$EndEntities
$Nodes
1 4 1 4
2 1 0 4
1
2
3
4
0 0 0
2 0 0
2 1 0
0 1 0
$EndNodes
$Elements
2 2 1 2
1 1 1 1
1 1 2
2 1 3 1
2 1 2 3 4
$EndElements
"""
GMSH_40 = """$MeshFormat
4 0 8
$EndMeshFormat
$PhysicalNames
1
1 1 "Maß grip"
$EndPhysicalNames
$Entities
1 1 1 0
9 0 0 0 0 0 0 0
3 0 0 0 2 0 0 2 1 5 1 9
4 0 0 0 2 1 0 0 1 3
$EndEntities
$Nodes
2 4
3 1 1 2
1 0 0 0 0
2 2 0 0 1
4 2 0 2
3 2 1 0
4 0 1 0
$EndNodes
$Elements
2 2
3 1 1 1
1 1 2
4 2 3 1
2 1 2 3 4
$EndElements
"""
GMSH_2 = """$MeshFormat
2.2 0 8
$EndMeshFormat
$Nodes
3
1 0 0 4
2 1 0 4
3 0 1 4
$EndNodes
$Elements
2
1 2 2 1 1 1 2 3
2 2 2 2 1 1 2 3
$EndElements
"""
VTK = (FILES / "paraview_ascii.vtk").read_text()


def saved(folder, name, text, encoding="utf-8"):
    (folder / name).write_bytes(text.encode(encoding))
    return folder / name


def test_abaqus_instances_sets_and_surfaces(measure, tmp_path):
    mesh, _ = read_mesh(saved(tmp_path, "a.inp", ABAQUS))
    assert measure.volumes(mesh).sum() == pytest.approx(1.5)
    assert measure.volumes(mesh)[mesh.subdomains["Soft"]].sum() == pytest.approx(1)
    assert list(mesh.subdomains) == ["Soft"]
    assert measure.nodes(mesh, "Base") == pytest.approx(np.array([[5, 0], [5, 1], [5, 2]]))
    assert measure.nodes(mesh, "Loaded side") == pytest.approx(np.array([[4, 1], [5, 2]]))


def test_abaqus_includes_and_the_faces_of_a_brick(measure, tmp_path):
    corners = [(0, 0, 0), (1, 0, 0), (1, 2, 0), (0, 2, 0), (0, 0, 3), (1, 0, 3), (1, 2, 3), (0, 2, 3)]
    saved(tmp_path, "nodes.txt", "".join(f"{i + 1}, {x}, {y}, {z}\n" for i, (x, y, z) in enumerate(corners)))
    text = "*NODE\n*INCLUDE, INPUT=nodes.txt\n*ELEMENT, TYPE=C3D8H\n1, 1, 2, 3, 4, 5, 6, 7, 8\n"
    text += "".join(f"*SURFACE, NAME=F{face}\n1, S{face}\n" for face in range(1, 7))
    mesh, _ = read_mesh(saved(tmp_path, "a.inp", text))
    centres = [measure.nodes(mesh, f"F{face}").mean(axis=0).tolist() for face in range(1, 7)]
    assert centres == [[0.5, 1, 0], [0.5, 1, 3], [0.5, 0, 1.5], [1, 1, 1.5], [0.5, 2, 1.5], [0, 1, 1.5]]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_gmsh_groups_in_any_encoding(measure, tmp_path, encoding):
    mesh, _ = read_mesh(saved(tmp_path, "a.MSH", GMSH_4.replace("\n", " \r\n"), encoding))
    assert measure.volumes(mesh).sum() == pytest.approx(2)
    assert {name: measure.area(mesh, facets) for name, facets in mesh.boundaries.items()} == pytest.approx(
        {"Maß grip": 2, "5": 2}
    )


@pytest.mark.parametrize("text", [GMSH_40, GMSH_40.replace("4 0 8", "4.0 0 8"), GMSH_4.replace("4.1", "4")])
def test_gmsh_4_0_and_either_layout_under_a_bare_4(measure, tmp_path, text):
    mesh, _ = read_mesh(saved(tmp_path, "a.msh", text))
    assert measure.volumes(mesh).sum() == pytest.approx(2)
    assert {name: measure.area(mesh, rows) for name, rows in mesh.boundaries.items()} == {
        "Maß grip": 2,
        "5": 2,
    }


def test_binary_gmsh_4_0(measure, tmp_path):
    triangle = meshio.Mesh([[0.0, 0, 0], [4, 0, 0], [0, 3, 0]], [("triangle", np.array([[0, 1, 2]], "i4"))])
    meshio.gmsh.write(tmp_path / "a.msh", triangle, "4.0", binary=True)
    assert measure.volumes(read_mesh(tmp_path / "a.msh")[0]).tolist() == pytest.approx([6])


def test_an_element_in_two_gmsh_groups_counts_once(tmp_path):
    mesh, notices = read_mesh(saved(tmp_path, "a.msh", GMSH_2))
    assert mesh.nelements == 1
    assert set(mesh.subdomains) == {"1", "2"}
    assert "z = 4" in notices[0]


@pytest.mark.parametrize("binary", [False, True])
@pytest.mark.parametrize(("kind", "suffix"), [("vtk", "vtk"), ("vtu", "vtu"), ("gmsh22", "msh")])
def test_mixed_cells_with_labels(measure, tmp_path, kind, suffix, binary):
    points = np.array([[0.0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [2, 0, 0]])
    label, name = ("gmsh:physical", "2") if suffix == "msh" else ("region", "region_2")
    cells = [("quad", [[0, 1, 2, 3]]), ("triangle", [[1, 4, 2]])]
    meshio.write(
        tmp_path / f"a.{suffix}",
        meshio.Mesh(points, cells, cell_data={label: [[1], [2]]}),
        kind,
        binary=binary,
    )
    mesh, _ = read_mesh(tmp_path / f"a.{suffix}")
    assert measure.volumes(mesh).sum() == pytest.approx(1.5)
    assert measure.volumes(mesh)[mesh.subdomains[name]].sum() == pytest.approx(0.5)


@pytest.mark.parametrize("name", ["v4.1_text.msh", "v4.1_binary.msh", "v4.1_binary_saveall.msh"])
def test_an_edge_in_two_unnamed_gmsh_groups_is_in_both(measure, name):
    mesh, notices = read_mesh(FILES / name)
    assert {name: len(rows) for name, rows in mesh.boundaries.items()} == {"7": 16, "8": 12, "grip end": 4}
    assert measure.area(mesh, mesh.boundaries["8"]) == pytest.approx(30)
    assert (len(mesh.subdomains["body"]), mesh.nelements, notices) == (84, 84, ())


def test_partitioned_gmsh_entities_keep_their_groups(measure, tmp_path):
    parts = "2\n0\n0 1 1 0\n7 1 1 1 1 0 0 0 2 0 0 1 1 0\n8 2 1 1 2 0 0 0 2 1 0 1 3 0\n"
    text = GMSH_4.replace("$Nodes", f"$PartitionedEntities\n{parts}$EndPartitionedEntities\n$Nodes")
    text = text.replace("1 1 1 1\n1 1 2\n2 1 3 1", "1 7 1 1\n1 1 2\n2 8 3 1")
    mesh, notices = read_mesh(saved(tmp_path, "a.msh", text))
    assert measure.area(mesh, mesh.boundaries["Maß grip"]) == 2
    assert len(mesh.subdomains["3"]) == 2
    assert notices[-1].endswith("left out: 5.")


def test_the_pieces_of_a_vtu_file_are_joined(measure):
    (one, said), (two, also_said) = (read_mesh(FILES / f"{name}.vtu") for name in ("one_piece", "two_pieces"))
    first, second = (sorted(mesh.p.T.tolist()) for mesh in (one, two))
    assert (first, one.nelements, said) == (second, two.nelements, also_said)
    assert (measure.volumes(two).sum(), measure.area(two)) == pytest.approx((200, 60))


@pytest.mark.parametrize(
    "name", ["strips.vtk", "voxels.vtk", "image.vtk", "rectilinear.vtk", "raw_appended.vtu"]
)
def test_what_vtk_itself_writes(measure, name):
    """Each has a size of 6, and labels that come after arrays of strings, bits and vectors."""
    mesh, _ = read_mesh(FILES / name)
    assert measure.volumes(mesh).sum() == pytest.approx(6)
    assert [len(rows) for key, rows in mesh.subdomains.items() if key.startswith("my id")] == [mesh.nelements]


@pytest.mark.parametrize("polydata", [False, True])
def test_triangles_after_a_metadata_block(measure, tmp_path, polydata):
    text = (
        VTK.replace("UNSTRUCTURED_GRID", "POLYDATA").replace("CELLS", "POLYGONS").partition("CELL_TYPES")[0]
    )
    mesh, _ = read_mesh(saved(tmp_path, "a.vtk", text if polydata else VTK))
    assert measure.volumes(mesh).tolist() == pytest.approx([100, 100])


@pytest.mark.parametrize("name", ["v4.1_binary.msh", "strips.vtk", "raw_appended.vtu"])
def test_a_file_that_is_cut_anywhere_is_refused_or_whole(tmp_path, name):
    content, whole = (FILES / name).read_bytes(), read_mesh(FILES / name)[0].nelements
    for size in range(1, len(content), len(content) // 40):
        (tmp_path / name).write_bytes(content[:size])
        with suppress(InputError):
            assert read_mesh(tmp_path / name)[0].nelements == whole


def test_abaqus_includes_take_backslashes_and_paths_from_either_folder(measure, tmp_path):
    (tmp_path / "a, b").mkdir()
    saved(tmp_path, "a, b/nodes.inp", "1, 0, 0\n2, 4, 0\n3, 0, 3")
    saved(tmp_path, "a, b/cells.inp", "1, 1, 2, 3")
    text = '*Node, input="a, b\\nodes.inp"\n*Element, type=CPS3, input=cells.inp'
    saved(tmp_path, "a, b/mesh.inp", text)
    mesh, _ = read_mesh(saved(tmp_path, "job.inp", '*Include, input=".\\a, b\\mesh.inp"'))
    assert measure.volumes(mesh).tolist() == pytest.approx([6])


@pytest.mark.parametrize(("levels", "copies"), [(17, 1), (10, 9)])
def test_abaqus_includes_are_limited(tmp_path, levels, copies):
    for level in range(levels):
        saved(tmp_path, f"{level}.inp", f"*Include, input={level + 1}.inp\n" * copies)
    saved(tmp_path, f"{levels}.inp", "*Heading")
    with pytest.raises(InputError, match="1,000 includes, 16 levels"):
        read_mesh(tmp_path / "0.inp")


def test_what_an_abaqus_mesh_loses_is_named(tmp_path):
    extra = "*Element, type=T2D2, elset=Ties\n8, 10, 30\n9, 20, 40\n*Nset, nset=Base\n77\n*End Part"
    text = " ".join(read_mesh(saved(tmp_path, "a.inp", ABAQUS.replace("*End Part", extra)))[1])
    assert all(part in text for part in ("passed over: 2 T2D2.", "'Base': 1 members", "left out: Ties."))


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("a.inp", ABAQUS[: ABAQUS.index("*Nset")], "cut off"),
        ("a.inp", ABAQUS.replace("CPE3", "CAX3"), "Line 13: element type CAX3"),
        ("a.inp", ABAQUS.replace("7, 20, 50", "7, 20, 51"), "node 51"),
        ("a.inp", ABAQUS.replace("1., 1.", "1., one"), "Line 6"),
        ("a.inp", "*Include, input=a.inp", "includes itself"),
        ("a.inp", "*Include, input=gone.inp", "Line 1: there is no file gone.inp"),
        ("a.msh", GMSH_4[:-20], "cut off"),
        ("a.msh", GMSH_4.replace("2 2 1 2", "1 1 1 2"), "number of entries"),
        ("a.msh", GMSH_4.replace("2 2 1 2", "2 3 1 2"), "number of elements"),
        ("a.msh", GMSH_4.replace("2 1 2 3 4", "2 1 2 3 0"), "node 0"),
        ("a.msh", GMSH_4.replace("4.1 0", "3 0"), "format 3 is not read"),
        ("a.msh", GMSH_40.replace("$Elements\n2 2", "$Elements\n2 3"), "number of elements"),
        ("a.msh", GMSH_40.replace("$Nodes\n2 4", "$Nodes\n2 5"), "number of nodes"),
        ("a.msh", GMSH_2.replace("$Elements\n2", "$Elements\n1"), "number of entries"),
        ("a.msh", GMSH_2.replace("$Elements\n2", "$Elements\n3"), "number of elements"),
        ("a.msh", GMSH_2.replace("2 1 1 2 3", "2 1 1 2"), "3 nodes"),
        ("a.vtk", VTK.replace("CELLS 2 8", "CELLS 1 4"), "a count may be wrong"),
        ("a.vtk", VTK.replace("TYPES 2\n5", "TYPES 1"), "2 cells but 1 cell types"),
        ("a.vtk", VTK.replace("5\n5", "5\n42"), "polyhedra are not supported"),
        ("a.vtk", VTK.replace("POINTS 4", "POINTS 4000000000000"), "fewer numbers"),
        ("a.vtk", "#\n\nASCII\nDATASET STRUCTURED_POINTS\nDIMENSIONS 999 999 999", "too many"),
        ("a.vtk", (FILES / "polydata.vtk").read_text(), "no cells"),
        ("a.vtu", (FILES / "two_pieces.vtu").read_text().replace('Cells="16', 'Cells="17'), "17 cells"),
        ("a.vtu", '<VTKFile type="ImageData"/>', "holds ImageData"),
        ("a.msh", GMSH_2.replace("3 0 1 4", "3 0 1 5"), "x-y plane"),
        ("a.msh", "x,y\n1,2\n", "Gmsh"),
        ("a.vtk", "x,y\n1,2\n", "not a VTK"),
        ("a.vtu", "<VTKFile", "cut off"),
        ("a.vtu", "", "empty"),
        ("a.stl", "solid", "Convert"),
    ],
    ids=lambda value: value[:20],
)
def test_bad_files_are_refused_by_name(tmp_path, capsys, name, text, cause):
    with pytest.raises(InputError, match=f"{name}.*{cause}"):
        read_mesh(saved(tmp_path, name, text))
    assert capsys.readouterr() == ("", "")


def test_public_meshes_have_the_size_of_their_convex_cells(measure, public_data):
    files = [file for file in (public_data / "meshes").glob("*/*.*") if file.suffix in (".msh", ".vtk")]
    files += [
        public_data / "meshes" / name for name in ("sfepy/abaqus_tet.inp", "ferrite/compact_tension.inp")
    ]
    corners = {"triangle": 3, "triangle6": 3, "quad": 4, "quad9": 4, "tetra": 4, "hexahedron": 8}
    for file in files:
        mesh, plain = read_mesh(file)[0], meshio.read(file)
        cells = [cell[: corners[b.type]] for b in plain.cells if b.dim == mesh.dim() for cell in b.data]
        expected = sum(ConvexHull(plain.points[cell, : mesh.dim()]).volume for cell in cells)
        assert measure.volumes(mesh).sum() == pytest.approx(expected, rel=1e-5), file.name


def test_public_meshes_keep_their_groups(measure, public_data):
    folder = public_data / "meshes"
    old, new = (read_mesh(folder / f"meshio/insulated-{version}.msh")[0] for version in (2.2, 4.1))
    for mesh in (old, new):
        assert np.array_equal(mesh.boundaries["convection"], mesh.boundary_facets())
        assert {name: len(rows) for name, rows in mesh.subdomains.items()} == {"wire": 45, "insulation": 66}
    ring = read_mesh(folder / "scikit-fem/annulus.msh")[0]
    assert np.linalg.norm(measure.nodes(ring, "exter"), axis=1) == pytest.approx(0.5)
    assert np.linalg.norm(measure.nodes(ring, "inter"), axis=1) == pytest.approx(0.1)
    specimen = read_mesh(folder / "ferrite/compact_tension.inp")[0]
    assert np.ptp(measure.nodes(specimen, "Symmetry"), axis=0).min() < 1e-5


def test_public_abaqus_files_that_meshio_misreads(measure, public_data):
    folder = public_data / "meshes/ferrite"
    plain, mixed = (read_mesh(folder / f"2D_{name}.inp")[0] for name in ("CPE3", "CPE3_CPE4R"))
    assert measure.volumes(plain).sum() == pytest.approx(measure.volumes(mixed).sum())
    assert measure.volumes(read_mesh(folder / "3D_IndependentMesh.inp")[0]).sum() == pytest.approx(500)
    with pytest.raises(InputError, match="2 instances"):
        read_mesh(folder / "twoinstances.inp")
