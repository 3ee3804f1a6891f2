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
from elastovi._meshing.abaqus_body import Body, add_group, body_of
from elastovi._meshing.abaqus_cards import Card, read_cards
from elastovi._meshing.conversion import Block, Elements


def read_abaqus(path: Path) -> Elements:
    """Nodes (nodes, 3), placed as in the assembly, and blocks with the sets and surfaces as groups."""
    scopes: dict[str, list[Card]] = defaultdict(list)
    instances: list[Card] = []
    opened: list[tuple[Card, str]] = []
    for card in read_cards(path):
        if card.keyword in ("part", "instance", "assembly"):
            opened.append((card, f"{card.keyword} {card.options.get('name', '')}".upper()))
            instances += [card] if card.keyword == "instance" else []
        elif card.keyword in ("end part", "end instance", "end assembly"):
            opened = opened[:-1]
        else:
            scopes[opened[-1][1] if opened else ""].append(card)
    if opened:
        raise opened[-1][0].error(f"*{opened[-1][0].keyword.title()} never ends. The file may be cut off")

    candidates: list[tuple[Card | None, list[Card]]] = [
        (card, scopes[f"PART {card.need('part').upper()}"] + scopes[f"INSTANCE {card.need('name').upper()}"])
        for card in instances
    ]
    bodies = [
        (card, body_of(cards)) for card, cards in candidates or [(None, own) for own in scopes.values()]
    ]
    bodies = [(card, body) for card, body in bodies if body.elements]
    if not bodies:
        raise InputError("It has no plane or solid elements (*Element). Export the meshed model.")
    if len(bodies) > 1:
        names = ", ".join(card.need("name") for card, _ in bodies if card) or "parts"
        raise InputError(
            f"It has {len(bodies)} instances ({names}), which share no nodes, so the mesh is disconnected. "
            "Merge them in Abaqus, or export one."
        )
    instance, body = bodies[0]
    nodes = np.reshape(list(body.nodes.values()), (-1, 3))
    if instance:
        nodes = _placed(nodes, instance)
        for card in (
            card for scope, cards in scopes.items() if scope.startswith("ASSEMBLY") for card in cards
        ):
            own = card.options.get("instance", "").upper() == instance.need("name").upper()
            if own or card.keyword == "surface":
                add_group(body, card, strict=own)
    return Elements(nodes, _blocks(body), tuple(_omissions(body)))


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


def _omissions(body: Body) -> Iterator[str]:
    if body.passed_over:
        yield f"Elements that are neither plane nor solid were passed over: {', '.join(body.passed_over)}."
    for (kind, key), members in body.sets.items():
        if kind != "surface" and key in body.public:
            known = body.nodes if kind == "nset" else body.elements
            if 0 < (lost := len(set(members).difference(known))) < len(set(members)):
                yield f"Group '{body.public[key]}': {lost} members that are not in the mesh were dropped."


def _blocks(body: Body) -> list[Block]:
    index = {label: position for position, label in enumerate(body.nodes)}
    named = [
        (kind, body.public[key], members) for (kind, key), members in body.sets.items() if key in body.public
    ]
    labels = defaultdict(list)
    for label, (shape, nodes, card) in body.elements.items():
        if missing := [node for node in nodes if node not in index]:
            raise card.error(f"element {label} uses node {missing[0]}, which is not defined")
        labels[shape, len(nodes)].append(label)
    blocks = [
        Block(
            shape,
            np.array([[index[node] for node in body.elements[label][1]] for label in own]),
            {name: np.flatnonzero(np.isin(own, members)) for kind, name, members in named if kind == "elset"},
        )
        for (shape, _), own in labels.items()
    ]
    for kind, name, members in named:
        if kind == "elset":
            continue
        rows = members if kind == "surface" else [[node] for node in members if node in index]
        for count, shape in enumerate(("vertex", "line", "triangle", "quad"), start=1):
            cells = np.array([[index[node] for node in row] for row in rows if len(row) == count])
            blocks.append(Block(shape, cells, {name: np.arange(len(cells))}))
    return blocks
