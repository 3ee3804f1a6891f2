"""The command line: `python -m elastovi.run --help`."""

import sys

from elastovi._cli.command import main

if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
