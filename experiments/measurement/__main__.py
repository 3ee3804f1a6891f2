"""Do the intervals hold under errors of measurement as they really are, and do the warnings separate?

    python -m experiments.measurement [--first-seed 1000] [--count 120] [--errors subsets lens]

Plates with inclusions, coupons and beams, each with one to three errors. The published numbers are each true
inclusion's contrast if it is listed, an absolute map's background, and a coupon's modulus along the load. A
result is good if all are within 15 %, and no inclusion is missed or invented.
"""

import argparse
import json
import os
import sys
from concurrent.futures import ProcessPoolExecutor, as_completed
from multiprocessing import get_context
from pathlib import Path

from experiments.measurement.errors import ERRORS, checked
from experiments.measurement.scoring import run
from experiments.measurement.specimens import specimen
from experiments.measurement.tables import line, print_tables
from experiments.runner import THREADS


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--first-seed", type=int, default=1000)
    parser.add_argument("--count", type=int, default=120)
    parser.add_argument("--jobs", type=int, default=1, help="specimens at a time")
    parser.add_argument("--errors", nargs="+", choices=list(ERRORS), help="give every specimen just these")
    parser.add_argument("--cache", type=Path, metavar="FOLDER", help="keep the simulated specimens there")
    parser.add_argument("--rows", type=Path, metavar="FILE", help="write one line of JSON a specimen")
    parser.add_argument("--simulate-only", action="store_true", help="fill the cache, and infer nothing")
    options = parser.parse_args()
    if min(options.count, options.jobs) < 1:
        parser.error("--count and --jobs must be at least 1")
    if options.simulate_only and not options.cache:
        parser.error("--simulate-only needs --cache")
    try:
        options.errors = options.errors and checked(options.errors)
    except ValueError as error:
        parser.error(str(error))
    return options


def main() -> None:
    options, rows = arguments(), []
    seeds = range(options.first_seed, options.first_seed + options.count)
    os.environ.update(dict.fromkeys(THREADS, "1"))
    with (
        open(options.rows or os.devnull, "w") as file,
        ProcessPoolExecutor(options.jobs, get_context("spawn")) as pool,
    ):
        task = specimen if options.simulate_only else run
        futures = {pool.submit(task, seed, options.errors, options.cache): seed for seed in seeds}
        try:
            for future in as_completed(futures):
                if options.simulate_only:
                    print(futures[future], *future.result()[2]["errors"], file=sys.stderr, flush=True)
                else:
                    rows.append(future.result())
                    print(json.dumps(rows[-1]), file=file, flush=True)
                    print(line(rows[-1]), file=sys.stderr, flush=True)
        finally:
            pool.shutdown(cancel_futures=True)
    if rows:
        print_tables(sorted(rows, key=lambda row: row["seed"]))


if __name__ == "__main__":
    main()
