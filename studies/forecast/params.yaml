# The forecast study. Edit a value and run `dvc repro` here; docs/forecasts.md explains each.

source: simulated.yaml  # or a catalogue, or a folder of catalogues and one GeoJSON of faults
fault_field: null  # the GeoJSON's property for the slip sense, if it is not found

region:
  preset: turkey  # or china
  box_deg: null  # [south, north, west, east], in place of the preset's
  min_magnitude: null  # likewise

start: null  # the first month, such as 1973-01
end: null

grids: [3x3, quadtree-10]

train:
  models: null  # or a list, such as [etas, srnn_near]
  inputs: binary  # or count
  budget: quick  # or paper
  seeds: 3
