"""The mesh of an Abaqus input file.

meshio's reader knows few element types, and ignores instances, their placement and surfaces.
"""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

from elastovi._arrays import Floats
from elastovi._errors import InputError
from elastovi._meshing.abaqus_body import Body, body_of
from elastovi._meshing.abaqus_cards import PARAMETERS, Card, key_of, read_cards
from elastovi._meshing.abaqus_groups import Scope
from elastovi._meshing.conversion import Block, Elements

Group = tuple[str, str, set]  # the kind, the name and the members


def read_abaqus(path: Path) -> Elements:
    """Nodes (nodes, 3), placed as in the assembly, and blocks with the sets and surfaces as groups."""
    cards = read_cards(path)
    parts, instances, outside = _scopes(cards)
    own = [(card, parts.get(key_of(card.need("part")), []) + inside) for card, inside in instances]
    candidates = [*(own or ((None, inside) for inside in parts.values())), (None, outside)]
    bodies = [(card, inside, body) for card, inside in candidates if (body := body_of(inside)).elements]
    if not bodies:
        raise InputError("It has no plane or solid elements (*Element). Export the meshed model.")
    if len(bodies) > 1:
        names = ", ".join(card.need("name") for card, _, _ in bodies if card) or "parts"
        raise InputError(
            f"It has {len(bodies)} instances ({names}), which share no nodes, so the mesh is disconnected. "
            "Merge them in Abaqus, or export one."
        )
    ((instance, inside, body),) = bodies
    nodes, scopes = np.reshape(list(body.nodes.values()), (-1, 3)), {"": Scope(body).read(inside)}
    if instance:
        nodes, name = _placed(nodes, instance), instance.need("name")
        keys = [key_of(name), *(key_of(card.need("name")) for card, _ in instances if card is not instance)]
        scopes = {"": Scope(body, scopes[""], keys).read(outside), f"{name}.": scopes[""]}
    groups = list(_named(scopes))
    return Elements(nodes, _blocks(body, groups), tuple(_omissions(body, groups, cards)))


def _scopes(cards: list[Card]) -> tuple[dict[str, list[Card]], list[tuple[Card, list[Card]]], list[Card]]:
    """The cards of each part, of each instance, and of the assembly or no scope."""
    parts: dict[str, list[Card]] = {}
    instances: list[tuple[Card, list[Card]]] = []
    outside: list[Card] = []
    opened: list[tuple[Card, list[Card]]] = []
    for card in cards:
        if card.keyword == "part":
            opened.append((card, parts.setdefault(key_of(card.options.get("name", "")), [])))
        elif card.keyword in ("instance", "assembly"):
            opened.append((card, [] if card.keyword == "instance" else outside))
            instances += opened[-1:] if card.keyword == "instance" else []
        elif opened and card.keyword == f"end{opened[-1][0].keyword}":
            opened.pop()
        else:
            (opened[-1][1] if opened else outside).append(card)
    if opened:
        raise opened[-1][0].error(f"*{opened[-1][0].keyword.title()} never ends. The file may be cut off")
    return parts, instances, outside


def _named(scopes: dict[str, Scope]) -> Iterator[Group]:
    """A name that the assembly takes too gets its instance's in front. A surface hides a node set."""
    for prefix, scope in scopes.items():
        for (kind, key), members in scope.groups.items():
            if key in scope.public and not (kind == "nset" and ("surface", key) in scope.groups):
                yield kind, prefix * (key in scopes[""].public) + scope.public[key], members


def _placed(nodes: Floats, instance: Card) -> Floats:
    """The nodes after the instance's translation and then its rotation."""
    for line, row in instance.rows:
        values = np.array(instance.numbers(row, line))
        if len(values) in (2, 3):
            nodes = nodes + np.append(values, 0)[:3]
        elif len(values) == 7 and (axis := values[3:6] - values[:3]).any():
            turn = Rotation.from_rotvec(np.radians(values[6]) * axis / np.linalg.norm(axis))
            nodes = turn.apply(nodes - values[:3]) + values[:3]
        else:
            raise instance.error("expected a translation (3 numbers) or a rotation (7)", line)
    return nodes


def _omissions(body: Body, groups: list[Group], cards: list[Card]) -> Iterator[str]:
    if others := sorted({card.keyword for card in cards} - {*PARAMETERS, "Heading", "Preprint"}):
        yield f"Keywords that define no mesh were passed over: *{', *'.join(others)}."
    if body.passed_over:
        yield f"Elements that are neither plane nor solid were passed over: {', '.join(body.passed_over)}."
    for kind, name, members in groups:
        known = body.nodes if kind == "nset" else body.elements
        if kind != "surface" and 0 < (lost := sum(label not in known for label in members)) < len(members):
            yield f"Group '{name}': {lost} members that are not in the mesh were dropped."


def _blocks(body: Body, groups: list[Group]) -> list[Block]:
    index = {label: position for position, label in enumerate(body.nodes)}
    alike: dict[tuple[str, int], dict[int, int]] = defaultdict(dict)  # each element's row in its block
    for label, (shape, nodes, card) in body.elements.items():
        if missing := [node for node in nodes if node not in index]:
            raise card.error(f"element {label} uses node {missing[0]}, which is not defined")
        alike[shape, len(nodes)][label] = len(alike[shape, len(nodes)])
    regions = {name: members for kind, name, members in groups if kind == "elset"}
    blocks = [
        Block(
            shape,
            np.array([[index[node] for node in body.elements[label][1]] for label in rows]),
            {name: np.array([rows[x] for x in own if x in rows], int) for name, own in regions.items()},
        )
        for (shape, _), rows in alike.items()
    ]
    for kind, name, members in (group for group in groups if group[0] != "elset"):
        faces = members if kind == "surface" else [(node,) for node in members if node in index]
        for count, shape in enumerate(("vertex", "line", "triangle", "quad"), start=1):
            cells = np.array([[index[node] for node in face] for face in faces if len(face) == count])
            blocks.append(Block(shape, cells, {name: np.arange(len(cells))}))
    return blocks
