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
        source: Any = self._path_from(folder)
        if self.options:
            source = {"files" if self.frames else "file": source, **self.options}
        written = yaml.safe_dump(
            [source], default_flow_style=True, width=np.inf, sort_keys=False, allow_unicode=True
        )
        lines = [
            "material: {model: solid}"
            if dim == 3
            else "material: {model: plane_stress, thickness: 1}  # give yours; plane_strain for a slice",
            "# mesh: {margin: 0}  # with a force: how far the free edges lie beyond the outermost points",
            "loads:",
            f"  - {'frames' if self.frames else 'data'}: {written.strip()[1:-1]}",
            *["    # forces: {file: LOG, column: 2}"] * (self.frames and not self.forces),
            "    boundary:  # guesses: switch on those that hold. A force makes the modulus absolute",
            f"      # - {{where: [{', '.join(sides)}], traction: {[0] * dim}}}",
            f"      # - {{where: {SIDES[2 * axis + 1]}, force: [{force}]}}",
        ]
        return "\n".join(lines) + "\n"

    def _path_from(self, folder: Path) -> str:
        """Relative for data under the working folder, so that both can move together."""
        path = self.path.parent.resolve() / self.path.name
        if path.is_relative_to(Path.cwd().resolve()):
            return Path(os.path.relpath(path, folder.resolve())).as_posix()
        return path.as_posix()
