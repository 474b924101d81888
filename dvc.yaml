vars:
  - python: python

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
      - data/raw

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
      - data/records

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
      - data/filtered

  cache:
    cmd: ${python} -m pipeline.cache
    params:
      - cache
    deps:
      - data/records
      - data/filtered/records.parquet
      - pipeline/cache.py
      - pipeline/dataset/window_cache.py
      - pipeline/seismo/measures.py
      - pipeline/seismo/padding.py
      - pipeline/seismo/resampling.py
      - pipeline/seismo/windows.py
    outs:
      - data/cache:
          cache: false  # large, and quicker to compute than to copy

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
      - data/split

  cluster:
    cmd: ${python} -m pipeline.cluster
    params:
      - cluster
    deps:
      - data/split
      - pipeline/cluster.py
      - pipeline/dataset/clustering.py
      - pipeline/dataset/events.py
      - pipeline/figures/basemap.py
      - pipeline/figures/canvas.py
      - pipeline/figures/maps.py
    outs:
      - data/clusters
      - reports/clusters.png:
          cache: false

  train:
    matrix:
      model: ${sweep.models}
      domain: ${sweep.domains}
      duration_s: ${sweep.durations_s}
    cmd: ${python} -m pipeline.train +experiment=${item.model}_${item.domain}_${item.duration_s}s
    params:
      - train
      - cache.spectrum
      - filter.min_snr_db
    deps:
      - data/cache/${item.domain}_${item.duration_s}s.npy
      - data/split
      - conf/config.yaml
      - conf/experiment/${item.model}_${item.domain}_${item.duration_s}s.yaml
      - conf/model/${item.model}.yaml
      - conf/trainer/${train.budget}.yaml
      - models/${item.model}.py
      - models/offset_network.py
      - pipeline/train.py
      - pipeline/learning/fitting.py
      - pipeline/learning/offset_task.py
      - pipeline/learning/results.py
      - pipeline/location/scoring.py
      - pipeline/location/window_model.py
    outs:
      - data/runs/${item.model}_${item.domain}_${item.duration_s}s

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
      - data/runs/locator
      - reports/locator.csv:
          cache: false
      - reports/stations.csv:
          cache: false

  report:
    cmd: ${python} -m pipeline.report
    params:
      - sweep
    deps:
      - data/runs
      - data/split
      - pipeline/report.py
      - pipeline/figures
      - pipeline/location/baselines.py
      - pipeline/location/comparison.py
      - pipeline/location/scoring.py
    outs:
      - reports/errors.csv:
          cache: false
      - reports/errors.md:
          cache: false
      - reports/curves.csv:
          cache: false
      - reports/predictions.csv:
          cache: false
      - reports/map.png:
          cache: false
    metrics:
      - reports/metrics.json:
          cache: false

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
