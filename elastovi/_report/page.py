"""The parts of a self-contained page. Any string that is not `Html` is escaped on its way in."""

import csv
import os
from base64 import b64encode
from collections.abc import Mapping, Sequence
from html import escape
from io import StringIO
from math import isfinite
from pathlib import Path
from typing import Any

from elastovi._errors import InputError
from elastovi._report.stylesheet import STYLE
from elastovi._version import __version__

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


class Html(str):
    """Markup that this module built."""


def tag(name: str, /, *children: object, **attributes: str) -> Html:
    """An element. `class_` stands for `class`."""
    opening = "".join(f' {key.rstrip("_")}="{escape(value)}"' for key, value in attributes.items())
    if name in ("img", "meta"):
        return Html(f"<{name}{opening}>")
    inner = "".join(child if isinstance(child, Html) else escape(str(child)) for child in children)
    return Html(f"<{name}{opening}>{inner}</{name}>" + ("" if name in ("a", "b", "span") else "\n"))


def picture(png: bytes, name: str, caption: str) -> Html:
    image = tag("img", src=f"data:image/png;base64,{b64encode(png).decode()}", alt=name.replace("_", " "))
    return tag("figure", image, tag("figcaption", caption))


def table(header: Sequence[str], rows: Sequence[Sequence[object] | Html]) -> Html:
    """A row is its cells' contents, or a finished `tr`. Nothing if there are no rows."""
    head = tag("thead", tag("tr", *(tag("th", name) for name in header)))
    body = (row if isinstance(row, Html) else tag("tr", *(tag("td", cell) for cell in row)) for row in rows)
    return tag("div", tag("table", head, tag("tbody", *body)), class_="scroll") if rows else Html()


def callout(kind: str, heading: str, sentences: Sequence[str]) -> Html:
    """A `warning` or `notice` box; nothing if there are no sentences."""
    items = tag("ul", *(tag("li", text) for text in sentences))
    return tag("aside", tag("h3", heading), items, class_=kind) if sentences else Html()


def document(
    title: str, subtitle: str, opening: Sequence[Html], sections: Mapping[str, Sequence[Html]]
) -> str:
    """The whole page. Empty sections are left out."""
    filled = [name for name, parts in sections.items() if any(parts)]
    anchors = {name: name.lower().replace(" ", "-").replace("'", "") for name in filled}
    links = [tag("a", name, href=f"#{anchor}") for name, anchor in anchors.items()]
    head = tag(
        "head",
        tag("meta", charset="utf-8"),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        Html(f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">'),
        tag("title", title),
        tag("style", Html(STYLE)),
    )
    main = tag(
        "main",
        tag("header", tag("p", "elastovi", class_="brand"), tag("h1", title), tag("p", subtitle)),
        *opening,
        tag("nav", *links) if len(links) > 2 else Html(),
        *(tag("section", tag("h2", name), *sections[name], id=anchor) for name, anchor in anchors.items()),
        tag("footer", f"Written by elastovi {__version__}."),
    )
    return "<!DOCTYPE html>\n" + tag("html", head, tag("body", main), lang="en")


def spreadsheet(header: Sequence[str], rows: Sequence[Mapping[str, Any]]) -> bytes:
    """CSV, with any further keys of the rows after the header's. Text is quoted, and never a formula."""

    def cell(value: Any) -> Any:
        if isinstance(value, str):
            return "'" * value.lstrip().startswith(tuple("=+-@")) + value
        return None if isinstance(value, float) and not isfinite(value) else value

    names = list(dict.fromkeys([*header, *(key for row in rows for key in row)]))
    lines: list[list[Any]] = [names, *([row.get(name) for name in names] for row in rows)]
    csv.writer(text := StringIO(), quoting=csv.QUOTE_NONNUMERIC).writerows(map(cell, line) for line in lines)
    return text.getvalue().encode("utf-8", errors="replace")


def publish(folder: Path, page: str, pictures: Mapping[str, bytes], others: Mapping[str, bytes] = {}) -> Path:
    """Write `figures/*.png`, any other files, and then `report.html`, each whole or not at all."""
    files = {folder / "figures" / f"{name}.png": content for name, content in pictures.items()}
    files |= {folder / name: content for name, content in others.items()}
    files[folder / "report.html"] = page.encode("utf-8", errors="replace")
    try:
        for path, content in files.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            draft = path.with_name(".draft")  # One name, so that the next run replaces what a kill leaves.
            try:
                draft.write_bytes(content)
                os.replace(draft, path)
            finally:
                draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            f"The report cannot be written to {folder}: {error.strerror or error}. Choose another folder."
        ) from error
    return folder / "report.html"
