# @package _global_
defaults:
  - /phantom/plate
  - /measurement/grid
  - _self_

title: A stiff but linear inclusion under two loads
phantom:
  inclusion: {modulus: 2.2}
  levels: [0.3, 1.0]
