# @package _global_
defaults:
  - override /model: cnn_lstm
  - override /trainer: thesis_${params:train.budget}

name: cnn_lstm
tiles:
  anchor: energy  # one tile at energy, p or s; or sequence, for the whole record
  s_minus_p: true
  max_shift: 5  # in training, tiles move by up to this many frames either way
transfer:
  parent: cnn_max_energy
  parts: [last]  # any of convolutions, fusing and last. The thesis did best with last
