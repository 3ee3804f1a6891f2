"""The quick way to read a table that is laid out like one that was read before."""

import re
from dataclasses import replace

import numpy as np

from elastovi._readers.tables.cells import BLANKS, split
from elastovi._readers.tables.table import Table

_NUMBER = re.compile(r"[-+]?[\d.,]*\d([eE][-+]?\d+)?")
_NUMERIC = str.maketrans("", "", "0123456789+-.,eE \t;|\n")
_DECIMAL_COMMA = re.compile(r",\d{4}|(?<!\d)0,|,\d\d?(?!\d)")


def parse_alike(text: str, like: Table, decimal: str | None) -> Table | None:
    """The table in a text, if it has the heading of another and below it only full rows of plain numbers."""
    first = like.lines[0]
    *above, body = text.split("\n", first - 1)
    head = [line for line in above if line.strip(' \t,;|"')]
    if like.notices or len(above) < first - 1 or not body.endswith("\n") or not body.strip():
        return None
    # Only the numbers in the preamble may differ.
    if "\n".join(head[like.header :]) != "\n".join(like.head.split("\n")[like.header :]):
        return None
    if _NUMBER.sub("0", "\n".join(head)) != _NUMBER.sub("0", like.head):
        return None
    lines = body.rstrip("\n").split("\n")
    numbers = _numbers(body, like.separator, decimal)
    if numbers is None or numbers.shape != (len(lines), len(like.rows[0])):
        return None
    if np.isnan(numbers).all(axis=1).any() or not np.isnan(numbers[:, len(like.names) :]).all():
        return None
    rows, plain = [split(lines[0], like.separator)], np.where(np.isfinite(numbers), numbers, np.nan)
    return replace(like, rows=rows, lines=range(first, first + len(lines)), head="\n".join(head), plain=plain)


def _numbers(body: str, separator: str, decimal: str | None) -> np.ndarray | None:
    if body.translate(_NUMERIC).lower().replace("nan", "") or (decimal == "," and "." in body):
        return None
    if separator != "," and "," in body:
        if "." in body or decimal == "." or not (decimal or _DECIMAL_COMMA.search(body)):
            return None
        body = body.replace(",", ".")
    if separator != BLANKS:
        for after in (separator, separator, "\n"):
            body = body.replace(separator + after, f"{separator}nan{after}")
    try:
        return np.loadtxt(body.split("\n"), delimiter=None if separator == BLANKS else separator, ndmin=2)
    except ValueError:
        return None
