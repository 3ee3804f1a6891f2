# @package _global_
# The paper's specimen: a square plate on rollers left and bottom, pulled on the right and top.
material: {model: plane_stress, poisson: 0.49, thickness: 1.0}
mesh: {size: 0.85}
phantom:
  law: null  # of the simulated specimen: linear
  poisson: null  # the material's
  extent: [10.0, 10.0]
  background: 1.0
  inclusion: {centre: [5.0, 5.0], radius: 1.0, modulus: 0.2, stiffening: 0.0, fibre_modulus: 0.0}
  loading: biaxial
  levels: [1.0]
