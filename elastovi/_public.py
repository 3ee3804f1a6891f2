"""The `Result` that users hold: a `Record` that can also draw itself.

It stands above both folders, so that `_report` reads `_result` and never the reverse.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from elastovi._arrays import Floats
from elastovi._result.record import Record

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result(Record):
    __doc__ = Record.__doc__

    def __getattr__(self, name: str) -> Floats:
        maps = vars(self).get("_maps", {})  # Copying and unpickling ask before any field is set.
        if name not in maps:
            raise AttributeError(f"'Result' object has no attribute {name!r}", name=name, obj=self)
        return maps[name]

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self._maps]

    def figures(self) -> dict[str, "Figure"]:
        """The report's figures by name. They are not registered with pyplot: use `figure.savefig`."""
        from elastovi._report.figures import figures

        return figures(self)
