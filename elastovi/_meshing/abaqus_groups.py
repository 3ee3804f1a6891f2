"""The sets and surfaces of an Abaqus file. An instance and the assembly each have names of their own."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field

from elastovi._meshing.abaqus_body import Body
from elastovi._meshing.abaqus_cards import Card, key_of
from elastovi._meshing.splitting import FACES

_SETS = {"node": "nset", "nset": "nset", "element": "elset", "elset": "elset"}


@dataclass
class Scope:
    """What one scope's names stand for in the body.

    Attributes:
        inner, instances: in the assembly, the scope of the body's instance, and all instances, that first.
        groups: by kind and key, the labels of a set, or a surface's faces and nodes as tuples of nodes.
        public: by key, the names that are not internal.
    """

    body: Body
    inner: "Scope | None" = None
    instances: list[str] = field(default_factory=list)
    groups: dict[tuple[str, str], set] = field(default_factory=dict)
    public: dict[str, str] = field(default_factory=dict)

    def read(self, cards: list[Card]) -> "Scope":
        """A set is made of earlier sets, and a surface of any."""
        for card in cards:
            if (kind := _SETS.get(card.keyword)) and (kind == card.keyword or kind in card.options):
                own = [] if self.inner else card.labels
                self._extend(kind, card.need(kind), self._set(card) if kind == card.keyword else own, card)
        for card in cards:
            if card.keyword == "surface":
                self._extend("surface", card.need("name"), self._surface(card), card)
        return self

    def _extend(self, kind: str, name: str, members: Collection, card: Card) -> None:
        self.groups.setdefault((kind, key_of(name)), set()).update(members)
        if "internal" not in card.options:
            self.public.setdefault(key_of(name), name)

    def _set(self, card: Card) -> set[int]:
        kind, members = card.keyword, set[int]()
        defined: Collection[int] = self.body.nodes if kind == "nset" else self.body.elements
        for line, row in card.rows:
            if "generate" not in card.options:
                members.update(*(self._members(kind, entry, card, line) for entry in row if entry))
                continue
            first, last, step = [*card.integers(row, line), 1, 1][:3]
            if not 2 <= len(row) <= 3 or last < first or step < 0:
                raise card.error("GENERATE needs a first label, a last one and a step", line)
            span = range(first, last + 1, step or 1)
            fewer, more = (defined, span) if span[len(defined) :] else (span, defined)
            if self._members(kind, row[0], card, line):  # Otherwise they are another instance's.
                members.update(label for label in fewer if label in more)
        if kind == "nset" and "elset" in card.options:
            elements = self._members("elset", card.need("elset"), card, card.line) & self.body.elements.keys()
            members.update(*(self.body.elements[label][1] for label in elements))
        return members

    def _surface(self, card: Card) -> set[tuple[int, ...]]:
        """Empty if it is analytical, is made of other surfaces, or has sides that are no faces or edges."""
        made_of = key_of(card.options.get("type", "element"), ("element", "node"))
        if made_of not in ("element", "node") or {"combine", "crop"} & card.options.keys():
            return set()
        faces: set[tuple[int, ...]] = set()
        for line, (entry, *rest) in card.rows:
            labels, side = self._members(_SETS[made_of], entry, card, line), key_of("".join(rest[:1]))
            if made_of == "node":
                faces.update((label,) for label in labels if label in self.body.nodes)
                continue
            for shape, nodes, _ in map(self.body.elements.__getitem__, labels & self.body.elements.keys()):
                if not side:
                    faces.update((node,) for node in nodes)
                elif not re.fullmatch(r"[se]\d+", side):
                    return set()
                elif not 1 <= int(side[1:]) <= len(FACES[shape]):
                    raise card.error(f"a {shape} has no face {rest[0]}", line)
                else:
                    faces.add(tuple(nodes[corner] for corner in FACES[shape][int(side[1:]) - 1]))
        return {(node,) for face in faces for node in face} if any(len(x) == 1 for x in faces) else faces

    def _members(self, kind: str, entry: str, card: Card, line: int) -> set[int]:
        """The body's labels that a number or a set's name stands for. The assembly puts an instance first."""
        key = key_of(entry)
        *_, owner, name = key_of(card.options.get("instance", "")), *key.split(".")
        if owner in self.instances[1:] or (self.inner and not owner and key.isdecimal()):
            return set()  # of another instance, or the assembly's own reference point
        scopes = [(self, key)]
        if self.inner and owner in ("", self.instances[0]):
            scopes.insert(0 if owner else 1, (self.inner, name))
        for scope, own in scopes:
            if own.isdecimal() and scope.inner is None:
                return {int(own)}
            if (kind, own) in scope.groups:
                return scope.groups[kind, own]
        raise card.error(f"'{entry}' is neither a label nor an earlier *{kind.title()}", line)
