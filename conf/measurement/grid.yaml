# @package _global_
# Noisy displacements on a regular grid, from a finer mesh than the one to infer on.
snr: 50
phantom:
  points_per_node: 2.6
  data_mesh: finer
