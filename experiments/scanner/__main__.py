"""Is the organ's mean storage modulus honest on slices as a scanner gives them?

    python -m experiments.scanner [--first-seed 1000] [--count 60] [--adjacent] [--lesion]

Each slice cuts an exact 3D field of sources outside the view, at one to four frequencies. Numbers are those
of the first frequency. `--adjacent` gives the slices on either side too, and `--lesion` adds a ball of
contrast 3; both at one frequency.
"""

import argparse
import json
import os
import sys
from pathlib import Path

from experiments.scanner.scoring import print_tables, run

parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
parser.add_argument("--first-seed", type=int, default=1000)
parser.add_argument("--count", type=int, default=60)
parser.add_argument("--adjacent", action="store_true")
parser.add_argument("--lesion", action="store_true")
parser.add_argument("--rows", type=Path, metavar="FILE", help="write one line of JSON a slice")
options, rows = parser.parse_args(), []
if options.count < 1:
    parser.error("--count must be at least 1")
with open(options.rows or os.devnull, "w") as file:
    for seed in range(options.first_seed, options.first_seed + options.count):
        rows.append(run(seed, options.adjacent, options.lesion))
        print(json.dumps(rows[-1]), file=file, flush=True)
        print(f"seed {seed}, {len(rows)} of {options.count}", file=sys.stderr, flush=True)
print_tables(rows)
