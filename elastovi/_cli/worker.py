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
from typing import TYPE_CHECKING, BinaryIO

from elastovi._cli.process import exit_with, importing
from elastovi._cli.terminal import plain_output
from elastovi._errors import InputError

if TYPE_CHECKING:
    from elastovi import Case, Result, Settings

_PR_SET_PDEATHSIG = 1


@dataclass
class Worker:
    """The command's end. `pid` is 0 once the process is gone."""

    pid: int
    requests: BinaryIO
    replies: BinaryIO

    def accepts(self, case: "Case", settings: "Settings") -> bool:
        """Start the inference, unless the process did not get as far as that."""
        with suppress(BrokenPipeError):
            if self.replies.read(1):
                _send((case, settings), self.requests)
                return True
        return False

    def result(self, meanwhile: Callable[[], object]) -> "Result":
        """What `infer` returned or raised."""
        with self._passing_on_interrupt():
            meanwhile()
            try:
                reply = pickle.load(self.replies)
            except (EOFError, pickle.UnpicklingError):
                reply = _cause_of_death(self._wait())
        if isinstance(reply, BaseException):
            raise reply
        return reply

    def stop(self) -> None:
        if self.pid:
            with suppress(ProcessLookupError):
                os.kill(self.pid, signal.SIGKILL)
            self._wait()
        for pipe in (self.requests, self.replies):
            with suppress(BrokenPipeError):
                pipe.close()

    def _wait(self) -> int:
        pid, self.pid = self.pid, 0
        try:
            return os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])
        except ChildProcessError:  # Whoever started the command has it ignore its children.
            return 0

    @contextmanager
    def _passing_on_interrupt(self) -> Iterator[None]:
        """A terminal signals both processes and `kill` only this one, so the worker listens to us alone."""

        def pass_on(*_: object) -> None:
            signal.signal(signal.SIGINT, usual)  # A second press interrupts at once.
            if self.pid:
                with suppress(ProcessLookupError):
                    os.kill(self.pid, signal.SIGUSR1)

        if (usual := signal.getsignal(signal.SIGINT)) is signal.default_int_handler:
            signal.signal(signal.SIGINT, pass_on)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, usual)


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
    command, requests, replies = os.getpid(), os.pipe(), os.pipe()
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})  # The worker never unblocks it.
    try:
        pid = os.fork()
    except OSError:
        pid = None
    if pid == 0:
        os.close(requests[1])
        os.close(replies[0])
        exit_with(lambda: _serve(command, os.fdopen(requests[0], "rb"), os.fdopen(replies[1], "wb")))
    os.close(requests[0])
    os.close(replies[1])
    worker = Worker(pid or 0, os.fdopen(requests[1], "wb"), os.fdopen(replies[0], "rb"))
    signal.pthread_sigmask(signal.SIG_SETMASK, mask)
    if not pid:
        worker.stop()
    return worker if pid else None


def _serve(command: int, requests: BinaryIO, replies: BinaryIO) -> int:
    """The worker's life. If it cannot start, the command meets the same fault and reports it."""
    with plain_output(), suppress(Exception):
        with importing():
            from ctypes import CDLL, c_ulong

            if CDLL(None).prctl(_PR_SET_PDEATHSIG, c_ulong(signal.SIGKILL)) or os.getppid() != command:
                return 1
            from elastovi import infer

        reply: Result | BaseException
        try:
            signal.signal(signal.SIGUSR1, _as_interrupt)
            os.write(replies.fileno(), b".")
            reply = infer(*pickle.load(requests), progress=True)
            signal.signal(signal.SIGUSR1, signal.SIG_IGN)
        except BaseException as error:
            signal.signal(signal.SIGUSR1, signal.SIG_IGN)
            reply = _portable(error)
        _send(reply, replies)
        return 0
    return 1


def _as_interrupt(*_: object) -> None:
    if callable(handler := signal.getsignal(signal.SIGINT)):
        handler(signal.SIGINT, None)


def _send(message: object, pipe: BinaryIO) -> None:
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
