import numpy as np
import pytest


def test_the_vibration_experiment_gives_a_complex_load_for_each_frequency(cli):
    cli(
        "+experiment=vibration",
        "phantom.frequencies=[40,60]",
        "phantom.data_mesh=4",
        "material.model=plane_strain",
    )
    (call,) = cli.calls
    assert [load.frequency for load in call.case.loads] == [40, 60]
    assert all(np.iscomplexobj(load.values) and load.values.shape[1] == 2 for load in call.case.loads)
    assert (call.case.material.density, list(call.case.notices)) == (1000, [])


@pytest.mark.parametrize(
    ("word", "expected"),
    [
        ("phantom.frequencies=[]", "one or more frequencies"),
        ("phantom.frequencies=[-5]", "phantom.frequencies"),
        ("phantom.viscosity=-1", "cannot be negative"),
        ("phantom.data_mesh=same", "finer or a spacing"),
        ("units.length=m", "must be mm"),
        ("material.density=null", "material.density"),
    ],
)
def test_a_mistake_in_the_vibration_experiment_is_named(cli, word, expected):
    done = cli("+experiment=vibration", word)
    assert (done.status, cli.calls) == (2, [])
    assert expected in done.err
