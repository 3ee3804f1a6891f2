"""From the words on the command line to a run or a sweep, and from any mistake to a short message."""

import argparse
import os
from collections.abc import Sequence
from typing import NoReturn

from elastovi._cli.again import repeated
from elastovi._cli.configuration import CONFIG_NAME, compose_job, experiments, hydra_session, top_keys
from elastovi._cli.failures import exit_status
from elastovi._cli.launch import run_one, run_sweep
from elastovi._cli.words import for_hydra, require_holdable
from elastovi._cli.worker import Worker
from elastovi._errors import InputError
from elastovi._inference.settings import _CHOICES
from elastovi._version import __version__

_HELP = """\
Stiffness maps with intervals, and where the material law fails, from measured displacements.

Usage:
  python -m elastovi.run case=specimen.yaml                       your own measurements
  python -m elastovi.run +experiment=model_error                  a simulated specimen
  python -m elastovi.run +experiment=inverse snr=40 mesh.size=0.5
  python -m elastovi.run -m +experiment=inverse snr=null,60,50,40 a sweep, with one table and report
  python -m elastovi.run -m case=a.yaml,b.yaml hydra/launcher=joblib
  python -m elastovi.run again=FOLDER                             repeat a run; say if a file has changed
  python -m elastovi.check specimen.yaml                          say what is read; solve nothing

Experiments (+experiment=NAME):
{experiments}

Common overrides (key=value):
  snr=50                 an experiment's noise, in dB below the displacement; null for none
  seed=1                 an experiment's noise and mesh, and all random draws
  material.poisson=0.45  any key of the case, such as mesh.size=2, model_error=false,
                         loads.0.noise=0.01 or 'loads.0.boundary.1.force=[6498,null]'
  group=treated          a label by which a sweep compares specimens
  material.law=auto      compare the material laws, or name one
  prior=NAME             {prior}
  prior_weight=1e4       fix the prior's weight; null learns it
  guide=NAME             {guide}
  optimizer=NAME         {optimizer}
  shapes=false           fit no trend or outlines: about twice as fast, but lists no inclusions
  max_iterations=200     allow a run more steps to converge
  hydra.run.dir=FOLDER   where the files go; otherwise outputs/DATE/TIME
  overwrite=true         replace the result in that folder

Options:
  -m, --multirun         run every combination of the comma-separated values
  -c, --cfg job          show every key and its value; run nothing
  --version              show the version
  -h, --help             show this text"""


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
        print(_usage() if options.help else f"elastovi {__version__}")
        return 0
    if options.resolve and not options.cfg:
        raise InputError("--resolve only goes with --cfg.")
    require_holdable(os.getcwd())
    overrides = for_hydra(repeated(options.words), options.multirun, top_keys)
    with hydra_session() as hydra:
        if not options.cfg:
            return run_sweep(hydra, overrides) if options.multirun else run_one(hydra, overrides, worker)
        compose_job(overrides)
        hydra.show_cfg(CONFIG_NAME, overrides, options.cfg, package=None, resolve=options.resolve)
        return 0


def _usage() -> str:
    listing = "\n".join(f"  {name:<22} {title}" for name, title in experiments().items())
    return _HELP.format(experiments=listing, **{key: ", ".join(names) for key, names in _CHOICES.items()})
