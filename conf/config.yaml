# One training run. An experiment is an overlay: +experiment=resnet_freq_30s
defaults:
  - _self_
  - model: resnet
  - trainer: ${params:train.budget}
  - override hydra/job_logging: none

name: ${model.name}_${domain}_${duration_s}s
domain: freq  # time or freq
duration_s: 30
min_snr_db: ${params:filter.min_snr_db}
seed: ${params:train.seed}

hydra:  # results go to data/runs and data/trials, not to time-stamped folders
  output_subdir: null
  run:
    dir: .
  sweep:
    dir: data/trials/.sweep
    subdir: .
