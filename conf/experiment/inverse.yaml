# @package _global_
defaults:
  - /phantom/plate
  - /measurement/grid
  - _self_

title: A soft inclusion, with the law taken as exact
model_error: false
