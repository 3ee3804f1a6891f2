# A polymer strip of 3000 MPa, 15 mm wide, with a hole and a spot of 1500 MPa, pulled by 300 N.
# Rendered by `python -m experiments.pictures.example`.
material: {model: plane_stress, thickness: 2}
units: {length: mm, modulus: MPa}
loads:
  - images: {reference: unloaded.png, deformed: loaded.png, pixel_size: 0.05}
    boundary:
      - {where: [left, right, holes], traction: [0, 0]}
      - {where: top, force: [null, 300]}
