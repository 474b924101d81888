# What the DVC stages depend on. Edit a value and run `dvc repro`; docs/pipeline.md explains each.

source:
  kind: simulated  # simulated, or local
  path: data/inbox  # for local: a folder or an archive of records
  simulated:
    stations: 9
    events: 300
    records_per_event: 3
    seed: 0

filter:  # null turns a limit off
  max_distance_km: 110
  min_snr_db: null
  min_magnitude: null
  max_magnitude: null
  min_pga_cm_s2: null

cache:
  durations_s: [15, 30, 60]
  spectrum: log  # power, magnitude or log

split:  # shares of the records, in time order
  val_share: 0.1
  test_share: 0.2
  test_from: null  # a date such as 2017-09-01; it outranks test_share

cluster:
  k: 4
  seed: 0

train:
  budget: quick  # quick, or paper
  seed: 0

sweep:  # one network for each combination
  models: [resnet, tcn]
  domains: [time, freq]
  durations_s: [15, 30, 60]

locator:  # fine-tuning of the pretrained locator
  epochs: 12
  learning_rate: 0.001
  replay_scenes: 800
  max_records: 5000  # the latest of the training split
  seed: 0
