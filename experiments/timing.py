"""The benchmark's specimens, and how it times a method."""

import resource
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from multiprocessing import get_context

import numpy as np
import pyro

import elastovi
from elastovi._case.prepare import survey
from elastovi._simulation import Inclusion, Phantom, simulate

SEED = 1000
PLATE = Phantom(inclusions=[Inclusion(centre=(5, 5), radius=1, modulus=0.2)])
SPHERE = Inclusion(centre=(5, 5, 5), radius=2.5, modulus=3)
CUBE = Phantom(extent=(10, 10, 10), model="solid", poisson=0.35, inclusions=[SPHERE])
SIZES = {"300": 0.86, "2000": 0.34, "20000": 0.107}


def apart(function: Callable, *arguments: object) -> dict:
    """Call in a fresh process, and add its peak memory to what it returns."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(_measured, function, *arguments).result()


def _measured(function: Callable, *arguments: object) -> dict:
    elastovi.infer(simulate(PLATE, mesh=2.5, data_mesh="same")[0])
    pyro.set_rng_seed(SEED)
    found = function(*arguments)
    return found | {"memory": _peak_bytes()}


def _peak_bytes() -> float:
    try:  # on Linux, ru_maxrss is inherited from the parent
        with open("/proc/self/status") as status:
            return next(1024 * float(line.split()[1]) for line in status if line.startswith("VmHWM"))
    except OSError:
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def error(log_modulus: np.ndarray, truth: np.ndarray) -> float:
    """The mean absolute error of the log-modulus, over all elements."""
    return float(np.abs(log_modulus - np.log(truth)).mean())


def ours(case: elastovi.Case, truth: np.ndarray, model_error: bool) -> dict:
    result = elastovi.infer(replace(case, model_error=model_error))
    assert result.summary["converged"]
    return {
        "seconds": result.summary["seconds"],
        "error": error(np.log(result.modulus), truth),
        "coverage": np.mean((result.modulus_low <= truth) & (truth <= result.modulus_high)),
        "result": result,
        "promised": survey(case).memory,
    }


def cost(found: dict) -> dict:
    promised = f" ({found['promised'] / 1e9:.1f})" if "promised" in found else ""
    return {
        "Seconds": f"{found['seconds']:.3g}",
        "Peak GB (estimate)": f"{found['memory'] / 1e9:.2f}{promised}",
    }
