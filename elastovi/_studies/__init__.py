"""Experiments that compare methods, and so have outputs of their own."""
