# @package _global_
# A slice of gel, shaken out of its plane from the bottom side. Its shear modulus is 3 kPa, and the disc's 8.
title: Storage and loss from shear waves through a stiff disc
material: {model: antiplane, poisson: 0.499, density: 1000.0}
units: {length: mm}
mesh: {size: 2.5}
snr: 30
phantom:
  poisson: null  # the material's
  extent: [60.0, 60.0]
  background: 9000.0  # Young's modulus, Pa
  viscosity: 1.0  # Pa s
  inclusion: {centre: [32.0, 28.0], radius: 11.0, modulus: 24000.0}
  frequencies: [70.0]
  points_per_node: 2.6
  data_mesh: finer
