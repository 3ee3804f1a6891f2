"""Finite strain."""
