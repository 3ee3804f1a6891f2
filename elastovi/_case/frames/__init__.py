"""The numerics of a whole test, which `levels` condenses into a few ordinary loads.

`course` finds the loading branch and its linear range, `toe` and `holds` what is no part of them,
`selection` the frames of each level, and `regression` averages those.
"""
