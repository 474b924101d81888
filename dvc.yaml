vars:
  - python: python

# Outputs persist, so that a stage which fails leaves its earlier result whole.
stages:
  download:
    cmd: ${python} -m pipeline.download
    params:
      - preset
      - source
    deps:
      - ${source.path}
      - pipeline/download.py
      - pipeline/sources
      - pipeline/formats/afad_text.py
      - pipeline/seismo/geodesy.py
      - pipeline/seismo/simulation
    outs:
      - data/raw: &cached
          persist: true

  parse:
    cmd: ${python} -m pipeline.parse
    params:
      - parse
    deps:
      - data/raw
      - pipeline/parse.py
      - pipeline/dataset/store.py
      - pipeline/formats
      - pipeline/seismo/padding.py
      - pipeline/seismo/record.py
      - pipeline/seismo/resampling.py
    outs:
      - data/records: *cached

  filter:
    cmd: ${python} -m pipeline.filter
    params:
      - preset
      - filter
    deps:
      - data/records
      - pipeline/filter.py
      - pipeline/dataset/events.py
      - pipeline/dataset/selection.py
      - pipeline/seismo/geodesy.py
      - pipeline/seismo/measures.py
      - pipeline/seismo/padding.py
      - pipeline/seismo/resampling.py
    outs:
      - data/filtered: *cached

  cache:
    cmd: ${python} -m pipeline.cache
    params:
      - cache
    deps:
      - data/records
      - data/filtered/records.parquet
      - pipeline/cache.py
      - pipeline/dataset/array_cache.py
      - pipeline/dataset/window_cache.py
      - pipeline/seismo/measures.py
      - pipeline/seismo/padding.py
      - pipeline/seismo/resampling.py
      - pipeline/seismo/windows.py
    outs:
      - data/cache: &uncached  # large, and quicker to compute than to copy
          cache: false
          persist: true

  tiles:
    cmd: ${python} -m pipeline.tiles
    deps:
      - data/records
      - data/filtered/records.parquet
      - pipeline/tiles.py
      - pipeline/dataset/array_cache.py
      - pipeline/location/evidence.py
      - pipeline/location/features.py
      - pipeline/location/picks.py
      - pipeline/location/pretrained
      - pipeline/location/tile_model.py
      - pipeline/seismo/bands.py
      - pipeline/seismo/false_colour.py
      - pipeline/seismo/padding.py
      - pipeline/seismo/resampling.py
      - pipeline/seismo/windows.py
    outs:
      - data/tiles: *uncached

  split:
    cmd: ${python} -m pipeline.split
    params:
      - preset
      - split
    deps:
      - data/records/meta.json
      - data/filtered/records.parquet
      - pipeline/split.py
      - pipeline/dataset/splitting.py
    outs:
      - data/split: *cached

  cluster:
    cmd: ${python} -m pipeline.cluster
    params:
      - preset
      - cluster
      - regions
    deps:
      - data/split
      - pipeline/cluster.py
      - pipeline/dataset/clustering.py
      - pipeline/dataset/events.py
      - pipeline/dataset/regions.py
      - pipeline/figures/basemap.py
      - pipeline/figures/canvas.py
      - pipeline/figures/maps.py
    outs:
      - data/clusters: *cached
      - reports/clusters.png: *uncached

  train:
    matrix:
      model: ${sweep.models}
      domain: ${sweep.domains}
      duration_s: ${sweep.durations_s}
    cmd: >-
      ${python} -m pipeline.train
      +experiment=${item.model}_${item.domain}_${item.duration_s}s
    params:
      - train
      - cache.spectrum
      - filter.min_snr_db
    deps: &train_deps
      - data/cache/${item.domain}_${item.duration_s}s.npy
      - data/split
      - conf/config.yaml
      - conf/experiment/${item.model}_${item.domain}_${item.duration_s}s.yaml
      - conf/model/${item.model}.yaml
      - conf/trainer/${train.budget}.yaml
      - models/${item.model}.py
      - models/offset_network.py
      - pipeline/train.py
      - pipeline/jobs.py
      - pipeline/learning/experiment.py
      - pipeline/learning/feeds.py
      - pipeline/learning/fitting.py
      - pipeline/learning/offset_task.py
      - pipeline/learning/results.py
      - pipeline/learning/training_run.py
      - pipeline/location/point_model.py
      - pipeline/location/scoring.py
    outs:
      - data/runs/${item.model}_${item.domain}_${item.duration_s}s: *cached

  train_snr:
    matrix:
      model: ${sweep.models}
      domain: ${sweep.domains}
      duration_s: ${sweep.durations_s}
      floor_db: ${grid.snr_floors_db}
    cmd: >-
      ${python} -m pipeline.train
      +experiment=${item.model}_${item.domain}_${item.duration_s}s min_snr_db=${item.floor_db}
    params:
      - train
      - cache.spectrum
      - filter.min_snr_db
      - min_records
    deps: *train_deps
    outs:
      - data/runs/${item.model}_${item.domain}_${item.duration_s}s_snr${item.floor_db}: *cached

  transfer:
    matrix:
      model: ${grid.transfer.models}
      domain: ${grid.transfer.domains}
      duration_s: ${grid.transfer.durations_s}
    cmd: >-
      ${python} -m pipeline.transfer
      ${item.model}_${item.domain}_${item.duration_s}s
    params:
      - min_records
    deps:
      - data/runs/${item.model}_${item.domain}_${item.duration_s}s
      - data/cache/${item.domain}_${item.duration_s}s.npy
      - data/clusters/meta.json
      - data/split
      - pipeline/transfer.py
      - pipeline/dataset/regions.py
      - pipeline/learning/feeds.py
      - pipeline/learning/fitting.py
      - pipeline/learning/offset_task.py
      - pipeline/learning/results.py
      - pipeline/learning/training_run.py
      - pipeline/location/point_model.py
      - pipeline/location/scoring.py
    outs:
      - data/runs/${item.model}_${item.domain}_${item.duration_s}s_regions: *cached

  transfer_snr:
    matrix:
      model: ${grid.transfer.models}
      domain: ${grid.transfer.domains}
      duration_s: ${grid.transfer.durations_s}
      floor_db: ${grid.snr_floors_db}
    cmd: >-
      ${python} -m pipeline.transfer
      ${item.model}_${item.domain}_${item.duration_s}s_snr${item.floor_db}
    params:
      - min_records
    deps:
      - data/runs/${item.model}_${item.domain}_${item.duration_s}s_snr${item.floor_db}
      - data/cache/${item.domain}_${item.duration_s}s.npy
      - data/clusters/meta.json
      - data/split
      - pipeline/transfer.py
      - pipeline/dataset/regions.py
      - pipeline/learning/feeds.py
      - pipeline/learning/fitting.py
      - pipeline/learning/offset_task.py
      - pipeline/learning/results.py
      - pipeline/learning/training_run.py
      - pipeline/location/point_model.py
      - pipeline/location/scoring.py
    outs:
      - data/runs/${item.model}_${item.domain}_${item.duration_s}s_snr${item.floor_db}_regions: *cached

  thesis:
    foreach: ${thesis.from_scratch}
    do:
      cmd: ${python} -m pipeline.train +experiment=${item}
      params:
        - train
        - filter.min_snr_db
      deps:
        - data/tiles
        - data/split
        - conf/config.yaml
        - conf/experiment/${item}.yaml
        - conf/model/cnn.yaml
        - conf/model/cnn_attention.yaml
        - conf/model/cnn_lstm.yaml
        - conf/trainer/thesis_${train.budget}.yaml
        - models/tile_network.py
        - pipeline/train.py
        - pipeline/jobs.py
        - pipeline/learning/experiment.py
        - pipeline/learning/feeds.py
        - pipeline/learning/fitting.py
        - pipeline/learning/offset_task.py
        - pipeline/learning/results.py
        - pipeline/learning/training_run.py
        - pipeline/location/point_model.py
        - pipeline/location/scoring.py
      outs:
        - data/runs/${item}: *cached

  thesis_from_cnn:
    foreach: ${thesis.from_cnn}
    do:
      cmd: ${python} -m pipeline.train +experiment=${item}
      params:
        - train
        - filter.min_snr_db
      deps:
        - data/runs/cnn_max_energy
        - data/tiles
        - data/split
        - conf/config.yaml
        - conf/experiment/${item}.yaml
        - conf/model/cnn.yaml
        - conf/model/cnn_attention.yaml
        - conf/model/cnn_lstm.yaml
        - conf/trainer/thesis_${train.budget}.yaml
        - models/tile_network.py
        - pipeline/train.py
        - pipeline/jobs.py
        - pipeline/learning/experiment.py
        - pipeline/learning/feeds.py
        - pipeline/learning/fitting.py
        - pipeline/learning/offset_task.py
        - pipeline/learning/results.py
        - pipeline/learning/training_run.py
        - pipeline/location/point_model.py
        - pipeline/location/scoring.py
      outs:
        - data/runs/${item}: *cached

  locator:
    cmd: ${python} -m pipeline.locator
    params:
      - locator
      - filter.min_snr_db
    deps:
      - data/records
      - data/split
      - models/picker.py
      - models/polar_network.py
      - models/unet.py
      - pipeline/locator.py
      - pipeline/learning
      - pipeline/location
      - pipeline/seismo
    outs:
      - data/runs/locator: *cached
      - reports/locator.csv: *uncached
      - reports/stations.csv: *uncached

  report:
    cmd: ${python} -m pipeline.report
    params:
      - sweep
      - grid
      - thesis
      - report
    deps:
      - data/runs
      - data/clusters
      - data/filtered
      - data/records
      - data/split
      - reports/locator.csv
      - reports/stations.csv
      - pipeline/report.py
      - pipeline/figures
      - pipeline/location/baselines.py
      - pipeline/location/comparison.py
      - pipeline/location/findings.py
      - pipeline/location/scoring.py
    outs:
      - reports/index.html: *uncached
      - reports/errors.csv: *uncached
      - reports/snr.csv: *uncached
      - reports/findings.csv: *uncached
      - reports/skipped.csv: *uncached
      - reports/errors.md: *uncached
      - reports/curves.csv: *uncached
      - reports/predictions.csv: *uncached
      - reports/map.png: *uncached
    metrics:
      - reports/metrics.json: *uncached

plots:
  - Mean test error:
      template: bar_horizontal_sorted
      x: mean_km
      y:
        reports/errors.csv: name
      x_label: km
      y_label: model
  - Validation error:
      template: conf/curves.vega.json
      x: epoch
      y:
        reports/curves.csv: val_mean_km
  - reports/map.png
  - reports/clusters.png
