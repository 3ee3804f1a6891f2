import random
import signal

import matplotlib
import numpy as np
import pyro
import pytest
import torch
from threadpoolctl import threadpool_info

import elastovi
from elastovi import InputError, Settings
from elastovi._inference.inversion import Inversion
from elastovi._simulation import simulate
from tests.inference.problems import phantom


@pytest.fixture(scope="module")
def case():
    return simulate(phantom(radius=2), mesh=2.0, data_mesh="same")[0]


def globals_now():
    return (
        torch.get_default_dtype(),
        torch.get_num_threads(),
        torch.random.get_rng_state().tolist(),
        np.random.get_state()[1].tolist(),
        random.getstate(),
        {name: value.tolist() for name, value in pyro.get_param_store().items()},
        pyro.infer.is_validation_enabled(),
        matplotlib.get_backend(auto_select=False),
        signal.getsignal(signal.SIGINT),
        [pool["num_threads"] for pool in threadpool_info()],
    )


def test_inference_and_figures_change_no_global(case):
    with pyro.get_param_store().scope():
        pyro.param("the callers", torch.ones(2))
        elastovi.infer(case)  # loads every library, so that the lists of thread pools compare
        before = globals_now()
        elastovi.infer(case).figures()
        assert globals_now() == before


def test_the_same_case_gives_the_same_bits_whatever_torchs_mode(case):
    first = elastovi.infer(case)
    with torch.inference_mode():
        second = elastovi.infer(case)
    np.testing.assert_array_equal(first.modulus, second.modulus)
    np.testing.assert_array_equal(first.discrepancy, second.discrepancy)


def test_ctrl_c_keeps_the_latest_step(case, monkeypatch):
    step = Inversion.step

    def interrupted_step(run):
        if len(run.history) == 1:
            signal.raise_signal(signal.SIGINT)
        step(run)

    expected = elastovi.infer(case, Settings(max_iterations=2))
    monkeypatch.setattr(Inversion, "step", interrupted_step)
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        result = elastovi.infer(case)
    finally:
        signal.signal(signal.SIGINT, handler)
    assert result.summary["interrupted"] and not result.summary["converged"]
    np.testing.assert_array_equal(result.modulus, expected.modulus)


def test_wrong_arguments_are_named(case):
    with pytest.raises(InputError, match="load_case"):
        elastovi.infer("specimen.yaml")
    with pytest.raises(InputError, match="Settings"):
        elastovi.infer(case, {"seed": 1})
    with pytest.raises(InputError, match="student_t"):
        Settings(prior="tv")
