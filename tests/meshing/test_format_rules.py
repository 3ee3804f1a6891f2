"""Spellings that a format allows give the same mesh, and what is not understood is named."""

import struct

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from elastovi._errors import InputError
from elastovi._meshing import read_mesh

# Two by two unit squares. Nodes 3, 6 and 9, and the side S2 of elements 2 and 4, are the right edge.
NODES = "*Node\n" + "".join(f"{n + 1}, {n % 3}., {n // 3}.\n" for n in range(9))
SQUARES = "*Element, type=CPS4R\n1, 1, 2, 5, 4\n2, 2, 3, 6, 5\n3, 4, 5, 8, 7\n4, 5, 6, 9, 8\n"
RIGHT = [[2, 0], [2, 1], [2, 2]]


def assembled(part="", assembly="", after=""):
    return (
        f"*Part, name=P\n{NODES}{SQUARES}{part}*End Part\n*Part, name=Rigid\n*Node\n1, 9., 9.\n*End Part\n"
        "*Assembly, name=Assembly\n*Instance, name=Platen, part=Rigid\n*End Instance\n"
        f"*Instance, name=P-1, part=P\n*End Instance\n{assembly}*End Assembly\n{after}"
    )


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    def read(content, suffix=".inp"):
        path = tmp_path_factory.mktemp("mesh") / f"a{suffix}"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_mesh(path)

    return read


def edge(mesh, name):
    return sorted(mesh.p.T[np.unique(mesh.facets[:, mesh.boundaries[name]])].tolist())


@pytest.mark.parametrize(
    "text",
    [
        NODES + SQUARES + "*ELSET, ELSET=ER, GEN\n2, 4, 2\n*SURFACE, NAME=Grip\nER, S2\n",
        NODES + SQUARES + "*SURF, NA=Grip, TY=ELEM\ner, s 2\n*Elset, elset=ER,\n generate\n2, 4, 2\n",
        "*Nset, nset=Grip, generate\n3, 9, 3\n" + NODES.replace("*Node", "*Node, SYS=RECT") + SQUARES,
        NODES + SQUARES + "*Nset, nset=Grip\n1, 2\n*Surface, name=Grip, type=NODE\n3\n6, 1.\n9\n",
        assembled(
            "*Nset, nset=Grip, generate\n1, 9\n", "*Nset, nset=Grip, instance=P-1, generate\n3, 9, 3\n"
        ),
        assembled("*Surface, name=GRIP\n3, S3\n", "*Surface, name=Grip\nP-1.2, S2\nP-1.4, S2\n"),
        assembled("*Surface, name=Grip\n3, S3\n", "*Nset, nset=Grip\nP-1.3, p-1.6, P-1.9, Platen.1, 2\n"),
        assembled("*Nset, nset=A\n3, 6, 9\n", "*Nset, nset=A, instance=P-1\n1, 2\n*Nset, nset=Grip\nP-1.A\n"),
        assembled("*Nset, nset=A\n1, 2\n", "*Nset, nset=A, instance=P-1\n3, 6, 9\n*Nset, nset=Grip\nA\n"),
        assembled(
            "", "*Nset, nset=Grip, instance=Platen, generate\n1, 2\n*Nset, nset=Grip, inst=P-1\n3, 6, 9\n"
        ),
        assembled(after="*Nset, nset=Grip\nAssembly.P-1.3, P-1.6, P-1.9\n"),
    ],
)
def test_each_way_to_name_the_right_edge(read, text):
    assert edge(read(text)[0], "Grip") == RIGHT


def test_a_parts_name_that_the_assembly_takes_stays_under_its_instance(read):
    mesh, _ = read(assembled("*Elset, elset=A\n1, 2, 3\n", "*Elset, elset=A, instance=P-1\n4\n"))
    assert {name: len(rows) for name, rows in mesh.subdomains.items()} == {"A": 2, "P-1.A": 6}


@given(st.randoms(use_true_random=False))
def test_blanks_and_case_do_not_count_in_keyword_lines(read, random):
    def respelled(line):
        letters = (random.choice([x.lower(), x.upper(), x + " "]) for x in line.replace(" ", "")[1:])
        return "*" + "".join(letters)

    lines = assembled("", "*Nset, nset=G, instance=P-1, generate\n3, 9, 3\n").splitlines()
    mesh, notices = read("\n".join(respelled(line) if line[0] == "*" else line for line in lines))
    assert [edge(mesh, name) for name in mesh.boundaries] == [RIGHT] and len(notices) == 1


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (NODES.replace("*Node", "*Node, SYS=C") + SQUARES, "SYSTEM=C"),
        (NODES.replace("*Node", "*NODE,\nsystem = spherical") + SQUARES, "SYSTEM=spherical"),
        (NODES + SQUARES.replace("CPS4R", "CPS4R, offset=10"), "parameter offset"),
        (NODES + SQUARES + "*Nset, nset=A, in\n1\n", "parameter in "),
        (NODES + SQUARES + "*Elcopy, old set=A, element shift=9, shift nodes=9\n", "Elcopy"),
        (NODES + SQUARES + "*N Gen\n1, 3\n", "N Gen"),
        ("*System\n1., 0., 0.\n" + NODES + SQUARES, "System"),
        (NODES + SQUARES + "*Nset, nset=A, generate\n9, 3, 3\n", "GENERATE"),
        (NODES + SQUARES + "*Nset, nset=A, elset=B\n", "'B' is neither"),
        (assembled("", "*Nset, nset=A\nQ-1.3\n"), "'Q-1.3' is neither"),
        (assembled("", NODES + SQUARES), "disconnected"),
    ],
)
def test_what_could_change_the_mesh_is_refused_by_name(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


def test_other_keywords_and_surfaces_without_facets_are_named(read):
    extra = "*Nest, nset=A\n1\n*Surface, name=Top\n1, SPOS\n*Surface, name=Both, combine=union\nA, B\n"
    notices = read(NODES + SQUARES + extra)[1]
    assert "*Nest" in notices[0] and notices[-1].endswith("left out: Top, Both.")


@pytest.mark.parametrize("binary", [False, True])
def test_gmsh_nodes_with_parameters_and_a_section_that_is_passed_over(read, binary):
    def row(kinds, *values):
        return struct.pack(f"<{kinds}", *values) if binary else f"{' '.join(map(str, values))}\n".encode()

    parts = [
        b"$MeshFormat\n2.2 %d 8\n" % binary,
        row("i", 1) * binary,
        b"\n$EndMeshFormat\n$ParametricNodes\n3\n",
    ]
    parts += [row("i3d2i", 1, 0, 0, 0, 0, 1), row("i3d2id", 2, 4, 0, 0, 1, 1, 0.5)]
    parts += [row("i3d2i2d", 3, 0, 3, 0, 2, 1, 0.1, 0.2), b"\n$EndParametricNodes\n$Elements\n1\n"]
    parts += [
        row("7i", 2, 1, 0, 1, 1, 2, 3) if binary else b"1 2 0 1 2 3",
        b"\n$EndElements\n$Odd\n$EndOdd\n",
    ]
    mesh, notices = read(b"".join(parts), ".msh")
    assert mesh.p.T.tolist() == [[0, 0], [4, 0], [0, 3]] and "$Odd" in notices[0]
    with pytest.raises(InputError, match="damaged"):
        read(b"".join(parts).replace(b"Nodes\n3\n", b"Nodes\n3000000000\n"), ".msh")


@pytest.mark.parametrize("suffix", [".vtk", ".vts"])
@pytest.mark.parametrize(
    ("owner", "flags", "squares"),
    [("Point", "0 0 0 0 0 0 0 0 2", 3), ("Point", "1 1 1 0 0 0 0 0 0", 4), ("Cell", "0 1 32 8", 2)],
)
def test_cells_that_vtk_hides_are_dropped(read, suffix, owner, flags, squares):
    points = " ".join(f"{n % 3} {n // 3} 0" for n in range(9))
    legacy = (
        f"#\n\nASCII\nDATASET STRUCTURED_GRID\nDIMENSIONS 3 3 1\nPOINTS 9 float\n{points}\n"
        f"{owner}_DATA {len(flags.split())}\nSCALARS vtkGhostType unsigned_char\n{flags}\n"
    )
    xml = (
        '<VTKFile type="StructuredGrid"><StructuredGrid><Piece Extent="4 6 0 2 0 0">'
        f'<{owner}Data><DataArray type="UInt8" Name="vtkGhostType">{flags}</DataArray></{owner}Data>'
        f'<Points><DataArray type="Float32">{points}</DataArray></Points></Piece></StructuredGrid></VTKFile>'
    )
    mesh, notices = read(legacy if suffix == ".vtk" else xml, suffix)
    assert mesh.nelements == 2 * squares and ("hides" in notices[0]) == (squares < 4)
    with pytest.raises(InputError, match="announces"):
        read(xml.replace("4 6", "4 6000000000"), ".vts")
