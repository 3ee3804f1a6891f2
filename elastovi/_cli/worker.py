"""A second process for the inference of a lone run.

It loads torch while the command composes its configuration and makes its case, and it infers while the
command loads matplotlib. It is forked before any library or thread is there, and it dies with the command.
"""

import os
import pickle
import signal
import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from io import BufferedRWPair
from multiprocessing import get_context
from multiprocessing.process import BaseProcess
from socket import socket, socketpair
from typing import TYPE_CHECKING

from elastovi._cli.process import importing
from elastovi._cli.terminal import plain_output
from elastovi._errors import InputError
from elastovi._interrupt import first_interrupt

if TYPE_CHECKING:
    from elastovi import Case, Result, Settings

_PR_SET_PDEATHSIG = 1


@dataclass
class Worker:
    """The command's end."""

    process: BaseProcess
    pipe: BufferedRWPair

    def accepts(self, case: "Case", settings: "Settings") -> bool:
        """Start the inference, unless the process did not get as far as that."""
        with suppress(ConnectionError):
            if self.pipe.read(1):
                _send((case, settings), self.pipe)
                return True
        return False

    def result(self, meanwhile: Callable[[], object]) -> "Result":
        """What `infer` returned or raised."""
        with first_interrupt(self._pass_on_interrupt):
            meanwhile()
            try:
                reply = pickle.load(self.pipe)
            except (EOFError, ConnectionError, pickle.UnpicklingError):
                self.process.join()
                reply = _cause_of_death(self.process.exitcode or 0)
        if isinstance(reply, BaseException):
            raise reply
        return reply

    def stop(self) -> None:
        self.process.kill()
        self.process.join()
        with suppress(ConnectionError):
            self.pipe.close()

    def _pass_on_interrupt(self) -> None:
        """A terminal signals both processes and `kill` only this one, so the worker listens to us alone."""
        if self.process.pid and self.process.exitcode is None:
            with suppress(ProcessLookupError):
                os.kill(self.process.pid, signal.SIGUSR1)


@contextmanager
def started() -> Iterator[Worker | None]:
    """A worker, where one is safe and has a core to itself. Enter it before importing any library."""
    worker = _forked() if _has_room() else None
    try:
        yield worker
    finally:
        if worker:
            worker.stop()


def _has_room() -> bool:
    """Under `ulimit`, torch may abort as it loads. The command checks for that before loading it."""
    if sys.platform != "linux":
        return False
    from resource import RLIM_INFINITY, RLIMIT_AS, RLIMIT_DATA, getrlimit

    limited = any(getrlimit(kind)[0] != RLIM_INFINITY for kind in (RLIMIT_AS, RLIMIT_DATA))
    return len(os.sched_getaffinity(0)) > 1 and not limited


def _forked() -> Worker | None:
    ours, theirs = socketpair()
    process = get_context("fork").Process(target=_serve, args=(os.getpid(), theirs))
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})  # The worker never unblocks it.
    with ours, theirs, suppress(OSError):
        process.start()
        worker = Worker(process, ours.makefile("rwb"))
    signal.pthread_sigmask(signal.SIG_SETMASK, mask)
    return worker if process.pid else None


def _serve(command: int, end: socket) -> None:
    """The worker's life. If it cannot start, the command meets the same fault and reports it."""
    with plain_output(), suppress(Exception), end.makefile("rwb") as pipe:
        with importing():
            from ctypes import CDLL, c_ulong

            if CDLL(None).prctl(_PR_SET_PDEATHSIG, c_ulong(signal.SIGKILL)) or os.getppid() != command:
                return
            from elastovi import infer

        reply: Result | BaseException
        try:
            signal.signal(signal.SIGUSR1, _as_interrupt)
            end.send(b".")
            reply = infer(*pickle.load(pipe), progress=True)
            signal.signal(signal.SIGUSR1, signal.SIG_IGN)
        except BaseException as error:
            signal.signal(signal.SIGUSR1, signal.SIG_IGN)
            reply = _portable(error)
        _send(reply, pipe)


def _as_interrupt(*_: object) -> None:
    if callable(handler := signal.getsignal(signal.SIGINT)):
        handler(signal.SIGINT, None)


def _send(message: object, pipe: BufferedRWPair) -> None:
    pickle.dump(message, pipe, pickle.HIGHEST_PROTOCOL)
    pipe.flush()


def _portable(error: BaseException) -> BaseException:
    """Pickling drops an error's causes and its traceback, so they are read here."""
    from elastovi._cli.failures import mistake

    if isinstance(error, KeyboardInterrupt):
        return KeyboardInterrupt()
    if (message := mistake(error)) is not None:
        return InputError(message)
    return RuntimeError(f"The inference failed.\n\n{''.join(traceback.format_exception(error)).rstrip()}")


def _cause_of_death(status: int) -> Exception:
    if status == -signal.SIGKILL:
        return InputError(
            "The inference was killed, most likely for lack of memory. Raise mesh.size, or give fewer loads."
        )
    how = signal.strsignal(-status) if status < 0 else f"exit status {status}"
    return RuntimeError(f"The inference ended without a result: {how}.")
