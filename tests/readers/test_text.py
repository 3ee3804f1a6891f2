import gzip

import numpy as np
import pytest

from elastovi._errors import InputError
from elastovi._readers.static.displacements import read_displacements
from elastovi._readers.text import read_text

ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]


@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\r\n"])
def test_encodings_and_line_ends_give_one_text(write, encoding, end):
    assert read_text(write(f"µm at 20 °C{end}1{end}", encoding=encoding)) == "µm at 20 °C\n1\n"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"\xef\xbb\xbf \r\n", "empty"),
        (np.random.default_rng(0).bytes(2000), "binary"),
        (gzip.compress(b"x,y,u,v")[:-6], "cut off or damaged gzip"),
        (b"PK\x03\x04 workbook", "spreadsheet"),
        (b"x,y,u,v\n1,2,3,4\n" + bytes(64), "damaged"),
        ("x,y,u,v".encode("utf-16")[:-1], "cut off"),
    ],
    ids=range(7),
)
def test_unusable_files_are_named_once_with_the_cause(write, content, cause):
    with pytest.raises(InputError, match=rf"data\.csv is .*{cause}") as error:
        read_displacements(write(content))
    assert str(error.value).count("data.csv") == 1


@pytest.mark.parametrize("name", ["gone.csv", "gone.npz", "gone.mat", "gone.vtu"])
def test_a_missing_file_is_named(tmp_path, name):
    with pytest.raises(InputError, match=f"{name} does not exist"):
        read_displacements(tmp_path / name)


def test_a_folder_is_refused(tmp_path):
    with pytest.raises(InputError, match="is a folder"):
        read_displacements(tmp_path)
