import csv
from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import ttest_ind

from elastovi._report.comparison import comparison
from elastovi._report.digest import SweepJob, digest
from elastovi._report.groups import ratio, ratios
from elastovi._report.maps import Maps
from elastovi._report.measures import comparable_truth, modulus_error
from elastovi._report.sweep import write_sweep_report
from tests.result.made_up import estimate, made_up, outlined, truth_of


def saved(folder, runs):
    """Jobs of (swept values, group, contrast)."""
    jobs, plain = [], outlined(made_up(divisions=(4, 4)))
    for index, (swept, group, contrast) in enumerate(runs):
        found = [plain.summary["inclusions"][0] | {"contrast": estimate(contrast, 0.01)}] if contrast else []
        replace(plain, summary=plain.summary | {"group": group, "inclusions": found}).save(
            folder / str(index)
        )
        label = " ".join(f"{key}={value}" for key, value in swept.items())
        jobs.append(SweepJob(label, folder / str(index), swept=swept, case=swept.get("case", "")))
    return jobs


def digests(jobs):
    return [digest(job, job.folder, with_map=False) for job in jobs]


def rows_of(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def exact(*values, width=0.0):
    return np.outer(values, np.exp([0, -width, width]))


def test_the_interval_of_a_ratio_is_welchs():
    above, below = [3.1, 4.5, 5.2, 3.9], [2.0, 2.2, 2.1]
    welch = ttest_ind(np.log(above), np.log(below), equal_var=False).confidence_interval()
    np.testing.assert_allclose(ratio(exact(*above), exact(*below))[1:], np.exp(welch))


def test_specimens_that_happen_to_agree_keep_the_uncertainty_of_their_fits():
    found = ratio(exact(4, 4, width=0.1), exact(2, 2, width=0.1))
    np.testing.assert_allclose(found, 2 * np.exp([0, -0.1, 0.1]))
    assert np.isnan(ratio(exact(4), exact(2, 3))[1:]).all()


def test_neither_seeds_nor_other_settings_count_as_specimens(tmp_path):
    contrasts = {"t1": 4.0, "t2": 9.0, "c1": 2.0, "c2": 4.5}
    runs = [
        ({"case": case, "mesh.size": size, "seed": seed}, "Control" if case[0] == "c" else "treated", value)
        for case, value in contrasts.items()
        for size in (1, 2)
        for seed in (0, 1)
    ]
    rows = ratios(digests(saved(tmp_path, runs)))
    assert [row["setting"] for row in rows] == ["mesh.size=1", "mesh.size=2"]
    for row in rows:
        assert (row["reference"], row["specimens"], row["reference_specimens"]) == ("Control", 2, 2)
        assert (row["ratio"], row["ratio_high"]) == pytest.approx(ratio(exact(4, 9), exact(2, 4.5))[::2])


def test_a_study_has_its_spreadsheets_and_says_what_it_left_out(tmp_path):
    groups, contrasts = ["=1+1", "=1+1", "=1+1", 'a, "b"; $x^$', 'a, "b"; $x^$', None], [2, 3, 0, 4, 6, 5]
    runs = [({"case": f"@{n}.yaml", "x": -1.5}, groups[n], contrasts[n]) for n in range(6)]
    jobs = [*saved(tmp_path, runs), SweepJob("lost", None, "-No.", case="lost.yaml")]
    text = write_sweep_report(jobs, tmp_path)
    assert "over =1+1: 2.00 (0.582 to 6.87), from 2 against 2 specimens." in text
    assert "no group, and are left out: case=@5.yaml" in text and "may bias that: case=@2.yaml" in text
    first, *_, failed = rows_of(tmp_path / "runs.csv")
    assert [first[key] for key in ("case", "group", "x", "contrast")] == ["'@0.yaml", "'=1+1", "-1.5", "2"]
    assert (failed["job"], failed["case"], failed["failure"]) == ("6", "lost.yaml", "'-No.")
    found = rows_of(tmp_path / "inclusions.csv")
    assert [(row["job"], float(row["contrast_low"])) for row in found[2:]] == [
        ("3", 3.99),
        ("4", 5.99),
        ("5", 4.99),
    ]
    assert found[2]["group"] == groups[3] and float(
        rows_of(tmp_path / "ratios.csv")[0]["ratio"]
    ) == pytest.approx(2)
    assert (tmp_path / "figures" / "groups.pdf").read_bytes().startswith(b"%PDF")


def test_named_regions_are_rows_and_quantities_too(tmp_path):
    for index, value in enumerate((2.0, 3.0)):
        regions = [{"name": "lesion", "modulus": estimate(9.0, 1.0), "contrast": estimate(value, 0.1)}]
        made_up(divisions=(2, 2), regions=regions, group="ab"[index]).save(tmp_path / str(index))
    text = write_sweep_report(
        [SweepJob(name, tmp_path / name, swept={"case": name}) for name in "01"], tmp_path
    )
    assert "lesion 2.00 (1.90 to 2.10)" in text and "Contrast of lesion, b over a: 1.50 (no interval)" in text
    assert [(row["name"], row["modulus_high"]) for row in rows_of(tmp_path / "inclusions.csv")] == [
        ("lesion", "10.0")
    ] * 2


def test_a_swept_number_is_an_axis_and_seeds_are_averaged(tmp_path):
    levels = {60: 3.0, None: 9.0, 30: 2.0, 40: 5.0}
    runs = [({"snr": snr, "seed": seed}, None, levels[snr] + seed) for snr in levels for seed in (0, 1)]
    axes = comparison(digests(saved(tmp_path, runs)))[0].axes[0]
    np.testing.assert_allclose(axes.lines[-1].get_xydata(), [[30, 2.5], [40, 5.5], [60, 3.5]])
    assert axes.get_xlabel() == "snr" and {x.get_text() for x in axes.get_xticklabels()} == {
        "30",
        "40",
        "60",
        "null",
    }


def test_without_a_number_seeds_share_a_row(tmp_path):
    runs = [({"prior": prior, "seed": seed}, None, 2.0) for prior in "ab" for seed in range(3)]
    axes = comparison(digests(saved(tmp_path, runs)))[0].axes[0]
    assert [label.get_text() for label in axes.get_yticklabels()] == ["prior=a", "prior=b"]


def test_the_error_leaves_out_flagged_elements():
    result = made_up()
    assert result.flagged.any()
    assert modulus_error(result, result.modulus * np.where(result.flagged, 9, 1.25)) == pytest.approx(0.2)


@pytest.mark.parametrize("dim", [2, 3])
def test_the_true_panel_has_the_true_outline_and_no_other(dim):
    result, centre = outlined(made_up((10.0,) * dim, (6,) * dim)), [4.0, 5.0]
    maps = Maps(result, {})
    sphere = [*centre, *(maps.focus[2:] + 3), 5.0 if dim == 3 else 4.0]
    figure = Maps(result, comparable_truth(result, truth_of(result) | {"spheres": [sphere]})).modulus()
    axes = next(axes for axes in figure.axes if axes.get_title("left").startswith("True"))
    points = np.vstack([curve for lines in axes.collections[1:] for curve in lines.get_segments()])
    np.testing.assert_allclose(np.linalg.norm(points - centre, axis=1), 4, atol=0.05)
