"""`elastovi.track` beside pyvale's correlation, on the public pair `plate_hole`.

    python -m experiments.pictures.speed ../shared/data PYTHON [--threads 1]

PYTHON is that of another environment, which has pyvale. Both get the same arrays and mask. pyvale gets our
window and step, a seed, and otherwise its defaults. Each time is the least of three, after a first call.
"""

import argparse
import json
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from PIL import Image


def timed(call) -> tuple[list[float], object]:
    """Seconds of the processor and of the clock."""
    times, found = [], call()
    for _ in range(3):
        began = np.array([time.process_time(), time.perf_counter()])
        call()
        times.append([time.process_time(), time.perf_counter()] - began)
    return np.min(times, axis=0).tolist(), found


def pictures(folder: Path) -> list[np.ndarray]:
    return [np.asarray(Image.open(folder / f"{name}.png")) for name in ("reference", "deformed", "mask")]


def peer(folder: Path, window: int, threads: int) -> None:
    """Runs in the other environment, and prints its times, points and values."""
    from pyvale import dic

    reference, deformed, mask = pictures(folder)
    with tempfile.TemporaryDirectory() as output:
        options = {"num_threads": threads, "output_basepath": output, "output_binary": True, "print_level": 0}
        sizes = window | 1, round(window / 2)
        times, _ = timed(
            lambda: dic.calculate_2d(reference, deformed, mask > 0, [300, 300], *sizes, **options)
        )
        found = dic.import_2d(f"{output}/*", ",", binary=True, print_level=0)
    field = np.array([found.ss_x, len(mask) - 1 - found.ss_y, found.u_px[0], -found.v_px[0]]).reshape(4, -1).T
    print(json.dumps([times, field[np.isfinite(field).all(axis=1)].tolist()]))


def main() -> None:
    from scipy.interpolate import CloughTocher2DInterpolator
    from scipy.spatial import KDTree
    from threadpoolctl import threadpool_limits

    import elastovi

    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("python")
    parser.add_argument("--threads", type=int, default=1)
    options = parser.parse_args()
    folder = options.data / "images" / "plate_hole"
    arrays, truth = pictures(folder), 10 * np.loadtxt(folder / "truth.csv", delimiter=",", skiprows=1)
    with threadpool_limits(options.threads):
        times, field = timed(lambda: elastovi.track(*arrays))
    window = re.search(r"windows of (\d+)", field.notices[0])[1]
    command = [options.python, "-I", __file__, "--peer", str(folder), window, str(options.threads)]
    printed = subprocess.run(command, check=True, capture_output=True, text=True).stdout
    rows = {
        "elastovi": (times, np.hstack([field.points, field.values])),
        "pyvale": json.loads(printed.splitlines()[-1]),
    }
    plate, exact = np.argwhere(arrays[2][::-1].T)[::7], CloughTocher2DInterpolator(truth[:, :2], truth[:, 2:])
    print("| | Processor, s | Clock, s | Points | Error: RMS, 98th percentile | Plate within a step |")
    for name, (own, found) in rows.items():
        points, values = np.hsplit(np.array(found), 2)
        errors, near = np.hypot(*(values - exact(points)).T), KDTree(points).query(plate)[0] < int(window) / 2
        sizes = f"{np.sqrt(np.nanmean(errors**2)):.4f}, {np.nanquantile(errors, 0.98):.4f}"
        print(f"| {name} | {own[0]:.2f} | {own[1]:.2f} | {len(points):,} | {sizes} | {near.mean():.1%} |")


if __name__ == "__main__":
    if sys.argv[1:2] == ["--peer"]:
        peer(Path(sys.argv[2]), *map(int, sys.argv[3:]))
    else:
        main()
