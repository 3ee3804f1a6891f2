"""Inference leaves the caller's globals as they were."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np
import pyro
import torch
from pyro.poutine.runtime import _PYRO_STACK

from elastovi._interrupt import first_interrupt
from elastovi._sparse import process_changes, serial_blas


@contextmanager
def isolated(seed: int, on_interrupt: Callable[[], object] | None = None) -> Iterator[None]:
    """Run with a parameter store, a random state and thread limits of our own, and any answer to Ctrl-C.

    The sparse solver gets the threads. Torch's operations here are too small to share, and on one
    thread they give the same bits in a sweep as alone.

    NumPy and Pyro do not warn of numbers that are not finite: each step checks its own, and reports.
    """
    with serial_blas(), process_changes() as changes, torch.inference_mode(False), torch.enable_grad():
        changes.enter_context(pyro.get_param_store().scope())
        changes.enter_context(pyro.validation_enabled(False))
        changes.enter_context(torch.random.fork_rng(devices=[]))
        changes.enter_context(warnings.catch_warnings())
        warnings.filterwarnings("ignore", category=RuntimeWarning)
        warnings.filterwarnings("ignore", "Encountered (NaN|.inf)", UserWarning)
        changes.callback(torch.set_num_threads, torch.get_num_threads())
        changes.callback(_drop_handlers, len(_PYRO_STACK))
        if on_interrupt:
            changes.enter_context(first_interrupt(on_interrupt))
        torch.set_num_threads(1)
        torch.default_generator.manual_seed(seed)
        with np.errstate(all="ignore"):  # each thread has its own
            yield


def _drop_handlers(kept: int) -> None:
    """A process that is forked in the middle of the model would inherit Pyro's open handlers."""
    del _PYRO_STACK[kept:]
