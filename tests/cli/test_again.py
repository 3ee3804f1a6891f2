import hashlib
import json
import shutil
from dataclasses import replace
from pathlib import Path

import h5py
import numpy as np
import pytest

import elastovi
from elastovi._case.document import document_text, parse_document
from elastovi._case.inputs import inputs
from elastovi._readers.ledger import recording
from tests.result.made_up import made_up


def sha256(path):
    return hashlib.sha256(Path(path).read_bytes()).hexdigest()


@pytest.fixture
def run(cli):
    """The command, whose stand-in for inference keeps the inputs."""

    def answer(case):
        return made_up(divisions=(2, 2), inputs=inputs(case, case._hashes), notices=list(case.notices))

    cli.answer = answer
    return cli


def test_a_result_holds_its_case_and_the_hash_of_every_file(write_case, tmp_path):
    path = write_case(tmp_path / "strip.yaml")
    (tmp_path / "nodes.inc").write_text("1, 0, 0\n2, 4, 0\n3, 4, 2\n4, 0, 2\n5, 2, 1\n")
    cells = "1, 1, 2, 5\n2, 2, 3, 5\n3, 3, 4, 5\n4, 4, 1, 5\n"
    (tmp_path / "mesh.inp").write_text(f"*NODE\n*INCLUDE, INPUT=nodes.inc\n*ELEMENT, TYPE=CPS3\n{cells}")
    changed = {"mesh": Path("mesh.inp"), "material.poisson": np.float32(0.25), "group": 7}
    case = elastovi.load_case(path, changed)
    elastovi.infer(case, elastovi.Settings(shapes=False, max_iterations=2)).save(tmp_path / "out")
    summary = json.loads((tmp_path / "out" / "summary.json").read_text())
    names = ["strip.yaml", "mesh.inp", "field.csv", "nodes.inc"]
    assert summary["inputs"]["files"] == [{"name": name, "sha256": sha256(tmp_path / name)} for name in names]
    assert summary["inputs"]["case"]["material"]["poisson"] == 0.25 and summary["group"] == "7"


def test_a_case_that_was_changed_in_python_is_recorded_as_it_is(write_case, tmp_path):
    case = elastovi.load_case(write_case(tmp_path / "strip.yaml"))
    load = replace(case.loads[0], values=np.zeros((600, 2)))
    record = inputs(replace(case, loads=[load], model_error=False), case._hashes)
    assert record["source"] is None and record["case"]["model_error"] is False
    values = {"shape": [600, 2], "sha256": hashlib.sha256(bytes(9600)).hexdigest()}
    assert json.loads(json.dumps(record))["case"]["loads"][0]["values"] == values


def test_a_file_that_another_links_to_is_hashed_too(tmp_path):
    grid = np.random.default_rng(0).random((4, 30))
    with h5py.File(tmp_path / "far.h5", "w") as far, h5py.File(tmp_path / "near.h5", "w") as near:
        near["x"], near["y"], near["ux"], far["uy"] = grid
        near["uy"] = h5py.ExternalLink("far.h5", "uy")
    with recording({}) as hashes:
        elastovi.read_displacements(tmp_path / "near.h5")
    assert hashes == {str(tmp_path / name): sha256(tmp_path / name) for name in ("near.h5", "far.h5")}


def test_a_record_reads_back_as_it_was_written():
    document = {
        "a": ["none", "1e3", "010", "on", "", "试\u00a0样\t", 1e-5, 3e20, -2, None, True],
        "b": {1: "2"},
    }
    assert parse_document(document_text(document), "record") == document


def test_a_run_is_repeated_with_its_overrides_from_any_folder(run, write_case, tmp_path, monkeypatch):
    path = write_case(tmp_path / "my data" / "strip.yaml")
    run("case=my data/strip.yaml", "material.poisson=0.4", "seed=3", "shapes=false", "hydra.run.dir=one")
    path.write_text("edited since")
    monkeypatch.chdir(tmp_path / "my data")
    done = run("again=../one", "seed=4", "mesh.size=2", "hydra.run.dir=../two")
    run("again=../two")
    assert done.status == 0 and "hashes match. The case file was edited" in done.out
    for call in run.calls[1:]:
        assert (call.case.material.poisson, call.case.mesh["size"]) == (0.4, 2)
        assert (call.settings.seed, call.settings.shapes) == (4, False)
    assert (tmp_path / "two" / "report.html").read_text() == "strip.yaml"


def test_it_says_which_file_has_changed(run, write_case, tmp_path):
    run(f"case={write_case(tmp_path / 'strip.yaml')}", "hydra.run.dir=one")
    write_case(tmp_path / "strip.yaml", modulus=300.0)
    done = run("again=one", "hydra.run.dir=one", "overwrite=true")
    assert "Warning: The data are not those of the run that this repeats: field.csv has changed." in done.out
    (tmp_path / "field.csv").unlink()
    assert "field.csv does not exist" in run("again=one").err


def test_a_study_that_has_moved_is_repeated_from_its_cases_folder(run, write_case, tmp_path, monkeypatch):
    write_case(tmp_path / "old" / "strip.yaml")
    run("case=old/strip.yaml", "hydra.run.dir=old/one")
    monkeypatch.chdir(shutil.move(tmp_path / "old", tmp_path / "new"))
    assert "hashes match.\n" in run("again=one").out


def test_an_experiment_is_repeated_from_its_overrides(run):
    run("-m", "+experiment=inverse", "mesh.size=2.5", "phantom.data_mesh=2", "snr=30,40", "hydra.run.dir=all")
    assert run("again=all/1").status == 0
    np.testing.assert_array_equal(*(call.case.loads[0].values for call in run.calls[1:]))
    assert "a job of a sweep" in run("again=all").err
    assert "brings its own case" in run("again=all/1", "case=a.yaml").err


@pytest.mark.parametrize("group", [False, ["a"]])
def test_a_group_is_a_label(write_case, tmp_path, group):
    with pytest.raises(elastovi.InputError, match="group must be a label"):
        elastovi.load_case(write_case(tmp_path / "strip.yaml"), {"group": group})
