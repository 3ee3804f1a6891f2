# One plane of a thick gel under a hand-held probe, from axial displacements alone. y is the depth.
# Simulated in 3D by ../make_data.py: a ball of radius 5 mm at (2, 18) is 3 times as stiff as the rest.
material: {model: slice, poisson: 0.495}
units: {length: mm}
loads:
  - data: {file: {uy: probe.txt}, spacing: [0.75, 0.5], origin: [-15, 4], axes: yx}
