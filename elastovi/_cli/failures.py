"""Which exceptions are a user's mistake, what to say of them, and the exit statuses."""

import re
import sys
import traceback
from collections.abc import Callable, Iterator
from errno import ENOMEM

from hydra.errors import HydraException, MissingConfigException
from omegaconf.errors import OmegaConfBaseException

from elastovi._cli.process import INTERRUPTED
from elastovi._cli.terminal import plain_output
from elastovi._errors import InputError

FAILED, MISTAKE = 1, 2
# How torch, the loader of shared libraries, threads and C++ say it without a MemoryError.
_NO_MEMORY = re.compile(
    r"allocate memory|not enough memory|out of memory|failed to map segment|can't start new thread|bad_alloc",
    re.IGNORECASE,
)


def exit_status(command: Callable[[], int]) -> int:
    """Run a command with its output made plain, and end any failure with a message."""
    with plain_output():
        try:
            return command()
        except (KeyboardInterrupt, Exception) as error:
            if any(isinstance(cause, KeyboardInterrupt) for cause in _causes(error)):
                print("\nInterrupted.", file=sys.stderr)
                return INTERRUPTED
            if (message := mistake(error)) is None:
                traceback.print_exc()
                return FAILED
            print(f"Error: {message}", file=sys.stderr)
            return MISTAKE


def mistake(error: BaseException) -> str | None:
    """A short message, or `None` where the fault is the program's and deserves its traceback."""
    told = isinstance(error, InputError) and "memory" in str(error)
    if not told and any(map(_lacks_memory, _causes(error))):
        return (
            "The memory ran out. Raise mesh.size, give fewer loads or smaller files, or allow more memory "
            "(see ulimit -v)."
        )
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}." if error.filename else f"{error.strerror}."
    if isinstance(error, MissingConfigException):
        return _missing(error)
    if isinstance(error, HydraException | OmegaConfBaseException):
        lines = [str(part).strip().partition("\n")[0].rstrip(".") for part in (error, error.__cause__ or "")]
        return ". ".join(dict.fromkeys(filter(None, lines))) + ". See --help."
    return None


def _causes(error: BaseException | None) -> Iterator[BaseException]:
    """The error, and any that a library has wrapped in it."""
    while error is not None:
        yield error
        error = error.__cause__ or error.__context__


def _lacks_memory(error: BaseException) -> bool:
    return (
        isinstance(error, MemoryError)
        or (isinstance(error, OSError) and error.errno == ENOMEM)
        or (isinstance(error, RuntimeError | ImportError | OSError) and bool(_NO_MEMORY.search(str(error))))
    )


def _missing(error: MissingConfigException) -> str:
    from elastovi._case.values import suggestion

    group, _, name = (error.missing_cfg_file or "").rpartition("/")
    if group == "hydra/launcher" and name in ("joblib", "submitit_local", "submitit_slurm"):
        extra = name.partition("_")[0]
        return f"The {name} launcher is not installed. Run: pip install hydra-{extra}-launcher"
    return f"There is no {group or 'configuration'} '{name}'. {suggestion(name, error.options or [])}"
