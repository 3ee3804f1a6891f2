import re
import shutil

import pytest


def test_the_readmes_case_and_script_find_the_soft_spot(pytestconfig, tmp_path, monkeypatch):
    root = pytestconfig.rootpath
    blocks = dict(re.findall(r"```(\w+)\n(.*?)```", (root / "README.md").read_text("utf-8"), re.DOTALL))
    shutil.copy(root / "experiments/examples/image_correlation/coupon.csv", tmp_path)
    (tmp_path / "specimen.yaml").write_text(blocks["yaml"], "utf-8")
    monkeypatch.chdir(tmp_path)
    names = {}
    exec(blocks["python"], names)
    result = names["result"]
    assert result.region_mean({"circle": [24, 11, 3]}).value == pytest.approx(1500, rel=0.1)
    assert result.region_mean({"box": [[0, 0], [15, 20]]}).value == pytest.approx(3000, rel=0.03)
    contrast = result.summary["inclusions"][0]["contrast"]
    assert list(contrast.values()) == pytest.approx([0.499, 0.493, 0.505], abs=0.003)
    assert not result.flagged.any() and not result.summary["warnings"]


def test_every_link_in_the_manual_leads_somewhere(pytestconfig):
    root = pytestconfig.rootpath
    for page in [root / "README.md", *(root / "docs").glob("*.md")]:
        for name, anchor in re.findall(r"\]\(([^):#]*)(?:#([^)]*))?\)", page.read_text("utf-8")):
            target = page.parent / (name or page.name)
            assert target.exists(), f"{page.name}: {name}"
            if anchor:
                titles = re.findall(r"^#+ (.*)", target.read_text("utf-8").lower(), re.M)
                anchors = [re.sub(r"[^\w -]", "", title).replace(" ", "-") for title in titles]
                assert anchor in anchors, f"{page.name}: {name}#{anchor}"
