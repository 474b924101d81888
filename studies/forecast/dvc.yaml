vars:
  - python: python

stages:
  catalogue:
    cmd: ${python} -m pipeline.studies.forecast catalogue
    params:
      - source
      - region
    deps:
      - ${source}
      - ../../pipeline/studies/forecast.py
      - ../../pipeline/forecast/simulation.py
    outs:
      - data/raw:
          persist: true

  forecast:
    foreach: ${grids}
    do:
      cmd: ${python} -m pipeline.studies.forecast forecast ${item}
      params:
        - region
        - fault_field
        - start
        - end
        - train
      deps:
        - data/raw
        - ../../models/forecast_networks.py
        - ../../pipeline/studies/forecast.py
        - ../../pipeline/forecast
        - ../../pipeline/formats/metadata
        - ../../pipeline/learning/fitting.py
      outs:
        - reports/${item}:
            cache: false
            persist: true
