"""A first case file for data that have none."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import yaml

from elastovi._arrays import Floats
from elastovi._case.motion.deformations import mean_strain
from elastovi._case.surface import SIDES
from elastovi._readers.units import METRES
from elastovi._readers.waves.read import WaveData


class Starter(NamedTuple):
    """The data's path and reader options, and the lines of their case, in which SOURCE stands for those."""

    path: Path
    options: Mapping[str, Any]
    lines: list[str]

    def text(self, folder: Path) -> str:
        """The case, to be saved in `folder`. Under the working folder the path is relative."""
        path = self.path.parent.resolve() / self.path.name
        if path.is_relative_to(Path.cwd().resolve()):
            path = Path(os.path.relpath(path, folder.resolve()))
        key = "files" if "  - frames: SOURCE" in self.lines else "file"
        source = {key: path.as_posix(), **self.options} if self.options else path.as_posix()
        written = yaml.safe_dump(
            [source], default_flow_style=True, width=np.inf, sort_keys=False, allow_unicode=True
        )
        return "\n".join(self.lines).replace("SOURCE", written.strip()[1:-1]) + "\n"


def static_lines(points: Floats, values: Floats, *, frames: bool = False, forces: bool = False) -> list[str]:
    """A case that assumes nothing of the boundary: guesses are comments."""
    dim, strains = points.shape[1], np.diag(mean_strain(points, values))
    axis = int(np.abs(strains).argmax())
    sides = [side for index, side in enumerate(SIDES[: 2 * dim]) if index // 2 != axis]
    amount = "frame" if frames else "-FORCE" if strains[axis] < 0 else "FORCE"
    force = ", ".join(amount if index == axis else "null" for index in range(dim))
    sheet = "{model: plane_stress, thickness: 1}  # give yours; slice for one plane of a thick body"
    return [
        f"material: {'{model: solid}' if dim == 3 else sheet}",
        "# mesh: {margin: 0}  # with a force: how far the free edges lie beyond the outermost points",
        "loads:",
        f"  - {'frames' if frames else 'data'}: SOURCE",
        *["    # forces: {file: LOG, column: 2}"] * (frames and not forces),
        "    boundary:  # guesses: switch on those that hold. A force makes the modulus absolute",
        f"      # - {{where: [{', '.join(sides)}], traction: {[0] * dim}}}",
        f"      # - {{where: {SIDES[2 * axis + 1]}, force: [{force}]}}",
    ]


def wave_lines(wave: WaveData) -> list[str]:
    """A case that does not run without what the file leaves unsaid."""
    plane = "plane_strain" if wave.components == ("x", "y") else "antiplane"
    model, count = "solid" if wave.points.shape[1] == 3 else plane, len(wave.values)
    unnamed = model == "solid" and "" in wave.components
    return [
        f"material: {{model: {model}, density: 1000}}  # give yours, in kg/m³",
        *["# units: {length: mm}  # needed: the positions' unit"] * (wave.length_unit not in METRES),
        "loads:",
        "  - data: SOURCE",
        *["    # needed beside `file`: the `components`, or one `slice` under antiplane"] * unnamed,
        *[f"    # frequency: {'HZ' if count == 1 else f'[{count} values in Hz]'}  # needed"]
        * (not wave.frequencies),
    ]
