name: tcn
size:  # for each budget
  paper:
    filters: 20
    kernel_size: 6
    blocks: 11
    hidden_units: 256
  quick:
    filters: 16
    kernel_size: 6
    blocks: 11
    hidden_units: 128
