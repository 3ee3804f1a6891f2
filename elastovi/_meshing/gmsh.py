"""The mesh of a Gmsh file, in format 2, 4.0 or 4.1.

meshio's reader keeps one unnamed group of an entity, fails where an entity is in no group, and checks
no count.
"""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

import numpy as np

from elastovi._arrays import Floats, Indices
from elastovi._errors import InputError
from elastovi._meshing.conversion import Block, Elements
from elastovi._meshing.splitting import SHAPES
from elastovi._readers.formats.stream import Stream, damaged, parsed_numbers
from elastovi._readers.text import read_bytes, read_text

Tags = dict[tuple[int, int], list[int]]
"""The physical groups of each entity, by its dimension and tag."""


class _Run(NamedTuple):
    """Consecutive elements of one shape: their nodes' labels, and their rows by physical tag."""

    shape: str
    labels: Indices
    groups: dict[int, Indices]


def read_gmsh(path: Path) -> Elements:
    """Physical groups go by their name, or by their number if they have none."""
    stream, version, size = _opened(path)
    if version != "4":
        return _read(stream, "" if version[0] == "2" else size, early=version == "4.0")
    # Gmsh writes 4.0 as "4", and other programs 4.1. The counts of a file fit only one of the two.
    with suppress(ValueError, LookupError, OverflowError, InputError):
        return _read(replace(stream), size, early=False)
    return _read(stream, size, early=True)


def _read(stream: Stream, size: str, early: bool) -> Elements:
    """`size` is the type of format 4's counts, and empty for format 2. `early` stands for format 4.0."""
    names: dict[tuple[int, int], str] = {}
    tags: Tags = {}
    nodes: list[tuple[Indices, Floats]] = []
    runs: list[_Run] = []
    others: set[str] = set()
    while line := stream.line():
        if not line.startswith("$"):
            continue
        section = line[1:]
        end = stream.content.find(f"$End{section}".encode(), stream.at)
        if end < 0:
            raise InputError(f"It is cut off before $End{section[:40]}. Export or copy it again.")
        if section == "PhysicalNames":
            names |= _names(stream)
        elif section in ("Entities", "PartitionedEntities"):
            tags |= _entities(stream, size, early, partitioned=section != "Entities")
        elif section == "Nodes":
            nodes += _nodes_4(stream, size, early) if size else [_labelled(stream, int(stream.line()))]
        elif section == "ParametricNodes":
            nodes += (_parametric_node(stream) for _ in range(int(stream.line())))
        elif section == "Elements":
            runs += _elements_4(stream, size, early, tags) if size else _elements_2(stream)
        else:
            stream.at = end
            others.add(line[:40])
        if stream.line() != f"$End{section}":
            raise damaged(f"${section} does not hold the number of entries that it announces")
    if not nodes or not runs:
        raise InputError(f"It has no {'elements' if nodes else 'nodes'}. Mesh the model before saving it.")
    labels, points = map(np.concatenate, zip(*nodes, strict=True))
    declared = [*names, *((dim, tag) for (dim, _), own in tags.items() for tag in own)]
    # An empty block carries each declared group, so that one without elements is mentioned.
    unmeshed = {names.get(key, str(key[1])): np.zeros(0, int) for key in declared}
    blocks = [*_blocks(runs, labels, names), Block("vertex", np.zeros((0, 1), int), unmeshed)]
    notice = f"Sections that define no mesh were passed over: {', '.join(sorted(others))}."
    return Elements(points, blocks, (notice,) if others else ())


def _opened(path: Path) -> tuple[Stream, str, str]:
    """The stream after the header, the version, and the type of format 4's counts."""
    content = read_bytes(path)
    if not re.search(rb"\$MeshFormat\s+\S+\s+1\s", content[:10_000]):
        content = read_text(path).encode()
    header = re.search(rb"\$MeshFormat\s+([\d.]+)\s+([01])\s+([48])[ \t\r]*\n", content)
    if not header:
        raise InputError("It has no $MeshFormat line. Export it from Gmsh, in format 2.2 or 4.1.")
    version = header[1].decode()
    if version not in ("2", "2.0", "2.1", "2.2", "4", "4.0", "4.1"):
        raise InputError(f"Gmsh's format {version} is not read. Export it in format 2.2 or 4.1.")
    stream = Stream(content, at=header.end())
    if header[2] == b"1":
        stream.order = "<" if stream.take(4)[0] else ">"
    if stream.line() != "$EndMeshFormat":
        raise damaged("$MeshFormat does not end")
    return stream, version, f"u{header[3].decode()}"


def _names(stream: Stream) -> dict[tuple[int, int], str]:
    rows = (stream.line().split(None, 2) for _ in range(int(stream.line())))
    return {(int(dim), int(tag)): name.strip('"') or tag for dim, tag, name in rows}


def _entities(stream: Stream, size: str, early: bool, partitioned: bool) -> Tags:
    def listed(width: int = 1) -> Indices:
        return stream.numbers(width * stream.numbers(1, size)[0], "i4")

    if partitioned:
        stream.numbers(1, size)
        listed(2)
    tags: Tags = {}
    for dim, count in enumerate(stream.numbers(4, size)):
        for _ in range(count):
            tag, parent_dim = int(stream.numbers(1, "i4")[0]), dim
            if partitioned:
                parent_dim = stream.numbers(2, "i4")[0]
                listed()
            stream.numbers(6 if dim or early else 3, "f8")
            physical = np.abs(listed()).tolist()
            # The seam between two partitions carries the groups of the body that it cuts.
            tags[dim, tag] = physical if parent_dim == dim else []
            if dim:
                listed()
    return tags


def _headings(stream: Stream, size: str, early: bool, what: str) -> Iterator[tuple[int, int, int, int]]:
    """The dimension, entity, type and count of each block in format 4. The caller reads the block itself."""
    blocks, left = stream.numbers(2 if early else 4, size)[:2]
    for _ in range(blocks):
        (first, second, kind), (count,) = stream.numbers(3, "i4"), stream.numbers(1, size)
        yield (second, first, kind, count) if early else (first, second, kind, count)
        left -= count
    if left:
        raise damaged(f"${what.title()} does not hold the number of {what} that it announces")


def _nodes_4(stream: Stream, size: str, early: bool) -> Iterator[tuple[Indices, Floats]]:
    for dim, _, parametric, count in _headings(stream, size, early, "nodes"):
        width = 3 + dim * bool(parametric)
        if early:
            yield _labelled(stream, count, width)
        else:
            labels = stream.numbers(count, size)
            yield labels, stream.numbers(count * width, "f8").reshape(count, width)[:, :3]


def _elements_4(stream: Stream, size: str, early: bool, tags: Tags) -> Iterator[_Run]:
    for dim, entity, kind, count in _headings(stream, size, early, "elements"):
        shape, width = _shape(kind)
        rows = stream.numbers(count * (1 + width), "i4" if early else size).reshape(count, 1 + width)
        yield _Run(shape, rows[:, 1:], dict.fromkeys(tags.get((dim, entity), ()), np.arange(count)))


def _labelled(stream: Stream, count: int, width: int = 3) -> tuple[Indices, Floats]:
    """Nodes that each have their label before their `width` coordinates."""
    if stream.order:
        record = np.dtype(f"{stream.order}i4, ({width},){stream.order}f8")
        rows = np.frombuffer(stream.take(record.itemsize * count), record)
        return rows["f0"].astype(int), rows["f1"][:, :3].astype(float)
    rows = stream.numbers((1 + width) * count, "f8").reshape(count, 1 + width)
    return rows[:, 0].astype(int), rows[:, 1:4]


def _parametric_node(stream: Stream) -> tuple[Indices, Floats]:
    """After its coordinates come its entity's dimension and tag, and its place on a curve or surface."""
    node, (dim, _) = _labelled(stream, 1), stream.numbers(2, "i4")
    stream.numbers(dim % 3, "f8")
    return node


def _elements_2(stream: Stream) -> Iterator[_Run]:
    for (kind, tags), group in groupby(_records_2(stream), key=lambda record: record[:2]):
        shape, width = _shape(kind)
        records = [record[2] for record in group]
        if any(rows.shape[1] != tags + width for rows in records):
            raise damaged(f"a {shape} does not have {width} nodes")
        rows = np.vstack(records)
        physical = rows[:, 0] if tags else np.zeros(0, int)
        used = filter(None, np.unique(physical).tolist())
        yield _Run(shape, rows[:, tags:], {tag: np.flatnonzero(physical == tag) for tag in used})


def _records_2(stream: Stream) -> Iterator[tuple[int, int, Indices]]:
    """The type, the number of tags, and rows of tags and nodes."""
    left = int(stream.line())
    while left > 0:
        if stream.order:
            kind, count, tags = stream.numbers(3, "i4").tolist()
            rows = stream.numbers(count * (1 + tags + _shape(kind)[1]), "i4").reshape(count, -1)[:, 1:]
        elif (line := stream.line()).startswith("$"):
            break
        else:
            row = parsed_numbers(line.split(), "i4")
            kind, tags, rows = row[1], row[2], row[None, 3:]
        yield kind, tags, rows
        left -= len(rows)
    if left:
        raise damaged("$Elements does not hold the number of elements that it announces")


def _shape(kind: int) -> tuple[str, int]:
    """The shape and the number of nodes of an element type."""
    from meshio.gmsh import gmsh_to_meshio_type  # slow to import

    name = gmsh_to_meshio_type.get(kind, "")
    shape = name.rstrip("0123456789")
    if shape not in SHAPES:
        raise InputError(f"Its elements of type {kind} are not supported. Mesh with order 1 or 2.")
    return shape, int(name.removeprefix(shape) or SHAPES[shape][1])


def _blocks(runs: list[_Run], labels: Indices, names: dict[tuple[int, int], str]) -> Iterator[Block]:
    known, first = np.unique(labels, return_index=True)
    if len(known) < len(labels):
        raise damaged("two nodes have the same number")
    for run in runs:
        places = np.searchsorted(known, run.labels).clip(max=len(known) - 1)
        if len(missing := run.labels[known[places] != run.labels]):
            raise damaged(f"an element uses node {missing[0]}, which is not defined")
        block = Block(run.shape, first[places])
        for tag, rows in sorted(run.groups.items()):
            name = names.get((SHAPES[run.shape][0], tag), str(tag))
            block.groups[name] = np.union1d(block.groups.get(name, rows), rows)
        yield block
