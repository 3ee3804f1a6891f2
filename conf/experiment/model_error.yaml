# @package _global_
defaults:
  - /phantom/plate
  - /measurement/grid
  - _self_

title: A nonlinear inclusion under one load, with the paper's strong prior
phantom:
  inclusion: {modulus: 1.0, stiffening: 10.0}
prior: total_variation
prior_weight: 1.0e+4
fit_prior: true
