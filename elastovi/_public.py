"""The `Result` that users hold: a `Record` that can also draw itself.

It stands above both folders, so that `_report` reads `_result` and never the reverse.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from elastovi._result.record import Record

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result(Record):
    __doc__ = Record.__doc__

    def figures(self) -> dict[str, "Figure"]:
        """The report's figures by name. They are not registered with pyplot: use `figure.savefig`."""
        from elastovi._report.figures import figures

        return figures(self)
