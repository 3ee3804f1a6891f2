"""The sheets of an Excel workbook, as the text that Excel would save."""

import csv
import io
import re
import warnings
import zipfile
from collections import Counter
from pathlib import Path

from elastovi._errors import InputError
from elastovi._readers.kinds import MOST_BYTES, check_size

_FORMULA = re.compile(rb'<c r="(\w+)"[^>]*><f\b(?:[^>]*/>|[^<]*</f>)(?:<v>([^<]*)</v>)?')
# A few cells that lie more than this many columns beyond the others are notes.
_REACH = 20


def read_sheets(path: Path, decimal: str | None, notices: list[str]) -> dict[str, str]:
    """The comma-separated text of each visible sheet, by name. Formulas give their last value."""
    import openpyxl

    with zipfile.ZipFile(path) as archive:
        check_size("unpacked, it", sum(entry.file_size for entry in archive.infolist()), "bytes", MOST_BYTES)
        if "xl/workbook.xml" not in archive.namelist():
            raise InputError("it is a zip archive or a spreadsheet of another kind. Save it as .xlsx or CSV.")
        parts = [name for name in archive.namelist() if name.startswith("xl/worksheets/")]
        formulas = [found for name in parts for found in _FORMULA.findall(archive.read(name))]
    # A program that cannot calculate stores nothing, or zero for all.
    idle = formulas if {value for _, value in formulas} == {b"0"} else [one for one in formulas if not one[1]]
    sheets = {}
    if idle:
        notices.append(
            f"Warning: {len(idle):,} formulas, from {idle[0][0].decode()} on, have no stored value or only "
            "zeros. Open the workbook in a spreadsheet program, and save it."
        )
    with path.open("rb") as stream, warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions
        for sheet in openpyxl.load_workbook(stream, read_only=True, data_only=True).worksheets:
            if sheet.sheet_state != "visible":
                notices.append(f"Skipped the hidden sheet {sheet.title!r}.")
                continue
            sheet.reset_dimensions()  # Some programs state a wrong size.
            rows = [[_text(cell, decimal) for cell in row] for row in sheet.iter_rows(values_only=True)]
            counts = Counter(index for row in rows for index, cell in enumerate(row) if cell)
            reach = _REACH + max((n for n in counts if counts[n] > min(3, len(rows) / 2)), default=0)
            width, text = 1 + max((index for index in counts if index <= reach), default=-1), io.StringIO()
            if max(counts, default=0) > reach:
                notices.append(f"Skipped the notes beyond column {width} of the sheet {sheet.title!r}.")
            csv.writer(text, lineterminator="\n").writerows((row + [""] * width)[:width] for row in rows)
            sheets[sheet.title] = text.getvalue()
    return sheets


def _text(cell: object, decimal: str | None) -> str:
    if isinstance(cell, float):
        return repr(cell).replace(".", decimal or ".")
    return "" if cell is None else " ".join(str(cell).splitlines())
