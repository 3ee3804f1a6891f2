"""A whole test, from its frames and forces to a few ordinary loads.

`reading` and `forces` fill a `Load` from files, and `keys` checks it. `levels` condenses it: `motion` gives
each frame's deformation and its size, `course` finds the loading branch and its linear range, and
`regression` averages the frames of a level.
"""
