"""Inference leaves the caller's globals as they were."""

from collections.abc import Iterator
from contextlib import contextmanager

import pyro
import torch

from elastovi._sparse import serial_blas


@contextmanager
def isolated(seed: int) -> Iterator[None]:
    """Run with a parameter store, a random state and thread limits of our own.

    The sparse solver gets the threads. Torch's operations here are too small to share, and on one
    thread they give the same bits in a sweep as alone.
    """
    with serial_blas(), pyro.get_param_store().scope(), pyro.validation_enabled(False):
        threads = torch.get_num_threads()
        torch.set_num_threads(1)
        try:
            with torch.random.fork_rng(devices=[]), torch.inference_mode(False), torch.enable_grad():
                torch.default_generator.manual_seed(seed)
                yield
        finally:
            torch.set_num_threads(threads)
