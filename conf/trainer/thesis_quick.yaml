# The thesis's networks on a laptop.
budget: quick
loss: mae  # mae, mse or rmse
optimizer: adam
epochs: 22
batch_size: 32
learning_rate: 3.0e-3
decay: 0.5
decay_every_epochs: 6
dropout: 0.1
devices: 1
accelerator: auto
precision: auto
checkpoint_every_s: 10  # at the end of an epoch
