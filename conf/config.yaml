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
region: all  # or one, such as cluster_0, to train on its earthquakes alone
station_limit_km: null  # from the region's centre
folds: 0  # of chronological cross-validation, which never reads the test split

hydra:  # results go to data/runs and data/trials, not to time-stamped folders
  output_subdir: null
  run:
    dir: .
  sweep:
    dir: data/trials/.sweep
    subdir: .
