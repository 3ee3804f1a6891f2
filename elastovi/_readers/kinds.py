"""What is not read: other kinds of file, told by first bytes or suffix, and input past the limits."""

import re
from pathlib import Path

from elastovi._errors import InputError

_AS_TEXT = "Export the displacements as text."
_UNPACK = "Unpack it."
_PICTURE = "Give a load `images: {reference: FILE, deformed: FILE}`, as PNG, TIFF, BMP or JPEG."
_AS_ARRAYS = "Save its arrays as .npz, .mat or text."
_ONE_DATASET = "Save one dataset with point data, as .vtu."

# A pattern for the first bytes, what they mark, and the mend.
_SIGNATURES = (
    (rb"PK\x03\x04", "a zip archive or a spreadsheet", "Unpack it, or save it as .xlsx or CSV."),
    (rb"\xd0\xcf\x11\xe0", "an older or encrypted Excel workbook", "Save it as .xlsx or CSV."),
    (rb"\x1f\x8b", "a gzip archive", _UNPACK),
    (rb"BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!\x1a|.{257}ustar[\0 ]", "an archive", _UNPACK),
    (rb"%PDF-", "a PDF document", _AS_TEXT),
    (rb"\x89PNG|\xff\xd8\xff|II[*+]\0|MM\0[*+]|GIF8[79]a|BM....\0{4}", "an image", _PICTURE),
    (rb".{128}DICM", "a DICOM image", _PICTURE),
    (rb"RIFF....AVI|\0...ftyp", "a video", _PICTURE),
    (rb"\x80[\x02-\x05]", "a Python pickle", _AS_ARRAYS),
    (rb"PAR1\x15|ARROW1\0|SQLite format 3\0", "a Parquet, Arrow or SQLite table", "Save it as CSV."),
    (rb"CDF[\x01\x02\x05]", "a NetCDF or Exodus file", _AS_ARRAYS),
    (rb"\x0e\x03\x13\x01", "an HDF4 file", _AS_ARRAYS),
    (rb"TDSm.\0", "a LabVIEW TDMS file", "Save it as CSV."),
    (rb"#!TDV\d", "a binary Tecplot file", _AS_TEXT),
    (rb"Octave-1-[LB]", "a binary Octave file", "Save it with -v7."),
    (rb"# Created by Octave", "Octave text", "Save it with -v7."),
    (rb"\x93NUMPY", "a NumPy array", "Give it unpacked, with the suffix .npy."),
    (rb"MATLAB \d\.\d MAT-file", "a MATLAB file", "Give it unpacked, with the suffix .mat."),
    (rb"\x89HDF", "an HDF5 file", "Give it unpacked, with the suffix .h5."),
    (rb"NRRD000\d", "a NRRD image", "Give it unpacked, with the suffix .nrrd."),
    (rb"ObjectType = Image", "a MetaImage", "Give it unpacked, with the suffix .mha."),
    (rb".{344}n[+i]1\0", "a NIfTI image", "Give it the suffix .nii or .nii.gz."),
)
_SUFFIXES = (
    (".vc7 .im7 .imx .set", "a DaVis file", _AS_TEXT),
    (".z2d .z3d", "a VIC project", _AS_TEXT),
    (".odb .rst .op2", "a solver's own result file", _AS_TEXT),
    (".pvd .pvtu .pvtp .pvti .pvts .pvtr .vtm .xdmf .xmf", "an index of other files", _ONE_DATASET),
    (".json .xml .html .htm", "a JSON, XML or HTML document", "Save the table as CSV."),
    (".tfm", "an ITK transform", "Save it as a displacement field."),
)

MOST_NUMBERS = 500_000_000
"""In one array, with all its frames."""

MOST_POINTS = 25_000_000
"""In one frame of arrays."""

MOST_FRAMES = 100_000
"""In one array, and entries in an array of structures or cells."""

MOST_BYTES = 1_000_000_000
"""Of text, or of a workbook, once unpacked."""


def suffix_of(path: Path) -> str:
    """A file's suffix in lower case, with `.nii.gz` as one."""
    return ".nii.gz" if path.name.lower().endswith(".nii.gz") else path.suffix.lower()


def foreign_content(start: bytes, read: tuple[str, ...] = ("Octave text",)) -> str | None:
    """Sentences to follow a file's name, if its first bytes mark a kind that is not `read`."""
    for pattern, kind, mend in _SIGNATURES:
        if re.match(pattern, start, re.S) and not kind.startswith(read):
            return f"is {kind}, which is not read as it stands. {mend}"
    return None


def foreign_suffix(path: Path) -> str | None:
    """Sentences to follow a file's name, if its suffix is that of a format that is not read."""
    for suffixes, kind, mend in _SUFFIXES:
        if suffix_of(path) in suffixes.split():
            return f"is {kind}, which is not read. {mend}"
    return None


def check_size(what: str, count: int, unit: str, limit: int) -> None:
    if count > limit:
        raise InputError(f"{what} has more than {limit:,} {unit}, the limit. Crop, thin or split it.")
