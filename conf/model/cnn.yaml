name: cnn
size:  # for each budget
  paper:
    channels: 256
    units: 1024
    raw_units: true  # as published: unscaled inputs, and the epicentre itself as the target
  quick:
    channels: 8
    units: 64
    raw_units: false
