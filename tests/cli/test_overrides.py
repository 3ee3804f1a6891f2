import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from omegaconf import OmegaConf

from elastovi import Settings
from elastovi._cli.configuration import experiments
from elastovi._cli.words import for_hydra, literal, parsed

QUICK = ("mesh.size=2.5", "phantom.data_mesh=1")
INVERSE = ("+experiment=inverse", *QUICK)


@pytest.mark.parametrize(
    ("name", "loads", "model_error", "settings"),
    [
        ("inverse", 1, False, Settings()),
        ("model_error", 1, True, Settings(prior="total_variation", prior_weight=1e4, fit_prior=True)),
        ("two_loads", 2, True, Settings()),
        ("stiff_inclusion", 2, True, Settings()),
    ],
)
def test_the_plate_experiments_are_the_papers(cli, name, loads, model_error, settings):
    done = cli(f"+experiment={name}", "phantom.data_mesh=1")
    (call,) = cli.calls
    assert (len(call.case.loads), call.case.model_error, call.settings) == (loads, model_error, settings)
    assert 300 <= call.case.mesh.nelements <= 350
    assert call.case.material.modulus is None
    assert call.progress
    assert np.load(done.folder / "truth.npz")["stress"].shape == (loads, call.case.mesh.nelements, 3)
    assert ("One load cannot tell" in done.out) == (name == "model_error")


def test_the_forward_experiments_give_the_modulus_and_no_data(cli):
    for arguments in (["+experiment=forward"], ["experiment=propagation", "material.modulus=3"]):
        assert cli(*arguments).status == 0
    fixed, random = (call.case for call in cli.calls)
    assert (set(fixed.material.modulus), fixed.material.modulus_spread) == ({0.2, 1.0}, 0)
    assert (set(random.material.modulus), random.material.modulus_spread) == ({3.0}, 0.1)
    assert fixed.loads[0].points is None


def test_the_volume_has_a_sphere_of_contrast_three(cli):
    modulus = np.load(cli("+experiment=inverse_3d", "phantom.data_mesh=2.5").folder / "truth.npz")["modulus"]
    assert len(modulus) == pytest.approx(6000, rel=0.1)
    assert np.mean(modulus == 3) == pytest.approx(np.pi / 48, rel=0.1)


def test_an_experiments_poisson_ratio_reaches_both_the_data_and_inference(cli):
    cli(*INVERSE, "material.poisson=0.25", "snr=null", "phantom.inclusion=null", "mesh.box=[[0,0],[20,5]]")
    case = cli.calls[0].case
    assert case.material.poisson == 0.25
    assert np.allclose(case.loads[0].values, 0.75 * case.loads[0].points)
    assert case.mesh.p.max(axis=1).tolist() == [20, 5]


def test_keys_of_the_case_apply_to_an_experiment(cli):
    typed = ["loads.1.noise=1e-2", "loads.0.boundary=null", "model_error=false", "units.length=µm", "seed=4"]
    assert cli("+experiment=two_loads", *QUICK, *typed).status == 0
    (call,) = cli.calls
    assert [(load.noise, len(load.boundary)) for load in call.case.loads] == [("auto", 0), (0.01, 6)]
    assert (call.case.model_error, call.case.units, call.settings.seed) == (False, {"length": "µm"}, 4)


def test_only_what_was_typed_overrides_a_case_file(cli, write_case, tmp_path):
    write_case(tmp_path / "a.yaml")
    cli("case=a.yaml", "material.poisson=0.45", "+loads.0.noise=[0.01,null]", "loads[0].boundary.1.force.0=9")
    case = cli.calls[0].case
    assert (case.material.poisson, case.material.thickness, case.mesh["size"]) == (0.45, 2, 1)
    assert (case.loads[0].noise, case.loads[0].boundary[1].force) == ((0.01, None), (9, None))
    assert case.loads[0].boundary[0].traction == (0, 0)


@pytest.mark.parametrize("name", ["my tests/Probe (2) µ.yaml", "a=b,c [1]/it's #1 ${x}.yaml", "12/007"])
def test_paths_may_hold_any_character(cli, write_case, tmp_path, name):
    write_case(tmp_path / name)
    folder = f"{name} out"
    assert cli(f"case={name}", f"hydra.run.dir={folder}").status == 0
    assert (tmp_path / folder / "result.npz").is_file()


@pytest.mark.parametrize("sweep", [(), ("-m",)])
def test_the_working_folder_and_a_file_beside_the_case_may_hold_them_too(
    cli, write_case, tmp_path, monkeypatch, sweep
):
    here, data = tmp_path / "${x} [1],2", "[${y}]" + ("" if sweep else ",") + "1.csv"
    write_case(here / "far" / "a.yaml", modulus=100)
    (here / "far" / "field.csv").rename(here / "far" / data)
    monkeypatch.chdir(here)
    done = cli(*sweep, "case=far/a.yaml", f"loads.0.data={data}", "hydra.run.dir=${seed}-${z}")
    assert done.status == 0, done.err
    assert cli.calls[0].case.loads[0].values.max() == pytest.approx(0.08, rel=0.01)
    assert len(list((here / "0-${z}").rglob("result.npz"))) == 1


@pytest.mark.parametrize("sweep", [(), ("-m",)])
def test_an_unclosed_reference_works_in_files_and_is_refused_in_folders(
    cli, write_case, tmp_path, monkeypatch, sweep
):
    write_case(tmp_path / "a${b" / "a.yaml")
    assert cli(*sweep, "case=a${b/a.yaml", "loads.0.data=a${b/field.csv").status == 0
    refused = [cli(*sweep, "case=a${b/a.yaml", "hydra.run.dir=c${d")]
    monkeypatch.chdir(tmp_path / "a${b")
    refused.append(cli(*sweep, "case=a.yaml"))
    assert [(done.status, "Rename it" in done.err) for done in refused] == [(2, True)] * 2
    assert len(cli.calls) == 1 and not (tmp_path / "c${d").exists()


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        ("2.e5,1.E3", [2e5, 1e3]),
        ("null,7,a.npy", [None, 7, "a.npy"]),
        ("a,'b,1',c.npy", ["a", "b,1", "c.npy"]),
    ],
)
def test_a_key_that_takes_files_still_takes_numbers_and_quotes(value, expected):
    (override,) = for_hydra([f"material.modulus={value}"], True, set)
    assert [parsed(f"key={one}").value() for one in parsed(override).sweep_string_iterator()] == expected


def test_a_typed_data_file_is_relative_to_the_working_folder(cli, write_case, tmp_path):
    write_case(tmp_path / "far" / "a.yaml")
    write_case(tmp_path / "b.yaml", modulus=100)
    cli("case=far/a.yaml", "loads.0.data=field.csv")
    assert cli.calls[0].case.loads[0].values.max() == pytest.approx(0.08, rel=0.01)


@given(st.text(st.sampled_from("a1 \\'\"${},=:[]()µ"), min_size=1))
def test_a_literal_survives_hydra_and_omegaconf(text):
    assert OmegaConf.create({"key": parsed(f"key={literal(text)}").value()}).key == text


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        ("", "Nothing to run"),
        ("+experiment=invers", "Did you mean 'inverse'?"),
        ("+experiment=inverse snrr=40", "Did you mean 'snr'?"),
        ("+experiment=inverse +poisson=0.3", "Did you mean 'material.poisson'?"),
        ("+experiment=inverse material.poison=0.3", "Did you mean 'poisson'?"),
        ("+experiment=inverse material.poisson=0.7", "between -1 and 0.5"),
        ("+experiment=inverse material.poisson=0,3", "decimal with a point"),
        ("+experiment=inverse material.model=solid", "phantom.extent"),
        ("+experiment=inverse material.modulus=2", "no effect"),
        ("+experiment=inverse mesh.size=0", "mesh.size"),
        ("+experiment=inverse mesh.size=1e-5", "memory"),
        ("+experiment=inverse mesh.holes=[[5,5,1]]", "needs a case file"),
        ("+experiment=inverse snr=loud", "decibels"),
        ("+experiment=inverse snr=60,50", "Add -m"),
        ("+experiment=inverse snr=", "no value"),
        ("+experiment=inverse snr=[1", "cannot be read"),
        ("+experiment=inverse snr=${nowhere}", "nowhere"),
        ("+experiment=inverse guide=band", "banded"),
        ("+experiment=inverse overwrite=yes", "true or false"),
        ("+experiment=inverse case=a.yaml", "Give one of them"),
        ("+experiment=inverse hydra/launcher=basic", "Add -m"),
        ("+experiment=inverse hydra.run.dirr=x", "hydra.run.dirr"),
        ("+experiment=inverse hydra.run.dir=a.yaml", "is a file"),
        ("+experiment=inverse hydra.run.dir=a.yaml/x", "a.yaml"),
        ("+experiment=inverse phantom.data_mesh=2 loads.1.noise=1", "has 1 load"),
        ("+experiment=forward snr=40", "no effect"),
        ("+experiment=forward prior=total_variation", "no effect"),
        ("case=a.yaml snr=40", "loads.0.noise"),
        ("case=a.yaml loads.0.noize=1", "Did you mean 'noise'?"),
        ("case=a.yaml ~mesh", "mesh=null"),
        ("case=a.yaml --snr=3", "key=value"),
        ("case=missing.yaml", "missing.yaml"),
        ("a.yaml", "case=a.yaml"),
        ("-m case=a.yaml seed=interval(0,1)", "list of values"),
        ("-m case=a.yaml sed=1,2", "Did you mean 'seed'?"),
        ("-m case=a.yaml hydra/launcher=joblip", "Did you mean 'joblib'?"),
    ],
)
def test_a_mistake_gets_a_short_message_and_leaves_no_files(cli, write_case, tmp_path, words, expected):
    write_case(tmp_path / "a.yaml")
    done = cli(*words.split())
    assert (done.status, cli.calls) == (2, [])
    assert expected in done.err
    assert done.err.count("\n") == 1
    assert len(done.err) < 400
    assert not list(tmp_path.glob("outputs/*/*"))


def test_shapes_is_a_key_and_on_by_default(cli):
    cli(*INVERSE)
    cli(*INVERSE, "shapes=false")
    assert [call.settings.shapes for call in cli.calls] == [True, False]
    assert "shapes=false" in cli("--help").out


def test_help_lists_every_experiment_and_cfg_runs_nothing(cli):
    assert {"forward", "inverse_3d", "stiff_inclusion"} <= set(experiments())
    text = cli("--help").out
    assert all(f"  {name} " in text and title and title in text for name, title in experiments().items())
    assert "poisson: 0.2" in cli("+experiment=inverse", "material.poisson=0.2", "--cfg", "job").out
    assert not cli.calls


def test_an_experiment_can_name_its_own_runner(cli, tmp_path, monkeypatch):
    (tmp_path / "mine" / "experiment").mkdir(parents=True)
    (tmp_path / "mine/experiment/study.yaml").write_text("# @package _global_\nrunner: study.run\nsteps: 1\n")
    (tmp_path / "study.py").write_text("def run(job):\n    return [f'{job.config[\"steps\"]} steps']\n")
    monkeypatch.syspath_prepend(tmp_path)
    study = ("hydra.searchpath=[file://mine]", "+experiment=study")
    assert cli(*study, "steps=5").out.startswith("5 steps\nFiles: ")
    assert "steps=1: done\nsteps=2: done" in cli("-m", *study, "steps=1,2").out
    assert "no effect" in cli(*study, "mesh.size=1").err
    done = cli(*study, "hydra.run.dir=runs/${steps}-${ seed }", "hydra.output_subdir=../record")
    assert done.folder == tmp_path / "runs" / "1-0"
    assert (tmp_path / "runs" / "record" / "config.yaml").is_file()


@given(
    names=st.permutations(
        ["a.yaml", "'b,2.yaml'", '"c, 3.yaml"', "é (4).yaml", "Bob's.yaml", r"'it\'s,5.yaml'"]
    )
)
@pytest.mark.parametrize("key", ["case", "loads.0.data"])
def test_a_quoted_name_is_one_job_wherever_it_stands(key, names):
    (override,) = for_hydra([f"{key}={','.join(names)}"], True, set)
    jobs = [getattr(value, "text", value) for value in parsed(override).sweep_iterator()]
    assert jobs == [(name[1:-1] if name[0] in "'\"" else name).replace("\\", "") for name in names]


@pytest.mark.parametrize("source", [("case=strip.yaml",), ("+experiment=inverse", *QUICK)])
def test_regions_can_be_given_on_the_command_line(cli, write_case, tmp_path, source):
    write_case(tmp_path / "strip.yaml")
    assert cli(*source, "regions.0.name=spot", "regions.0.circle=[2,1,0.5]").status == 0
    assert cli(*source, "regions=[{name:spot,circle:[2,1,0.5]}]").status == 0
    assert [[region["name"] for region in call.case.regions] for call in cli.calls] == [["spot"]] * 2
