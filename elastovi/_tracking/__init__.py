"""Subset correlation, which knows no elasticity. Lengths are pixels, and a picture's first axis is x."""
