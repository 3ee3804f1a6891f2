from concurrent.futures import ThreadPoolExecutor

import pytest

from elastovi import InputError, Result
from elastovi._cli.folders import claim_new
from tests.result.made_up import made_up

FORWARD = ("+experiment=forward", "mesh.size=3")


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_runs_that_start_in_the_same_second_get_their_own_folders(tmp_path):
    with ThreadPoolExecutor(8) as pool:
        folders = list(pool.map(claim_new, [tmp_path / "day" / "10-00-00"] * 8))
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
