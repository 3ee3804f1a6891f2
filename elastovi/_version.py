"""The release, apart from the package's front so that any file may import it."""

__version__ = "0.1.0"
