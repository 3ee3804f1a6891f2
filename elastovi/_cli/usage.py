"""The text of `--help`."""

from elastovi._cli.configuration import experiments
from elastovi._inference.settings import _CHOICES

_TEXT = """\
Stiffness maps with intervals, and where the material law fails, from measured displacements.

Usage:
  python -m elastovi.run case=specimen.yaml                       your own measurements
  python -m elastovi.run +experiment=model_error                  a simulated specimen
  python -m elastovi.run +experiment=inverse snr=40 mesh.size=0.5
  python -m elastovi.run -m +experiment=inverse snr=null,60,50,40 a sweep, with one table and report
  python -m elastovi.run -m case=a.yaml,b.yaml hydra/launcher=joblib
  python -m elastovi.check specimen.yaml                          say what is read; solve nothing

Experiments (+experiment=NAME):
{experiments}

Common overrides (key=value):
  snr=50                 an experiment's noise, in dB below the displacement; null for none
  seed=1                 an experiment's noise and mesh, and all random draws
  material.poisson=0.45  any key of the case, such as mesh.size=2, model_error=false,
                         loads.0.noise=0.01 or 'loads.0.boundary.1.force=[6498,null]'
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


def usage() -> str:
    listing = "\n".join(f"  {name:<22} {title}" for name, title in experiments().items())
    return _TEXT.format(experiments=listing, **{key: ", ".join(names) for key, names in _CHOICES.items()})
