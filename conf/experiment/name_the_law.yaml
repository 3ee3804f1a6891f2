# @package _global_
defaults:
  - /phantom/plate
  - /measurement/grid
  - _self_

title: A stiffening tissue with a stiff inclusion, whose law is not given
material: {law: auto, poisson: auto}
phantom:
  law: veronda_westmann
  poisson: 0.45
  constants: {stiffening: 3.0}
  inclusion: {radius: 2.0, modulus: 3.0}
  loading: tension
  levels: [0.05, 0.2, 0.5]
