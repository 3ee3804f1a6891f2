"""Sentences, figures and pages about results. Matplotlib loads only when something is drawn."""

from elastovi._report.run import write_report
from elastovi._report.sentences import findings
from elastovi._report.sweep import SweepJob, write_sweep_report

__all__ = ["SweepJob", "findings", "write_report", "write_sweep_report"]
