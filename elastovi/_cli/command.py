"""From the words on the command line to a run or a sweep, and from any mistake to a short message."""

import argparse
import os
from collections.abc import Sequence
from typing import NoReturn

from elastovi._cli.configuration import CONFIG_NAME, compose_job, hydra_session, top_keys
from elastovi._cli.failures import exit_status
from elastovi._cli.launch import run_one, run_sweep
from elastovi._cli.usage import usage
from elastovi._cli.words import for_hydra, require_holdable
from elastovi._cli.worker import Worker
from elastovi._errors import InputError
from elastovi._version import __version__


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. Settings are written key=value; see --help.")


def main(arguments: Sequence[str], worker: Worker | None = None) -> int:
    """Do what the arguments say, and give the exit status."""
    return exit_status(lambda: _dispatch(arguments, worker))


def _dispatch(arguments: Sequence[str], worker: Worker | None) -> int:
    parser = _Parser(add_help=False, allow_abbrev=False)
    parser.add_argument("words", nargs="*")
    parser.add_argument("-h", "--help", action="store_true")
    parser.add_argument("-m", "--multirun", action="store_true")
    parser.add_argument("-c", "--cfg", nargs="?", const="job", choices=["job", "hydra", "all"])
    parser.add_argument("--resolve", action="store_true")
    parser.add_argument("--version", action="store_true")
    options = parser.parse_intermixed_args(arguments)
    if options.help or options.version:
        print(usage() if options.help else f"elastovi {__version__}")
        return 0
    if options.resolve and not options.cfg:
        raise InputError("--resolve only goes with --cfg.")
    require_holdable(os.getcwd())
    overrides = for_hydra(options.words, options.multirun, top_keys)
    with hydra_session() as hydra:
        if not options.cfg:
            return run_sweep(hydra, overrides) if options.multirun else run_one(hydra, overrides, worker)
        compose_job(overrides)
        hydra.show_cfg(CONFIG_NAME, overrides, options.cfg, package=None, resolve=options.resolve)
        return 0
