# A polymer coupon, 40 x 20 x 2 mm, pulled along x by 600 N and measured by image correlation.
# Simulated by ../make_data.py: 3000 MPa, with a spot of 1500 MPa and radius 4 mm at (24, 11).
material: {model: plane_stress, poisson: 0.35, thickness: 2}
units: {length: mm, modulus: MPa}
mesh: {margin: 0}  # the points are meshed, and they reach the free edges
loads:
  - data: coupon.csv
    boundary:
      - {where: [top, bottom], traction: [0, 0]}
      - {where: right, force: [600, null]}
