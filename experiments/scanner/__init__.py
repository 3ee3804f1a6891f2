"""Slices of shear waves as a scanner gives them, from closed forms that share nothing with the inference.

`fields.py` has the exact 3D waves, `errors.py` what a scanner adds, and `slices.py` draws both at random.
Lengths are in mm, moduli in Pa, and the density is that of water.
"""
