# @package _global_
defaults:
  - /phantom/cube
  - /measurement/grid
  - _self_

title: A stiff sphere in a cube
model_error: false
