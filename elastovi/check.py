"""`python -m elastovi.check FILE`: say what a case, data, wave or mesh file holds, and solve nothing."""

import argparse
import io
import os
import re
import shlex
import sys
from collections.abc import Sequence
from itertools import count
from pathlib import Path
from typing import Any

from elastovi._cli.process import exit_with, importing
from elastovi._cli.terminal import printable
from elastovi._errors import InputError

__all__: list[str] = []

_EXAMPLES = """examples:
  python -m elastovi.check specimen.yaml
  python -m elastovi.check specimen.yaml mesh.size=2 material.poisson=0.45
  python -m elastovi.check export.csv
  python -m elastovi.check frames/
  python -m elastovi.check frames.mat "spacing=[0.2, 0.05]"
  python -m elastovi.check wave.nii slice=3
  python -m elastovi.check plate.msh"""
_FOLDER = Path("outputs", "check")


def _main(arguments: Sequence[str] | None = None) -> int:
    with importing():
        from elastovi._cli.failures import exit_status

    return exit_status(lambda: _check(arguments))


def _check(arguments: Sequence[str] | None) -> int:
    parser = argparse.ArgumentParser(
        prog="python -m elastovi.check",
        description="Say what was read, dropped and assumed, and draw the points, mesh and boundaries\n"
        f"in {_FOLDER}. For data, a starter case file is saved there too. Nothing is solved.",
        epilog=_EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument(
        "file", metavar="FILE", help="a case file, displacements, a wave, a folder of frames, or a mesh"
    )
    parser.add_argument(
        "options",
        metavar="KEY=VALUE",
        nargs="*",
        default=[],
        help="a key of the case, or an option of the data",
    )
    given = parser.parse_args(arguments)
    with importing():  # Late, so that --help answers at once.
        from elastovi._case.inspection import inspect
        from elastovi._report.preview import preview

    # `case=FILE` is how elastovi.run takes it.
    path = Path(given.file.removeprefix("case="))
    inspection = inspect(path, dict(map(_option, given.options)))
    print(path, *inspection.lines, sep="\n", flush=True)
    picture = io.BytesIO()
    preview(inspection, printable(path.name)).savefig(picture, format="png", bbox_inches="tight")
    try:
        stem = re.sub(r"[*?]", "", path.stem).strip("_-. ") or "frames"
        print(f"Picture: {_saved(picture.getvalue(), stem, '.png')}")
        if inspection.starter:
            text = inspection.starter.text(_FOLDER)
            saved = _saved(text.encode(), stem, ".yaml")
            print(f"\nA case to start from, saved as {saved}:\n\n{text}")
            print(f"Run it with: python -m elastovi.run {shlex.quote(f'case={saved.as_posix()}')}")
    except OSError as error:
        print(
            f"Error: cannot write in {_FOLDER}: {error.strerror}. Run from another folder.", file=sys.stderr
        )
        return 1
    return 0


def _option(text: str) -> tuple[str, Any]:
    from elastovi._case.document import parse_document

    key, _, value = text.partition("=")
    if not value.strip():
        raise InputError(
            f"'{text}' is not KEY=VALUE. Check one file at a time, and quote a name with spaces."
        )
    is_plain = value in (",", ".") or (Path(value).suffix[1:2].isalpha() and os.path.exists(value))
    return key.lstrip("+"), value if is_plain else parse_document(value, key)


def _saved(content: bytes, stem: str, suffix: str) -> Path:
    """Write under the first free name."""
    _FOLDER.mkdir(parents=True, exist_ok=True)
    names = (_FOLDER / (f"{stem}-{number}{suffix}" if number > 1 else stem + suffix) for number in count(1))
    path = next(name for name in names if not name.exists())
    with path.open("xb") as stream:
        stream.write(content)
    return path


if __name__ == "__main__":
    exit_with(_main)
