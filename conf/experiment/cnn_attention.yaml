# @package _global_
defaults:
  - override /model: cnn_attention
  - override /trainer: thesis_${params:train.budget}

name: cnn_attention
tiles:
  anchor: sequence  # one tile at energy, p or s; or sequence, for the whole record
  s_minus_p: true
  max_shift: 5  # in training, tiles move by up to this many frames either way
