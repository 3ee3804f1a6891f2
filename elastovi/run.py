"""The command line: `python -m elastovi.run --help`."""

import sys
from contextlib import nullcontext

from elastovi._cli.process import exit_with, importing


def _command(arguments: list[str]) -> int:
    from elastovi._cli.worker import started

    lone_run = arguments and not any(word.startswith("-") for word in arguments)
    with started() if lone_run else nullcontext() as worker:
        with importing():
            from elastovi._cli.command import main

        return main(arguments, worker)


if __name__ == "__main__":
    exit_with(lambda: _command(sys.argv[1:]))
