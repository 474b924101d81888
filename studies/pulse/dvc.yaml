vars:
  - python: python

stages:
  examples:
    cmd: ${python} -m pipeline.studies.pulse examples
    params:
      - source
      - selection
    deps:
      - ${source}
      - ../../pipeline/studies/pulse.py
      - ../../pipeline/formats
      - ../../pipeline/pulse
    outs:
      - data/examples: &cached
          persist: true
      - data/components.parquet: *cached
      - reports/left_out.csv: &uncached
          cache: false
          persist: true

  features:
    cmd: ${python} -m pipeline.studies.pulse features
    params:
      - bottleneck
    deps:
      - data/examples
      - ../../pipeline/pulse/bottleneck.py
    outs:
      - data/features: *cached

  train:
    foreach: [baker, chang]
    do:
      cmd: ${python} -m pipeline.studies.pulse train ${item}
      params:
        - train
      deps:
        - data/components.parquet
        - data/examples
        - data/features
        - ../../models/pulse_networks.py
        - ../../pipeline/studies/pulse.py
        - ../../pipeline/learning/classifier.py
        - ../../pipeline/learning/fitting.py
        - ../../pipeline/pulse/cross_validation.py
      outs:
        - data/runs/${item}.csv: *cached

  report:
    cmd: ${python} -m pipeline.studies.pulse report
    deps:
      - data/components.parquet
      - data/examples
      - data/runs
      - ../../pipeline/studies/pulse.py
      - ../../pipeline/pulse/pretrained
      - ../../pipeline/pulse/scores.py
    outs:
      - reports/scores.csv: *uncached
      - reports/scores.md: *uncached
