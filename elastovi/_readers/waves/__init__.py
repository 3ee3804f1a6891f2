"""Readers of time-harmonic motion.

`finding` picks the wave and its coordinates among a file's arrays, and `layout` tells what runs along each
axis. `offsets` makes amplitudes of phase offsets, and `placing` gives points and components one set of axes.
`read` does these in turn.
"""
