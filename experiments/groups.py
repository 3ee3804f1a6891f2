"""Does the interval of a ratio between two groups hold the truth, with three specimens in each?

    python -m experiments.groups --count 40

First on made-up estimates, 20,000 studies for each kind of scatter. Then from end to end: each study
simulates six plates with a disc, saves them as case files, and reads `ratios.csv` of their sweep.
"""

import csv
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import asdict
from io import StringIO
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import yaml

from elastovi._case.inputs import plain
from elastovi._cli.command import main
from elastovi._report.groups import ratio
from elastovi._simulation import Inclusion, Loading, Phantom, simulate
from experiments.runner import run_seeds

# Standard deviations of the logarithm: between the specimens of each group, and of one fit.
SCATTERS = [
    (0.2, 0.2, 0.02),
    (0.1, 0.3, 0.02),
    (0.02, 0.3, 0.02),
    (0.2, 0.2, 0.1),
    (0.1, 0.1, 0.1),
    (0, 0, 0.1),
]
CONTRASTS, SCATTER = {"control": 2.5, "treated": 4.0}, 0.2


def made_up(first: float, second: float, fit: float, studies: int = 20_000, seed: int = 1000) -> float:
    """The share of the studies whose interval holds. The fits' errors differ, from a half to twice `fit`."""
    rng = np.random.default_rng(seed)
    errors = fit * 2 ** rng.uniform(-1, 1, (studies, 2, 3))
    logs = rng.normal(0, np.hypot(errors, [[first], [second]]))
    estimates = np.exp(logs[..., None] + 1.96 * errors[..., None] * [0, -1, 1])
    _, low, high = np.transpose([ratio(*groups) for groups in estimates])
    return float(np.mean((low <= 1) & (high >= 1)))


def write_specimen(path: Path, group: str, rng: np.random.Generator) -> None:
    contrast = CONTRASTS[group] * np.exp(rng.normal(0, SCATTER))
    disc = Inclusion(centre=rng.uniform(4, 6, 2), radius=rng.uniform(1.5, 2.2), modulus=contrast)
    phantom, seed = Phantom(poisson=0.4, inclusions=[disc]), int(rng.integers(2**31))
    (load,) = simulate(phantom, [Loading("tension", 0.01)], mesh=1.0, snr=45, data_mesh=0.5, seed=seed)[
        0
    ].loads
    table = np.hstack([load.points, load.values])
    np.savetxt(path.with_suffix(".csv"), table, delimiter=",", header="x,y,ux,uy", comments="")
    case = {
        "group": group,
        "material": {"model": "plane_stress", "poisson": 0.4},
        "mesh": {"box": [[0, 0], [10, 10]], "size": 1.0},
        "model_error": False,
        "loads": [{"data": f"{path.stem}.csv", "boundary": [asdict(entry) for entry in load.boundary]}],
    }
    path.write_text(yaml.safe_dump(plain(case)))


def study(seed: int) -> dict:
    rng = np.random.default_rng(seed)
    with TemporaryDirectory() as folder, redirect_stdout(StringIO()), redirect_stderr(StringIO()):
        paths = {Path(folder, f"{group}{n}.yaml"): group for group in CONTRASTS for n in range(3)}
        for path, group in paths.items():
            write_specimen(path, group, rng)
        if main(["-m", f"case={','.join(map(str, paths))}", f"hydra.run.dir={folder}/sweep"]):
            raise RuntimeError(f"A job of the study of seed {seed} failed.")
        with Path(folder, "sweep", "ratios.csv").open() as file:
            row = next(csv.DictReader(file))
    low, high = float(row["ratio_low"]), float(row["ratio_high"])
    held = low <= CONTRASTS["treated"] / CONTRASTS["control"] <= high
    found = int(row["specimens"]) + int(row["reference_specimens"])
    return {"held": held, "factor": (high / low) ** 0.5, "found": found, "note": f"{low:.2f} to {high:.2f}"}


if __name__ == "__main__":
    runs = run_seeds(study, __doc__, 40)
    print("| Scatter in one group | In the other | Error of a fit | Held |\n|---|---|---|---|")
    for scatters in SCATTERS:
        print(*(f"| {100 * x:g} % " for x in scatters), f"| {100 * made_up(*scatters):.1f} % |", sep="")
    held, found = (sum(run[key] for run in runs) for key in ("held", "found"))
    factor = np.median([run["factor"] for run in runs])
    print(f"\nEnd to end: {held} of {len(runs)} held, typically within a factor of {factor:.2f}.")
    print(f"{found} of {6 * len(runs)} discs were found.")
