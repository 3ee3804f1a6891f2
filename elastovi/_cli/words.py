"""Rewrite what users type into Hydra's grammar: keys of the case need no plus sign, and paths no quotes."""

import os
import re
from collections.abc import Sequence

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Override, Quote, QuotedString
from hydra.errors import HydraException

from elastovi._errors import InputError

CASE_SECTIONS = ("material", "mesh", "model_error", "loads", "units")
FOLDER_KEYS = ("hydra.run.dir", "hydra.sweep.dir")
FILE_KEY = re.compile(r"case|mesh(\.file)?|material\.modulus|loads\.\d+\.data(\.file(\.\w+)?)?")


def is_case_key(key: str) -> bool:
    return key.partition(".")[0] in CASE_SECTIONS


def is_hydra_key(key: str) -> bool:
    return key.startswith(("hydra.", "hydra/"))


def key_of(override: str) -> str:
    return override.partition("=")[0].lstrip("+")


def parsed(override: str) -> Override:
    return OverridesParser.create().parse_override(override)


def literal(text: str) -> str:
    """A value that reaches the program as exactly this text."""
    return _quoted(re.sub(r"(\\*)\$\{", r"\1\1\\${", text))


def for_hydra(words: Sequence[str], sweep: bool) -> list[str]:
    """One valid override for each word."""
    overrides = [_override(word, sweep) for word in words]
    keys = [key_of(override) for override in overrides]
    if keys.count("experiment") > 1 or keys.count("case") > 1:
        key = "case" if keys.count("case") > 1 else "+experiment"
        raise InputError(f"{key} is given twice. To run several, write: -m {key}=first,second")
    return overrides


def _override(word: str, sweep: bool) -> str:
    typed, equals, value = word.partition("=")
    key = re.sub(r"\[(\d+)\]", r".\1", typed.strip().lstrip("+"))
    if key.startswith("~"):
        raise InputError(f"'{word}': keys cannot be deleted. Write {key[1:]}=null.")
    if not equals:
        raise InputError(f"'{word}' is not of the form key=value. {_mend_for_bare(word)}")
    if not value:
        raise InputError(f"{typed} has no value. Write {typed}=VALUE, with no space after the equals sign.")
    if is_hydra_key(key):
        key = typed
    elif key == "experiment" or is_case_key(key):
        key = ("+" if key == "experiment" else "++") + key
    override = f"{key}={_value(key.lstrip('+'), value, sweep)}"
    if not _parses(override):
        raise InputError(
            f"'{word}' cannot be read. Write key=value or key=[1,2], and close all brackets and quotes."
        )
    if parsed(override).is_sweep_override() and not sweep:
        raise InputError(
            f"'{word}' gives several values. Add -m to run each of them; a list is written [a,b], and a "
            "decimal with a point."
        )
    return override


def _value(key: str, value: str, sweep: bool) -> str:
    if value[0] in "'\"" and _parses(f"key={value}"):
        return value
    if key in FOLDER_KEYS:
        return _quoted(os.path.expanduser(value))
    if FILE_KEY.fullmatch(key) and os.path.isfile(value):
        return literal(value)
    parts = value.split(",") if sweep else [value]
    if key == "case":
        if len(listed := value.split(",")) > 1 and all(map(os.path.isfile, listed)):
            parts = listed
        return ",".join(part if part == "null" else literal(os.path.expanduser(part)) for part in parts)
    if FILE_KEY.fullmatch(key) and all(map(os.path.isfile, parts)):
        return ",".join(map(literal, parts))
    if _parses(f"key={value}") or re.search(r"""[\[\]{}'"]|^\w+\(""", value) or "" in parts:
        return value
    return ",".join(map(literal, parts))


def _mend_for_bare(word: str) -> str:
    if word.lower().endswith((".yaml", ".yml")):
        return f"For a case file write case={word}."
    return "Put no spaces around the equals sign, and quote a path that has spaces. See --help."


def _quoted(text: str) -> str:
    return QuotedString(text, Quote.single).with_quotes()


def _parses(override: str) -> bool:
    try:
        parsed(override)
    except HydraException:
        return False
    return True
