"""`kinds/` holds one small result of each kind, as it was first released. Never regenerate them."""

import shutil
from itertools import permutations
from pathlib import Path

import pytest
from pytest import approx

from elastovi import InputError, Result
from elastovi._report import findings

FOLDER = Path(__file__).parent / "kinds"
DISC = {"circle": [5, 5, 2]}


def test_inclusions_open_with_their_outlines():
    result = Result.load(FOLDER / "inclusion")
    assert str(result.region_mean(DISC)) == "3.01, 95 % interval 2.93 to 3.10"
    assert result.summary["inclusions"][0]["contrast"]["value"] == approx(3.034152)
    assert result._outlines["facets"].shape[1:] == (2, 2)


def test_a_law_opens_with_its_map_and_its_curve():
    result = Result.load(FOLDER / "law")
    assert result.summary["constants"]["stiffening"]["value"] == approx(2.998435)
    assert result.stiffening == approx(3, rel=0.05) and result._curve["stress"].shape == (1, 41)


def test_a_test_opens_with_its_frames():
    result = Result.load(FOLDER / "frames")
    assert len(result._frames["force"]) == 8 and "only along x" in result.summary["unseen"][0]
    assert str(result.region_mean(DISC)) == "0.9999, 95 % interval 0.9957 to 1.004"


def test_a_wave_opens_with_its_complex_fields():
    result, disc = Result.load(FOLDER / "wave"), {"circle": [20, 20, 9]}
    assert result.summary["format_version"] == 2 and result.displacement.dtype.kind == "c"
    assert str(result.region_mean(disc)) == "9010 Pa, 95 % interval 8850 to 9170"
    assert result.region_mean(disc, field="storage_modulus", load=1).value == approx(3000, rel=0.02)


@pytest.mark.parametrize("kind", ["inclusion", "law", "frames", "wave"])
def test_each_is_worded_and_saved_again_whole(kind, tmp_path):
    result = Result.load(FOLDER / kind)
    result.save(tmp_path)
    again = Result.load(tmp_path)
    assert again.summary == result.summary and findings(again) == findings(result)
    assert (again._draws == result._draws).all()


@pytest.mark.parametrize(("kind", "other"), list(permutations(["inclusion", "law", "frames", "wave"], 2)))
def test_none_opens_with_anothers_summary(kind, other, tmp_path):
    shutil.copy(FOLDER / kind / "result.npz", tmp_path)
    shutil.copy(FOLDER / other / "summary.json", tmp_path)
    with pytest.raises(InputError, match=r"not of the same run|damaged"):
        Result.load(tmp_path)
