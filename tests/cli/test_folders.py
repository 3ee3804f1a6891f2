import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
import yaml

from elastovi import InputError, Result
from elastovi._cli.folders import make_new
from elastovi._result.transaction import claimed, commit
from tests.result.made_up import imaged, made_up

FORWARD = ("+experiment=forward", "mesh.size=3")


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_runs_that_start_in_the_same_second_get_their_own_folders(tmp_path):
    with ThreadPoolExecutor(8) as pool:
        folders = list(pool.map(make_new, [tmp_path / "day" / "10-00-00"] * 8))
    assert len(set(folders)) == 8


def test_runs_go_under_outputs_and_never_share_a_folder(cli, tmp_path):
    first, second = (cli(*FORWARD).folder for _ in range(2))
    assert first != second
    assert first.parents[1] == second.parents[1] == tmp_path / "outputs"


@pytest.mark.parametrize("sweep", [(), ("-m",)])
def test_an_earlier_result_is_refused_before_any_work_and_left_untouched(cli, sweep):
    folder = cli(*FORWARD, "hydra.run.dir=kept").folder
    before = contents(folder)
    done = cli(*sweep, *FORWARD, "seed=1", "hydra.run.dir=kept")
    assert (done.status, len(cli.calls)) == (2, 1)
    assert "overwrite=true" in done.err
    assert contents(folder) == before


def test_overwriting_leaves_no_stale_truth(cli, write_case, tmp_path):
    cli(*FORWARD, "hydra.run.dir=out")
    (tmp_path / "out" / "notes.txt").write_text("mine")
    done = cli(f"case={write_case(tmp_path / 'a.yaml')}", "hydra.run.dir=out", "overwrite=true")
    names = {path.name for path in done.folder.iterdir()}
    assert names == {".hydra", "result.npz", "summary.json", "fields.vtu", "report.html", "notes.txt"}


def test_overwriting_leaves_no_stale_maps_on_an_images_grid(cli):
    cli.answer = lambda case: imaged(nifti=True)
    folder = cli(*FORWARD, "hydra.run.dir=out").folder
    assert (folder / "maps" / "confidence.nii.gz").is_file()
    cli.answer = lambda case: imaged(nifti=False)
    cli(*FORWARD, "hydra.run.dir=out", "overwrite=true")
    assert [path.name for path in folder.glob("maps*")] == ["maps.npz"]


def test_a_failed_overwrite_leaves_the_earlier_run_whole(cli):
    def refuse(case):
        raise InputError("No.")

    folder = cli(*FORWARD, "hydra.run.dir=kept").folder
    before, cli.answer = contents(folder), refuse
    assert cli(*FORWARD, "seed=1", "hydra.run.dir=kept", "overwrite=true").err == "Error: No.\n"
    assert contents(folder) == before


def test_an_interrupted_run_is_saved_and_exits_non_zero(cli):
    cli.answer = lambda case: made_up(converged=False, interrupted=True)
    done = cli(*FORWARD)
    assert done.status == 130
    assert "Interrupted: the latest result is saved" in done.out
    assert Result.load(done.folder).summary["converged"] is False


def test_a_folder_is_claimed_during_inference(cli):
    def answer(case):
        with pytest.raises(InputError, match="in use by another run"):
            made_up().save("out", overwrite=True)
        return made_up()

    cli.answer = answer
    assert cli(*FORWARD, "hydra.run.dir=out").status == 0


def test_a_folder_is_refused_while_its_run_lives_and_free_once_that_is_killed(cli, tmp_path):
    script = (
        "import pathlib, sys; from elastovi._result.transaction import claimed\n"
        "with claimed(pathlib.Path(sys.argv[1])) as stage: (stage / 'half').touch(); input('ready\\n')"
    )
    command, root = [sys.executable, "-c", script, tmp_path / "out"], Path(__file__).parents[2]
    with subprocess.Popen(command, cwd=root, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as other:
        other.stdout.readline()
        refused = [cli(*sweep, *FORWARD, "hydra.run.dir=out", "overwrite=true") for sweep in ([], ["-m"])]
        other.kill()
    assert [(done.status, "in use" in done.err) for done in refused] == [(2, True)] * 2
    assert not cli.calls
    names = {path.name for path in cli(*FORWARD, "hydra.run.dir=out").folder.iterdir()}
    assert names == {".hydra", "result.npz", "summary.json", "fields.vtu", "truth.npz", "report.html"}


def test_a_kill_at_any_step_of_an_overwrite_leaves_parts_of_one_run(cli, tmp_path, monkeypatch):
    def seeds(folder):
        found = {Result.load(folder).summary["iterations"]}
        found |= {int(page.read_text()) for page in folder.glob("report.html")}
        return found | {
            yaml.safe_load(file.read_text())["seed"] for file in folder.glob(".hydra/config.yaml")
        }

    def copying_first(function):
        def call(*arguments, **options):
            states.append(shutil.copytree("out", tmp_path / str(len(states))))
            return function(*arguments, **options)

        return call

    cli.answer, states = lambda case: made_up(divisions=(2, 2), iterations=len(cli.calls)), []
    cli(*FORWARD, "hydra.run.dir=out", "seed=1", "title=1")
    with monkeypatch.context() as patch:
        for name in ("replace", "unlink"):
            patch.setattr(os, name, copying_first(getattr(os, name)))
        cli(*FORWARD, "hydra.run.dir=out", "seed=2", "title=2", "overwrite=true")
    assert {frozenset(seeds(state)) for state in states} == {frozenset([1]), frozenset([2])}
    for state in states:
        with claimed(state):
            assert seeds(state) == {1} or (state / ".hydra" / "config.yaml").exists()


def test_the_finding_and_the_result_come_before_the_figures(cli, monkeypatch):
    def write_report(*arguments, **options):
        raise KeyboardInterrupt

    folder = cli(*FORWARD, "hydra.run.dir=out").folder
    (folder / "figures").mkdir()
    for name in ("modulus.png", "stress_load7.png", "map_earlier.png", "mine.png"):
        (folder / "figures" / name).touch()
    monkeypatch.setattr("elastovi._report.write_report", write_report)
    cli.answer = lambda case: made_up(iterations=77)
    done = cli(*FORWARD, "seed=5", "hydra.run.dir=out", "overwrite=true")
    assert (done.status, done.folder, Result.load(folder).summary["iterations"]) == (130, folder, 77)
    assert "seed=5" in yaml.safe_load((folder / ".hydra" / "overrides.yaml").read_text())
    assert [path.name for path in folder.rglob("*") if path.suffix in (".html", ".png")] == ["mine.png"]


@pytest.mark.skipif(sys.platform == "win32", reason="links need a privilege")
def test_a_runners_links_and_read_only_files_move_into_place(tmp_path):
    with claimed(tmp_path / "out") as stage:
        (stage / "data").symlink_to(tmp_path)
        (stage / "copy.csv").touch(0o444)
        commit(stage)
    assert sorted(path.name for path in (tmp_path / "out").iterdir()) == ["copy.csv", "data"]
    assert (tmp_path / "out" / "data").readlink() == tmp_path


def test_a_sweep_leaves_nothing_of_the_run_that_it_replaces(cli):
    cli(*FORWARD, "hydra.run.dir=out")
    folder = cli("-m", *FORWARD, "seed=4", "hydra.run.dir=out", "overwrite=true").folder
    assert not (folder / "result.npz").exists()
    assert [path.relative_to(folder).parts[0] for path in folder.rglob("config.yaml")] == ["0"]
