# @package _global_
defaults:
  - /phantom/plate
  - _self_

title: Forward problem with a random modulus
material: {modulus_spread: 0.1, modulus_correlation: 2.0}
