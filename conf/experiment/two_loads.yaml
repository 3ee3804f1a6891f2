# @package _global_
defaults:
  - /phantom/plate
  - /measurement/grid
  - _self_

title: A nonlinear inclusion under two loads
phantom:
  inclusion: {modulus: 1.0, stiffening: 10.0}
  levels: [0.3, 1.0]
