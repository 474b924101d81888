# Çıkış (2022), section 3.3.3.
budget: paper
loss: rmse
optimizer: sgdm
epochs: 500
batch_size: 500
learning_rate: 3.0e-7
decay: 1.0
decay_every_epochs: 500
dropout: 0.5
devices: 1
accelerator: auto
precision: 32-true
checkpoint_every_s: 10  # at the end of an epoch
