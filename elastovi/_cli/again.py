"""A run's record of its inputs, and `again=FOLDER`, which runs that once more."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from elastovi._cli.words import CASE_SECTIONS, key_of, literal
from elastovi._errors import InputError

RECORD = "as_run.yaml"


def write_inputs(inputs: Mapping[str, Any], overrides: Sequence[str], folder: Path) -> None:
    """With the overrides that the case does not hold. Those of an experiment are all there is to it."""
    from elastovi._case.document import document_text

    held = ("case", "overwrite", *(CASE_SECTIONS if inputs["source"] else ()))
    own = [word for word in overrides if key_of(word).partition(".")[0] not in held]
    text = document_text({**inputs, "overrides": own})
    (folder / RECORD).write_text(f"# To run this again: python -m elastovi.run again=FOLDER\n{text}")


def repeated(words: Sequence[str]) -> list[str]:
    """The words, led by those of the run that `again=` names. Later ones prevail."""
    others = [word for word in words if key_of(word) != "again"]
    if not (folders := [word.partition("=")[2] for word in words if word not in others]):
        return others
    from elastovi._case.document import read_document

    if len(folders) > 1 or {"case", "experiment"} & set(map(key_of, others)):
        raise InputError("again= brings its own case. Give it once, without case= or +experiment=.")
    if not (path := Path(os.path.expanduser(folders[0]), RECORD)).is_file():
        raise InputError(f"{path} does not exist. Give again= the folder of one run, or of a job of a sweep.")
    record = read_document(path)
    if not isinstance(record, Mapping) or not isinstance(record.get("overrides"), list):
        raise InputError(f"{path} is damaged. Restore it from a copy, or give the case.")
    case = [f"case={literal(str(path))}"] if record.get("source") else []
    return [*case, *map(str, record["overrides"]), *others]
