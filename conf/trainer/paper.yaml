# Türkmen et al. (2024), section 3.3: the middle of the schedules that they searched.
budget: paper
loss: mse  # mae or mse
epochs: 200
batch_size: 64
learning_rate: 1.0e-5
decay: 0.9
decay_every_epochs: 10
dropout: 0.5
devices: 1  # processes, or GPUs, that share each batch
accelerator: auto  # a GPU where there is one
precision: 32-true
checkpoint_every_s: 10  # at the end of an epoch
