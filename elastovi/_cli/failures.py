"""Which exceptions are a user's mistake, what to say of them, and the exit statuses."""

from hydra.errors import HydraException, MissingConfigException
from omegaconf.errors import OmegaConfBaseException

from elastovi._errors import InputError

FAILED_JOBS, MISTAKE, INTERRUPTED = 1, 2, 130


def mistake(error: BaseException) -> str | None:
    """A short message, or `None` where the fault is the program's and deserves its traceback."""
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, MemoryError):
        return "The memory ran out. Raise mesh.size."
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}." if error.filename else f"{error.strerror}."
    if isinstance(error, MissingConfigException):
        return _missing(error)
    if isinstance(error, HydraException | OmegaConfBaseException):
        lines = [str(part).strip().partition("\n")[0].rstrip(".") for part in (error, error.__cause__ or "")]
        return ". ".join(dict.fromkeys(filter(None, lines))) + ". See --help."
    return None


def _missing(error: MissingConfigException) -> str:
    from elastovi._case.values import suggestion

    group, _, name = (error.missing_cfg_file or "").rpartition("/")
    if group == "hydra/launcher" and name in ("joblib", "submitit_local", "submitit_slurm"):
        extra = name.partition("_")[0]
        return f"The {name} launcher is not installed. Run: pip install hydra-{extra}-launcher"
    return f"There is no {group or 'configuration'} '{name}'. {suggestion(name, error.options or [])}"
