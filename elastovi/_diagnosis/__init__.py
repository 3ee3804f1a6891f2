"""Flags, findings and warnings. All of it reads one plain `FitRecord` of the finished fit."""
