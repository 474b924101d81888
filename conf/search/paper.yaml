# @package _global_
# The grid of Türkmen et al. (2024), with the learning rates of their text and their code.
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      trainer.loss: mse,mae
      trainer.learning_rate: 1e-5,1e-3
      trainer.decay_every_epochs: 5,10,20
      trainer.epochs: 100,200,300
