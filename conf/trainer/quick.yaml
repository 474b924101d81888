# For a laptop: narrower networks, fewer epochs, larger steps.
budget: quick
loss: mae  # mae or mse
epochs: 20
batch_size: 32
learning_rate: 3.0e-3
decay: 0.5
decay_every_epochs: 6
dropout: 0.1
devices: 1  # processes, or GPUs, that share each batch
accelerator: auto  # a GPU where there is one
precision: auto  # bf16 where the processor has it; or 32-true
checkpoint_every_s: 10  # at the end of an epoch
