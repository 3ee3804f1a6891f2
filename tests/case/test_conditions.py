import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from skfem import Basis, ElementVector, MeshTet, MeshTri, condense, solve
from skfem.models.elasticity import linear_elasticity

from elastovi import Case, InputError, Material
from elastovi._case.prepare import prepare
from elastovi._meshing import box_mesh

SIDES = [("left", "right"), ("bottom", "top"), ("back", "front")]
LINE = np.linspace(0, 4, 5)
SQUARE = MeshTri.init_tensor(LINE, LINE)
ROLLERS = [
    {"where": "left", "displacement": [0, None], "traction": [None, 0]},
    {"where": "bottom", "displacement": [None, 0], "traction": [0, None]},
]


def forward(boundary, mesh=SQUARE, **material):
    model = "plane_stress" if mesh.dim() == 2 else "solid"
    material = Material(model=model, poisson=0.3, modulus=1, **material)
    return prepare(Case(material=material, mesh=mesh, loads=[{"boundary": boundary}]))


def nodal_forces_of_uniform_stress(mesh, stress):
    """K u, for a law whose stress equals its strain."""
    basis = Basis(mesh, ElementVector(mesh.elem()))
    stiffness = linear_elasticity(0.0, 0.5).assemble(basis)
    return (stiffness @ (mesh.p.T @ stress).ravel()).reshape(-1, mesh.dim())


def row_sums(conditions, nodal):
    known = conditions.rows >= 0
    return np.bincount(conditions.rows[known], nodal[known], minlength=len(conditions.forces))


def node(x, y):
    return np.flatnonzero(([x, y] == SQUARE.p.T).all(axis=1)).item()


@given(dim=st.sampled_from([2, 3]), seed=st.integers(0, 10**6))
def test_any_mix_of_true_entries_is_satisfied_by_the_true_stress(dim, seed):
    random = np.random.default_rng(seed)
    lengths = random.uniform(3, 5, dim)
    mesh = box_mesh(np.zeros(dim), lengths, 1.1, seed=seed)
    stress = random.normal(size=(dim, dim))
    stress += stress.T
    thickness = 2.5 if dim == 2 else 1
    boundary = []
    for axis in range(dim):
        for sign, side in zip((-1, 1), SIDES[axis], strict=True):
            for component in range(dim):
                kind = random.choice(["traction", "force", "displacement"])
                traction = sign * stress[axis, component]
                area = lengths.prod() / lengths[axis] * thickness
                value = {"traction": traction, "force": traction * area, "displacement": 0}[kind]
                boundary.append(
                    {"where": side, kind: [value if c == component else None for c in range(dim)]}
                )
    conditions = forward(boundary, mesh, thickness=thickness).conditions[0]
    nodal = nodal_forces_of_uniform_stress(mesh, stress)
    np.testing.assert_allclose(row_sums(conditions, nodal), conditions.forces, atol=1e-10)
    assert set(conditions.rows[conditions.rows >= 0]) == set(range(len(conditions.forces)))
    assert (conditions.rows[np.isfinite(conditions.supports)] == -1).all()


def test_a_well_posed_problem_solves_to_the_closed_form_without_warning():
    specimen = forward(
        [*ROLLERS, {"where": "right", "traction": [3, 0]}, {"where": "top", "traction": [0, 0]}]
    )
    conditions = specimen.conditions[0]
    assert ((conditions.rows >= 0) != np.isfinite(conditions.supports)).all()
    stiffness = linear_elasticity(0.0, 0.5).assemble(Basis(SQUARE, ElementVector(SQUARE.elem())))
    loads = np.where(conditions.rows >= 0, conditions.forces[conditions.rows], 0).ravel()
    displacement = solve(*condense(stiffness, loads, D=np.flatnonzero(np.isfinite(conditions.supports))))
    np.testing.assert_allclose(displacement.reshape(-1, 2), SQUARE.p.T * [3, 0], atol=1e-10)
    assert specimen.warnings == ()


def test_what_no_entry_gives_is_unknown():
    rows = forward([{"where": "top", "traction": [0, None]}]).conditions[0].rows
    assert (rows[SQUARE.interior_nodes()] >= 0).all()
    known = {(index, axis) for index in SQUARE.boundary_nodes() for axis in (0, 1) if rows[index, axis] >= 0}
    assert known == {(node(x, 4), 0) for x in (1, 2, 3)}


def test_a_total_keeps_its_ends_and_adds_its_neighbours_traction():
    boundary = [{"where": "right", "force": [10, None]}, {"where": "top", "traction": [3, None]}]
    conditions = forward(boundary, thickness=2).conditions[0]
    assert set(np.flatnonzero(conditions.rows[:, 0] == conditions.rows.max())) == {node(4, y) for y in LINE}
    assert conditions.forces[-1] == pytest.approx(10 / 2 + 3 / 2)


def test_a_platen_keeps_both_its_force_and_its_travel():
    conditions = forward([{"where": "top", "force": [None, -8], "displacement": [None, -0.1]}]).conditions[0]
    top = [node(x, 4) for x in LINE]
    assert conditions.forces[conditions.rows[top, 1]].tolist() == [-8] * 5
    assert conditions.supports[top, 1].tolist() == [-0.1] * 5


def test_a_supported_end_leaves_the_total_with_its_share():
    specimen = forward([{"where": "top", "force": [None, -8]}, {"where": "left", "displacement": [0, 0]}])
    assert specimen.conditions[0].rows[node(0, 4), 1] == -1
    assert specimen.conditions[0].forces[-1] == pytest.approx(-7)
    assert "12 %" in specimen.notices[0]


def test_touching_totals_add_up_but_opposing_ones_keep_the_scale():
    boundary = [{"where": "right", "force": [8, None]}, {"where": "top", "force": [1, None]}]
    forces = forward(boundary).conditions[0].forces
    assert forces[forces != 0] == pytest.approx([9])
    forces = forward([*boundary, {"where": "left", "force": [-9, None]}]).conditions[0].forces
    assert forces[forces != 0] == pytest.approx([7, 0.75, -9 * 7 / 8])


def test_a_total_counts_a_traction_inside_its_part_once():
    half = {"where": {"box": [[0, 4], [2, 4]]}, "traction": [None, 1]}
    forces = forward([{"where": "top", "force": [None, 10]}, half]).conditions[0].forces
    assert forces[-1] == pytest.approx(10 - 2 + 0.5)


def test_a_traction_with_a_displacement_keeps_both_and_warns():
    specimen = forward([{"where": "top", "traction": [None, 2], "displacement": [None, 0.1]}])
    conditions = specimen.conditions[0]
    assert conditions.forces[conditions.rows[node(2, 4), 1]] == pytest.approx(2)
    assert conditions.supports[node(2, 4), 1] == 0.1
    assert "over-specified" in specimen.warnings[0] and "in y on top" in specimen.warnings[0]


def test_pins_hold_a_body_under_tractions():
    loaded = [
        {"where": ["top", "bottom"], "traction": [0, 0]},
        {"where": "left", "traction": [-1, 0]},
        {"where": "right", "traction": [1, 0]},
        {"where": {"box": [[0, 0], [0, 0]]}, "displacement": [0, 0]},
    ]
    assert "move rigidly" in forward(loaded).warnings[0]
    held = forward([*loaded, {"where": {"box": [[4, 0], [4, 0]]}, "displacement": [None, 0]}])
    assert held.warnings == ()
    assert (held.conditions[0].rows == -1).sum() == np.isfinite(held.conditions[0].supports).sum() == 3


def test_too_few_conditions_are_named():
    (warning,) = forward([*ROLLERS, {"where": "right", "force": [1, None], "traction": [None, 0]}]).warnings
    assert "nothing is given in x and y on top" in warning
    assert "only a total force is given in x on right" in warning
    assert "rigidly" not in warning


def test_rollers_on_two_sides_do_not_hold_a_solid():
    boundary = [
        {"where": "left", "displacement": [0, None, None]},
        {"where": "bottom", "displacement": [None, 0, None]},
    ]
    assert "rigidly" in forward(boundary, MeshTet()).warnings[0]
    boundary.append({"where": "back", "displacement": [None, None, 0]})
    assert "rigidly" not in forward(boundary, MeshTet()).warnings[0]


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ({"where": "top", "traction": [0, 0]}, {"where": ["top", "left"], "traction": [None, 1]}),
        ({"where": "left", "displacement": [0, 0]}, {"where": "top", "displacement": [None, -1]}),
        ({"where": "top", "traction": [0, 0]}, {"where": "top", "force": [None, 5]}),
        ({"where": "top", "force": [None, 4]}, {"where": "top", "force": [None, 5]}),
        ({"where": ["top", "left"], "force": [None, 4]}, {"where": ["top", "right"], "force": [None, 5]}),
    ],
)
def test_contradictions_are_errors(first, second):
    with pytest.raises(InputError, match=r"loads\.0\.boundary\.1"):
        forward([first, second])


def test_a_repeated_entry_counts_once():
    entry = {"where": "top", "force": [None, 4], "traction": [1, None]}
    np.testing.assert_array_equal(
        forward([entry, entry]).conditions[0].forces, forward([entry]).conditions[0].forces
    )
