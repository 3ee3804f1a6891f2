"""A first case file for data that have none."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import yaml

from elastovi._arrays import Floats
from elastovi._case.frames.motion import mean_strain
from elastovi._case.surface import SIDES
from elastovi._readers import WaveData
from elastovi._readers.units import METRES


class Starter(NamedTuple):
    """The data's path and reader options, a (points, dim) field of theirs, and what kind they are."""

    path: Path
    options: Mapping[str, Any]
    points: Floats
    values: Floats
    frames: bool = False
    forces: bool = False

    def text(self, folder: Path) -> str:
        """The case, to be saved in `folder`. It assumes nothing of the boundary: guesses are comments."""
        dim = self.points.shape[1]
        strains = np.diag(mean_strain(self.points, self.values))
        axis = int(np.abs(strains).argmax())
        sides = [side for index, side in enumerate(SIDES[: 2 * dim]) if index // 2 != axis]
        amount = "frame" if self.frames else "-FORCE" if strains[axis] < 0 else "FORCE"
        force = ", ".join(amount if index == axis else "null" for index in range(dim))
        source = _source(self.path, self.options, folder, "files" if self.frames else "file")
        lines = [
            "material: {model: solid}"
            if dim == 3
            else "material: {model: plane_stress, thickness: 1}  # give yours; plane_strain for a slice",
            "# mesh: {margin: 0}  # with a force: how far the free edges lie beyond the outermost points",
            "loads:",
            f"  - {'frames' if self.frames else 'data'}: {source}",
            *["    # forces: {file: LOG, column: 2}"] * (self.frames and not self.forces),
            "    boundary:  # guesses: switch on those that hold. A force makes the modulus absolute",
            f"      # - {{where: [{', '.join(sides)}], traction: {[0] * dim}}}",
            f"      # - {{where: {SIDES[2 * axis + 1]}, force: [{force}]}}",
        ]
        return "\n".join(lines) + "\n"


class WaveStarter(NamedTuple):
    """A wave's path and reader options, and what they read."""

    path: Path
    options: Mapping[str, Any]
    wave: WaveData

    def text(self, folder: Path) -> str:
        """The case, to be saved in `folder`. It does not run without what the file leaves unsaid."""
        plane = "plane_strain" if self.wave.components == ("x", "y") else "antiplane"
        model = "solid" if self.wave.points.shape[1] == 3 else plane
        lines = [
            f"material: {{model: {model}, density: 1000}}  # give yours, in kg/m³",
            *["# units: {length: mm}  # needed: the positions' unit"] * (self.wave.length_unit not in METRES),
            "loads:",
            f"  - data: {_source(self.path, self.options, folder, 'file')}",
        ]
        if model == "solid" and "" in self.wave.components:
            lines.append("    # needed beside `file`: the `components`, or one `slice` under antiplane")
        if self.wave.frequencies is None:
            count = len(self.wave.values)
            lines.append(f"    # frequency: {'HZ' if count == 1 else f'[{count} values in Hz]'}  # needed")
        return "\n".join(lines) + "\n"


def _source(path: Path, options: Mapping[str, Any], folder: Path, key: str) -> str:
    """A load's data as YAML. Under the working folder the path is relative, so both can move together."""
    path = path.parent.resolve() / path.name
    if path.is_relative_to(Path.cwd().resolve()):
        path = Path(os.path.relpath(path, folder.resolve()))
    source = {key: path.as_posix(), **options} if options else path.as_posix()
    written = yaml.safe_dump(
        [source], default_flow_style=True, width=np.inf, sort_keys=False, allow_unicode=True
    )
    return written.strip()[1:-1]
