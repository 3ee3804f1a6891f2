"""The command line: `python -m elastovi.run --help`."""

import sys

from elastovi._cli.command import main
from elastovi._cli.process import exit_with

if __name__ == "__main__":
    exit_with(lambda: main(sys.argv[1:]))
