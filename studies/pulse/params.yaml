# The pulse study. Edit a value and run `dvc repro` here; docs/pulses.md explains each.

source: simulated.yaml  # or a folder or archive of records; a folder may hold labels.csv

selection:  # the poster's. A record whose file does not state the value passes
  max_distance_km: 100
  max_depth_km: 40
  min_magnitude: 6.0

bottleneck: null  # microsoft/resnet-50 adds the poster's third model, and needs the extra

train:
  folds: 3
  epochs: 12
  learning_rate: 0.001
  seed: 0
