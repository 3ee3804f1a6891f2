"""Compose one job's configuration, and refuse the keys that it would not use."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Any

from hydra import compose, initialize_config_dir
from hydra.core.config_store import ConfigStore
from hydra.core.global_hydra import GlobalHydra
from omegaconf import DictConfig, OmegaConf

from elastovi._cli.words import CASE_SECTIONS, is_case_key, is_hydra_key, key_of
from elastovi._errors import InputError
from elastovi._inference.settings import Settings

CONFIG_NAME = "config"
_DESCRIPTIVE = ("hydra", "runner")


def conf_folder() -> Path:
    """`conf/`: inside the package when installed from a wheel, beside it in a clone."""
    package = Path(__file__).resolve().parents[1]
    return package / "_conf" if (package / "_conf").is_dir() else package.parent / "conf"


def experiments() -> dict[str, str]:
    """The title of each experiment, by name."""
    files = sorted((conf_folder() / "experiment").glob("*.yaml"))
    return {file.stem: OmegaConf.select(OmegaConf.load(file), "title", default="") for file in files}


def top_keys(words: Sequence[str]) -> set[str]:
    """The names with which a key of any run can start, also in the experiments on the user's search path."""
    files = list(conf_folder().rglob("*.yaml"))
    search = ",".join(word for word in words if key_of(word) == "hydra.searchpath")
    for folder in re.findall(r"""[=\[,]\s*['"]?(?:file://)?([^\[\],'"]+)""", search):
        files += Path(folder).glob("experiment/*.yaml")
    keys = {str(key) for file in files for key in OmegaConf.load(file)}
    return keys | {*asdict(Settings()), *CASE_SECTIONS}


@contextmanager
def hydra_session() -> Iterator[Any]:
    """Hydra, set up on `conf/`. Unlike `hydra.main`, it lets errors and return values through."""
    ConfigStore.instance().store(name="settings", node=asdict(Settings()), package="_global_")
    with initialize_config_dir(str(conf_folder()), job_name="elastovi", version_base="1.3"):
        yield GlobalHydra.instance().hydra


def compose_job(overrides: Sequence[str]) -> DictConfig:
    """The configuration of one job, with Hydra's own part."""
    choices = [item for item in overrides if key_of(item) in ("experiment", "hydra.searchpath")]
    base = compose(CONFIG_NAME, choices)
    keys = [key for key in map(key_of, overrides) if key != "experiment" and not is_hydra_key(key)]
    known = dict(dotted(OmegaConf.to_container(base)))
    for key in keys:
        _check_key(key, known)
    config = compose(CONFIG_NAME, list(overrides), return_hydra_config=True)
    if not isinstance(config.overwrite, bool):
        raise InputError(f"overwrite is {config.overwrite!r}. Give true or false.")
    experiment = config.hydra.runtime.choices.get("experiment")
    if experiment and config.case is not None:
        raise InputError("An experiment makes its own data, so it cannot have a case file. Give one of them.")
    if not experiment and config.case is None:
        raise InputError(
            "Nothing to run. Give case=FILE.yaml, or +experiment=NAME with one of: "
            f"{', '.join(experiments())}. See --help."
        )
    return config


def dotted(node: Any, prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Every key of a tree, inner ones included."""
    children = (
        node.items() if isinstance(node, Mapping) else enumerate(node) if isinstance(node, list) else ()
    )
    for name, child in children:
        yield f"{prefix}{name}", child
        yield from dotted(child, f"{prefix}{name}.")


def _check_key(key: str, known: Mapping[str, Any]) -> None:
    """Keys below a section of the case are left to the case's own checks."""
    has_case = "runner" not in known
    if (key in known and key not in _DESCRIPTIVE) or (has_case and is_case_key(key)):
        return
    if is_case_key(key):
        raise InputError(f"{key} has no effect in this experiment. Remove it.")
    if key.partition(".")[0] in ("snr", "phantom") and key.partition(".")[0] not in known:
        mend = " For the noise of measured data, set loads.0.noise." if key == "snr" else ""
        raise InputError(f"{key} has no effect here: this run simulates no measurement. Remove it.{mend}")
    raise InputError(f"Unknown key '{key}'. {_nearest(key, known, has_case)}")


def _nearest(key: str, known: Mapping[str, Any], has_case: bool) -> str:
    from dataclasses import fields
    from difflib import get_close_matches

    from elastovi._case.case import Material

    names = [name for name in known if name not in _DESCRIPTIVE] + ["experiment", "again", "hydra.run.dir"]
    if has_case:
        names += [*CASE_SECTIONS, *(f"material.{field.name}" for field in fields(Material))]
        names += ["mesh.size", "mesh.box", "mesh.holes", "mesh.file", "loads.0.noise", "loads.0.data"]
    # Of two keys with the same last word, the case's is meant, or else the shorter.
    ranked = sorted(names, key=lambda name: (is_case_key(name), -len(name)))
    by_leaf = {name.rpartition(".")[2]: name for name in ranked}
    spellings = by_leaf | {name: name for name in names}
    if near := get_close_matches(key.lower(), spellings, n=1):
        return f"Did you mean '{spellings[near[0]]}'?"
    return f"Choose from: {', '.join(dict.fromkeys(name for name in names if '.' not in name))}."
