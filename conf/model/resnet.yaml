name: resnet
size:  # for each budget
  paper:
    stem_channels: 32
    block_channels: [64, 128, 256]
    hidden_units: 256
  quick:
    stem_channels: 8
    block_channels: [16, 16, 16]
    hidden_units: 128
