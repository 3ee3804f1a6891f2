# @package _global_
# A cube on rollers left, bottom and back, pulled on the other three sides.
material: {model: solid, poisson: 0.35}
mesh: {size: 1.0}
phantom:
  law: null  # of the simulated specimen: linear
  poisson: null  # the material's
  extent: [10.0, 10.0, 10.0]
  background: 1.0
  inclusion: {centre: [5.0, 5.0, 5.0], radius: 2.5, modulus: 3.0, stiffening: 0.0, fibre_modulus: 0.0}
  loading: biaxial
  levels: [0.05]
