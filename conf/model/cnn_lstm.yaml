defaults:  # the sizes
  - cnn
  - _self_

name: cnn_lstm
