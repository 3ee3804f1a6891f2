"""Sentences, figures and pages about results. Matplotlib loads only when something is drawn."""

from elastovi._report.run import write_report
from elastovi._report.sentences import findings

__all__ = ["findings", "write_report"]
