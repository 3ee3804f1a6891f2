"""The command line that the studies on random specimens share."""

import argparse
import os
import sys
from collections.abc import Callable, Mapping
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from time import perf_counter

THREADS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS")


def run_seeds(
    run: Callable[[int], dict],
    description: str | None,
    count: int,
    subsets: Mapping[str, Callable[[int], bool]] | None = None,
    first_seed: int = 1000,
) -> list[dict]:
    """`run` of each seed asked for, in order. Each process has one thread, so `--jobs` changes no result."""
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--first-seed", type=int, default=first_seed)
    parser.add_argument("--count", type=int, default=count)
    parser.add_argument("--jobs", type=int, default=1, help="specimens at a time")
    if subsets:
        parser.add_argument(
            "--only", nargs="+", choices=list(subsets), help="those seeds that are all of these"
        )
    options = parser.parse_args()
    if min(options.count, options.jobs) < 1:
        parser.error("--count and --jobs must be at least 1")
    seeds, runs, started = (
        list(range(options.first_seed, options.first_seed + options.count)),
        [],
        perf_counter(),
    )
    for name in getattr(options, "only", None) or ():
        seeds = list(filter(subsets[name], seeds))
    os.environ.update(dict.fromkeys(THREADS, "1"))
    with ProcessPoolExecutor(options.jobs, get_context("spawn")) as pool:
        for seed, one in zip(seeds, pool.map(run, seeds), strict=True):
            runs.append(one)
            progress = f"seed {seed}, {len(runs)} of {len(seeds)}, {perf_counter() - started:.0f} s"
            print(progress, one.get("note", ""), file=sys.stderr, flush=True)
    return runs
