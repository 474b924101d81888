# @package _global_
# A grid of 16 round the quick budget.
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      trainer.loss: mse,mae
      trainer.learning_rate: 1e-3,3e-3
      trainer.decay_every_epochs: 3,6
      trainer.epochs: 10,20
