# @package _global_
defaults:
  - override /model: cnn
  - override /trainer: thesis_${params:train.budget}

name: cnn_max_energy
tiles:
  anchor: energy  # one tile at energy, p or s; or sequence, for the whole record
  s_minus_p: false
  max_shift: 5  # in training, tiles move by up to this many frames either way
