"""Columns that tell, or may tell, which points failed."""

import re
from collections.abc import Iterable

from elastovi._readers.names import squashed

MARK_NAMES = dict.fromkeys(("valid", "isvalid", "validity", "converged", "isconverged"), "valid")
MARK_NAMES |= dict.fromkeys(("invalid", "isinvalid", "failed"), "invalid")

_FLAG = re.compile(
    r"\w*(mask(ed)?|flags?|status|valid(ity)?|outliers?|converged|convergence|failed|success|errorcode)"
    r"|(is)?(roi|ok|good|bad|active|enabled|rejected|interpolated)|vectortype|typevector|validpoint\w*"
)
_SCORE = re.compile(
    r"sigma|zncc|ncc|znssd|cc|cost\w*|objmin|snr|\w*(quality|confidence|residual|correlation|corrcoef)\w*"
)


def unused_marks(names: Iterable[str]) -> list[str]:
    """Sentences on those of the unused columns that may mark failed points."""
    names = list(names)
    notices = [
        f"Warning: {name!r} was not used, since it may mark good or bad points. To use it, give "
        f"`columns: {{valid: {name}}}` or `columns: {{invalid: {name}}}`."
        for name in names
        if _FLAG.fullmatch(squashed(name))
    ]
    if scores := [repr(name) for name in names if _SCORE.fullmatch(squashed(name))]:
        notices.insert(0, f"No point was dropped for its {' or '.join(scores)}, which may show failed ones.")
    return notices
