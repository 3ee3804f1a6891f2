"""Nodes and elements from the cards of one Abaqus part or instance."""

import re
from dataclasses import dataclass, field

from elastovi._meshing.abaqus_cards import Card, key_of

_PLANE = {3: "triangle", 6: "triangle", 4: "quad", 8: "quad", 9: "quad"}
_SOLID = {4: "tetra", 10: "tetra", 5: "pyramid", 6: "wedge", 15: "wedge"} | dict.fromkeys(
    (8, 20, 27), "hexahedron"
)
_NO_CONTINUUM = re.compile(r"R[23B]|RAX|T[23]D|B[23]\d|MASS|ROTARY|SPRING|DASHPOT|CONN|DCOUP|SFM")


@dataclass
class Body:
    """A part, an instance, or a file without parts."""

    nodes: dict[int, list[float]] = field(default_factory=dict)
    elements: dict[int, tuple[str, list[int], Card]] = field(default_factory=dict)
    passed_over: list[str] = field(default_factory=list)


def body_of(cards: list[Card]) -> Body:
    """What these cards define."""
    body = Body()
    for card in cards:
        if card.keyword == "include":
            card.need("input")
        if card.keyword == "system" and card.rows:
            raise card.error("*System is not supported. Export the mesh in global coordinates")
        if card.keyword in ("node", "element"):
            (_add_nodes if card.keyword == "node" else _add_elements)(body, card)
    return body


def _add_nodes(body: Body, card: Card) -> None:
    if key_of(system := card.options.get("system", "R"), ["rectangular"]) != "rectangular":
        raise card.error(f"SYSTEM={system} is not supported. Export the mesh in rectangular coordinates")
    for line, row in card.rows:
        if not 2 <= len(row) <= 7:
            raise card.error("a node needs a label and two or three coordinates, separated by commas", line)
        card.labels += card.integers(row[:1], line)
        if card.labels[-1] in body.nodes:
            raise card.error(f"node {card.labels[-1]} is defined twice", line)
        body.nodes[card.labels[-1]] = [*card.numbers(row[1:4], line), 0.0, 0.0][:3]


def _add_elements(body: Body, card: Card) -> None:
    kind = key_of(card.need("type")).upper()
    match = re.match(r"(?:(D?C3D|AC3D)|CPEG?|CPS|D?C2D|AC2D|M3D|STRI|S)(\d+)", kind)
    count = int(match[2]) if match else 0
    shape = (_SOLID if match and match[1] else _PLANE).get(count)
    if shape is None and not _NO_CONTINUUM.match(kind):
        raise card.error(
            f"element type {kind} is not supported. Use plane (CPS, CPE) or solid (C3D) elements"
        )
    if shape is None and card.rows:
        body.passed_over.append(f"{len(card.rows)} {kind}")
    record: list[int] = []
    for line, row in card.rows if shape else []:
        record += card.integers(row, line)
        if len(record) > count + 1 or (len(record) <= count and line == card.rows[-1][0]):
            raise card.error(
                f"a {kind} element needs a label and {count} nodes. The file may be cut off", line
            )
        if shape and len(record) == count + 1:
            if record[0] in body.elements:
                raise card.error(f"element {record[0]} is defined twice", line)
            body.elements[record[0]] = (shape, record[1:], card)
            card.labels.append(record[0])
            record = []
