# The gel block of case.yaml, from its axial displacements alone.
# The background's modulus is known from a separate test, which makes the map absolute.
material:
  model: plane_strain
  poisson: 0.45
  reference: {box: [[2, 2], [8, 28]], modulus: 20}
units: {length: mm, modulus: kPa}
loads:
  - data: {file: {uy: axial.txt}, spacing: [1.0, 0.4], axes: yx}
    boundary:
      - {where: [left, right], traction: [0, 0]}
      - {where: [top, bottom], traction: [0, null]}
