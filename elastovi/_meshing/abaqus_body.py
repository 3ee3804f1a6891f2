"""Nodes, elements, sets and surfaces from the cards of one Abaqus part or instance."""

import re
from collections import defaultdict
from dataclasses import dataclass, field

from elastovi._errors import InputError
from elastovi._meshing.abaqus_cards import Card
from elastovi._meshing.splitting import FACES

_PLANE = {3: "triangle", 6: "triangle", 4: "quad", 8: "quad", 9: "quad"}
_SOLID = {4: "tetra", 10: "tetra", 5: "pyramid", 6: "wedge", 15: "wedge"} | dict.fromkeys(
    (8, 20, 27), "hexahedron"
)
_NO_CONTINUUM = re.compile(r"R[23B]|RAX|T[23]D|B[23]\d|MASS|ROTARY|SPRING|DASHPOT|CONN|DCOUP|SFM")
_GENERATORS = ("ngen", "nfill", "ncopy", "nmap", "elgen", "elcopy", "system")


@dataclass
class Body:
    """A part, an instance, or a file without parts. Sets are keyed by kind and upper-case name."""

    nodes: dict[int, list[float]] = field(default_factory=dict)
    elements: dict[int, tuple[str, list[int], Card]] = field(default_factory=dict)
    sets: dict[tuple[str, str], list] = field(default_factory=lambda: defaultdict(list))
    public: dict[str, str] = field(default_factory=dict)
    passed_over: list[str] = field(default_factory=list)

    def extend(self, kind: str, name: str, members: list, card: Card) -> None:
        self.sets[kind, name.upper()] += members
        if "internal" not in card.options:
            self.public.setdefault(name.upper(), name)

    def members(self, kind: str, entry: str, card: Card, line: int) -> list[int]:
        """The labels that a number or the name of an earlier set stands for, with or without an instance."""
        for name in (entry.upper(), entry.upper().rpartition(".")[2]):
            if name.isdecimal():
                return [int(name)]
            if (kind, name) in self.sets:
                return list(dict.fromkeys(self.sets[kind, name]))
        raise card.error(f"'{entry}' is neither a label nor an earlier *{kind.title()}", line)


def body_of(cards: list[Card]) -> Body:
    """What these cards define."""
    body = Body()
    for card in cards:
        if card.keyword in _GENERATORS and card.rows:
            raise card.error(f"*{card.keyword.title()} is not supported. Export the mesh with explicit nodes")
        if card.keyword == "node":
            _add_nodes(body, card)
        elif card.keyword == "element":
            _add_elements(body, card)
        else:
            add_group(body, card)
    return body


def _add_nodes(body: Body, card: Card) -> None:
    if card.options.get("system", "R").upper() != "R":
        raise card.error("only rectangular coordinates are supported")
    labels = []
    for line, row in card.rows:
        if len(row) < 3 or len(row) > 7:
            raise card.error("a node needs a label and two or three coordinates, separated by commas", line)
        labels += card.integers(row[:1], line)
        if labels[-1] in body.nodes:
            raise card.error(f"node {labels[-1]} is defined twice", line)
        body.nodes[labels[-1]] = [*card.numbers(row[1:4], line), 0.0][:3]
    if "nset" in card.options:
        body.extend("nset", card.need("nset"), labels, card)


def _add_elements(body: Body, card: Card) -> None:
    kind = card.need("type").upper()
    match = re.match(r"(?:(D?C3D|AC3D)|CPEG?|CPS|D?C2D|AC2D|M3D|STRI|S)(\d+)", kind)
    count = int(match[2]) if match else 0
    shape = (_SOLID if match and match[1] else _PLANE).get(count)
    if shape is None and not _NO_CONTINUUM.match(kind):
        raise card.error(
            f"element type {kind} is not supported. Use plane (CPS, CPE) or solid (C3D) elements"
        )
    if shape is None and card.rows:
        body.passed_over.append(f"{len(card.rows)} {kind}")
    labels, record = [], []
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
            labels.append(record[0])
            record = []
    if "elset" in card.options:
        body.extend("elset", card.need("elset"), labels, card)


def add_group(body: Body, card: Card, strict: bool = True) -> None:
    """Add a set or a surface. Unless `strict`, a surface on some other body is passed over."""
    if card.keyword in ("nset", "elset"):
        members: list = []
        defined = body.nodes if card.keyword == "nset" else body.elements
        for line, row in card.rows:
            if "generate" in card.options:
                first, last, step = [*card.integers(row, line), 1, 1][:3]
                span = range(first, last + 1, step or 1)
                fewer, more = (defined, span) if span[len(defined) :] else (span, defined)
                members += [label for label in fewer if label in more]
            else:
                members += [
                    label for entry in row if entry for label in body.members(card.keyword, entry, card, line)
                ]
        if card.keyword == "nset":
            for label in body.sets.get(("elset", card.options.get("elset", "").upper()), []):
                members += body.elements[label][1] if label in body.elements else []
        body.extend(card.keyword, card.need(card.keyword), members, card)
    elif card.keyword == "surface" and card.options.get("type", "element").lower() in ("element", "node"):
        kind = "nset" if card.options.get("type", "").lower() == "node" else "elset"
        for line, row in card.rows:
            try:
                labels = body.members(kind, row[0], card, line)
            except InputError:
                if strict:
                    raise
                continue
            side = re.fullmatch(r"[SE](\d)", row[1].upper()) if len(row) > 1 else None
            if kind == "nset":
                body.extend("nset", card.need("name"), labels, card)
                continue
            for shape, nodes, _ in (body.elements[label] for label in labels if label in body.elements):
                if side is None:
                    body.extend("nset", card.need("name"), nodes, card)
                elif not 1 <= int(side[1]) <= len(FACES[shape]):
                    raise card.error(f"a {shape} has no face {row[1]}", line)
                else:
                    face = [nodes[corner] for corner in FACES[shape][int(side[1]) - 1]]
                    body.extend("surface", card.need("name"), [face], card)
