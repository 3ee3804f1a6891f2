# @package _global_
defaults:
  - /phantom/plate

title: Forward problem with a soft inclusion
