# A gel block, 38 mm wide and 30 mm deep, compressed by 1 % and measured by speckle tracking.
# Simulated by ../make_data.py: a disc of radius 5 mm at (19, 14) is 4 times as stiff as the rest.
# No force was measured, so the map is relative.
material: {model: plane_strain, poisson: 0.45}
units: {length: mm}
loads:
  - data:
      file: {ux: lateral.txt, uy: axial.txt}
      spacing: [1.0, 0.4]   # between the lines, and along the beam
      axes: yx              # one row a depth
    boundary:
      - {where: [left, right], traction: [0, 0]}
      - {where: [top, bottom], traction: [0, null]}   # the plates slide
