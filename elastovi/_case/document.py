"""YAML as people type it: `1e-3` is a number, `010` is ten, and a slip is an error with its line."""

import re
from itertools import pairwise
from pathlib import Path
from typing import Any, ClassVar

import yaml

from elastovi._errors import InputError
from elastovi._readers.text import read_text

MOST_LEVELS = 32
MOST_REPEATED = 1_000_000
"""How many values the aliases of a file may stand for."""

_TOO_DEEP = f"lists and mappings are nested more than {MOST_LEVELS} deep. Check the brackets."
_TAG = "tag:yaml.org,2002:"
# YAML 1.2's plain values, in place of PyYAML's, which read 1e-3 as text, 010 as octal and 1:30 as 90.
_PLAIN = {
    "null": r"~|null|none|",
    "bool": r"true|false|yes|no|on|off",
    "int": r"[-+\u2212]?[0-9]{1,18}",
    "float": r"[-+\u2212]?([0-9]+\.?[0-9]*|\.[0-9]+)(e[-+\u2212]?[0-9]+)?",
    "merge": r"<<",
}


class _Loader(yaml.SafeLoader):
    yaml_implicit_resolvers: ClassVar[dict[Any, Any]] = {}  # type: ignore[misc]

    def __init__(self, text: str) -> None:
        super().__init__(text)
        self._level = self._repeated = 0
        self._extents: dict[yaml.Node, tuple[int, int]] = {}

    def compose_node(self, parent: yaml.Node | None, index: Any) -> Any:
        """Keep each node's number of values and of levels, aliases expanded, and stop at the limits."""
        event = self.peek_event()
        if self._level > MOST_LEVELS:
            raise _SlipError(event, _TOO_DEEP)
        self._level += 1
        node: Any = super().compose_node(parent, index)
        self._level -= 1
        if not isinstance(event, yaml.AliasEvent):
            inner = [self._extents[child] for child in _children(node)]
            levels = max((1 + levels for _, levels in inner), default=0)
            self._extents[node] = 1 + sum(values for values, _ in inner), levels
            return node
        if node not in self._extents:
            raise _SlipError(event, f"the alias *{event.anchor} is inside its own anchor. Move it out.")
        values, levels = self._extents[node]
        self._repeated += values
        if self._level + levels > MOST_LEVELS:
            raise _SlipError(event, _TOO_DEEP)
        if self._repeated > MOST_REPEATED:
            raise _SlipError(
                event, f"aliases repeat more than {MOST_REPEATED:,} values. Put large arrays in a file."
            )
        return node


for _kind, _pattern in _PLAIN.items():
    _Loader.add_implicit_resolver(_TAG + _kind, re.compile(f"(?:{_pattern})$", re.IGNORECASE), None)
_Loader.add_constructor(_TAG + "int", lambda _, node: int(node.value.replace("\u2212", "-")))
_Loader.add_constructor(_TAG + "float", lambda _, node: float(node.value.replace("\u2212", "-")))


def read_document(path: Path) -> Any:
    """The plain lists, dicts and values of a YAML file."""
    return parse_document(read_text(path), path)


def parse_document(text: str, path: Path | str) -> Any:
    """The same of YAML text, which messages call `path`."""
    text = _plain_spaces(text, path)
    try:
        loader = _Loader(text)
        root = loader.get_single_node()
        if root is None:
            raise InputError(f"{path} holds only comments. A case needs material and loads.")
        _check_nodes(root, text, set())
        return loader.construct_document(root)
    except InputError:
        raise
    except yaml.MarkedYAMLError as error:
        raise InputError(f"{path}, {_explained(error)}") from None
    except (yaml.YAMLError, ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        cause = str(error).partition("\n")[0]
        raise InputError(f"{path} is not valid YAML: {cause}. Save it as plain text.") from None


def document_text(document: Any) -> str:
    """YAML that reads back the same here: text such as `none` or `1e3` is quoted."""
    dumper = type("Dumper", (yaml.SafeDumper,), {"yaml_implicit_resolvers": _Loader.yaml_implicit_resolvers})
    return yaml.dump(document, Dumper=dumper, sort_keys=False, default_flow_style=None, width=110)


def _plain_spaces(text: str, path: Path | str) -> str:
    """Word processors and web pages leave no-break spaces. A tab has no width, so it cannot indent."""
    text = re.sub("[\u00a0\u202f]", " ", text).replace("\u200b", "")
    for line_number, line in enumerate(text.split("\n"), start=1):
        if re.match(r" *\t\s*[^\s#]", line):
            raise InputError(f"{path}, line {line_number}: indented with a tab. Indent with spaces.")
    return text.replace("\t", " ")


class _SlipError(yaml.MarkedYAMLError):
    """Valid YAML that cannot be what its writer meant."""

    def __init__(self, place: yaml.Node | yaml.Event, sentence: str) -> None:
        super().__init__(problem=sentence, problem_mark=place.start_mark)  # type: ignore[arg-type]


def _children(node: yaml.Node) -> list[yaml.Node]:
    if isinstance(node, yaml.MappingNode):
        return [child for pair in node.value for child in pair]
    return node.value if isinstance(node, yaml.SequenceNode) else []


def _check_nodes(node: yaml.Node, text: str, seen: set[int]) -> None:
    if id(node) in seen or isinstance(node, yaml.ScalarNode):
        return
    seen.add(id(node))
    children = _children(node)
    if isinstance(node, yaml.MappingNode):
        _check_keys(node)
    if isinstance(node, yaml.CollectionNode) and node.flow_style:
        _check_commas(node, children, text)
    for child in children:
        _check_nodes(child, text, seen)


def _check_keys(node: yaml.MappingNode) -> None:
    lines: dict[str, int] = {}
    for key, _ in node.value:
        if not isinstance(key, yaml.ScalarNode):
            continue
        if key.value in lines:
            raise _SlipError(
                key,
                f"'{key.value}' is given twice, first on line {lines[key.value]}. "
                "Keep one, or start a new list entry with '- '.",
            )
        lines[key.value] = key.start_mark.line + 1


def _check_commas(node: yaml.Node, children: list[yaml.Node], text: str) -> None:
    """`[1,2]` is two numbers, but in `[0,5, 1]` and `{poisson: 0,3}` a comma stands for a decimal point."""
    pairs = list(pairwise(children))
    gaps = [text[left.end_mark.index : right.start_mark.index] for left, right in pairs]
    if isinstance(node, yaml.SequenceNode) and all(gap == "," for gap in gaps):
        return
    for (left, right), gap in zip(pairs, gaps, strict=True):
        if gap == "," and left.tag == _TAG + "int" and re.match(r"\d+(e[-+]?\d+)?$", str(right.value), re.I):
            raise _SlipError(
                left,
                f"'{left.value},{right.value}' looks like one number. Write decimals with a point and no "
                "thousands separator, and put a space after each comma between numbers.",
            )


def _explained(error: yaml.MarkedYAMLError) -> str:
    start, mark = error.context_mark, error.problem_mark or error.context_mark
    line = f"line {mark.line + 1 if mark else 1}"
    if isinstance(error, _SlipError):
        return f"{line}: {error.problem}"
    mend = "Check the indentation, the brackets, and the space after each colon."
    if isinstance(error, yaml.constructor.ConstructorError):
        mend = "Use plain names, numbers, lists and mappings."
    elif "double-quoted" in (error.context or ""):
        mend = "Write a path with forward slashes, or in single quotes."
    elif "single document" in (error.context or ""):
        mend = "Keep one case in a file."
    elif start and mark and start.line != mark.line and "block" not in str(error.context):
        line = f"lines {start.line + 1} to {mark.line + 1}"
    return f"{line}: not valid YAML ({error.problem}). {mend}"
