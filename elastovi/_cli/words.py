"""Rewrite what users type into Hydra's grammar: keys of the case need no plus sign, and paths no quotes."""

import os
import re
from collections.abc import Callable, Collection, Sequence

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Override, Quote, QuotedString
from hydra.errors import HydraException
from omegaconf import OmegaConf
from omegaconf.errors import GrammarParseError

from elastovi._errors import InputError

CASE_SECTIONS = ("material", "mesh", "model_error", "loads", "units", "regions", "group")
FOLDER_KEYS = ("hydra.run.dir", "hydra.sweep.dir")
FILE_KEY = re.compile(
    r"case|mesh(\.file)?|material\.modulus|loads\.\d+\.(data|frames|forces)(\.files?(\.\w+)?)?"
    r"|loads\.\d+\.images\.(reference|deformed|mask)|regions\.\d+\.labels"
)
_QUOTED = r"""'(?:\\'|[^'])*'|"(?:\\"|[^"])*\""""
_ITEM = re.compile(rf"(?:^|,)\s*((?:{_QUOTED})(?=\s*(?:,|$))|[^,]*)")  # A comma between quotes parts nothing.
_OPENING = re.compile(r"(\\*)\$\{")
_REFERENCE = re.compile(r"\$\{\s*(?:[\w.]+\s*:|(\w+)[\w.\[\]/]*\s*\})")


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
    return _quoted(inert(text))


def inert(text: str) -> str:
    """What one round of OmegaConf's interpolation turns into this text."""
    return _OPENING.sub(_escaped, text)


def require_holdable(folder: str) -> None:
    """Hydra stores the working folder and a run's folder unescaped, so each `${` in them must parse."""
    try:
        OmegaConf.create([folder])
    except GrammarParseError:
        raise InputError(
            f"Hydra cannot work in {folder}, whose name has a '${{' that does not form '${{name}}'. "
            "Rename it, or use another folder; case and data files may stay there."
        ) from None


def for_hydra(words: Sequence[str], sweep: bool, top_keys: Callable[[Sequence[str]], set[str]]) -> list[str]:
    """One valid override for each word. In a path, `${x}` is plain text unless `x` is a key."""
    known = {key_of(word).partition(".")[0] for word in words}
    if any("${" in word for word in words):
        known |= top_keys(words)
    overrides = [_override(word, sweep, known) for word in words]
    keys = [key_of(override) for override in overrides]
    if keys.count("experiment") > 1 or keys.count("case") > 1:
        key = "case" if keys.count("case") > 1 else "+experiment"
        raise InputError(f"{key} is given twice. To run several, write: -m {key}=first,second")
    return overrides


def _override(word: str, sweep: bool, known: Collection[str]) -> str:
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
    override = f"{key}={_value(key.lstrip('+'), value, sweep, known)}"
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


def _value(key: str, value: str, sweep: bool, known: Collection[str]) -> str:
    items = _ITEM.findall(value)
    mixed = len(items) > 1 and all(items) and any(re.fullmatch(_QUOTED, item) for item in items)
    if mixed and (key == "case" or not _parses(f"key={value}")):
        return ",".join(_value(key, item, False, known) for item in items)
    if value[0] in "'\"" and _parses(f"key={value}"):
        return value
    if key in FOLDER_KEYS:
        return _path(value, known)
    if FILE_KEY.fullmatch(key) and os.path.isfile(value):
        return literal(value)
    parts = value.split(",") if sweep else [value]
    if key == "case":
        if len(listed := value.split(",")) > 1 and all(map(os.path.isfile, listed)):
            parts = listed
        return ",".join(part if part == "null" else literal(os.path.expanduser(part)) for part in parts)
    if FILE_KEY.fullmatch(key) and all(map(os.path.isfile, parts)):
        return ",".join(map(literal, parts))
    quotes = _parses(f"key={value}") and re.search("['\"]", value)
    if FILE_KEY.fullmatch(key) and re.search(r"\.[A-Za-z]\w*$", value) and not quotes:
        # It may lie beside the case file.
        return ",".join(part if _is_number_or_null(part) else _path(part, known) for part in parts)
    if _parses(f"key={value}") or re.search(r"""[\[\]{}'"]|^\w+\(""", value) or "" in parts:
        return value
    return ",".join(map(literal, parts))


def _is_number_or_null(text: str) -> bool:
    return _parses(f"key={text}") and isinstance(parsed(f"key={text}").value(), int | float | None)


def _path(text: str, known: Collection[str]) -> str:
    """A path in which only `${key}` and `${resolver:...}` are filled in."""

    def opening(found: re.Match[str]) -> str:
        reference = _REFERENCE.match(found.string, found.end() - 2)
        return found[0] if reference and (reference[1] is None or reference[1] in known) else _escaped(found)

    return _quoted(_OPENING.sub(opening, os.path.expanduser(text)))


def _escaped(opening: re.Match[str]) -> str:
    return 2 * opening[1] + "\\${"


def _mend_for_bare(word: str) -> str:
    if word.lower().endswith((".yaml", ".yml")):
        return f"For a case file write case={word}."
    return "Put no spaces around the equals sign, and quote a path that has spaces. See --help."


def _quoted(text: str) -> str:
    return QuotedString(text, Quote.single).with_quotes()


def _parses(override: str) -> bool:
    try:
        parsed(override)
    except (HydraException, RecursionError):
        return False
    return True
