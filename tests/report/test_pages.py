from base64 import b64decode
from dataclasses import replace
from html.parser import HTMLParser

import numpy as np
import pytest

from elastovi._report import write_report
from elastovi._report.sweep import SweepJob, write_sweep_report
from tests.result.made_up import estimate, failing, made_up, truth_of

MARKUP = '<script>alert("&")</script> $\\nothing{$'


class Page(HTMLParser):
    def __init__(self, folder):
        super().__init__()
        self.tags, self.text, self.addresses, self.sections = set(), "", [], []
        self.feed((folder / "report.html").read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self.addresses += [value for key, value in attrs if key in ("src", "href")]
        self.sections += [value for key, value in attrs if key == "id"]

    def handle_data(self, data):
        self.text += data


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    result = made_up(
        warnings=[f"W {MARKUP}"], notices=[f"N {MARKUP}"], units={"length": "mm", "modulus": MARKUP}
    )
    write_report(result, folder, truth_of(result, 1.03), title=f"T {MARKUP}")
    return folder


def test_the_page_opens_with_the_finding(folder):
    page = Page(folder)
    order = [
        "Linear elasticity fails",
        "The modulus ranges",
        "The run converged",
        "off by 2.9 %",
        "W <",
        "N <",
    ]
    places = [page.text.index(words) for words in [*order, "Young's modulus in each"]]
    assert places == sorted(places)
    assert page.sections[:5] == ["modulus", "uncertainty", "model-error", "fit-to-the-data", "profiles"]
    assert page.sections[-2:] == ["convergence", "settings"]


def test_the_users_text_stays_text(folder):
    page = Page(folder)
    assert "script" not in page.tags
    assert all(f"{kind} {MARKUP}" in page.text for kind in "TWN")


def test_the_page_holds_every_figure_and_needs_nothing_else(folder):
    embedded = [address for address in Page(folder).addresses if not address.startswith("#")]
    files = {path.read_bytes() for path in (folder / "figures").iterdir() if path.stem != "mine"}
    assert {b64decode(text.removeprefix("data:image/png;base64,")) for text in embedded} == files
    assert len(files) == 10 and all(content.startswith(b"\x89PNG") for content in files)


@pytest.mark.filterwarnings("error")
def test_a_run_cut_short_with_unbounded_intervals_still_has_a_page(tmp_path):
    result = made_up(converged=False, interrupted=True, model_error=False, noise=None)
    high = np.where(np.arange(128) < 100, np.inf, result.modulus_high)
    zero = np.zeros_like(result.stress)
    write_report(
        replace(result, modulus_high=high, stress=zero, stress_std=zero * np.nan, _history={}), tmp_path
    )
    page = Page(tmp_path)
    assert "Interrupted" in page.text and "Local failures were not looked for" in page.text
    assert "convergence" not in page.sections


def test_a_page_names_its_own_law_and_tabulates_the_constants(tmp_path):
    constants = {
        "poisson": estimate(0.12, 0.004, given=0.3),
        "shear_ratio": {"value": 0.4, "low": 0.02, "high": None, "undetermined": True},
        MARKUP: estimate(2.0, 0.5),
    }
    departures = [{"kind": "constant", "load": None}]
    write_report(failing(made_up(law="orthotropic", constants=constants, departures=departures)), tmp_path)
    page = Page(tmp_path)
    text = " ".join(page.text.split())
    assert "orthotropic elasticity · Poisson ratio 0.3 (overruled)" in text
    assert "Poisson ratio poisson 0.1200 0.1160 to 0.1240 The data overrule the given 0.3." in text
    assert "shear_ratio undetermined 0.0200 to unbounded The loads cannot determine it." in text
    assert "Whole specimenconstant overruled" in text and "None found" not in text
    assert "linear elasticity" not in text.lower() and "script" not in page.tags


def test_a_forward_page_has_no_inference_in_it(tmp_path):
    write_report(made_up(kind="forward", draws=0), tmp_path)
    assert Page(tmp_path).sections == ["displacement", "stress", "given-modulus", "profiles", "settings"]


def test_a_sweep_compares_its_runs_and_reports_its_failures(tmp_path):
    first = made_up()
    first.save(tmp_path / "run #0")
    np.savez(tmp_path / "run #0" / "truth.npz", **truth_of(first, 1.25))
    (tmp_path / "run #0" / "report.html").touch()
    made_up((3, 2, 2), (3, 2, 2), relative=True, converged=False, warnings=["Bent."]).save(tmp_path / "1")
    jobs = [
        SweepJob("snr=60", tmp_path / "run #0", None),
        SweepJob(MARKUP, tmp_path / "1", None),
        SweepJob("snr=x", tmp_path / "2", "No\n<b>good</b>."),
        SweepJob("lost", tmp_path / "3", None),
    ]
    header, *rows = (" ".join(line.split()) for line in write_sweep_report(jobs, tmp_path).splitlines())
    assert header == "Run Median modulus Range Interval Error Coverage Noise Flagged Converged Seconds"
    assert rows[0].startswith("snr=60 2.00 kPa 2.00 to 6.00 ±3.9 % 20 % 0 % 1.0e-4 mm")
    assert "(relative)" in rows[1] and rows[1].endswith("no 1.50")
    assert rows[2] == "snr=x failed: No <b>good</b>."
    assert rows[3].startswith("lost failed: The folder")
    page = Page(tmp_path)
    assert not {"script", "b"} & page.tags and f"{MARKUP}: Bent." in page.text
    assert "4 runs: 1 converged, 1 did not converge, 2 failed." in page.text
    assert page.addresses[0] == "run%20%230/report.html"
    assert {path.name for path in (tmp_path / "figures").iterdir()} == {"sweep.png", "sweep.pdf"}


def test_a_sweep_in_which_all_failed_still_has_a_page(tmp_path):
    assert "failed: Broken." in write_sweep_report([SweepJob("a", None, "Broken.")], tmp_path)
    assert "Broken." in Page(tmp_path).text


def test_the_stages_are_a_table(tmp_path, monkeypatch):
    monkeypatch.setattr("elastovi._report.rendering.rendered", lambda drawings, parallel: {})
    stages = [
        {"name": "coarse", "iterations": 9, "converged": True, "seconds": 0.5},
        {"name": "shapes", "iterations": 2, "converged": False, "seconds": 12.34, "failed": MARKUP},
    ]
    write_report(made_up(stages=stages), tmp_path)
    page = Page(tmp_path)
    assert f"coarse 9 0.500 converged shapes 2 12.3 failed: {MARKUP}" in " ".join(page.text.split())
    assert "convergence" in page.sections and "script" not in page.tags
