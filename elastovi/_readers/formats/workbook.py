"""The sheets of an Excel workbook, as the text that Excel would save."""

import csv
import io
import warnings
import zipfile
from pathlib import Path

from elastovi._errors import InputError
from elastovi._readers.kinds import MOST_BYTES, check_size


def read_sheets(path: Path, decimal: str | None) -> dict[str, str]:
    """The comma-separated text of each visible sheet, by name. Formulas give their last value."""
    import openpyxl

    with zipfile.ZipFile(path) as archive:
        check_size("unpacked, it", sum(entry.file_size for entry in archive.infolist()), "bytes", MOST_BYTES)
        if "xl/workbook.xml" not in archive.namelist():
            raise InputError("it is a zip archive or a spreadsheet of another kind. Save it as .xlsx or CSV.")
    sheets = {}
    with path.open("rb") as stream, warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions
        for sheet in openpyxl.load_workbook(stream, read_only=True, data_only=True).worksheets:
            if sheet.sheet_state != "visible":
                continue
            sheet.reset_dimensions()  # Some programs state a wrong size.
            rows = [[_text(cell, decimal) for cell in row] for row in sheet.iter_rows(values_only=True)]
            used = sorted({index for row in rows for index, cell in enumerate(row) if cell})
            width, text = max(used, default=-1) + 1, io.StringIO()
            csv.writer(text, lineterminator="\n").writerows((row + [""] * width)[:width] for row in rows)
            sheets[sheet.title] = text.getvalue()
    return sheets


def _text(cell: object, decimal: str | None) -> str:
    if isinstance(cell, float):
        return repr(cell).replace(".", decimal or ".")
    return "" if cell is None else " ".join(str(cell).splitlines())
